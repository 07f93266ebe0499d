"""Remake the screenshots of the README and the manual, at default settings: `python docs/screenshots.py`."""

import sys
from pathlib import Path

from playwright.sync_api import expect

sys.path.insert(0, str(Path(__file__).parent.parent))
from tests.browser.lab import Lab, temporary_lab
from tests.browser.screen import PRELUDE, button, control, figure_text, open_tab, press_on_board

IMAGES = Path(__file__).parent / "images"


def shoot(lab: Lab, name: str) -> None:
    expect(lab.page.locator(".pc-behind:visible, .pc-busy:visible")).to_have_count(0)
    lab.page.mouse.move(0, 0)
    lab.page.wait_for_timeout(1000)  # bqplot gives no sign that it has finished drawing
    lab.page.locator(".pcmci").first.screenshot(path=IMAGES / f"{name}.png")


def main(lab: Lab) -> None:
    page = lab.page
    page.set_viewport_size({"width": 1366, "height": 1000})  # so that no view is scrolled
    lab.run(PRELUDE + "jp.explore(jp.datasets.us_macro())")
    expect(figure_text(page, "Investment")).to_be_visible()
    expect(page.locator(".pc-diagnosis")).not_to_contain_text("Checking")
    shoot(lab, "graph")
    button(page, "Why? Open its test").click()
    expect(figure_text(page, "The test looks at this cloud")).to_be_visible()
    shoot(lab, "inspector")
    open_tab(page, "PC1")
    press_on_board(page, "Home")
    button(page, "Next iteration").click()
    for _ in range(4):
        page.keyboard.press("ArrowRight")
    shoot(lab, "stepper")
    control(page, "Method").select_option("PCMCI+")
    button(page, "Settings").click()
    open_tab(page, "Directions")
    press_on_board(page, "End")
    while "direction 1 of" not in page.locator(".pc-counter:visible").inner_text():
        if "start" in page.locator(".pc-counter:visible").inner_text():
            raise SystemExit("PCMCI+ gave no direction to show.")
        page.keyboard.press("ArrowLeft")
    shoot(lab, "plus_stepper")
    lab.rerun(PRELUDE + "jp.widgets.Sandbox('common driver')")
    expect(page.locator(".pc-rates")).to_be_visible()
    shoot(lab, "sandbox")


if __name__ == "__main__":
    with temporary_lab() as started:
        main(started)
