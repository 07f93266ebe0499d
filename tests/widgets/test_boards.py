"""The steppers and the inspector, from the kernel's side."""

import base64
import gzip
import json
import re

import numpy as np
import pytest

import jupyter_pcmci as jp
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


def test_a_source_condition_leads_to_the_pc1_test_of_the_source():
    result = jp.pcmci(jp.Model("W[t] = 0; X[t] = W[t-1]; Y[t] = X[t-2]").simulate(300), 2, pc_alpha=0.001)
    inspector = MCIInspector(result, ("X", "Y", 2))
    (chip,) = re.findall(r'"data-value": "(\[[\d, ]+\])"', json.dumps(inspector._panel.tree))
    assert "conditions?W(t−3)" in text_of(inspector._panel.tree)
    inspector._show_pc1(json.loads(chip))
    stepper = inspector._detour.box.children[1]
    step = stepper._player.walk["steps"][stepper._player.position["step"]]
    assert step["question"].startswith("Is W 1 step earlier related to X")
    assert inspector._selection.link == ("X", "Y", 2)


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
