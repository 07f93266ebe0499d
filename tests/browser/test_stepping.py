import re

import pytest
from playwright.sync_api import expect

import jupyter_pcmci as jp
from tests.browser.screen import (
    PRELUDE,
    button,
    cell,
    control,
    download,
    enter,
    figure_text,
    more,
    nodes,
    number,
    open_tab,
    strength_in,
    tab,
)


def check_whole_run(page, result, target, pc_alpha=None):
    """Press the arrow key through a whole run, and compare every step with the trace."""
    trace = result.trace(target, pc_alpha)
    counter, gone = page.locator(".pc-counter"), set()
    for iteration, tests in trace.groupby("iteration"):
        for row in tests.itertuples():
            page.keyboard.press("ArrowRight")
            expect(counter).to_have_text(f"test {row.Index + 1} of {len(trace)} · iteration {iteration}")
            assert nodes(page, "tested") == {(row.source, row.lag)}
            assert nodes(page, "condition") == set(row.conditions)
            answer = page.locator(".pc-outcome").inner_text()
            strength, sign, p_value = re.search(r"(\S+) \(p ([=<]) ([\d.]+),", answer).groups()
            assert number(strength) == pytest.approx(row.strength, abs=0.005)
            assert row.p_value < 1e-4 if sign == "<" else float(p_value) == pytest.approx(row.p_value, rel=0.05)
            assert ("the arrow goes" in answer) == row.removed
        page.keyboard.press("ArrowRight")
        expect(counter).to_have_text(f"end of iteration {iteration}")
        gone |= {(row.source, row.lag) for row in tests.itertuples() if row.removed}
        assert nodes(page, "removed") == gone
        expect(page.locator("pcmci-arrows .pc-candidate")).to_have_attribute("data-count", str((~tests.removed).sum()))
    page.keyboard.press("ArrowRight")
    expect(counter).to_contain_text("done")


def test_a_whole_pc1_run_and_an_inspection_show_the_engines_numbers(lab):
    page, result = lab.page, jp.pcmci(jp.datasets.us_macro(), 2)
    lab.run(PRELUDE + "explorer = jp.explore(jp.datasets.us_macro(), 2, tab='PC1'); explorer")
    control(page, "Target").select_option(label="GDP")
    expect(page.locator(".pc-sentence")).to_contain_text("help to predict GDP")
    page.locator(".pc-area-board").focus()
    check_whole_run(page, result, "GDP")
    assert nodes(page, "selected") == set(result.conditions("GDP"))
    listed = page.locator(".pc-candidates .pc-node").all_text_contents()
    assert listed == [f"{rank}. {name}(t−{lag})" for rank, (name, lag) in enumerate(result.conditions("GDP"), 1)]

    # A node leads to the test that decided it, and its link is then selected in the inspector too.
    trace = result.trace("GDP")
    cell(page, "Consumption", 1).click()
    last = trace.query("source == 'Consumption' and lag == 1").index[-1]
    expect(page.locator(".pc-counter")).to_contain_text(f"test {last + 1} of")
    expect(figure_text(page, "Consumption(t−1)").first).to_be_visible()
    open_tab(page, "MCI")
    explained, stage = result.explain("Consumption", "GDP", 1), page.locator(".pc-stage[aria-current]")
    expect(page.locator(".pc-inspector .pc-sentence")).to_contain_text("Does Consumption(t−1) tell anything about GDP")
    expect(stage).to_contain_text("Add the source's conditions")
    assert number(stage.locator("b").inner_text()) == pytest.approx(explained.strength, abs=0.005)
    shifted = {(name, lag + 1) for name, lag in result.conditions("Consumption")}
    of_target = set(result.conditions("GDP")) - {("Consumption", 1)}
    assert nodes(page, "of-target") == of_target - shifted
    assert nodes(page, "of-source") == shifted - of_target
    assert nodes(page, "of-both") == shifted & of_target

    button(page, "Compare with other tests").click()
    expect(page.locator(".pc-condition-sets")).to_contain_text("FullCI")
    size = f"{explained.n} samples, and {explained.n - 2 - len(explained.conditions)} degrees of freedom"
    expect(page.locator(".pc-comparison-of-sets")).to_contain_text(size)
    rivals = [
        method(jp.datasets.us_macro(), 2)
        for method in (jp.baselines.correlation, jp.baselines.bivci, jp.baselines.mci0, jp.pcmci, jp.baselines.fullci)
    ]
    for row, rival in zip(page.locator(".pc-condition-sets tbody tr").all(), rivals, strict=True):
        _, conditions, strength, *_ = row.locator("td").all_inner_texts()
        expected = rival.explain("Consumption", "GDP", 1)
        assert (int(conditions), number(strength)) == (
            len(expected.conditions),
            pytest.approx(expected.strength, abs=0.005),
        )

    dropped, *kept = explained.conditions
    place = cell(page, *dropped).bounding_box()
    cell(page, *dropped).click()
    cell(page, "Investment", 0).click()
    expect(page.locator('[data-role="added"]')).to_have_count(1)
    own = result.test("Consumption", "GDP", 1, [*kept, ("Investment", 0)])
    assert nodes(page, "dropped") == {dropped}
    assert strength_in(page) == pytest.approx(own.strength, abs=0.005)
    assert cell(page, *dropped).bounding_box() == place
    page.keyboard.press("PageDown")
    expect(page.locator('[data-role="added"], [data-role="dropped"]')).to_have_count(0)

    open_tab(page, "PC1")
    enter(page, "tau_max", 1)
    control(page, "pc_alpha").select_option("0.05")
    again = jp.pcmci(jp.datasets.us_macro(), 1, pc_alpha=0.05)
    expect(page.locator(".pc-levels")).to_have_text("pc_alpha 0.05")
    expect(page.locator(".pc-counter")).to_have_text(f"start · {len(again.trace('GDP'))} tests")


