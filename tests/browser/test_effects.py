"""Raising a variable, and moving through the record, in JupyterLab."""

from playwright.sync_api import expect

from tests.browser.screen import PRELUDE, button, control, figure_text, middle, open_tab


def test_an_impulse_is_held_played_and_followed_through_the_record(lab):
    page = lab.page
    lab.run(PRELUDE + "jp.explore(jp.datasets.toy(), 2, tab='Effects')")
    answer = page.locator(".pc-two-lines:visible")
    control(page, "Watch").select_option(label="Z")
    expect(answer).to_contain_text("steps later, Z is")
    page.mouse.click(*middle(figure_text(page, "Y")))
    expect(answer).to_contain_text("hold Y fixed: nothing reaches Z")
    expect(page.get_by_role("checkbox", name="Y")).to_be_checked()
    button(page, "Play").click()
    expect(answer).to_contain_text("Z is unchanged")
    expect(answer).to_contain_text("nothing reaches Z")

    open_tab(page, "Over time")
    expect(answer).to_contain_text("X(t−1) → Y shows no sign of change")
    page.get_by_role("slider").locator("visible=true").press("End")
    expect(page.locator(".pc-window-heading")).to_contain_text("200 to 299")
    lab.assert_silent()
