import json
import threading
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from ipywidgets.widgets.widget import _instances

import jupyter_pcmci as jp
from jupyter_pcmci.widgets.core.job import Job
from jupyter_pcmci.widgets.data.uploads import Uploads
from jupyter_pcmci.widgets.explorer.tabs import offered
from jupyter_pcmci.widgets.sandbox.presets import PRESETS

TABS = ("Data", "Lags", "PC1", "MCI", "Graph")


def visit_all(explorer):
    for tab in offered(explorer._selection):
        explorer._selection.publish(tab=tab)
    assert [view._messages.tree for view in (explorer, *explorer._views.values()) if view._messages.tree] == []


def change(explorer, **options):
    explorer._selection.publish(recipe=explorer._selection.recipe.with_options(**options))


def rerun(code):
    namespace = {}
    exec(code, namespace)
    return namespace["result"]


def test_reruns_make_no_new_widgets():
    explorer = jp.explore(jp.datasets.toy()[:80, :2], 1, background=False)
    visit_all(explorer)
    count = len(_instances)
    for run in range(16):
        change(explorer, tau_max=1 + run % 2)
        explorer._selection.publish(tab=TABS[1 + run // 2 % 4])
    assert explorer.result.tau_max == 2
    assert len(_instances) == count


@pytest.mark.parametrize("test", ["gpdc", "cmiknn", "cmisymb"])
def test_the_views_follow_the_test(test):
    data = jp.prepare(jp.datasets.toy()[:100, :2], bins=3 if test == "cmisymb" else None)
    explorer = jp.explore(data, 1, test=test, background=False)
    visit_all(explorer)
    name = "distance correlation of the residuals" if test == "gpdc" else "conditional mutual information"
    assert f"The {name} is" in json.dumps(explorer._views["MCI"]._panel.tree)
    assert ("The test looks at this cloud" in json.dumps(explorer._views["MCI"]._panel.tree)) == (test == "gpdc")


@pytest.mark.parametrize("method", jp.baselines.__all__)
def test_the_views_understand_every_method(method):
    result = getattr(jp.baselines, method)(jp.datasets.toy()[:120, :2], 2)
    explorer = result.explore()
    visit_all(explorer)
    assert ("PC1" in explorer._views) == (method.startswith(("pc", "mci", "prewhitened")))


def test_the_code_repeats_every_choice():
    explorer = jp.explore(jp.datasets.us_macro(), test=jp.ParCorr(), max_conds_px=np.int64(1), background=False)
    selection = explorer._selection
    recipe = selection.recipe.dropping(["Inflation"]).assuming("require", ("GDP", "Investment", 1))
    steps = ({"detrend": "linear", "columns": ["GDP"]}, {"standardize": True})
    selection.publish(
        recipe=replace(recipe, period=("1965", None), season="Dec–Feb", preparation=steps), alpha=0.1, fdr=True
    )
    again = rerun(explorer.code)
    assert again.strength.identical(explorer.result.strength)
    assert again.links().equals(explorer.result.links(0.1, True))
    assert again.links()["n"].max() <= 45  # one quarter a year


def test_the_code_keeps_awkward_names_as_text_and_finds_unnamed_data_in_the_result_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = ["a'); import os #", 'b"\n', "c\\", "{d}"]
    frame = pd.DataFrame(jp.datasets.toy().values, columns=names, index=pd.date_range("2000", periods=300))[::-1]
    explorer = jp.explore(frame, 2, forbid=[(names[0], names[2])], where=np.arange(300) % 50 < 30, background=False)
    explorer.result.save("pcmci-result.nc")
    assert rerun(explorer.code).to_xarray().identical(explorer.result.to_xarray())


def test_a_bad_setting_is_shown_and_the_last_result_stays():
    explorer = jp.explore(tau_max=2, background=False)
    change(explorer, tau_max=200)
    assert "usable rows" in json.dumps(explorer._notices.tree)
    assert explorer.result.tau_max == 2
    assert "tau_max=2)" in explorer.code


@pytest.mark.parametrize("background", [True, False])
def test_bad_input_to_explore_raises(background):
    with pytest.raises(ValueError, match="usable rows"):
        jp.explore(np.random.default_rng(0).normal(size=(12, 2)), 5, background=background)
    with pytest.raises(ValueError, match=r"nowhere\.csv"):
        jp.explore("nowhere.csv", background=background)


def test_a_warning_appears_in_the_widget_and_not_in_the_cell():
    values = jp.datasets.toy().values
    explorer = jp.explore(np.column_stack([values, values[:, 0]]), 1, background=False)
    assert "duplicates" in json.dumps(explorer._notices.tree)


def test_a_stale_run_never_overwrites_a_newer_one():
    outcomes, release, threads = [], threading.Event(), []
    job = Job(threading.RLock(), outcomes.append)

    def slow(_listener):
        threads.append(threading.current_thread())
        started.set()
        release.wait()
        return "stale"

    started = threading.Event()
    job.start("slow", slow, outcomes.append)
    started.wait()
    job.start("quick", lambda _: "new", outcomes.append)
    job.wait()
    release.set()
    threads[0].join()
    assert outcomes == ["new"]


def test_the_inspector_stays_usable_while_a_slow_test_runs():
    free = threading.Event()
    free.set()

    def slow(x, y, z, seed):
        free.wait(60)
        return jp.ParCorr()(x, y, z)

    data = jp.datasets.toy()
    result = jp.pcmci(data, 2, test=slow)
    free.clear()
    inspector = jp.widgets.MCIInspector(result, ("X", "Z", 2))
    for node in [("Y", 1), ("Z", 1)]:
        inspector._toggle(result._run.samples.number(node))
    assert "Cancel" in json.dumps(inspector._job.panel.tree)
    assert inspector._own.outcome.strength == result.explain("X", "Z", 2).strength
    free.set()
    inspector._job.wait()
    left = set(result.explain("X", "Z", 2).conditions) - {("Y", 1), ("Z", 1)}
    assert inspector._own.outcome.strength == pytest.approx(jp.pcmci(data, 2).test("X", "Z", 2, left).strength)
    assert len(inspector._shown.sets) == 5


def test_uploads_are_joined_from_pieces_stay_in_their_folder_and_overwrite_nothing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    uploads = Uploads()
    assert uploads.receive("../a.csv", b"1", first=True, file_ends=False, last=False) is None
    (first,) = uploads.receive("../a.csv", b"2", first=False, file_ends=True, last=True)
    (second,) = uploads.receive("a.csv", b"3", first=True, file_ends=True, last=True)
    assert {str(path): path.read_bytes() for path in (first, second)} == {
        "pcmci-uploads/a.csv": b"12",
        "pcmci-uploads/a-2.csv": b"3",
    }


def test_no_name_can_end_the_exported_pages_script(tmp_path):
    result = jp.pcmci(jp.datasets.toy().values[:, :2], 1, names=["</script><img src=x>", "b"])
    jp.widgets.PC1Stepper(result).save_html(tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text()
    assert page.count("</script>") == 2
    assert "<img" not in page


def test_every_sandbox_preset_runs(monkeypatch):
    monkeypatch.setattr("jupyter_pcmci.widgets.sandbox._REALISATIONS", 4)
    sandbox = jp.widgets.Sandbox(background=False)
    for name, preset in PRESETS.items():
        sandbox._preset.value = name
        assert sandbox._messages.tree == []
        assert sandbox.model == jp.Model(preset.equations)
        assert len(sandbox.result.names) == len(sandbox.model.names) + preset.extras


def test_the_clipboard_is_mentioned_only_while_it_holds_the_code_on_show():
    explorer = jp.explore(tau_max=1, background=False)
    explorer._open_code(True)
    assert "on your clipboard" in json.dumps(explorer._notices.tree)
    explorer._selection.publish(alpha=0.01)
    assert "changed since you copied" in json.dumps(explorer._notices.tree)
    assert "on your clipboard" not in json.dumps(explorer._notices.tree)


@pytest.mark.parametrize("names", [["X0", "X1"], ["X9", "X10"], ["a", "b"], ["GDP", "Rain"], ["W", "Nino"]])
def test_the_data_tab_writes_short_names_in_full(names):
    explorer = jp.explore(jp.datasets.toy()[:, :2], 1, names=names, tab="Data", background=False)
    assert set(names) <= set(explorer._views["Data"]._canvas._texts["end"].text)


def test_a_links_table_can_be_forbidden_and_then_edited():
    links = jp.pcmci(jp.datasets.toy(), 2).links()[:2]
    explorer = jp.explore(tau_max=2, forbid=links, background=False)
    explorer._forget(["forbid", 0])
    untested = [bool(rerun(explorer.code).strength.loc[s, t, lag].isnull()) for s, t, lag in links.values[:, :3]]
    assert untested == [False, True]
