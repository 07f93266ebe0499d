"""What the command does before a server starts. tests/browser/test_extension.py starts one."""

import pytest

from jupyter_pcmci import cli


def test_copying_the_notebooks_keeps_edits_and_restores_what_is_missing(tmp_path):
    source, folder = tmp_path / "shipped", tmp_path / "my" / "lessons"
    for name in ("02-b.ipynb", "01-a.ipynb", "data/table.csv", ".ipynb_checkpoints/01-a.ipynb"):
        (source / name).parent.mkdir(parents=True, exist_ok=True)
        (source / name).write_text("original")
        (source / name).chmod(0o444)
    assert cli.copy_notebooks(source, folder) == folder / "01-a.ipynb"
    assert (folder / "01-a.ipynb").stat().st_mode & 0o200
    (folder / "01-a.ipynb").write_text("edited")
    (folder / "02-b.ipynb").unlink()
    cli.copy_notebooks(source, folder)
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
