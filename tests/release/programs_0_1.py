"""Programs written against release 0.1.0, through the names in its docs/api.md. Do not adapt them to a later API.

Each runs in an empty folder, and returns the values to compare. Prose and pictures may change, so of those
only the kind is returned.
"""

import inspect
import os
import subprocess
import sysconfig
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import ipywidgets
import numpy as np
import pandas as pd
from IPython.core.interactiveshell import InteractiveShell
from matplotlib.figure import Figure
from scipy import stats
from sklearn.gaussian_process.kernels import RBF, WhiteKernel
from traitlets.config import Config

import jupyter_pcmci as jp

PROGRAMS = {}
MODEL = "X[t] = 0.6*X[t-1]\nY[t] = 0.4*Y[t-1] + 0.6*X[t-1]\nZ[t] = 0.3*Z[t-1] - 0.5*Y[t-2]"
BASELINES = ["correlation", "bivci", "fullci", "lasso", "pc", "pc1", "mci0", "mci3", "prewhitened_mci0"]
OUTCOME = ["strength", "p_value", "n", "degrees_of_freedom"]


def program(function):
    PROGRAMS[function.__name__] = function
    return function


def table(length=120):
    values = np.random.RandomState(0).standard_normal((length, 3))  # NumPy promises never to change this stream
    for t in range(2, length):
        values[t] += [0.6, 0.4, 0.3] * values[t - 1] + [0, 0.6 * values[t - 1, 0], -0.5 * values[t - 2, 1]]
    return pd.DataFrame(values, pd.date_range("2000-01-01", periods=length, freq="MS"), ["a", "b", "c"])


def members(owner, names):
    return {name: getattr(owner, name) for name in names}


def numbers(result):
    return {"strength": result.strength.values, "p_value": result.p_value.values, "names": result.names}


def outline(data):
    """A long table by its labels and a few sums, of which one depends on the order of the rows."""
    stamps, rank = data["time"].values[[0, -1]], np.arange(data.sizes["time"])[:, None]
    sums = [np.nanmean(part, axis=-2) for part in (data.values, data.values**2, data.values * rank)]
    return {"dims": data.dims, "shape": data.shape, "names": data["variable"].values, "ends": stamps, "sums": sums}


def pearson(x, y, z, seed):
    given = np.column_stack([np.ones(len(x)), z])
    return tuple(stats.pearsonr(*(v - given @ np.linalg.lstsq(given, v)[0] for v in (x, y))))


def rates(experiment):
    return {name: experiment[name] for name in experiment.data_vars if name not in ("run_time", "skipped")}


def checkpointed_experiment(folder):
    """Everything that a checkpoint is keyed on: kinds of model, every method, every test, and options."""
    methods = {name: name for name in ["pcmci", *BASELINES]}
    methods["options"] = {"method": "pcmci", "pc_alpha": [0.1, 0.2], "fdr": True, "forbid": [("X", "Z")]}
    for test in (jp.GPDC(shuffles=50), jp.CMIknn(5, shuffles=50)):
        methods[test.name] = {"method": "correlation", "test": test}
    methods["oracle"] = {"method": "pcmci", "test": jp.Model(MODEL).oracle()}
    common = {"length": 60, "tau_max": 2, "checkpoint": folder, "seed": 1}
    varied = jp.Model.random(3, nonlinear=True, measurement_noise=0.1, seed=1).with_noise(2.0)
    return [
        jp.experiment(jp.Model(MODEL), methods, realisations=1, **common),
        jp.experiment({"case": [varied]}, ["pcmci"], realisations=12, alpha=0.1, tau_min=0, **common),
    ]


