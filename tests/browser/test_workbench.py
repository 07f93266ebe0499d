import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

import jupyter_pcmci as jp
from tests.browser.screen import PRELUDE, button, control, download, enter, figure_text, middle, open_settings, open_tab

TABS = ("Data", "Lags", "PC1", "MCI", "Graph")


def serious_findings(page):
    found = Axe().run(page, context=".pcmci", options={"resultTypes": ["violations"]}).response["violations"]
    return [
        (v["id"], [n["html"][:200] for n in v["nodes"][:3]]) for v in found if v["impact"] in ("serious", "critical")
    ]


def test_from_an_upload_to_a_graph_and_the_code_that_gives_it(lab, tmp_path):
    page = lab.page
    frame = jp.datasets.toy().to_pandas()[:140]
    frame["W"] += np.linspace(0, 40, len(frame))
    frame.index = pd.date_range("2001-01-01", periods=len(frame), freq="MS").strftime("%d/%m/%Y").rename("date")
    frame.rename(columns={"Z": "=Z"}).to_csv(path := tmp_path / "it's mine.csv", sep=";", decimal=",")
    lab.run(PRELUDE + "explorer = jp.explore(tab='Data'); explorer")
    page.locator(".pc-upload input").set_input_files(path)
    expect(page.locator(".pc-notes")).to_contain_text("How it was read")
    expect(control(page, "From")).to_have_attribute("placeholder", "2001-01")
    page.locator(".pc-findings li", has_text="'W'").get_by_role("button").first.click()
    expect(figure_text(page, "After")).to_be_visible()
    enter(page, "From", "2002")
    enter(page, "tau_max", 2)
    expect(page.locator(".pc-heading")).to_contain_text("4 variables, 124 samples, lags 0 to 2 months")

    open_tab(page, "Graph")
    rows = page.locator(".pc-links tr[data-action]")
    control(page, "alpha").select_option("0.01")
    expect(rows).to_have_count(lab.python("len(explorer.result.pairs(0.01))"))
    button(page, "X(t−1) → Y").click()
    expect(page.locator(".pc-caption:visible")).to_contain_text("Higher X is followed by higher Y 1 month later")
    button(page, "Forbid").click()
    expect(button(page, "X(t−1) → Y")).to_have_count(0)

    open_settings(page)
    button(page, "Copy as code").click()
    code = page.evaluate("navigator.clipboard.readText()")
    expect(page.locator(".pc-code")).to_have_text(code)
    subprocess.run([sys.executable, "-c", f"{code}\nresult.save('again.nc')"], cwd=lab.server.folder, check=True)
    button(page, "More").click()
    downloaded = jp.load(download(page, button(page, "Result")))
    assert np.isnan(downloaded.strength.sel(source="X", target="Y", lag=1))
    assert jp.load(lab.server.folder / "again.nc").to_xarray().identical(downloaded.to_xarray())
    table = pd.read_csv(download(page, button(page, "CSV")))
    assert table["strength"].tolist() == pytest.approx(downloaded.links()["strength"].tolist())
    assert "'=Z" in table["target"].tolist()
    for kind, start in (("SVG", b"<?xml"), ("PNG", b"\x89PNG"), ("PDF", b"%PDF")):
        assert download(page, button(page, kind)).read_bytes().startswith(start)


def test_all_views_follow_the_graph(lab):
    page = lab.page
    lab.run(PRELUDE + "explorer = jp.explore(jp.pcmci(jp.datasets.toy(), 2, tau_min=1), tab='Graph'); explorer")
    button(page, "X(t−2) → W").click()
    expect(page.locator(".pc-caption:visible")).to_contain_text("lower W 2 steps later")
    button(page, "Why? Open its test").click()
    expect(page.locator(".pc-inspector .pc-sentence")).to_contain_text("Does X(t−2) tell anything about W(t)")
    control(page, "Target").select_option("Z")
    expect(page.locator(".pc-truth")).to_contain_text("and Y(t−1) cuts that path")
    page.get_by_role("button", name="1. No conditions").click()
    expect(page.locator(".pc-truth")).to_contain_text("X(t−2) → Y(t−1) → Z(t)")
    expect(page.locator("pcmci-arrows .pc-open .pc-head")).to_have_count(2)

    for theme in ("Dark", "Light"):
        lab.theme(theme)
        for tab, ready in zip(
            TABS, (".pc-findings", ".pc-caption", ".pc-counter", ".pc-stage[aria-current]", ".pc-links"), strict=True
        ):
            open_tab(page, tab)
            expect(page.locator(f"{ready}:visible")).to_be_visible()
            assert serious_findings(page) == []
            size = page.locator(".pcmci").first.evaluate(
                "e => [e.scrollWidth - e.parentElement.clientWidth, e.offsetHeight]"
            )
            assert size[0] <= 0
            assert size[1] <= 645, tab  # the height of a notebook on a 1366 × 768 screen


def test_the_sandbox_keeps_equations_graph_and_rates_in_step(lab):
    page = lab.page
    lab.run(PRELUDE + "sandbox = jp.widgets.Sandbox(); sandbox")
    equations, rates = control(page, "Equations"), page.locator(".pc-rates")
    expect(rates).to_contain_text("In 200 realisations")
    assert serious_findings(page) == []
    page.mouse.click(*middle(figure_text(page.locator(".pc-comparison"), "X").first))
    expect(page.locator(".pc-status")).to_contain_text("that X should drive")
    page.mouse.click(*middle(figure_text(page.locator(".pc-comparison"), "Z").first))
    expect(rates).to_contain_text("finds X(t−1) → Z")
    assert ("X", "Z", 1, 0.4) in jp.Model(equations.input_value()).links().itertuples(index=False)

    equations.fill("A[t] = 2*A[t-1]")
    equations.blur()
    expect(page.locator(".pc-problem")).to_contain_text("stable")
    equations.fill("A[t] = 0.5*A[t-1]\nB[t] = 0.3*A[t-2]")
    equations.blur()
    expect(rates).to_contain_text("finds A(t−2) → B")
    page.get_by_role("slider", name="coupling").press("End")
    expect(equations).to_have_value("A[t] = 0.5*A[t-1]\nB[t] = A[t-2]")
    expect(rates.locator("tr", has_text="finds")).to_have_text("finds A(t−2) → B100%100%100%")
    button(page, "Step through PC1").click()
    expect(page.locator(".pc-area-sentence")).to_contain_text("help to predict B")
