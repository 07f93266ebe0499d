"""Reading the views as a user sees them."""

import re

from playwright.sync_api import expect

PRELUDE = "import numpy as np, jupyter_pcmci as jp\n"


def open_tab(scope, name):
    expect(tab(scope, "Graph")).to_be_visible()
    if name in ("Data", "Checks", "Effects", "Over time", "Lags") and not tab(scope, name).count():
        scope.get_by_title("Show all tabs").click()
    tab(scope, name).click()
    expect(tab(scope, name)).to_have_attribute("aria-selected", "true")


def tab(scope, name):
    return scope.get_by_role("tab", name=re.compile(rf"(^| ){name}$"))


def open_settings(scope):
    if button(scope, "Settings").get_attribute("aria-expanded") == "false":
        button(scope, "Settings").click()
    expect(button(scope, "Settings")).to_have_attribute("aria-expanded", "true")


def control(scope, label):
    """The explorer's settings go by their names in the API."""
    if label in ("Method", "tau_max", "test", "pc_alpha", "colliders") and button(scope, "Settings").count():
        open_settings(scope)
        return scope.locator(".pc-settings").get_by_label(label)
    return scope.get_by_label(label, exact=True).locator("visible=true")


def button(scope, name):
    return scope.get_by_role("button", name=name, exact=True)


def more(scope):
    """Opens the menu of a stepper or the inspector."""
    menu = scope.locator(".pc-more-menu:visible")
    if menu.get_attribute("open") is None:
        menu.locator("summary").click()
    return menu


def press_on_board(scope, key):
    scope.locator(".pc-area-board:visible").press(key)


def enter(scope, label, value):
    control(scope, label).fill(str(value))
    control(scope, label).press("Enter")


def nodes(scope, role):
    """The (name, lag) of the board's nodes that have this role."""
    titles = scope.locator(f'.pc-cell[data-role~="{role}"]:visible').evaluate_all("cells => cells.map(c => c.title)")
    return {(name, int(lag or 0)) for name, lag in (re.match(r"(.*)\(t(?:−(\d+))?\): ", t).groups() for t in titles)}


def cell(scope, name, lag):
    return scope.get_by_role("button", name=f"{name}({f't−{lag}' if lag else 't'}): ")


def number(text):
    return float(text.replace("−", "-"))


def strength_in(scope):
    """As the inspector's sentence gives it."""
    return number(re.search(r"correlation is (\S+)", scope.locator(".pc-inspector .pc-sentence").inner_text())[1])


def figure_text(scope, text):
    return scope.locator(":is(.bqplot, .pc-figure.pc-area-picture):visible text").get_by_text(text, exact=True)


def middle(locator):
    locator.scroll_into_view_if_needed()
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def download(page, locator):
    with page.expect_download() as started:
        locator.click()
    return started.value.path()
