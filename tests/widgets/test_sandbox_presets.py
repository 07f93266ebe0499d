"""A preset opens on a realisation that shows what most of its realisations show."""

import numpy as np
import pytest

import jupyter_pcmci as jp
from jupyter_pcmci.widgets.sandbox.presets import PRESETS

METHODS = {"correlation": jp.baselines.correlation, "fullci": jp.baselines.fullci, "pcmci": jp.pcmci}


def judge_of(preset):
    """A function that lists where a seed's realisation departs from the rates."""
    own = jp.Model(preset.equations)
    model, within = own.with_irrelevant(preset.extras), 0 in set(own.links()["lag"])
    shared = {"tau_max": 3, "tau_min": 0 if within or "subsample" in preset.equations else 1}
    methods = METHODS | ({"pcmci_plus": jp.pcmci_plus} if within else {})
    rates = jp.experiment(model, list(methods), length=preset.length, realisations=100, seed=1, n_jobs=1, **shared)
    rates = rates.isel(model=0).sel(source=own.names, target=own.names)

    def departures(seed):
        data = model.simulate(preset.length, seed)
        for label, method in methods.items():
            result, of_method = method(data, **shared), rates.sel(algorithm=label)
            rate = of_method["detection_rate"].fillna(of_method["false_positive_rate"])
            found = result.p_value.reindex_like(rate) <= result.to_xarray().attrs["alpha"]
            between = rate["source"] != rate["target"]
            false = of_method["false_positive_rate"].notnull() & between
            named = of_method["detection_rate"].notnull() & between
            named.loc[preset.about] = True
            if (named & (found != (rate > 0.5))).any():
                yield f"{label} goes against the majority on a link of the story"
            if label == "pcmci_plus" and set(result.links()["direction"]) != {"directed"}:
                yield "PCMCI+ leaves a link undirected, which it seldom does"
            expected = float(rate.where(false).sum())
            if abs(int((found & false).sum()) - expected) > max(0.5, np.sqrt(expected)):
                yield f"{label} has an unusual number of false links"

    return departures


@pytest.mark.parametrize("name", PRESETS)
def test_the_opening_realisation_is_typical(name):
    assert list(judge_of(PRESETS[name])(PRESETS[name].seed)) == []
