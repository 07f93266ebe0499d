"""The PCMCI+ stepper, the ways between the views, and the offline pages."""

import pytest
from playwright.sync_api import expect

import jupyter_pcmci as jp
from tests.browser.screen import (
    PRELUDE,
    button,
    cell,
    control,
    download,
    figure_text,
    more,
    nodes,
    press_on_board,
    strength_in,
    tab,
)

EQUATIONS = "X[t] = 0.6*X[t-1]; W[t] = 0; Y[t] = 0.7*X[t] + 0.7*W[t]; Z[t] = 0.7*Y[t]"
DATA = f"jp.Model({EQUATIONS!r}).simulate(1000)"


@pytest.fixture(scope="module")
def result():
    return jp.pcmci_plus(jp.Model(EQUATIONS).simulate(1000), 1)


def listed(scope):
    return set(scope.locator(".pc-of-links li .pc-node").all_text_contents())


def saved_page(lab, label):
    path = lab.server.folder / "saved.html"
    path.write_bytes(download(lab.page, button(more(lab.page), label)).read_bytes())
    offline = lab.context.new_page()
    offline.on("pageerror", lambda error: lab.errors.append(str(error)))
    offline.on("request", lambda request: request.url == path.as_uri() or lab.errors.append(request.url))
    offline.goto(path.as_uri())
    return offline


def test_two_views_step_from_pc1_to_the_true_directions_and_fall_silent(lab):
    page = lab.page
    lab.run(PRELUDE + f"jp.widgets.PC1Stepper(jp.pcmci_plus({DATA}, 1))")
    press_on_board(page, "End")
    button(page, "Next: links within the step").click()
    expect(page.locator(".pc-ring .pc-link")).to_have_count(6)
    views = first, second = lab.second_view()
    more(first).get_by_label("Changes only").check()
    button(second, "Next phase").click()
    button(first, "Step forward (→)").click()
    for view in views:
        expect(view.locator(".pc-outcome:visible")).to_contain_text("the link is removed")
        expect(view.locator(".pc-ring .pc-gone")).to_have_count(1)
        expect(figure_text(view, "The test looks at this cloud")).to_be_visible()
    lab.assert_silent()

    press_on_board(second, "End")
    expect(first.locator(".pc-counter:visible")).to_have_text("done")
    assert listed(first) == {"X(t−1) → X", "X → Y", "W → Y", "Y → Z"}
    expect(first.locator(".pc-ring .pc-head")).to_have_count(3)
    first.get_by_label("Predict first").locator("visible=true").check()
    press_on_board(first, "Home")
    while "triple" not in first.locator(".pc-counter:visible").inner_text():
        press_on_board(first, "ArrowRight")
    expect(first.locator(".pc-tally b")).to_have_text(["?", "?"])
    expect(first.locator(".pc-votes")).to_have_count(0)
    press_on_board(first, "End")
    button(first, "Y → Z").click()
    expect(first.locator(".pc-predict")).to_be_visible()
    assert "Y — Z" in listed(first)
    button(first, "Y → Z (1)").click()
    expect(second.locator(".pc-outcome:visible")).to_contain_text("Right")
    expect(second.locator(".pc-rule")).to_contain_text("Rule 1")
    lab.assert_silent()
    expect(page.locator(".pc-problem")).to_have_count(0)


def test_the_inspector_leads_to_both_steppers_and_saves_a_page(lab, result):
    page = lab.page
    lab.run(PRELUDE + f"jp.explore(jp.pcmci_plus({DATA}, 1), tab='MCI')")
    for label, choice in (("Source", "X"), ("Target", "Z"), ("Lag", "0 steps")):
        control(page, label).select_option(label=choice)
        lab.assert_silent()
    expect(page.locator('[data-role~="same-step"]')).to_have_count(1)
    assert nodes(page, "same-step") == {("Y", 0)}

    offline = saved_page(lab, "Save with data")
    explained = result.explain("X", "Z", 0)
    for scope in (page, offline):
        cell(scope, "Y", 0).click()
        expect(scope.locator(".pc-purpose")).to_contain_text("the source's conditions (S)")
        without = result.test("X", "Z", 0, [node for node in explained.conditions if node != ("Y", 0)])
        assert strength_in(scope) == pytest.approx(without.strength, abs=0.005)
        expect(scope.locator("pcmci-arrows .pc-open .pc-head")).to_have_count(2)
    expect(offline.locator(".pc-cloud").last).to_be_visible()
    offline.close()

    page.get_by_role("button", name="Add the source's conditions").click()
    expect(page.locator(".pc-purpose")).to_contain_text("the source's conditions (S)")
    button(page, "See PC1 choose them").click()
    expect(tab(page, "PC1")).to_have_attribute("aria-selected", "true")
    expect(page.locator(".pc-outcome:visible")).to_contain_text("The conditions of X: X(t−1)")
    button(page, "Back to the link's test").click()

    control(page, "Source").select_option(label="Y")
    expect(page.locator(".pc-direction")).to_contain_text("so Y(t) → Z(t)")
    button(page, "Step through it").click()
    expect(page.locator(".pc-outcome:visible")).to_contain_text("so Y(t) → Z(t)")
    lab.assert_silent()
    expect(page.locator(".pc-problem")).to_have_count(0)

    offline = saved_page(lab, "Save with data")
    button(offline, "Step forward (→)").click()
    expect(offline.locator(".pc-cloud").last).to_be_visible()
    press_on_board(offline, "End")
    assert listed(offline) == {"X(t−1) → X", "X → Y", "W → Y", "Y → Z"}


def test_the_target_stays_in_sight_on_a_board_that_scrolls(browser, tmp_path):
    result = jp.pcmci(jp.Model.random(20).simulate(300), 60, pc_alpha=0.001)
    jp.widgets.PC1Stepper(result, "X19").save_html(tmp_path / "page.html")
    page = browser.new_page()
    page.goto((tmp_path / "page.html").as_uri())
    control(page, "Step").fill("25")
    for role in ("tested", "target"):
        expect(page.locator(f'.pc-cell[data-role~="{role}"]')).to_be_in_viewport(ratio=0.9)
    assert page.locator(".pc-board").evaluate("b => b.scrollWidth > b.clientWidth && b.scrollHeight > b.clientHeight")
    page.close()
