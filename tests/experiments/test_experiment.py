import functools
import io
import runpy
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import jupyter_pcmci as jp
from jupyter_pcmci.experiments import schedule
from jupyter_pcmci.experiments.plot import plot_experiment
from jupyter_pcmci.experiments.presets import PRESETS

MODEL = jp.Model("X[t] = 0.9*X[t-1]; Y[t] = 0.8*Y[t-1] + 0.3*X[t-2]; Z[t] = -0.4*Y[t-1]")
LINK = {"source": "X", "target": "Y", "lag": 2}


def run(methods=("fullci", "pcmci"), models=MODEL, **options):
    return jp.experiment(models, methods, **{"length": 80, "realisations": 12, "tau_max": 2, **options})


def assert_same(first, second):
    xr.testing.assert_identical(first.drop_vars("run_time"), second.drop_vars("run_time"))


@pytest.mark.parametrize("name", ["pcmci", *jp.baselines.__all__])
def test_rates_are_those_of_running_each_realisation_alone(name):
    found = run([name], realisations=2 if name == "lasso" else 12).isel(algorithm=0, model=0)
    method = jp.pcmci if name == "pcmci" else getattr(jp.baselines, name)
    results = [method(MODEL.simulate(80, seed), 2, tau_min=1) for seed in found.seed.values]
    rate = found.detection_rate.fillna(found.false_positive_rate)
    if name == "pc1":
        assert rate.sel(source="Z", target="X", lag=1) == np.mean([("Z", 1) in r.conditions("X") for r in results])
    else:
        np.testing.assert_allclose(rate, np.mean([r.p_value[..., 1:] <= 0.05 for r in results], axis=0))
    np.testing.assert_allclose(found.strength, np.mean([r.strength[..., 1:] for r in results], axis=0), atol=1e-10)
    assert int(found.detection_rate.count()) == 4
    assert found.run_time > 0


def test_strength_matches_c_over_sqrt_one_plus_c_squared_and_false_positives_the_level():
    # The formula holds given the true parents; a generous pc_alpha adds others, which explain a little away.
    found = run([{"method": "pcmci", "pc_alpha": 0.001}], length=1000, realisations=200).squeeze()
    assert found.strength.sel(LINK) == pytest.approx(0.3 / np.hypot(1, 0.3), abs=0.01)
    assert found.false_positive_rate.mean() == pytest.approx(0.05, abs=0.02)
    assert found.autocorrelation.sel(source="X", target="X") == pytest.approx(0.9, abs=0.02)


def test_very_predictable_series_keep_enough_digits():
    chain = "; ".join(f"X{i}[t] = 0.95*X{i}[t-1] + 0.287*X{i - 1}[t-1]" for i in range(1, 5))
    model = jp.Model(f"X0[t] = 0.95*X0[t-1]; {chain}")
    found = run(["fullci"], model, length=150, realisations=1).squeeze()
    data = model.simulate(150, int(found.seed))
    assert data.std("time").max() > 100
    np.testing.assert_allclose(found.strength, jp.baselines.fullci(data, 2).strength[..., 1:], atol=1e-5)


def test_a_method_may_be_a_name_a_dict_or_a_function():
    options = {"pc_alpha": 0.1, "fdr": True, "tau_min": 1}
    found = run({"dict": {"method": "PCMCI", **options}, "own": functools.partial(jp.pcmci, **options)})
    by_dict, by_function = (found.drop_vars("run_time").isel(algorithm=row, drop=True) for row in (0, 1))
    xr.testing.assert_allclose(by_dict, by_function, rtol=1e-10)
    assert_same(run([jp.baselines.fullci, jp.pcmci]), run())


def test_the_experiments_alpha_reaches_a_function_unless_that_sets_its_own():
    own = {
        "plain": functools.partial(jp.pcmci, tau_min=1),
        "strict": functools.partial(jp.pcmci, tau_min=1, alpha=0.01),
    }
    rates = run(own, alpha=0.5).false_positive_rate
    for label, alpha in (("plain", 0.5), ("strict", 0.01)):
        np.testing.assert_array_equal(rates.sel(algorithm=label), run(["pcmci"], alpha=alpha).false_positive_rate[0])


def test_a_true_link_beyond_tau_max_is_not_dropped_in_silence():
    with pytest.warns(jp.DataWarning, match="lag 2 lies beyond tau_max=1"):
        run(tau_max=1)


def test_threads_and_executors_change_nothing_but_the_seed_does():
    alone = run(n_jobs=1)
    assert_same(run(n_jobs=2), alone)
    with ThreadPoolExecutor(2) as pool:
        assert_same(run(executor=pool), alone)
    assert not run(seed=1).strength.equals(alone.strength)


def test_dask_gives_the_same():
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    with distributed.Client(processes=False, n_workers=1, **local) as client:
        assert_same(run(executor=client), run())


def test_a_cancelled_experiment_stops_within_a_realisation():
    calls, under_way, cancelled = [], threading.Event(), threading.Event()

    def slow_test(x, y, z, seed):
        calls.append(seed)
        under_way.set()
        cancelled.wait(60)
        return 1.0, 0.0

    def cancel(status):
        if under_way.is_set():
            raise TimeoutError

    with pytest.raises(TimeoutError):
        run([{"method": "pcmci", "test": slow_test}], realisations=1, n_jobs=1, progress=cancel)
    cancelled.set()
    for thread in threading.enumerate():
        if thread.name.startswith("jupyter-pcmci-job"):
            thread.join(60)
    assert len(calls) <= 18  # the first iteration's tests; a whole run takes over a hundred


