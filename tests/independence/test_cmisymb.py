import tracemalloc
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from scipy.stats import entropy, hypergeom

import jupyter_pcmci as jp


def naive_cmi(x, y, z):
    def h(*parts):
        return entropy(list(Counter(map(tuple, np.hstack(parts))).values()))

    return h(x, z) + h(y, z) - h(x, y, z) - h(z)


@pytest.mark.parametrize("widths", [(1, 1, 0), (1, 1, 3), (2, 2, 1)])
def test_strength_is_the_plug_in_cmi(widths):
    rng = np.random.default_rng(0)
    x, y, z = (rng.integers(-1, 3, size=(200, width)) for width in widths)
    assert jp.CMIsymb(1)(x, y, z).strength == pytest.approx(naive_cmi(x, y, z), abs=1e-9)


@pytest.mark.filterwarnings("ignore")
def test_strength_matches_tigramite():
    theirs = pytest.importorskip("tigramite.independence_tests.cmisymb").CMIsymb()
    table = np.random.default_rng(0).integers(2, size=(300, 4)).cumsum(axis=1)[:, ::-1]
    expected = theirs.get_dependence_measure(table.T.copy(), np.array([0, 1, 2, 2]))
    assert jp.CMIsymb(1)(table[:, 0], table[:, 1], table[:, 2:]).strength == pytest.approx(expected, abs=1e-9)


def test_p_value_of_a_balanced_table_is_fishers():
    x, y = np.repeat([0, 1], 10), np.repeat([0, 1, 0, 1], [7, 3, 3, 7])
    assert jp.CMIsymb(20_000)(x, y).p_value == pytest.approx(2 * hypergeom.sf(6, 20, 10, 10), abs=0.01)


def test_shuffles_stay_within_strata():
    # Within each stratum x and y form the table above; between the strata they are wholly dependent.
    x, y = np.repeat([0, 1, 2], 10), np.repeat([0, 1, 0, 1, 2], [7, 3, 3, 7, 10])
    outcome = jp.CMIsymb(20_000)(x, y, x == 2)
    assert outcome.p_value == pytest.approx(2 * hypergeom.sf(6, 20, 10, 10), abs=0.01)


def test_text_with_gaps_works_alone_and_in_a_run():
    rng = np.random.default_rng(1)
    sky = rng.choice(["sun", "rain", "fog"], 200).astype(object)
    road = np.where(np.roll(sky, 1) == "rain", "wet", rng.choice(["dry", "wet"], 200))
    sky[10] = None
    outcome = jp.CMIsymb()(sky[:-1], road[1:])
    assert (outcome.n, outcome.p_value) == (198, 1 / 501)
    links = jp.pcmci(pd.DataFrame({"sky": sky, "road": pd.Categorical(road)}), 1, test="cmisymb").links()
    assert links.loc[0, ["source", "target", "lag"]].tolist() == ["sky", "road", 1]


def test_memory_does_not_grow_with_the_alphabets():
    table = np.random.default_rng(2).integers(1000, size=(2000, 8))
    jp.CMIsymb(1)(table[:, 0], table[:, 1])
    tracemalloc.start()
    jp.CMIsymb(20)(table[:, 0], table[:, 1], table[:, 2:])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20 * table.nbytes


def test_measurements_are_refused_as_categories():
    values = np.random.default_rng(3).normal(size=(100, 2))
    with pytest.raises(ValueError, match=r"'X0' has 100 different values.*qcut"):
        jp.pcmci(values, 1, test="cmisymb")
    with pytest.raises(ValueError, match="x has 100 different values"):
        jp.CMIsymb()(*values.T)
