"""A run under other choices."""

import numpy as np
import pandas as pd
import pytest

import jupyter_pcmci as jp
from tests.naive import same_step_process

VALUES = same_step_process(5, 240, 3)


def evidence(result, source, target, lag):
    for pair in result.pairs().itertuples():
        if (pair.source, pair.target, pair.lag > 0) == (source, target, lag > 0) or (
            (pair.target, pair.source, pair.lag, lag) == (source, target, 0, 0)
        ):
            return pair.evidence
    return "absent"


def test_each_column_is_the_run_that_its_label_names():
    first = np.arange(240) < 122  # 236 rows follow the first 2*tau_max
    runs = {
        "as run": jp.pcmci(VALUES, 2),
        "tau_max=1": jp.pcmci(VALUES, 1),
        "tau_max=4": jp.pcmci(VALUES, 4),
        "pc_alpha=0.05": jp.pcmci(VALUES, 2, pc_alpha=0.05),
        "pc_alpha=0.4": jp.pcmci(VALUES, 2, pc_alpha=0.4),
        "robust test": jp.pcmci(VALUES, 2, test="robust"),
        "PCMCI+": jp.pcmci_plus(VALUES, 2, pc_alpha=0.05),
        "Sparse Granger": jp.granger(VALUES, 2),
        "first half": jp.pcmci(VALUES, 2, where=first),
        "second half": jp.pcmci(VALUES, 2, where=~first),
    }
    table = runs["as run"].sensitivity()
    assert list(table) == ["source", "target", "lag", *runs]
    for label, result in runs.items():
        untested = (table.lag == 0) & (label == "Sparse Granger")
        expected = np.where(untested, "not run", [evidence(result, *row) for row in table.iloc[:, :3].values])
        assert table[label].tolist() == expected.tolist(), label
        assert (table[label] == "firm").sum() == len(result.pairs().query("source != target and evidence == 'firm'"))


def test_a_link_that_turns_round_halfway_is_marked():
    x, noise = np.random.default_rng(0).normal(size=(2, 600))
    y = noise + np.roll(x, 1) * np.where(np.arange(600) < 300, 1.5, -0.5)
    row = jp.pcmci(np.column_stack([x, y]), 1).sensitivity().iloc[0]
    assert row[["source", "first half", "second half"]].tolist() == ["X0", "firm", "opposite sign"]


def test_a_choice_that_cannot_run_says_why():
    table = jp.pcmci(VALUES[:30], 6, alpha=0.3).sensitivity()
    assert set(table["tau_max=12"]) == {"not run"}
    assert "usable rows" in table.attrs["not_run"]["tau_max=12"]


@pytest.mark.parametrize(
    "run",
    [
        lambda: jp.pcmci_plus(VALUES, 2, require=[("X0", "X1", 0), ("X2", "X3", 2)], forbid=[("X4", "X0")]),
        lambda: jp.pcmci(VALUES.reshape(4, 60, 5), 2, targets="X1", where=np.arange(60) > 9, fdr=True),
        lambda: jp.baselines.lasso(VALUES[:, :2], 1),
        lambda: jp.baselines.pc(VALUES, 2),
        lambda: jp.baselines.prewhitened_mci0(VALUES, 2),
    ],
)
def test_every_choice_runs_on_other_kinds_of_result(run):
    assert run().sensitivity().attrs["not_run"] == {}


def test_a_forbidden_same_step_link_keeps_its_meaning_under_the_other_method():
    data = jp.Model("A[t] = 0.5*A[t-1]\nB[t] = 0.5*B[t-1] + A[t] + A[t-1]").simulate(400)
    known_direction = jp.pcmci_plus(data, 1, forbid=[("B", "A", 0)]).sensitivity()
    assert known_direction.query("lag == 0")["PCMCI"].tolist() == ["firm"]
    assert jp.pcmci(data, 1, forbid=[("B", "A", 0)]).sensitivity().query("lag == 0").empty


def test_every_choice_keeps_the_runs_rows_and_level():
    x, noise = np.random.default_rng(0).normal(size=(2, 1200))
    linked = np.arange(1200) // 10 % 2 == 0
    values = np.column_stack([x, noise + np.roll(x, 1) * np.where(linked, 1, -1)])  # over all rows it cancels out
    assert set(jp.pcmci(values, 1, where=linked).sensitivity().iloc[0, 3:]) == {"firm"}
    strict = jp.pcmci(VALUES, 2, alpha=1e-9).sensitivity()
    again = jp.pcmci(VALUES, 4, alpha=1e-9)
    assert strict["tau_max=4"].tolist() == [evidence(again, *row) for row in strict.iloc[:, :3].values]


def test_every_choice_keeps_the_groups():
    bits = np.random.default_rng(0).integers(2, size=(300, 3))
    bits[1:, 2] = bits[:-1, 0] ^ bits[:-1, 1]  # neither alone says anything
    table = jp.pcmci(bits, 1, test=jp.CMIsymb(200), groups={"both": ["X0", "X1"]}).sensitivity()
    assert table.loc[0, ["source", "target", "tau_max=2", "first half"]].tolist() == ["both", "X2", "firm", "firm"]


@pytest.mark.parametrize("starts", [(0, 0, 0, 0), (0, 40, 80, 100)])
def test_pooled_data_is_halved_in_time(starts):
    rng, units = np.random.default_rng(0), []
    for start in starts:
        x, noise = rng.normal(size=(2, 400))
        frame = pd.DataFrame({"x": x, "y": noise + np.roll(x, 1) * np.where(np.arange(400) < 200, 2, -0.5)})
        units.append(frame.rename_axis("time")[start:])
    row = jp.pcmci(jp.pool(units), 1).sensitivity().iloc[0]
    assert row[["source", "first half", "second half"]].tolist() == ["x", "firm", "opposite sign"]


@pytest.mark.parametrize("test", [jp.MixedTest("X0"), jp.CMIsymb(20)], ids=repr)
def test_labels_are_not_ranked(test):
    codes = np.random.default_rng(0).integers(3, size=(100, 1))
    assert "robust test" not in jp.pcmci(codes, 1, test=test).sensitivity()
