import pytest
from playwright.sync_api import expect

from tests.browser.screen import PRELUDE, button, control, enter, figure_text, middle, open_tab, press_on_board

READY = {
    "Data": ".pc-findings",
    "Lags": ".pc-caption",
    "PC1": ".pc-counter",
    "MCI": ".pc-stage[aria-current]",
    "Graph": ".pc-links",
}
NAMES = [
    "<img src=x onerror=alert(1)>",
    "$x_1$",
    "海面水温偏差",
    "A very long name of a variable, measured at station 12",
]
SUBSHELLS = "@jupyterlab/apputils-extension:kernels-settings"


def visit_every_tab(page):
    for tab, ready in READY.items():
        open_tab(page, tab)
        expect(page.locator(f"{ready}:visible")).to_be_visible()
        expect(page.locator(".pc-problem")).to_have_count(0)
        assert page.locator(".pcmci").first.evaluate("e => e.scrollWidth <= e.parentElement.clientWidth")
        yield tab


def test_the_explorer_holds_up_on_extreme_data(lab):
    page = lab.page
    lab.run(PRELUDE + "jp.explore(np.random.default_rng(0).normal(size=200), 2, alpha=0.0001)")
    assert len([*visit_every_tab(page)]) == 5
    expect(page.locator(".pc-links")).to_contain_text("No link to show")

    lab.rerun(PRELUDE + f"jp.explore(jp.Model.random(4).simulate(100_000).values, 30, names={NAMES}, pc_alpha=0.01)")
    for tab in visit_every_tab(page):
        expect(page.locator(".pcmci img, .pcmci mjx-container")).to_have_count(0)
        expect(page.locator(".pcmci").first).to_contain_text("$x_1$")
        if tab == "Data":
            expect(page.get_by_text("Each stretch shows its lowest and highest value")).to_be_visible()

    lab.rerun(PRELUDE + "jp.explore(jp.Model.random(100).simulate(150), 2, pc_alpha=0.05)")
    open_tab(page, "PC1")
    press_on_board(page, "End")
    expect(page.locator(".pc-area-board")).to_contain_text("Folded away")
    assert page.locator(".pc-name").count() < 15
    for tab in visit_every_tab(page):
        if tab == "Lags":  # the very middle of the heat map is a corner of four cells
            x, y = middle(page.locator(".bqplot:visible image"))
            page.mouse.click(x + 1.5, y + 1.5)
            expect(page.locator(".pc-caption:visible")).to_contain_text("X50(t−1) → X50")
            expect(figure_text(page, "X50")).to_have_count(4)  # its row and column, in the map and in the panel

    lab.rerun(PRELUDE + "one, two = [jp.explore(tau_max=n, tab='PC1') for n in (1, 2)]; display(one, two)")
    first, second = (page.locator(".jp-OutputArea-output > .pcmci").nth(i) for i in (0, 1))
    button(second, "Next iteration").click()
    expect(second.locator(".pc-counter")).to_have_text("end of iteration 0")
    expect(first.locator(".pc-counter")).to_contain_text("start")
    enter(first, "tau_max", 3)
    expect(first.locator(".pc-lag", has_text="t−3")).to_have_count(1)
    expect(second.locator(".pc-lag", has_text="t−3")).to_have_count(0)


@pytest.mark.parametrize("subshells", ["disabled", "perCommTarget"])
def test_a_long_run_leaves_the_last_result_usable_and_can_be_cancelled(new_lab, subshells):
    page = new_lab.page
    new_lab.server.set(SUBSHELLS, commsOverSubshells=subshells)
    new_lab.run(PRELUDE + "explorer = jp.explore(jp.Model.random(8).simulate(3000), 3, tab='MCI'); explorer")
    assert page.evaluate("jupyterapp.shell.currentWidget.sessionContext.session.kernel.commsOverSubshells") == subshells
    expect(page.locator(".pc-stage[aria-current]")).to_be_visible()
    control(page, "test").select_option("CMIknn")
    expect(page.locator(".pc-busy")).to_contain_text("PC1, iteration")
    page.get_by_role("button", name="1. No conditions").click()
    expect(page.locator(".pc-purpose")).to_contain_text("proves no link")
    button(page, "Cancel").click()
    open_tab(page, "Graph")
    expect(page.locator(".pc-heading")).to_contain_text("PCMCI with ParCorr")
    expect(control(page, "test")).to_have_value("ParCorr")

    control(page, "test").select_option("CMIknn")
    expect(page.locator(".pc-busy")).to_be_visible()
    enter(page, "tau_max", 1)
    control(page, "test").select_option("ParCorr")
    expect(page.locator(".pc-heading")).to_contain_text("ParCorr: 8 variables, 2,998 samples")
    new_lab.server.set(SUBSHELLS)


def test_the_explorer_runs_in_voila(new_lab):
    name, page = new_lab.write(PRELUDE + "jp.explore(tau_max=2, tab='PC1')"), new_lab.page
    # Voilà's own page asks a CDN for its icons.
    page.route(lambda url: not url.startswith(new_lab.server.url), lambda route: route.fulfill(body=""))
    new_lab.visit(f"voila/render/{name}")
    button(page, "Step forward (→)").click()
    expect(figure_text(page, "X(t−1)").first).to_be_visible()
    enter(page, "tau_max", 3)
    expect(page.locator(".pc-lag", has_text="t−3")).to_have_count(1)
    assert len([*visit_every_tab(page)]) == 5
    new_lab.forget_the_hosts_own_errors()
