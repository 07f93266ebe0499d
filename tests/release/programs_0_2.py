"""Programs written against what release 0.2.0 added. Do not adapt them to a later API; see programs_0_1.py."""

import itertools
import os
import subprocess
import sysconfig
from pathlib import Path

import ipywidgets
import numpy as np
import pandas as pd

import jupyter_pcmci as jp
from tests.release import programs_0_1
from tests.release.programs_0_1 import OUTCOME, members, numbers, outline

PROGRAMS = {}


def program(function):
    PROGRAMS[function.__name__] = function
    return function


def table():
    """With b → c within the step."""
    frame = programs_0_1.table(200)
    return frame.assign(c=frame["c"] + 0.8 * frame["b"])


def saved_results():
    """By file name. They hold all that format version 2 added."""
    diary = table().assign(a=lambda frame: np.where(frame["a"] > 0, "wet", "dry"))
    return {
        "plus": jp.pcmci_plus(table(), 2, pc_alpha=[0.01, 0.05], colliders="conservative", forbid=[("a", "c", 0)]),
        "robust": jp.pcmci(table(), 2, test="robust", targets=["c"]),
        "spline": jp.pcmci(table(), 2, test="spline"),
        "mixed": jp.pcmci(diary, 2, test=jp.MixedTest(categorical=["a"])),
    }


def contents(result):
    link = result.links().iloc[0]
    shown = result.explain(link["source"], link["target"], link["lag"])
    return {**numbers(result), "links": result.links(), "pairs": result.pairs(), "given": shown.conditions}


def checkpointed_experiment(folder):
    model = jp.Model.random(3, same_step=0.5, seed=1)
    methods = {"plus": "pcmci_plus", **{test: {"method": "pcmci", "test": test} for test in ("robust", "spline")}}
    return [jp.experiment(model, methods, length=100, realisations=3, tau_max=2, checkpoint=folder, seed=1)]


@program
def methods_and_tests():
    return {name: contents(result) for name, result in saved_results().items()}


@program
def trust_and_effects():
    result = jp.pcmci(table(), 2)
    (finding,) = [each for each in result.diagnose() if each.kind == "same-step links"]
    windows = jp.windows(table(), 1, length=100, step=50, method="pcmci_plus")
    return {
        "finding": [list(finding.columns), finding.fix.method, dict(finding.fix.prepare), dict(finding.fix.options)],
        "sensitivity": result.sensitivity()[["source", "target", "lag", "as run"]],
        "effect": jp.pcmci_plus(table(), 2, require=[("b", "c", 0)]).effect("a", "c", 4, through="b")[
            ["lag", "effect"]
        ],
        "windows": {name: windows[name] for name in ("strength", "p_value", "n", "direction")},
    }


@program
def panels_and_preparation():
    halves = {unit: table().iloc[start : start + 100].reset_index(drop=True) for unit, start in (("x", 0), ("y", 100))}
    pd.concat(halves, names=["unit", "day"]).to_csv("panel.csv")
    pooled = jp.read("panel.csv", by="unit")
    steps = {"period": ("2001", "2010"), "log": True, "rename": {"a": "A"}}
    return {
        "by": outline(pooled),
        "spread": outline(jp.read("panel.csv", spread="unit")),
        "level": outline(jp.prepare(pooled, remove_level=True)),
        "prepared": outline(jp.prepare(table() + 50, **steps)),
    }


@program
def views_and_classes():
    result, mystery = jp.pcmci_plus(table(), 2), jp.Mystery(1, "medium")
    explorer = jp.explore(table(), 2, method="pcmci_plus", background=False)
    explorer.save_report("report.html")
    views = [explorer, *(view(result) for view in (jp.widgets.PlusStepper, jp.widgets.Effects, jp.widgets.OverTime))]
    return {
        "widgets": [isinstance(view, ipywidgets.Widget) for view in views],
        "explorer": numbers(explorer.result),
        "mystery": [mystery.reveal().links(), mystery.score(mystery.reveal().links()).score],
    }


