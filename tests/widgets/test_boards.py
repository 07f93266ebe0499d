"""The steppers and the inspector, from the kernel's side."""

import base64
import gzip
import re

import numpy as np
import pytest
from scipy import stats

import jupyter_pcmci as jp
from jupyter_pcmci.api.result import run_of
from jupyter_pcmci.experiments.false_alarms import false_alarms
from jupyter_pcmci.widgets import MCIInspector, PC1Stepper, PlusStepper


@pytest.fixture(scope="module")
def plus():
    return jp.pcmci_plus(jp.Model("X[t] = 0.7*X[t-1]; Y[t] = 0.7*X[t]; Z[t] = 0.7*Y[t]").simulate(500), 1)


def text_of(tree):
    if isinstance(tree, list):
        return "".join(map(text_of, tree))
    return tree if isinstance(tree, str) else text_of(tree.get("children", []))


def record_of(path):
    packed = re.search(r'id="record">(.*?)</script>', path.read_text())[1]
    return gzip.decompress(base64.b64decode(packed)).decode()


def test_the_plus_stepper_says_which_result_it_needs():
    with pytest.raises(ValueError, match=r"Use jp\.pcmci_plus"):
        PlusStepper(jp.pcmci(jp.datasets.toy(), 1))


@pytest.mark.parametrize("view", [PC1Stepper, PlusStepper, MCIInspector])
def test_a_page_has_samples_only_if_asked(view, plus, tmp_path):
    widget = view(plus)
    for include_data in (False, True):
        widget.save_html(tmp_path / "page.html", include_data=include_data)
        assert ("pc-cloud" in record_of(tmp_path / "page.html")) == include_data
    with pytest.raises(ValueError, match="include_data"):
        widget.save_html(tmp_path / "page.html", include_data="no")


def test_each_view_leaves_a_picture_of_its_own(plus):
    views = [PC1Stepper(plus, "X"), PC1Stepper(plus, "Y"), PlusStepper(plus), jp.widgets.CausalGraph(plus)]
    views += [MCIInspector(plus, link) for link in (("X", "Y", 0), ("X", "Z", 1))]
    assert len({view._repr_mimebundle_()[0]["image/png"] for view in views}) == len(views)


def test_no_alpha_makes_a_removed_link_significant_in_the_inspector(plus):
    inspector = MCIInspector(plus, ("X", "Z", 0))
    inspector._selection.publish(alpha=1.0)
    assert "That is not significant at 0.01" in text_of(inspector._panel.tree)
    assert "Which way?" not in text_of(inspector._panel.tree)


def board_of(inspector):
    (section,) = (part for part in inspector._panel.tree if "pc-area-board" in part["attributes"]["class"])
    return next(child["attributes"] for child in section["children"] if child["tag"] == "board")


def test_the_stages_add_the_targets_conditions_and_then_the_sources_slid_back_by_the_lag():
    result = jp.pcmci(jp.Model("W[t] = 0; X[t] = W[t-1]; Y[t] = 0.5*Y[t-1] + X[t-2]").simulate(900), 2, pc_alpha=0.001)
    inspector, number = MCIInspector(result, ("X", "Y", 2)), run_of(result).samples.number
    for stage, given in zip(inspector._shown.stages, ([], [("Y", 1)], [("Y", 1), ("W", 3)]), strict=True):
        inspector._choose(stage.place)
        assert inspector._own.outcome.p_value == pytest.approx(result.test("X", "Y", 2, given).p_value)
    assert board_of(inspector)["looks"][str(number(("W", 3)))]["slides_from"] == number(("W", 1))

    inspector._show_pc1(stage.place)
    walk = inspector._detour.box.children[1]._player.walk
    assert walk["names"][walk["target"]] == "X"
    assert "W(t−1) becomes W(t−3)" in walk["aside"]
    assert inspector._selection.link == ("X", "Y", 2)


def test_a_large_board_folds_around_its_link_and_no_click_moves_it():
    result = jp.pcmci(jp.Model.random(14, seed=1).simulate(400), 12, pc_alpha=0.4)
    inspector = MCIInspector(result, ("X3", "X9", 11))
    first = board_of(inspector)
    assert {3, 9} <= {*first["rows"]}
    assert {0, 11} <= {*first["lags"]}
    assert len(first["rows"]) * len(first["lags"]) <= 42
    for node in [*inspector._own.query.given[:5], 3 * first["depth"]]:
        inspector._toggle(node)
        assert all(board_of(inspector)[part] == first[part] for part in ("rows", "lags", "beyond"))


def test_false_alarms_are_many_until_the_sources_conditions_come_in():
    """Between independent series with long memories, only MCI keeps its level (Runge et al. 2019, Fig. 5)."""
    data = jp.Model("X[t] = 0.95*X[t-1]; Y[t] = 0.95*Y[t-1]").simulate(60)
    alarms = false_alarms(run_of(jp.pcmci(data, 2)), ("X", "Y", 1), None)
    plain, of_target, of_both = alarms.rates(0.05)
    assert plain > 0.4 > of_target > of_both
    assert stats.binomtest(round(of_both * len(alarms.p_values)), len(alarms.p_values), 0.05).pvalue > 0.001


@pytest.mark.filterwarnings("ignore::jupyter_pcmci.DataWarning")
@pytest.mark.parametrize(
    "options",
    [
        {"tau_min": 1},
        {"targets": ["X1"]},
        {"pc_alpha": [0.01, 0.2]},
        {"forbid": [("X0", "X1", 0)], "require": [("X2", "X1", 1)]},
        {"test": "spline"},
        {"test": "mixed"},
    ],
)
def test_every_step_and_link_can_be_shown_with_gaps_and_any_option(options):
    values = jp.Model.random(3, coefficient=0.6, same_step=0.5).simulate(120).values
    values[::17, 1] = np.nan
    result = (jp.pcmci if "targets" in options else jp.pcmci_plus)(values, 1, **options)
    for stepper in [PC1Stepper(result), *([] if "targets" in options else [PlusStepper(result)])]:
        for step in range(len(stepper._player.walk["steps"])):
            stepper._hear_step({"step": step, "jumps": stepper._player.position["jumps"], "receipt": ""})
        assert stepper._messages.tree == []
    inspector = MCIInspector(result)
    for source, target, lag in np.argwhere(~np.isnan(result.p_value.values)).tolist():
        inspector._selection.select((f"X{source}", f"X{target}", lag))
        assert inspector._own.outcome.p_value == pytest.approx(result.p_value.values[source, target, lag])
        assert inspector._messages.tree == []
