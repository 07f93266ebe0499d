import pytest
from playwright.sync_api import expect

import jupyter_pcmci as jp
from tests.browser.screen import PRELUDE, button, control, figure_text, middle, open_tab

SIZE_OF = "text => text.getBoundingClientRect().height"


def drag(page, start, right, down):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(start[0] + right, start[1] + down, steps=4)
    page.mouse.up()


def wait_until(page, locator, condition):
    """`condition` is JavaScript about `box`, the element's place on the screen."""
    page.wait_for_function(
        f"element => {{ const box = element.getBoundingClientRect(); return {condition} }}",
        arg=locator.element_handle(),
    )


def test_the_graph_follows_the_pointer_and_leads_to_a_links_test(lab):
    page, result = lab.page, jp.pcmci(jp.datasets.toy(), 2, tau_min=1)
    lab.run(PRELUDE + "jp.explore(jp.pcmci(jp.datasets.toy(), 2, tau_min=1))")
    expect(page.locator(".pc-answer")).to_contain_text("3 firm links")
    expect(page.locator(".pc-diagnosis")).not_to_contain_text("Checking")
    lag, strength = figure_text(page, "2"), result.explain("X", "W", 2).strength
    page.mouse.move(*middle(lag))
    expect(page.locator(".pc-tip:visible")).to_contain_text(f"strength −{-strength:.2f}")
    page.mouse.click(*middle(lag))
    expect(page.locator('.pc-links [aria-current="true"]')).to_have_attribute("title", "X(t−2) → W")
    expect(figure_text(page, "Z")).to_have_css("opacity", "0.4")

    x, y = middle(figure_text(page, "Z"))
    drag(page, (x, y), 0, 50)
    wait_until(page, figure_text(page, "Z"), f"Math.abs(box.y + box.height / 2 - {y + 50}) < 2")
    page.mouse.click(x, y + 50)
    expect(control(page, "Find")).to_have_value("Z")
    rows = page.locator(".pc-links tr[data-action]")
    expect(rows).to_have_count(len(result.pairs().query("source == 'Z' or target == 'Z'")))
    control(page, "Find").fill("")

    button(page, "More").click()
    button(page, "Bootstrap").click()
    expect(button(page, "boot")).to_be_visible()
    button(page, "strength▾").click()
    expect(rows.first).to_have_attribute("title", "Y(t−1) → Z")
    button(page, "Why? Open its test").click()
    expect(page.locator(".pc-inspector .pc-sentence")).to_contain_text("Does X(t−2) tell anything about W(t)")


def test_a_hundred_variables_are_all_there_to_zoom_pan_and_find(lab):
    page = lab.page
    lab.run(PRELUDE + "jp.widgets.CausalGraph(jp.pcmci(jp.Model.random(100).simulate(500), 2, pc_alpha=0.01))")
    expect(page.locator(".pc-canvas text").filter(has_text="X")).to_have_count(100)
    expect(page.locator(".pc-diagnosis")).not_to_contain_text("Checking")
    name = figure_text(page, "X57")
    expect(button(page, "Zoom in")).to_be_visible()
    small, low = name.evaluate(SIZE_OF), middle(name)[1] > middle(page.locator(".pc-canvas"))[1]
    button(page, "Zoom in").click()
    assert name.evaluate(SIZE_OF) == pytest.approx(1.5 * small, rel=0.15)

    control(page, "Find").fill("X57")
    wait_until(page, name, "box.height >= 13")
    frame, box = page.locator(".pc-canvas").bounding_box(), name.bounding_box()
    assert 0 < box["x"] - frame["x"] < frame["width"]
    assert 0 < box["y"] - frame["y"] < frame["height"]
    drag(page, (frame["x"] + 2, frame["y"] + frame["height"] / 2), 0, 60 if low else -60)  # away from the nearer edge
    wait_until(page, name, f"Math.abs(box.y - {box['y']}) > 30")
    button(page, "Show all").click()
    assert name.evaluate(SIZE_OF) == pytest.approx(small, rel=0.05)


def test_the_first_view_is_plain_and_leads_through_the_checks_to_another_run_and_back(lab):
    page = lab.page
    lab.run(PRELUDE + "jp.explore(jp.datasets.toy(), 2)")
    expect(page.locator(".pc-diagnosis")).to_contain_text("no problem")
    expect(page.locator(".pcmci").get_by_role("tab")).to_have_count(3)
    controls = page.locator(".pcmci :is(.pc-button, select, input):visible")
    expect(controls.filter(has_not_text="Run the recommended analysis")).to_have_count(6)

    open_tab(page, "Checks")
    page.get_by_title("X → W, tau_max=1: ").click()
    expect(page.locator(".pc-heading")).to_contain_text("lags 0 to 1 step")
    expect(page.locator(".pc-row.pc-comparing")).to_contain_text("1 of 3 links across time is no longer firm")
    button(page, "Undo").click()
    expect(page.locator(".pc-heading")).to_contain_text("lags 0 to 2 steps")
    expect(control(page, "tau_max")).to_have_value("2")
    expect(page.locator(".pc-row.pc-comparing")).to_have_count(0)