def test_the_transport_predicting_and_the_offline_page(lab):
    page, result = lab.page, jp.pcmci(jp.datasets.toy(), 3)
    lab.run(PRELUDE + "stepper = jp.widgets.PC1Stepper(jp.pcmci(jp.datasets.toy(), 3), 'Z'); stepper")
    counter, trace = page.locator(".pc-counter"), result.trace("Z")
    control(more(page), "Speed of play").select_option("fast")
    button(page, "Play").click()
    expect(counter).to_contain_text(re.compile(r"test ([3-9]|\d\d) of"))
    button(page, "Pause").click()
    expect(button(page, "Play")).to_be_visible()
    page.keyboard.press("Home")
    button(page, "Next iteration").click()
    expect(counter).to_have_text("end of iteration 0")
    page.keyboard.press("ArrowLeft")
    expect(counter).to_contain_text("test 12 of")
    control(page, "Step").fill("5")
    expect(counter).to_contain_text("test 5 of")

    # A held key: the board keeps up with every repeat, and the kernel is sent only the latest.
    sent = len(lab.sent)
    page.locator(".pc-area-board").evaluate(
        """board => { for (let i = 0; i < 300; i++) board.dispatchEvent(
            new KeyboardEvent("keydown", { key: i < 5 || i % 2 ? "ArrowRight" : "ArrowLeft", bubbles: true })) }"""
    )
    expect(counter).to_contain_text("test 11 of")
    expect(page.locator(".pc-behind")).to_have_count(0)
    expect(figure_text(page, f"{trace.source[10]}(t−{trace.lag[10]})").first).to_be_visible()
    assert 1 <= len(lab.sent) - sent <= 3

    page.get_by_label("Predict first").check()
    button(page, "Next iteration").click()
    for index in (12, 13):
        page.keyboard.press("ArrowRight")
        expect(page.locator(".pc-predict")).to_be_visible()
        assert "p =" not in page.locator(".pc-sentence").inner_text()
        assert not nodes(page, "tested") & nodes(page, "marked")
        expect(page.locator(".pc-figure :is(.pc-thick, .pc-shape):visible, pcmci-arrows .pc-open")).to_have_count(0)
        page.keyboard.press("g")
        expect(page.locator(".pc-figure .pc-shape")).to_be_visible()
        expect(page.locator(".pc-outcome")).to_contain_text("Right" if trace.removed[index] else "Not this time")

    more(page).get_by_role("button", name="0.4 (").click()
    expect(page.locator(".pc-area-outline")).to_contain_text("p > 0.4")
    expect(counter).to_have_text(f"start · {len(result.trace('Z', 0.4))} tests")

    saved = lab.server.folder / "pc1.html"
    saved.write_bytes(download(page, button(more(page), "Save HTML")).read_bytes())
    offline, requests = lab.context.new_page(), []
    offline.on("request", lambda request: requests.append(request.url))
    offline.on("pageerror", lambda error: lab.errors.append(str(error)))
    offline.goto(saved.as_uri())
    control(offline, "Target").select_option(label="W")
    offline.locator(".pc-area-board").focus()
    check_whole_run(offline, result, "W")
    assert requests == [saved.as_uri()]


def test_keys_step_from_anywhere_in_the_view_which_fits_a_projector(lab):
    page = lab.page
    page.set_viewport_size({"width": 1366, "height": 768})
    lab.run(PRELUDE + "jp.explore(tau_max=3)")
    button(page, "Why? Open its test").press("Enter")
    expect(tab(page, "MCI")).to_be_focused()
    expect(page.locator(".pc-stage[aria-current]")).to_contain_text("3.")
    page.keyboard.press("ArrowLeft")
    expect(page.locator(".pc-stage[aria-current]")).to_contain_text("2.")

    open_tab(page, "PC1")
    counter, view = page.locator(".pc-counter"), page.locator(".pc-explorer")
    expect(counter).to_be_visible()
    page.keyboard.press("Home")
    page.keyboard.press("ArrowRight")
    expect(counter).to_contain_text("test 1 of")
    lab.command("application:toggle-presentation-mode")
    assert view.bounding_box()["height"] < 640
    lab.command("application:toggle-presentation-mode")
    button(page, "Full screen").click()
    expect(button(page, "Leave full screen")).to_be_visible()
    page.keyboard.press("PageDown")
    expect(counter).to_contain_text("test 2 of")
    for name in ("PC1", "MCI"):
        open_tab(page, name)
        assert view.evaluate("view => view.scrollHeight <= view.clientHeight")


@pytest.mark.parametrize("motion", ["no-preference", "reduce"])
def test_conditions_slide_and_the_cloud_moves_unless_motion_is_unwanted(browser, tmp_path, motion):
    result = jp.pcmci(jp.Model("X[t] = 0.8*X[t-1]; Y[t] = 0.5*X[t-2]").simulate(300), 2, pc_alpha=0.001)
    jp.widgets.MCIInspector(result, ("X", "Y", 2)).save_html(tmp_path / "page.html", include_data=True)
    page = browser.new_page(reduced_motion=motion)
    page.goto((tmp_path / "page.html").as_uri())
    page.locator(".pc-stage").first.click()
    moving = page.locator(".pc-stage").last.evaluate(
        """stage => { stage.click(); return document.getAnimations()
            .map(({ effect }) => [effect.target.getAttribute("class"), effect.getTiming().duration]) }"""
    )
    for name in ("pc-of-source", "pc-cloud"):
        assert any(name in classes and duration < 500 for classes, duration in moving) == (motion != "reduce")
    page.close()
