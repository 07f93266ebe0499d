"""Nothing on show outlives what it was about."""

import jupyter_pcmci as jp
from jupyter_pcmci.widgets.sandbox.presets import PRESETS


def test_the_sandboxs_caption_and_name_follow_its_model():
    sandbox = jp.widgets.Sandbox("chain", background=False)
    edit = "A[t] = 0.5*A[t-1]"
    sandbox._editor.equations.value = edit
    assert sandbox._preset.value == "edited"
    assert "edited the model “chain”" in sandbox._story.tree[0]
    sandbox._preset.value = "chain"
    assert (sandbox.model, sandbox._story.tree) == (jp.Model(PRESETS["chain"].equations), [PRESETS["chain"].story])
    sandbox._preset.value = "edited"
    assert (sandbox.model, sandbox._messages.tree) == (jp.Model(edit), [])


def test_a_late_step_reaches_a_hidden_stepper_after_tau_max_was_lowered():
    explorer = jp.explore(jp.datasets.toy(), 5, tab="PC1", background=False)
    selection, stepper = explorer._selection, explorer._views["PC1"]
    selection.publish(tab="Graph")
    selection.publish(recipe=selection.recipe.with_options(tau_max=1))
    stepper._hear_step({"step": 20, "jumps": stepper._player.position["jumps"], "receipt": "late"})
    assert stepper._messages.tree == []
    assert stepper._player.position["receipt"] == "late"
    selection.publish(tab="PC1")
    assert (stepper._player.walk["tauMax"], stepper._player.position["step"]) == (1, 0)
