"""Remake the screenshots of the README and the manual: `python docs/screenshots.py`."""

import sys
from pathlib import Path

from playwright.sync_api import expect

sys.path.insert(0, str(Path(__file__).parent.parent))
from tests.browser.lab import Lab, temporary_lab
from tests.browser.screen import PRELUDE, button, control, figure_text, open_tab

IMAGES = Path(__file__).parent / "images"


def shoot(lab: Lab, name: str) -> None:
    lab.page.mouse.move(0, 0)
    lab.page.wait_for_timeout(1000)  # bqplot gives no sign that it has finished drawing
    lab.page.locator(".pcmci").first.screenshot(path=IMAGES / f"{name}.png")


def main(lab: Lab) -> None:
    page = lab.page
    lab.run(PRELUDE + "jp.explore(jp.datasets.us_macro())")
    button(page, "Next iteration").click()
    for _ in range(4):
        page.keyboard.press("ArrowRight")
    expect(page.locator(".pc-behind")).to_have_count(0)
    shoot(lab, "stepper")
    open_tab(page, "MCI")
    expect(figure_text(page, "What chance alone would give")).to_be_visible()
    shoot(lab, "inspector")
    open_tab(page, "Graph")
    control(page, "Lags").select_option("1 or more")
    control(page, "FDR").check()
    expect(page.locator(".pc-count")).to_contain_text("false discovery rate")
    shoot(lab, "graph")
    lab.rerun(PRELUDE + "jp.widgets.Sandbox('common driver')")
    expect(page.locator(".pc-rates")).to_be_visible()
    shoot(lab, "sandbox")


if __name__ == "__main__":
    with temporary_lab() as started:
        main(started)
