"""What surrounds every view: its picture once the kernel has gone, and its size on a projector."""

import nbformat
import pytest
from playwright.sync_api import expect

from tests.browser.screen import PRELUDE, button, control, download, figure_text, open_tab, tab


def expect_picture(page, png):
    expect(page.locator(".pc-still img")).to_have_attribute("src", f"data:image/png;base64,{png}")
    expect(page.locator(".pcmci")).to_have_count(0)
    expect(page.locator(".jp-Notebook")).not_to_contain_text("model not found")


def test_reopened_work_shows_its_last_picture_and_comes_back_with_a_click(new_lab):
    page = new_lab.page
    name = new_lab.run(PRELUDE, "explorer = jp.explore(tau_max=2, background=False); explorer")
    graph = new_lab.python("explorer._picture()[0]")
    open_tab(page, "Lags")
    expect(figure_text(page, "target")).to_be_visible()
    lags = new_lab.python("explorer._picture()[0]")
    assert lags != graph
    new_lab.command("docmanager:save")
    assert nbformat.read(new_lab.server.folder / name, 4).cells[1].outputs[0].data["image/png"] == lags
    expect(page.locator(".pc-explorer")).to_have_count(1)

    page.evaluate("jupyterapp.shell.currentWidget.sessionContext.restartKernel()")
    expect_picture(page, lags)
    new_lab.wait_for_kernel()
    new_lab.open(name)
    expect_picture(page, lags)
    button(page, "Run all cells up to here").click()
    expect(button(page, "Report")).to_be_visible()
    expect(page.locator(".pc-still")).to_have_count(0)
    assert "<h2>Methods</h2>" in download(page, button(page, "Report")).read_text()
    new_lab.errors[:] = [error for error in new_lab.errors if "debugger state" not in error]  # Lab's own, on a restart


def test_work_in_the_explorer_is_saved_with_the_notebook_and_restored(new_lab):
    page = new_lab.page
    name = new_lab.run(PRELUDE, "explorer = jp.explore(tau_max=2, background=False)", "explorer")
    button(page, "X(t−2) → W").click()
    button(page, "Forbid at all lags").click()
    control(page, "Method").select_option("PCMCI+")
    open_tab(page, "Directions")
    expect(page.locator(".pc-counter")).to_be_visible()
    code = new_lab.python("explorer.code")
    assert "pcmci_plus" in code
    assert "forbid=" in code
    new_lab.command("docmanager:save")
    new_lab.server.stop_kernels()

    new_lab.open(name)
    button(page, "Run all cells up to here").click()
    expect(page.get_by_text("Restored as you left it")).to_be_visible()
    expect(tab(page, "Directions")).to_have_attribute("aria-selected", "true")
    assert new_lab.python("explorer.code") == code
    button(page, "Start afresh").click()
    expect(tab(page, "Directions")).to_have_count(0)
    new_lab.command("docmanager:save")
    assert "jupyter-pcmci" not in nbformat.read(new_lab.server.folder / name, 4).cells[1].metadata


def test_the_notice_about_compiling_goes_when_that_is_done(new_lab):
    probe = "from jupyter_pcmci.runtime.jit import jit\n@jit\ndef double(x): return 2 * x"
    (new_lab.server.folder / "jupyter_pcmci_probe.py").write_text(probe)
    frames = []
    new_lab.page.on("websocket", lambda socket: socket.on("framereceived", lambda frame: frames.append(str(frame))))
    new_lab.run("from jupyter_pcmci_probe import double; print(double(21))")
    assert any("is compiling" in frame for frame in frames)
    expect(new_lab.page.locator(".jp-OutputArea")).to_have_text("42")


def size_of(locator):
    box = locator.bounding_box()
    return box["width"], box["height"], locator.evaluate("e => parseFloat(getComputedStyle(e).fontSize)")


@pytest.mark.parametrize("view", ["jp.explore(tau_max=2)", "jp.widgets.LagFunctions(jp.pcmci(jp.datasets.toy(), 2))"])
def test_a_view_grows_on_a_projector_and_fits_a_narrow_pane(lab, view):
    page = lab.page
    page.set_viewport_size({"width": 1920, "height": 1080})
    lab.run(PRELUDE + view)
    root, name = page.locator(".pcmci").first, figure_text(page, "X").first
    expect(root).to_have_css("font-size", "13px")
    small = name.evaluate("text => text.getBoundingClientRect().height")  # as below; bounding_box adds the outline

    def expect_letters_larger_by(factor):
        assert size_of(root)[2] >= 13 * factor
        page.wait_for_function(
            """(least) => [...document.querySelectorAll(".bqplot text")]
                .some((text) => text.textContent === "X" && text.getBoundingClientRect().height >= least)""",
            arg=small * factor * 0.9,
        )

    lab.command("application:toggle-presentation-mode")
    expect_letters_larger_by(1.45)
    lab.command("application:toggle-presentation-mode")
    button(page, "Full screen").click()
    expect(button(page, "Leave full screen")).to_be_visible()
    assert size_of(root)[:2] == (1920, 1080)
    expect_letters_larger_by(1.7)
    button(page, "Leave full screen").click()
    expect(root).to_have_css("font-size", "13px")

    page.set_viewport_size({"width": 900, "height": 768})
    page.wait_for_function("e => e.clientWidth < 600 && e.scrollWidth <= e.clientWidth", arg=root.element_handle())