@program
def tests_on_arrays():
    x, y, z = table().to_numpy().T
    found = {}
    for test, first in ((jp.RobustCorr(), x), (jp.SplineTest(), x), (jp.MixedTest(["x"]), np.sign(x.round()))):
        outcomes = test(first, y), test(first, y, z=z, seed=3)
        found[test.name] = [members(test, ["statistic", "signed"]), [members(each, OUTCOME) for each in outcomes]]
    by_name = jp.pcmci(table().assign(a=lambda frame: frame["a"] > 0), 1, test="mixed")
    return found | {"categorical": jp.MixedTest(categorical=["x"]).categorical, "by name": numbers(by_name)}


@program
def pcmci_plus_results():
    frame = table()
    result = jp.pcmci_plus(frame, 2, pc_alpha=0.05, max_conds_dim=2, where=frame.index.month < 12, names=[*"pqr"])
    effect = jp.pcmci(programs_0_1.table(200), 2, tau_min=1).effect("a", "b", horizon=None, seed=1)
    windows = jp.windows(frame, 1, length=100)
    return {
        "links": result.links(),
        "tigramite": result.to_tigramite(),
        "bootstrap": result.bootstrap(3)[["source", "target", "lag", "strength"]].sort_values(["strength", "source"]),
        "effect": [effect["effect"][:3].tolist(), {"low", "high"} <= {*effect}],
        "windows": {name: windows[name] for name in ("strength", "p_value", "n")},
    }


@program
def reading_and_remedies():
    frame = table()
    np.savetxt("across.txt", frame.to_numpy().T)
    frame.assign(a=np.where(frame["a"] > 0, "wet", "dry")).rename_axis("date").to_csv("diary.csv")
    filled = frame.mask(np.outer(np.arange(200) % 20 > 14, [True, False, False])).interpolate()
    return {
        "transpose": jp.read("across.txt", transpose=True).values[:3],
        "categories": numbers(jp.pcmci(jp.read("diary.csv", categories=True), 1, test="mixed")),
        "driver": outline(jp.datasets.with_z_and_w(frame, driver="b")),
        "unfill": outline(jp.prepare(filled, unfill=True)),
        "add_factor": outline(jp.prepare(frame, add_factor=True)),
    }


@program
def offline_pages():
    plus, plain = jp.pcmci_plus(table(), 1), jp.pcmci(table(), 1)
    views = jp.widgets.PC1Stepper(plain), jp.widgets.PlusStepper(plus), jp.widgets.MCIInspector(plain, ("a", "b", 1))
    found = []
    for view, include_data in itertools.product(views, (False, True)):
        view.save_html("page.html", include_data=include_data)
        found.append("<html" in Path("page.html").read_text("utf-8"))
    return [*found, callable(jp.load_ipython_extension)]


@program
def marking():
    mystery = jp.Mystery("Ann", difficulty="hard", trap="trend")
    Path("answer.csv").write_text("source,target,lag\nA,B,2\n")
    answers = "A -> B 2", [("A", "B", 2)], "answer.csv", mystery.reveal().links(), jp.pcmci(mystery.data, 3).pairs()
    scores = [mystery.score(answer) for answer in answers]

    Path("students.txt").write_text("Ann\nBob\n")
    command = [Path(sysconfig.get_path("scripts"), "jupyter-pcmci-class")]
    environment = {**os.environ, "PYTHONPATH": str(Path(jp.__file__).parents[1])}
    arguments = ["students.txt", "class", "--secret", "s", "--difficulty", "easy", "--trap", "none"]
    subprocess.check_output([*command, "hand-out", *arguments], env=environment)
    for answer in Path("class").glob("*-answer.csv"):
        answer.write_text("source,target,lag\nA,B,1\nB,C,2\n")
    subprocess.check_output([*command, "mark", *arguments, "--table", "table.csv"], env=environment)
    return {
        "data": outline(mystery.data),
        "scores": [[each.score, len(each.marks), "trend" in str(each.trap)] for each in scores],
        "handed out": sorted(path.name for path in Path("class").iterdir()),
        "marks": pd.read_csv("table.csv").select_dtypes("number"),
    }
