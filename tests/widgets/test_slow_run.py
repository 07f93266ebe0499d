"""The explorer's warning of a slow run, on a clock that the tests move."""

import json
import threading

import pytest

import jupyter_pcmci as jp
from jupyter_pcmci.runtime.parallel.progress import Status
from jupyter_pcmci.widgets.core.recipe import ADJUSTABLE, Recipe
from jupyter_pcmci.widgets.core.source import Source
from jupyter_pcmci.widgets.explorer import notices


@pytest.fixture
def now(monkeypatch):
    monkeypatch.setattr(notices, "working_time", lambda: seconds[0])
    return (seconds := [0.0])


@pytest.mark.parametrize(
    ("guesses", "said_at"),
    [([None, 40, 39, 38, 37], 3), ([None, 40, 3, 30, 2, 1], None), ([None, 7, 6, 5, 4, 3, 2, 1], None)],
    ids=["slow", "wild guesses", "eight seconds"],
)
def test_a_run_is_slow_once_it_has_seemed_so_for_a_while(now, guesses, said_at):
    stopwatch, said = notices.Stopwatch(), []
    for now[0], guess in enumerate(guesses):
        said += [now[0]] * stopwatch.is_slow(Status("", 0.1, guess))
    assert next(iter(said), None) == said_at


@pytest.mark.parametrize(
    ("options", "smaller"),
    [
        ({}, {"pc_alpha": 0.01, "tau_max": 5}),  # six lags are suggested
        ({"tau_max": 5, "pc_alpha": 0.01}, {"tau_max": 2}),
        ({"tau_max": 1, "pc_alpha": 0.001}, {}),
        ({"tau_max": 9, "tau_min": 6}, {"pc_alpha": 0.01}),
        ({"tau_max": 4, "require": [("X", "Y", 3)]}, {"pc_alpha": 0.01}),
        ({"tau_max": 2, "test": jp.CMIknn(shuffles=50)}, {"tau_max": 1}),
    ],
)
def test_the_smaller_run_keeps_to_the_users_settings(options, smaller):
    assert notices.SlowRun.of(Recipe(Source.bundled("toy"), options)).smaller == smaller


def test_pcmci_plus_is_advised_fewer_variables():
    slow = notices.SlowRun.of(Recipe(Source.bundled("toy"), method=ADJUSTABLE["pcmci_plus"]))
    assert "leave out variables" in json.dumps(slow.notice())


def test_the_offer_replaces_the_slow_run_and_then_goes(now, monkeypatch):
    explorer, run = jp.explore(jp.datasets.toy(), 2), Recipe.run
    explorer.wait()
    told, release = threading.Event(), threading.Event()

    def slowly(recipe, progress):
        if recipe.options["tau_max"] == 20:
            for now[0] in range(5):
                progress(Status("PC1", 0.1, 60))
            told.set()
            release.wait(60)
        return run(recipe, progress)

    monkeypatch.setattr(Recipe, "run", slowly)
    explorer._selection.publish(recipe=explorer._selection.recipe.with_options(tau_max=20))
    assert told.wait(60)
    assert "4 variables at lags up to 20" in json.dumps(explorer._notices.tree)
    explorer._run_smaller(None)
    result = explorer.wait()
    release.set()
    assert result.strength.equals(jp.pcmci(jp.datasets.toy(), 5, pc_alpha=0.01).strength)
    assert "seconds" not in json.dumps(explorer._notices.tree)
