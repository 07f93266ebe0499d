"""Times from a click to the frame that shows its effect, in JupyterLab: `python benchmarks/browser.py`."""

import statistics
import sys
from pathlib import Path

from playwright.sync_api import expect

sys.path.insert(0, str(Path(__file__).parent.parent))
from tests.browser.lab import Lab, temporary_lab
from tests.browser.screen import PRELUDE, button, control, open_settings, open_tab

# Runs `act`, waits until `read` gives something new (and `ready` holds), then until that frame is painted.
TIME_IT = """async ([act, read, ready]) => {
    const $ = (selector) => document.querySelector(selector);
    const $$ = (selector) => [...document.querySelectorAll(selector)];
    const frame = () => new Promise(requestAnimationFrame);
    const choose = (label, index) => {
        const menu = $$("label").find((l) => l.textContent.includes(label) && l.offsetParent).control;
        menu.selectedIndex = index(menu.selectedIndex);
        menu.dispatchEvent(new Event("change", { bubbles: true }));
    };
    const cloud = () => $$(".pc-cloud").filter((l) => l.checkVisibility()).map((l) => l.getAttribute("d")).join();
    await new Promise((resolve) => setTimeout(resolve, 300));
    const before = eval(read), start = performance.now();
    eval(act);
    do await frame(); while (eval(read) === before || !eval(ready));
    await new Promise((resolve) => setTimeout(resolve));
    return performance.now() - start;
}"""

BARE_WIDGETS = """import ipywidgets
menu, label = ipywidgets.Dropdown(description="bare", options="ab"), ipywidgets.Label().add_class("bare")
ipywidgets.dlink((menu, "value"), (label, "value"))
ipywidgets.HBox([menu, label]).add_class("pcmci")"""


def report(lab: Lab, label: str, act: str, read: str, ready: str = "true", repeats: int = 20) -> None:
    times = [lab.page.evaluate(TIME_IT, [act, read, ready]) for _ in range(repeats + 1)][1:]
    print(f"{label:<52} median {statistics.median(times):5.0f} ms, worst {max(times):5.0f} ms", flush=True)


def main(lab: Lab) -> None:
    page = lab.page
    lab.run(BARE_WIDGETS)
    expect(page.locator(".bare")).to_be_visible()
    report(lab, "for scale: a bare menu that sets a label", "choose('bare', (i) => 1 - i)", "$('.bare').textContent")
    lab.rerun(PRELUDE + "jp.explore(jp.Model.random(10).simulate(500), 5, tab='PC1')")
    button(page, "Next iteration").click()
    forward, back = (f"$('[data-action={way}]').click()" for way in ("forward", "back"))
    report(lab, "step: board and sentence", back, "$('.pc-counter').textContent")
    report(lab, "step: residuals too", back, "cloud()")
    held = f"for (let i = 0; i < 40; i++) {forward}"
    report(lab, "40 steps at once: until the residuals catch up", held, "cloud()", "!$('.pc-behind')", 1)
    open_tab(page, "MCI")
    toggle = "$('.pc-inspector .pc-cell:not([aria-disabled])').click()"
    expect(page.locator(".pc-stage[aria-current]")).to_be_visible()
    report(lab, "toggle: board, numbers and residuals", toggle, "cloud()")
    open_tab(page, "Graph")
    expect(page.locator(".pc-answer")).to_be_visible()
    report(lab, "alpha: graph and table", "choose('alpha', (i) => i === 5 ? 3 : 5)", "$('.pc-links').textContent")
    open_settings(page)
    report(
        lab,
        "pc_alpha: a new run, graph and table",
        "choose('pc_alpha', (i) => i ? 0 : 3)",
        "$('.pc-links').textContent",
    )

    control(page, "Method").select_option("PCMCI+")
    open_tab(page, "Directions")
    shown = "$$('.pc-counter').find((counter) => counter.offsetParent).textContent"
    onward = "$$('[data-action=forward]').find((arrow) => arrow.offsetParent).click()"
    expect(page.locator(".pc-counter:visible")).to_be_visible()
    report(lab, "PCMCI+ step: graph and sentence", onward, shown)

    equations = "X[t] = 0.6*X[t-1]; Y[t] = 0.4*X[t-1]; Z[t] = 0.4*Y[t-1]; A[t] = 0.4*X[t-2]; B[t] = 0.8*B[t-1]"
    lab.rerun(PRELUDE + f"jp.widgets.Sandbox({equations!r})")
    expect(page.locator(".pc-rates")).to_be_visible()
    nudge = (
        "$('[aria-label=coupling]').dispatchEvent(new KeyboardEvent('keydown', { key: 'ArrowLeft', bubbles: true }))"
    )
    report(lab, "sandbox, 5 variables: 200 realisations × 3 methods", nudge, "$('.pc-rates').textContent", repeats=8)

    lab.rerun(PRELUDE + "data = jp.Model.random(100).simulate(150)")
    lab.rerun("explorer = jp.explore(data, 5); explorer")
    run = "jupyterapp.commands.execute('notebook:run-all-cells')"
    expect(page.locator(".pc-answer")).to_be_visible()
    report(lab, "100 variables, T=150: from Run to the answer", run, "$('.pc-answer')", "$('.pc-answer')", 3)


if __name__ == "__main__":
    with temporary_lab() as started:
        main(started)
