"""PCMCI+ against the truth, and under every way of running it."""

import itertools
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import jupyter_pcmci as jp
from jupyter_pcmci.runtime.errors import collected_warnings
from tests.naive import same_step_process

CHAIN = jp.Model("X[t] = 0.8*X[t-1]\nY[t] = 0.7*Y[t-1] + 0.6*X[t]\nZ[t] = 0.6*Z[t-1] + 0.6*Y[t]")


def marks(result):
    """Each link with its direction. One without a direction stands in sorted order."""
    rows = result.links()[["source", "target", "lag", "direction"]].itertuples(index=False)
    return {(*((a, b) if how == "directed" else sorted((a, b))), lag, how) for a, b, lag, how in rows}


def equivalence_class(count, same_step, lagged):
    """Of all ways to point the same-step links, those with no cycle and the same unshielded colliders."""

    def colliders(arrows):
        edges = {((a, 0), b) for a, b in arrows} | {((a, 1), b) for a, b in lagged}
        joined = {frozenset((source, (target, 0))) for source, target in edges}
        joined |= {frozenset(((a, 1), (b, 1))) for a, b in arrows}
        parents = [[source for source, target in edges if target == middle] for middle in range(count)]
        return {
            (middle, frozenset(pair))
            for middle in range(count)
            for pair in itertools.combinations(parents[middle], 2)
            if frozenset(pair) not in joined
        }

    pointings = itertools.product(*(((a, b), (b, a)) for a, b in same_step))
    acyclic = (arrows for arrows in pointings if nx.is_directed_acyclic_graph(nx.DiGraph(arrows)))
    return [set(arrows) for arrows in acyclic if colliders(arrows) == colliders(same_step)]


@pytest.mark.parametrize("colliders", ["majority", "conservative"])
def test_the_oracle_gives_the_true_equivalence_class(colliders):
    rng, seen = np.random.default_rng(0), set()
    for _ in range(50):
        count = int(rng.integers(3, 6))
        same_step = [pair for pair in itertools.combinations(rng.permutation(count).tolist(), 2) if rng.random() < 0.6]
        lagged = [pair for pair in itertools.product(range(count), repeat=2) if rng.random() < 0.07]
        terms = [(a, b, "t") for a, b in same_step] + [(a, b, "t-1") for a, b in lagged]
        model = jp.Model(
            "\n".join(
                f"X{j}[t] = " + " + ".join([*(f"0.15*X{a}[{when}]" for a, b, when in terms if b == j), "noise"])
                for j in range(count)
            )
        )
        members = equivalence_class(count, same_step, lagged)
        expected = {(f"X{a}", f"X{b}", 1, "directed") for a, b in lagged}
        for a, b in same_step:
            sure = all((a, b) in member for member in members)
            a, b = (a, b) if sure else sorted((a, b))
            expected.add((f"X{a}", f"X{b}", 0, "directed" if sure else "undirected"))
        assert marks(jp.pcmci_plus(model.simulate(30), 1, test=model.oracle(), colliders=colliders)) == expected, model
        seen |= {link[2:] for link in expected}
    assert seen == {(0, "directed"), (0, "undirected"), (1, "directed")}


def test_the_third_rule_fires():
    model = jp.Model("A[t] = noise\nB[t] = .5*A[t]\nC[t] = .5*A[t]\nD[t] = .5*A[t] + .5*B[t] + .5*C[t]")
    result = jp.pcmci_plus(model.simulate(30), 0, test=model.oracle())
    assert {link[:2] for link in marks(result) if link[3] == "directed"} == {("A", "D"), ("B", "D"), ("C", "D")}
    assert "B(t) and C(t) both point at D(t)" in result.explain("A", "D", 0).text


