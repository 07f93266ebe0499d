"""However many views a widget has, they agree, and then neither they nor the kernel say anything more."""

import pytest
from playwright.sync_api import expect

import jupyter_pcmci as jp
from tests.browser.lab import PATIENCE_IN_MS, Lab
from tests.browser.screen import PRELUDE, button, control, enter, figure_text, open_tab


def expect_test_on_show(scopes, trace, index):
    for scope in scopes:
        expect(scope.locator(".pc-counter")).to_contain_text(f"test {index + 1} of {len(trace)} ")
        expect(figure_text(scope, f"{trace.source[index]}(t−{trace.lag[index]})").first).to_be_visible()
        expect(scope.locator(".pc-behind")).to_have_count(0)
        # Each sample is a subpath of its own, in the plot before conditioning and in the one after, if any.
        scope.page.wait_for_function(
            """([figure, samples]) => [...figure.querySelectorAll(".pc-cloud")]
                .reduce((sum, path) => sum + (path.getAttribute("d") ?? "").split("M").length - 1, 0) >= samples""",
            arg=[scope.locator(".pc-area-picture").element_handle(), 180 * (2 if trace.conditions[index] else 1)],
        )


def test_the_first_run_on_a_cold_cache_can_be_stepped_through(new_lab, tmp_path):
    page, data = new_lab.page, jp.datasets.us_macro()
    cold = f"import os; os.environ['NUMBA_CACHE_DIR'] = {str(tmp_path)!r}\n"
    opening = "explorer = jp.explore(jp.datasets.us_macro(), tab='PC1'); late = not explorer.result; explorer"
    new_lab.run(cold + PRELUDE + opening)
    expect(page.locator(".pc-counter")).to_contain_text("start", timeout=2 * PATIENCE_IN_MS)
    assert new_lab.python("late")
    expect(page.locator(".pc-explorer")).to_have_count(1)
    expect(page.locator(".jp-OutputArea")).not_to_contain_text("compiling")
    assert list(tmp_path.rglob("*.nbi"))
    target = control(page, "Target").locator("option:checked").inner_text()
    trace = jp.pcmci(data, new_lab.python("explorer.result.tau_max")).trace(target)
    button(page, "Next iteration").click()
    button(page, "Step forward (→)").click()
    expect_test_on_show([page.locator(".jp-Notebook")], trace, int((trace.iteration == 0).sum()))
    new_lab.assert_silent()

    enter(page, "tau_max", 1)
    trace = jp.pcmci(data, 1).trace(target)
    expect(page.locator(".pc-counter")).to_have_text(f"start · {len(trace)} tests")
    button(page, "Step forward (→)").click()
    expect_test_on_show([page.locator(".jp-Notebook")], trace, 0)
    new_lab.assert_silent()
    expect(page.locator(".pc-problem")).to_have_count(0)


def test_two_views_of_the_explorer_agree_in_every_tab(lab):
    lab.run(PRELUDE + "jp.explore(jp.datasets.us_macro(), 2, tab='PC1', background=False)")
    control(lab.page, "Target").select_option(label="GDP")
    expect(lab.page.locator(".pc-sentence")).to_contain_text("help to predict GDP")
    views = first, second = lab.second_view()
    trace = jp.pcmci(jp.datasets.us_macro(), 2).trace("GDP")
    for index, view in enumerate((first, second, second, first)):
        button(view, "Step forward (→)").click()
        expect_test_on_show(views, trace, index)
    lab.assert_silent()
    second.get_by_label("Predict first").check()
    expect(first.get_by_label("Predict first")).to_be_checked()

    open_tab(second, "Graph")
    control(first, "alpha").select_option("0.01")
    enter(second, "tau_max", 1)
    for view in views:
        expect(view.locator(".pc-heading")).to_contain_text("lags 0 to 1 quarter")
        expect(control(view, "alpha")).to_have_value("0.01")
    for tab, ready in {
        "Data": ".pc-findings",
        "Lags": ".pc-caption",
        "MCI": ".pc-stage[aria-current]",
        "Graph": ".pc-links",
    }.items():
        open_tab(first, tab)
        expect(second.locator(f"{ready}:visible")).to_be_visible()
        lab.assert_silent()
        expect(second.locator(f"{ready}:visible")).to_have_text(first.locator(f"{ready}:visible").text_content())
    expect(lab.page.locator(".pc-problem")).to_have_count(0)


def test_two_views_of_the_sandbox_agree(lab):
    lab.run(PRELUDE + "jp.widgets.Sandbox(background=False)")
    views = first, second = lab.second_view()
    second.get_by_role("slider", name="coupling").press("End")
    for view in views:
        expect(control(view, "Equations")).to_have_value(
            "X[t] = 0.6*X[t-1]\nY[t] = 0.6*Y[t-1] + X[t-1]\nZ[t] = 0.6*Z[t-1] + Y[t-1]"
        )
        expect(view.locator(".pc-sentence")).to_contain_text("You have edited")
    control(first, "Model").select_option("chain")
    expect(second.locator(".pc-sentence")).to_contain_text("X drives Y")
    expect(second.locator(".pc-stale")).to_have_count(0)
    lab.assert_silent()


def test_two_pages_on_one_kernel_agree(lab, browser, server):
    name = lab.run(PRELUDE + "jp.widgets.PC1Stepper(jp.pcmci(jp.datasets.us_macro(), 2), 'GDP')")
    trace = jp.pcmci(jp.datasets.us_macro(), 2).trace("GDP")
    button(lab.page, "Step forward (→)").click()
    lab.command("docmanager:save")
    other = Lab(browser, server)
    try:
        other.open(name)
        views = [tab.page.locator(".jp-Notebook") for tab in (lab, other)]
        expect_test_on_show(views, trace, 0)
        # JupyterLab's widget manager may say this as a page joins a running kernel. The widget is drawn anyway.
        other.errors[:] = [error for error in other.errors if not error.startswith("Error: widget model not found")]
        for index, view in enumerate(views, start=1):
            button(view, "Step forward (→)").click()
            expect_test_on_show(views, trace, index)
        lab.assert_silent()
        other.assert_silent()
        assert other.errors == []
    finally:
        other.context.close()


def test_a_page_that_keeps_talking_is_noticed(lab):
    lab.run(PRELUDE + "jp.widgets.PC1Stepper(jp.pcmci(jp.datasets.toy(), 2))")
    timer = button(lab.page, "Step forward (→)").evaluate("button => setInterval(() => button.click(), 40)")
    with pytest.raises(AssertionError, match="Still talking"):
        lab.assert_silent(most_trips=20)
    lab.page.evaluate("(timer) => clearInterval(timer)", timer)
