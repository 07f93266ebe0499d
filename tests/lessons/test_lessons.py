import re
import shutil
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

from tests.lessons.claims import CLAIMS

NOTEBOOKS = Path(__file__).parents[2] / "notebooks"

# Run before a lesson: no connection may leave the machine, and no view may show an error.
GUARDS = """
import sys
from jupyter_pcmci.widgets import explorer
from jupyter_pcmci.widgets.core import panel

def _offline(event, arguments):
    assert event != "socket.getaddrinfo" or arguments[0] in ("127.0.0.1", "localhost", None), arguments

sys.addaudithook(_offline)
_problems = []
explorer.problem = panel.problem = lambda error, *_: _problems.append(repr(error))

def _sandbox(preset, edit=lambda model: model, length=None, method="pcmci", **options):
    "How often each link is reported for a preset of the sandbox, after the edit that the lesson asks for."
    from jupyter_pcmci.widgets.sandbox.presets import PRESETS

    model = edit(jp.Model(PRESETS[preset].equations))
    length = length or PRESETS[preset].length
    runs = jp.experiment(model, [method], length=length, realisations=100, tau_max=3, **options).squeeze()
    rates = runs.detection_rate.fillna(runs.false_positive_rate).to_series().dropna()
    false = runs.false_positive_rate.where(runs.source != runs.target).to_series().dropna()
    return rates, false

def _retyped(old, new):
    return lambda model: jp.Model(str(model).replace(old, new))
"""


def with_solutions(cells):
    """After each exercise, its folded solution and the verdict on that."""
    for cell in cells:
        yield cell
        if cell.cell_type == "code" and (exercise := re.search(r'check\("([\d.]+)", answer\)', cell.source)):
            number = exercise[1]
        if solution := re.match(r"<details>.*?```python\n(.*?)```", cell.source, re.DOTALL):
            verdict = f"assert __import__('exercises').is_right({number!r}, answer), ({number!r}, answer)"
            yield nbformat.v4.new_code_cell(f"{solution[1]}\n{verdict}")


@pytest.mark.parametrize("path", sorted(NOTEBOOKS.glob("*.ipynb")), ids=lambda path: path.stem)
def test_a_lesson_runs_offline_and_its_prose_and_solutions_are_true(path, tmp_path):
    shutil.copy(NOTEBOOKS / "exercises.py", tmp_path)
    notebook = nbformat.read(path, 4)
    text = "".join(cell.source for cell in notebook.cells)
    assert text.count("answer = ...") == text.count("<summary>Solution") >= 2
    assert all((NOTEBOOKS / link).exists() for link in re.findall(r"\]\((\S+\.ipynb)\)", text))
    claims = [f"assert {claim}" for claim in [*CLAIMS[path.stem], "not _problems, _problems"]]
    notebook.cells = [
        nbformat.v4.new_code_cell(GUARDS),
        *with_solutions(notebook.cells),
        *map(nbformat.v4.new_code_cell, claims),
    ]
    NotebookClient(notebook, allow_errors=True, resources={"metadata": {"path": tmp_path}}).execute()
    complaints = [
        (cell.source[-200:], output.get("evalue", output.get("text")))
        for cell in notebook.cells
        for output in cell.get("outputs", ())
        if output.output_type == "error" or "Warning" in output.get("text", "")
    ]
    assert complaints == []


def test_a_wrong_answer_gets_a_hint(capsys, monkeypatch):
    monkeypatch.syspath_prepend(NOTEBOOKS)
    from exercises import check

    for answer in (0.75, "0.6x", 0.6):
        check("4.1", answer)
    assert [line[0] for line in capsys.readouterr().out.splitlines()] == ["✗", "✗", "✓"]