@program
def pcmci_arguments():
    frame, seen = table(), []
    options = {
        "tau_min": {"tau_min": 2},
        "pc_alpha": {"pc_alpha": 0.4},
        "pc_alphas": {"pc_alpha": [0.01, 0.5]},
        "max_conds_py": {"max_conds_py": 1},
        "max_conds_px": {"max_conds_px": 0},
        "max_conds_dim": {"max_conds_dim": 0},
        "max_combinations": {"max_combinations": 3, "pc_alpha": 0.4},
        "names": {"names": ["p", "q", "r"]},
        "where": {"where": frame.index.month <= 8},
        "where stamped": {"where": frame["a"] > -1},
        "forbid": {"forbid": [("a", "b"), ("b", "c", 2)]},
        "n_jobs": {"n_jobs": 1, "progress": False},
        "progress": {"progress": seen.append},
    }
    found = {name: numbers(jp.pcmci(frame, 2, **given)) for name, given in options.items()}
    found["status"] = [hasattr(seen[-1], name) for name in ("stage", "fraction", "seconds_left")]
    found["require"] = jp.pcmci(frame, 2, require=[("c", "a", 1)]).links()
    found["fdr"] = jp.pcmci(frame, 2, alpha=0.3, fdr=True).links()
    found["suggested"] = [jp.pcmci(data).tau_max for data in (frame, jp.datasets.us_macro(), jp.datasets.toy())]
    with ThreadPoolExecutor(2) as executor:
        found["executor"] = numbers(jp.pcmci(frame, 1, test=pearson, pc_alpha=0.2, executor=executor))
    return found


@program
def pcmci_inputs():
    frame = table()
    frame.rename_axis("date").to_csv("table.csv")
    inputs = {
        "array": frame.to_numpy(),
        "gaps": frame.mask(np.arange(frame.size).reshape(frame.shape) % 37 == 0),
        "DataArray": jp.prepare(frame),
        "Dataset": frame.rename_axis("time").to_xarray(),
        "text path": "table.csv",
        "path": Path("table.csv"),
        "pooled": jp.pool([frame[:70], frame[70:]]),
    }
    return {name: numbers(jp.pcmci(data, tau_max=1)) for name, data in inputs.items()}


@program
def result():
    result = jp.pcmci(table(), 2)
    result.save("result.nc")
    loaded, graph = jp.load("result.nc"), result.to_networkx()
    return {
        **members(result, ["strength", "p_value", "q_value", "names", "tau_max"]),
        "is a Result": [isinstance(each, jp.Result) for each in (result, loaded)],
        "data": outline(result.data),
        "links": [result.links(), result.links(0.3, True), loaded.links(alpha=0.01)],
        "conditions": [result.conditions(name) for name in result.names],
        "trace": [result.trace("c"), loaded.trace("b", pc_alpha=0.01)],
        "explain": members(result.explain("a", "b", 1), [*OUTCOME, "conditions", "caveat"]),
        "test": members(result.test("a", "c", 2, [("b", 1)]), [*OUTCOME, "conditions", "caveat"]),
        "bootstrap": result.bootstrap(5),
        "xarray": dict(result.to_xarray().data_vars),
        "attrs": result.to_xarray().attrs,
        "networkx": [list(graph), list(graph.edges(keys=True, data=True))],
        "tigramite": result.to_tigramite(),
        "prose": [isinstance(result.explain("a", "b", 1).text, str)],
        "plots": [isinstance(result.plot(kind), Figure) for kind in ("graph", "time_series_graph", "lags")],
    }


@program
def independence_tests():
    frame = table(80)
    classes = (frame > 0).astype(int)
    tests = {
        "parcorr": (jp.ParCorr(), frame, []),
        "gpdc": (jp.GPDC(None, 100), frame, ["kernel", "shuffles"]),
        "cmiknn": (jp.CMIknn(8, 4, 50), frame, ["k", "k_perm", "shuffles"]),
        "cmisymb": (jp.CMIsymb(50), classes, ["shuffles"]),
    }
    found = {}
    for name, (test, data, arguments) in tests.items():
        x, y, z = data.to_numpy().T
        outcomes = test(x, y), test(x, y, z=z, seed=3)
        found[name] = {
            **members(test, ["name", "statistic", "signed", *arguments]),
            "outcomes": [members(outcome, [*OUTCOME, "caveat"]) for outcome in outcomes],
            "is an Outcome": isinstance(outcomes[0], jp.Outcome),
            "by name": numbers(jp.pcmci(data[["a", "b"]][:50], 1, tau_min=1, test=name, pc_alpha=0.2, seed=2)),
        }
    own = jp.CustomTest(lambda x, y, z, seed: jp.Outcome(*pearson(x, y, z, seed), len(x)), "r", True)
    kernel = RBF(1.0, "fixed") + WhiteKernel(0.5, "fixed")
    return found | {
        "kernel": members(jp.GPDC(kernel, 100)(*frame.to_numpy().T), OUTCOME),
        "custom": [members(own, ["statistic", "signed"]), numbers(jp.pcmci(frame, 1, test=own, pc_alpha=0.2))],
        "groups": numbers(jp.pcmci(frame, 1, test=tests["cmiknn"][0], pc_alpha=0.2, groups={"ab": ["a", "b"]})),
    }