def test_column_order_does_not_change_the_graph():
    for seed in range(60):
        table = pd.DataFrame(same_step_process(6, 150, seed), columns=list("abcdef"))
        shuffled = table.iloc[:, np.random.default_rng(seed).permutation(6)]
        assert marks(jp.pcmci_plus(table, 2, pc_alpha=0.1)) == marks(jp.pcmci_plus(shuffled, 2, pc_alpha=0.1))


@pytest.mark.parametrize("test", ["parcorr", "gpdc"])
def test_a_chain_within_the_step_is_found_with_its_directions(test):
    found = marks(jp.pcmci_plus(CHAIN.simulate(300), 1, test=test))
    assert {("X", "Y", 0, "directed"), ("Y", "Z", 0, "directed")} <= found


@pytest.mark.parametrize("test", [jp.CMIknn(shuffles=99), jp.CMIsymb(shuffles=99)], ids=repr)
def test_a_shuffle_test_gives_one_result_on_any_threads_and_after_saving(test, tmp_path):
    data = CHAIN.simulate(150)
    data = (data > 0).astype(int) if test.name == "CMIsymb" else data
    result = jp.pcmci_plus(data, 1, test=test, pc_alpha=0.05, n_jobs=1)
    result.save(tmp_path / "plus.nc")
    with ThreadPoolExecutor(3) as pool:
        others = [jp.pcmci_plus(data, 1, test=test, pc_alpha=0.05, executor=pool), jp.load(tmp_path / "plus.nc")]
    for other in others:
        pd.testing.assert_frame_equal(other.links(), result.links())
        assert other.explain("X", "Y", 0) == result.explain("X", "Y", 0)


def test_what_is_known_of_a_direction_is_kept_and_passed_on():
    data = jp.Model("A[t] = noise\nB[t] = 0.7*A[t]\nC[t] = 0.7*B[t]").simulate(500)
    assert marks(jp.pcmci_plus(data, 0)) == {("A", "B", 0, "undirected"), ("B", "C", 0, "undirected")}
    backwards = {("C", "B", 0, "directed"), ("B", "A", 0, "directed")}
    assert marks(jp.pcmci_plus(data, 0, require=[("C", "B", 0)])) == backwards
    assert marks(jp.pcmci_plus(data, 0, forbid=[("B", "C", 0)])) == backwards
    assert not any(
        {"B", "C"} == set(link[:2]) for link in marks(jp.pcmci_plus(data, 0, forbid=[("B", "C"), ("C", "B")]))
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"require": [("X", "Y", 0), ("Y", "Z", 0), ("Z", "X", 0)]}, "circle"),
        ({"require": [("X", "Y", 0), ("Y", "X", 0)]}, "circle"),
        ({"require": [("X", "Y", 0)], "forbid": [("X", "Y")]}, "both forbid= and require="),
        ({"colliders": "none"}, "'majority', 'conservative'"),
        ({"colliders": None}, "'majority', 'conservative'"),
    ],
)
def test_impossible_arguments_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        jp.pcmci_plus(CHAIN.simulate(100), 1, **options)


def test_progress_only_rises_and_can_cancel():
    seen = []
    jp.pcmci_plus(CHAIN.simulate(200), 1, progress=seen.append)
    assert [status.fraction for status in seen] == sorted(status.fraction for status in seen)

    def cancel(status):
        if "collider" in status.stage:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        jp.pcmci_plus(CHAIN.simulate(200), 1, progress=cancel)


@pytest.mark.parametrize("observed", [False, True])
def test_one_common_factor_is_refused_with_a_remedy_that_works(observed):
    rng = np.random.default_rng(0)
    factor = rng.normal(size=(5000, 1))
    values = np.hstack([factor + rng.normal(size=(5000, 25)), *[factor] * observed])
    with pytest.raises(ValueError, match=r"would not finish.*max_conds_dim=2"):
        jp.pcmci_plus(values, 1)
    with collected_warnings():
        assert len(jp.pcmci_plus(values, 1, max_conds_dim=2).links()) >= 25
