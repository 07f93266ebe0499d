"""The explorer comes back as it was left, from data in the cell's metadata that is never run as code."""

import json
from dataclasses import replace

import pytest

import jupyter_pcmci as jp
from jupyter_pcmci.widgets.core.recipe import ADJUSTABLE
from jupyter_pcmci.widgets.core.source import Source
from jupyter_pcmci.widgets.explorer import kept_work


@pytest.fixture
def reopen(monkeypatch):
    def run_cell(work, tau_max=2, data=None):
        monkeypatch.setattr(kept_work, "cell_metadata", lambda: {"jupyter-pcmci": json.loads(json.dumps(work))})
        return jp.explore(jp.datasets.us_macro() if data is None else data, tau_max, background=False)

    return run_cell


@pytest.fixture
def worked(reopen):
    explorer = reopen({})
    recipe = explorer._selection.recipe.with_method(ADJUSTABLE["pcmci_plus"]).assuming(
        "forbid", ("Output", "Inflation")
    )
    source = recipe.source.renamed(["Output", *explorer.result.names[1:]])
    recipe = replace(recipe, source=source, preparation=({"anomalies": True},), period=("1970", None))
    explorer._selection.publish(recipe=recipe.dropping(["Unemployment"]), tab="MCI")
    explorer._selection.select(("Output", "Investment", 2))
    return explorer


def notices(explorer):
    return json.dumps(explorer._notices.tree)


def test_everything_comes_back_and_can_be_thrown_away(worked, reopen):
    again = reopen(worked._frame.work)
    assert again.result.to_xarray().equals(worked.result.to_xarray())
    assert again.code == worked.code
    assert (again._selection.tab, again._selection.link) == ("MCI", ("Output", "Investment", 2))
    assert "Restored as you left it" in notices(again)
    again._answer_about_work("afresh")
    assert again.code == reopen({}).code
    assert again._frame.work == {"us_macro": None}


def test_looking_around_is_no_work(reopen):
    explorer = reopen({})
    explorer._selection.select(("GDP", "Inflation", 1), tab="MCI")
    assert explorer._frame.work == {}


def test_changed_arguments_win_and_the_work_is_only_offered(worked, reopen):
    again = reopen(worked._frame.work, tau_max=3)
    assert (again.result.tau_max, again.result.names[0], again._frame.work) == (3, "GDP", {})
    again._answer_about_work("restore")
    assert again.code == worked.code


def test_an_upload_and_its_reading_come_back(reopen, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "pcmci-uploads").mkdir()
    jp.datasets.toy().to_pandas().to_csv("pcmci-uploads/own.csv")
    explorer = reopen({})
    source = Source.files(["pcmci-uploads/own.csv"], columns=["X", "Y"])
    explorer._selection.publish(recipe=explorer._selection.recipe.with_source(source))
    assert reopen(explorer._frame.work).code == explorer.code


@pytest.mark.parametrize(
    "change",
    [
        {"preparation": [{"log=True); print('run'); (x": 1}]},
        {"reading": {"x); print('run'); (x": 1}},
        {"options": {"executor": "processes"}},
        {"source": "__doc__"},
        {"source": ["../elsewhere.csv"]},
        {"method": "load"},
        {"season": "print('run')"},
        {"options": {"forbid": 5, "test": ["x"]}},
        {"dropped": ["no such variable"]},
        {"level": None},
        {"format": 2},
    ],
    ids=str,
)
def test_a_damaged_record_is_told_and_leaves_a_way_back(worked, reopen, change):
    again = reopen({"us_macro": worked._frame.work["us_macro"] | change})
    assert "could not be restored" in notices(again) or "pc-problem" in notices(again)
    again._answer_about_work("afresh")
    assert again.code == reopen({}).code


def test_a_link_or_tab_that_is_gone_gives_way_to_the_default(worked, reopen):
    again = reopen({"us_macro": worked._frame.work["us_macro"] | {"link": ["no", "such", 99], "tab": "none"}})
    assert (again.code, again._selection.tab, again._messages.tree) == (worked.code, "Graph", [])
