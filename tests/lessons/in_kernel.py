"""Runs in the kernel beside the lessons: the guards on them, and the words that claims.py uses."""

import sys

import pytest

import jupyter_pcmci as jp
from jupyter_pcmci.widgets import explorer
from jupyter_pcmci.widgets.core import panel
from jupyter_pcmci.widgets.sandbox.presets import PRESETS

__all__ = ["_false_links", "_firm", "_problems", "_retyped", "_same_step", "_usually", "_warning"]

_problems = []


def guard():
    """No connection may leave the machine, and no view may show an error."""

    def offline(event, arguments):
        assert event != "socket.getaddrinfo" or arguments[0] in ("127.0.0.1", "localhost", None), arguments

    sys.addaudithook(offline)
    explorer.problem = panel.problem = lambda error, *_: _problems.append(repr(error))


def _false_links(preset, edit=lambda model: model, method="pcmci"):
    """How often each absent link is reported for a preset of the sandbox, after the edit that the lesson asks for."""
    model, length = edit(jp.Model(PRESETS[preset].equations)), PRESETS[preset].length
    runs = jp.experiment(model, [method], length=length, realisations=100, tau_max=3).squeeze()
    return runs.false_positive_rate.where(runs.source != runs.target).to_series().dropna()


def _retyped(old, new):
    return lambda model: jp.Model(str(model).replace(old, new))


def _usually(claim):
    return sum(bool(claim(seed)) for seed in range(1, 11)) >= 8


def _firm(result):
    pairs = result.pairs().query("evidence == 'firm' and lag > 0 and source != target")
    return set(zip(pairs.source, pairs.target, strict=True))


def _same_step(result):
    return set(result.links().query("lag == 0")[["source", "target", "direction"]].itertuples(index=False, name=None))


def _warning(words, call):
    with pytest.warns(jp.DataWarning, match=words):
        return call()
