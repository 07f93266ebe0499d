import re

import pytest

import jupyter_pcmci as jp
from jupyter_pcmci.analysis import wording
from jupyter_pcmci.figures import summary
from jupyter_pcmci.figures.boards.walk import walk
from jupyter_pcmci.runtime.text import counted
from tests import naive


def test_a_noun_agrees_with_its_count():
    assert [counted(count, "row") for count in (0, 1, 2000)] == ["0 rows", "1 row", "2,000 rows"]
    assert [counted(count, "test was", "tests were") for count in (1, 2)] == ["1 test was", "2 tests were"]


def test_a_run_with_one_of_everything_is_told_in_the_singular():
    result = jp.pcmci(naive.linear_process(2, 200, seed=1)[:, :1], 1, tau_min=1)
    steps = walk(result._run, "X0").script["steps"]
    text = " ".join([repr(result), repr(result.explain("X0", "X0", 1)), *(step["text"] for step in steps)])
    assert all(phrase in text for phrase in ("1 variable,", "1 step", "1 tested link ", "1 candidate,"))
    assert re.findall(r"(?<![\w.,−])1 (?:tested |false )?[a-z]{3,}s\b", text) == []


def test_an_expected_count_is_not_worded_as_a_bound():
    run = jp.pcmci(naive.linear_process(2, 200, seed=1), 1, tau_min=1)._run
    assert "chance alone would give about 1." in summary.false_links_sentence(run, 2, 0.25, fdr=False)
    assert "on average, about 1 would be false" in summary.false_links_sentence(run, 4, 0.25, fdr=True)


@pytest.mark.parametrize(
    ("source", "target", "signed", "sentence"),
    [
        ("A", "X9", True, "Higher A is followed by lower X9 after 2 steps"),
        ("A", "CO₂", True, "Higher A is followed by lower CO₂ after 2 steps"),
        ("A", "גשם", True, "Higher A is followed by lower גשם after 2 steps"),
        ("X9", "Rain", True, "Higher X9 is followed by lower Rain 2 steps later"),
        ("A", "X9", False, "A carries information about X9 after 2 steps"),
        ("X9", "X9", False, "X9 carries information about itself 2 steps later"),
    ],
)
def test_a_name_never_runs_into_a_number(source, target, signed, sentence):
    assert wording.link_sentence(source, target, 2, -0.5, signed, "step") == sentence