@program
def errors_and_warnings():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        jp.pcmci(table().assign(c=1.0), 1)
    refused = []
    for options in ({"tau_max": -1}, {"tau_max": 100}, {"test": "none"}, {"alpha": 2}, {"forbid": [("a", "x")]}):
        try:
            jp.pcmci(table(), **options)
        except ValueError:
            refused.append(list(options))
    return {"warned": any(warning.category is jp.DataWarning for warning in caught), "refused": refused}


@program
def reading():
    frame = table(6).round(2).rename_axis("date")
    frame[["a"]].to_csv("first.csv")
    frame[["b"]][2:].to_csv("second.csv")
    frame.to_excel("book.xlsx", sheet_name="data")
    frame.to_parquet("table.parquet")
    frame.rename_axis("time").to_xarray().to_netcdf("table.nc")
    Path("german.csv").write_text("Titel\nTag;Höhe;x\n01.02.2020;1,5;1\n02.02.2020;-99;2\n03.02.2020;2,5;4\n", "cp1252")
    spelling = {"sep": ";", "decimal": ",", "encoding": "cp1252", "dayfirst": True, "skip": 1, "header": True}
    return {
        "one": jp.read("first.csv"),
        "joined": jp.read(["first.csv", "second.csv"]),
        "workbook": jp.read("book.xlsx", sheet="data"),
        "parquet": jp.read("table.parquet", columns=["a", "c"]),
        "netcdf": jp.read("table.nc"),
        "options": jp.read("german.csv", time="Tag", missing=-99, **spelling),
    }


@program
def preparing():
    frame = table()
    steps = [
        {"resample": "year"},
        {"resample": 3},
        {"anomalies": True},
        {"anomalies": 4},
        {"detrend": "linear"},
        {"detrend": "gaussian", "bandwidth": 10},
        {"difference": True, "columns": ["a"]},
        {"prewhiten": True},
        {"standardize": True, "drop": "c"},
        {"bins": 3},
        {"missing": frame.iloc[5, 0]},
    ]
    trending = frame.assign(a=frame["a"] + 0.2 * np.arange(len(frame)))
    pooled = jp.pool({"early": frame[:4], "late": frame[4:7]})
    return {
        "prepare": [outline(jp.prepare(frame, **step)) for step in steps],
        "check": [members(finding, ["kind", "columns", "fix"]) for finding in jp.check(trending, tau_max=2)],
        "clean": [len(jp.check(frame, 2)), jp.check(frame, 2).weakest_link],
        "pool": [pooled.dims, pooled.values],
    }


@program
def bundled_data():
    found = {name: outline(getattr(jp.datasets, name)()) for name in ("toy", "us_macro", "enso_co2")}
    found["z and w"] = outline(jp.datasets.with_z_and_w(table()))
    found["z"] = outline(jp.datasets.with_z_and_w(table(), "b", w=False, seed=1))
    return found


@program
def downloaded_data():
    return {name: outline(getattr(jp.datasets, name)()) for name in ("nino_bc", "danube")}


@program
def views():
    result = jp.pcmci(table(), 2)
    explorer, sandbox = jp.explore(table(), 2, pc_alpha=0.1, tab="Graph"), jp.widgets.Sandbox("chain", background=False)
    explorer.wait()
    stepper = jp.widgets.PC1Stepper(result, target="b")
    stepper.save_html("steps.html")
    shown = [
        *(explorer, sandbox, stepper, result.explore()),
        jp.widgets.MCIInspector(result, link=("a", "b", 1)),
        jp.widgets.LagFunctions(result),
        jp.widgets.CausalGraph(result, positions={"a": (0, 0), "b": (1, 0), "c": (0, 1)}),
    ]
    toy = jp.explore(background=False)
    exec(toy.code, copied := {})
    return {
        "explorer": numbers(explorer.result),
        "toy": [toy.result.links(), copied["result"].links()],
        "sandbox": [sandbox.model.links(), sandbox.result.links()],
        "page": "<html" in Path("steps.html").read_text("utf-8"),
        "widgets": [isinstance(view, ipywidgets.Widget) for view in shown],
    }


