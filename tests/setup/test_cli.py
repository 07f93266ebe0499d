"""What the command does before a server starts. tests/browser/test_extension.py starts one."""

import nbformat
import pytest

from jupyter_pcmci import cli
from jupyter_pcmci.cli.lessons import copy_notebooks, reason_not_to_run, tour_order
from jupyter_pcmci.runtime.resources import shipped


def test_copying_the_notebooks_keeps_edits_and_restores_what_is_missing(tmp_path):
    source, folder = tmp_path / "shipped", tmp_path / "my" / "lessons"
    for name in ("02-b.ipynb", "01-a.ipynb", "data/table.csv", ".ipynb_checkpoints/01-a.ipynb"):
        (source / name).parent.mkdir(parents=True, exist_ok=True)
        (source / name).write_text("original")
        (source / name).chmod(0o444)
    assert copy_notebooks(source, folder) == folder / "01-a.ipynb"
    assert (folder / "01-a.ipynb").stat().st_mode & 0o200
    (folder / "01-a.ipynb").write_text("edited")
    (folder / "02-b.ipynb").unlink()
    copy_notebooks(source, folder)
    found = {path.relative_to(folder).as_posix(): path.read_text() for path in folder.rglob("*.*")}
    assert found == {"01-a.ipynb": "edited", "02-b.ipynb": "original", "data/table.csv": "original"}


def test_lessons_can_be_copied_without_a_server(tmp_path):
    cli.main(["--copy-only", "--dir", str(tmp_path)])
    assert (tmp_path / "01-tour.ipynb").is_file()


@pytest.mark.parametrize(
    ("arguments", "message"), [(["absent.csv"], "no file 'absent.csv'"), (["--dir", "taken"], "with --dir")]
)
def test_mistake_is_named(arguments, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "taken").touch()
    with pytest.raises(SystemExit):
        cli.main(arguments)
    assert message in capsys.readouterr().err


TOUR = shipped("notebooks") / "01-tour.ipynb"


def test_the_cell_that_runs_unasked_imports_only_the_package():
    order = tour_order(TOUR)
    assert order["sources"][order["cell"]] == "import jupyter_pcmci as jp\n\njp.explore(jp.datasets.us_macro())"


def test_a_tour_that_was_run_and_saved_is_still_the_packages_own(tmp_path):
    notebook = nbformat.read(tour := copy_notebooks(TOUR.parent, tmp_path), 4)
    notebook.cells[1].outputs = [nbformat.v4.new_output("stream", text="ran")]
    nbformat.write(notebook, tour)
    assert reason_not_to_run(tour, TOUR) is None


@pytest.mark.parametrize(
    "edit",
    [
        lambda text: text.replace("jp.explore(", "print(1); jp.explore("),
        lambda text: text.replace("answer = ...", "answer = 7"),
        lambda text: text.replace('"markdown"', '"code"', 1),
        lambda text: text[:100],
        lambda text: "[]",
    ],
)
def test_an_edited_tour_is_kept_and_does_not_run_unasked(tmp_path, edit):
    (tmp_path / TOUR.name).write_text(edited := edit(TOUR.read_text()))
    tour = copy_notebooks(TOUR.parent, tmp_path)
    assert "edited" in reason_not_to_run(tour, TOUR)
    assert tour.read_text() == edited


@pytest.mark.parametrize("module", ["numpy.py", "jupyter_pcmci/__init__.py", "pandas.pyc"])
def test_the_tour_does_not_run_unasked_beside_a_module_that_it_might_import(tmp_path, module):
    tour = copy_notebooks(TOUR.parent, tmp_path)
    (tmp_path / module).parent.mkdir(exist_ok=True)
    (tmp_path / module).touch()
    assert str(tmp_path / module) in reason_not_to_run(tour, TOUR)
