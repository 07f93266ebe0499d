"""Binder's build runs in the checkout, while the lessons run in notebooks/ and import the installed package."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.fixture
def run_in_checkout(tmp_path):
    """Runs a script beside two copies of the package, whose warm-up only says which copy it is."""
    for copy in ("checkout", "installed"):
        (folder := tmp_path / copy / "jupyter_pcmci" / "cli").mkdir(parents=True)
        (folder.parent / "__init__.py").touch()
        (folder / "warm.py").write_text(
            f"import os, sys; print({copy!r}, os.path.basename(os.getcwd()), *sys.argv[1:])"
        )
    (tmp_path / "installed" / "pip.py").touch()  # the package is installed already
    (tmp_path / "checkout" / "notebooks").mkdir()
    shutil.copytree(ROOT / "binder", tmp_path / "checkout" / "binder")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = {**os.environ, "PATH": path, "PYTHONPATH": str(tmp_path / "installed")}
    return lambda script: subprocess.check_output(
        ["bash", "-c", script], cwd=tmp_path / "checkout", env=environment, text=True
    ).splitlines()


@pytest.mark.skipif(sys.platform != "linux", reason="Binder builds on Linux")
def test_the_build_warms_the_installed_copy_and_checks_it_where_the_lessons_run(run_in_checkout):
    assert run_in_checkout("bash binder/postBuild") == ["installed checkout", "installed notebooks --expect-cached"]


@pytest.mark.skipif(sys.platform == "win32", reason="needs bash")
@pytest.mark.parametrize("page", ["teaching.md", "hosting.md"])
def test_the_manuals_command_warms_the_installed_copy(run_in_checkout, page):
    (command,) = re.findall(r"`(python [^`]*cli\.warm)`", (ROOT / "docs" / page).read_text("utf-8"))
    assert run_in_checkout(command) == ["installed checkout"]