@program
def magic_and_command():
    shell = InteractiveShell(config=Config(HistoryManager={"enabled": False}), ipython_dir=str(Path.cwd()))
    shell.push({"table": table()})
    shell.run_line_magic("load_ext", "jupyter_pcmci")
    line = "table --tau-max 2 --tau-min 1 --test parcorr --pc-alpha 0.1 --alpha 0.2 --fdr --seed 1 --result"
    links = shell.run_line_magic("pcmci", line).links()
    shell.cleanup()
    command = Path(sysconfig.get_path("scripts"), "jupyter-pcmci")
    environment = {**os.environ, "PYTHONPATH": str(Path(jp.__file__).parents[1])}
    usage = subprocess.check_output([command, "--help"], text=True, env=environment)
    subprocess.check_output([command, "--copy-only", "--dir", "lessons"], env=environment)
    return {
        "magic": links,
        "options": [word in usage for word in ("FILE", "--ip", "--port", "--no-browser", "--version")],
        "lessons": any(Path("lessons").glob("*.ipynb")),
    }


@program
def baselines():
    return {name: numbers(getattr(jp.baselines, name)(table(), 2)) for name in BASELINES}


@program
def models():
    model = jp.Model(MODEL)
    edited = {
        "as written": model,
        "random": jp.Model.random(4),
        "random, varied": jp.Model.random(3, n_links=2, coefficient=0.4, nonlinear=True, seed=5),
        "with_link": model.with_link("X", "Z", 1, 0.3),
        "without_link": model.without_link("X", "Y", 1),
        "with_variable": model.with_variable("V", 0.5),
        "without_variable": model.without_variable("Z"),
        "with_irrelevant": model.with_irrelevant(2),
        "with_coupling": model.with_coupling(0.2),
        "with_autocorrelation": model.with_autocorrelation(0.1, "X"),
        "with_noise": model.with_noise(2.0, "Y"),
        "with_measurement_noise": model.with_measurement_noise(0.5),
    }
    found = {name: [each.names, each.links(), outline(each.simulate(30, 1))] for name, each in edited.items()}
    return found | {"oracle": jp.pcmci(model.simulate(50, seed=0), 2, test=model.oracle()).links()}


@program
def experiments():
    methods = {"built in": "pcmci", "own": lambda data, tau_max: jp.baselines.fullci(data, tau_max)}
    experiment = jp.experiment([jp.Model(MODEL)], methods, length=80, realisations=4, tau_max=2)
    return {
        "rates": rates(experiment),
        "run_time": experiment["run_time"].dims,
        "plots": [isinstance(jp.plot_experiment(experiment, run_times=each), Figure) for each in (True, False)],
    }


def signatures():
    """Per public callable, the parameters that can be given by position, and every parameter's default."""
    owners = {"": jp, "baselines.": jp.baselines, "datasets.": jp.datasets, "widgets.": jp.widgets}
    public = {prefix + name: getattr(owner, name) for prefix, owner in owners.items() for name in owner.__all__}
    for kind in (jp.Result, jp.Model):
        public |= {f"{kind.__name__}.{name}": getattr(kind, name) for name in dir(kind) if not name.startswith("_")}
    public |= {f"{test.name}()": test for test in (jp.ParCorr(), jp.GPDC(), jp.CMIknn(), jp.CMIsymb())}
    public["PC1Stepper.save_html"] = jp.widgets.PC1Stepper.save_html
    found = {}
    for name, function in public.items():
        if callable(function) and name not in ("DataWarning", "Result"):  # programs do not construct these
            parameters = [p for p in inspect.signature(function).parameters.values() if p.kind != p.VAR_KEYWORD]
            found[name] = {
                "positional": [p.name for p in parameters if p.kind == p.POSITIONAL_OR_KEYWORD],
                "defaults": {p.name: "required" if p.default is p.empty else repr(p.default) for p in parameters},
            }
    return found