def test_an_interrupted_experiment_resumes(tmp_path, monkeypatch):
    def interrupt(status):
        if len(list(tmp_path.iterdir())) == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run(checkpoint=tmp_path, progress=interrupt, n_jobs=1)
    damaged, _ = sorted(tmp_path.iterdir())
    damaged.write_bytes(damaged.read_bytes()[:100])
    whole, computed, run_trial = run(), [], schedule.run_trial
    monkeypatch.setattr(schedule, "run_trial", lambda *given: computed.append(given) or run_trial(*given))
    assert_same(run(checkpoint=tmp_path), whole)
    assert len(computed) == 3  # of four trials, one was kept intact
    run(checkpoint=tmp_path, alpha=0.1)
    assert len(computed) == 7


def test_truth_at_the_same_step_when_hidden_and_when_subsampled():
    model = "U[t] = noise; X[t] = U[t-1]; Y[t] = X[t] + U[t-2]; Z[t] = f2(Y[t-3]); hidden: U; subsample: 2"
    found = run(["pcmci"], model, tau_min=0).squeeze()
    assert set(found.detection_rate.to_series().dropna().index) == {("X", "Y", 0), ("Y", "X", 0), ("Y", "Z", 2)}


def test_a_method_that_cannot_run_is_explained_and_drawn_as_such(tmp_path):
    with pytest.warns(jp.DataWarning, match="whole past"):
        found = run(models={"few": MODEL, "$many$": MODEL.with_irrelevant(9)}, length=26)
    assert (found.skipped != "").values.tolist() == [[False, True], [False, False]]
    assert found.detection_rate.sel(LINK).isnull().values.tolist() == [[False, True], [False, False]]
    assert found.strength.sel(model=0, source="W1").isnull().all()
    found.to_netcdf(tmp_path / "found.nc")
    figure = plot_experiment(xr.load_dataset(tmp_path / "found.nc"))
    figure.savefig(io.BytesIO())
    assert [text.get_text() for text in figure.axes[0].texts] == ["too few rows"]


def test_box_plots_mark_the_mean_of_each_group():
    found = run(["pcmci"], "X[t] = 0.95*X[t-1]; Y[t] = 0.9*Y[t-1] + 0.2*X[t-2]; Z[t] = 0.1*V[t-1]; V[t] = noise")
    rate = found.detection_rate.squeeze()
    crosses = [line.get_ydata()[0] for line in plot_experiment(found).axes[0].lines if line.get_marker() == "x"]
    assert crosses == [rate.sel(source="V", target="Z", lag=1), rate.sel(LINK)]


def test_a_preset_supplies_what_is_not_given():
    found = jp.experiment("high_density", ["correlation"], realisations=1)
    assert found.case.values.tolist() == ["N=10"] * 4 + ["N=20"] * 4
    links = found.detection_rate.where(found.source != found.target).count(["algorithm", "source", "target", "lag"])
    assert links.values.tolist() == [20] * 4 + [40] * 4
    assert (len(PRESETS), PRESETS["sample_size"].sized("full")) == (14, (["T=150", "T=300", "T=600"], 20, 100))


def test_the_reproduction_script_prints_its_claims(tmp_path, monkeypatch, capsys):
    arguments = ["linear", "worst_case", "--networks", "2", "--realisations", "1", "--checkpoint", str(tmp_path)]
    monkeypatch.setattr("sys.argv", ["paper.py", *arguments])
    runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "paper.py"), run_name="__main__")
    printed = capsys.readouterr().out
    assert "N=2 / N=5 / N=10 / N=20; 2 networks × 1 realisations" in printed
    assert "% of 20 links |" in printed


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"methods": ["pcmi"]}, "Did you mean 'pcmci'"),
        ({"methods": []}, "no method to run"),
        ({"methods": ["pc", "pc"]}, "same name"),
        ({"methods": [{"method": "fullci", "pc_alpha": 0.1}]}, "does not take 'pc_alpha'"),
        ({"methods": [{"method": "pcmci", "seed": 1}]}, "per method"),
        ({"methods": [lambda data, tau_max: None]}, "must return a Result"),
        ({"methods": [lambda data, tau_max: None], "checkpoint": "unused"}, "function of your own"),
        ({"models": "high_densty"}, "Did you mean 'high_density'"),
        ({"models": []}, "empty"),
        ({"models": "sample_size"}, "cases of this experiment are its lengths"),
        ({"length": {"other": 80}}, "no entry for the case"),
        ({"tau_max": None, "length": None}, "needs length=, tau_max="),
        ({"methods": [{"method": "pcmci", "test": MODEL.with_coupling(0.1).oracle()}]}, "only its own model"),
        ({"size": "full"}, "named experiment"),
        ({"length": 8}, "usable rows"),
        ({"length": 1}, "usable rows"),
        ({"realisations": 0}, "realisations=0"),
        ({"executor": "dask"}, "Dask Client"),
    ],
)
def test_bad_arguments_are_named(options, words):
    with pytest.raises(ValueError, match=words):
        run(**options)
