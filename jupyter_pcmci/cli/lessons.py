"""The user's copy of the lessons, and whether its tour may run unasked."""

import importlib.machinery
import json
import os
import shutil
from pathlib import Path


def copy_notebooks(source: Path, folder: Path) -> Path:
    """Copy what `folder` lacks, and return its first lesson."""
    for original in source.rglob("*"):
        parts = original.relative_to(source).parts
        copy = folder.joinpath(*parts)
        litter = any(part.startswith(".") or part == "__pycache__" for part in parts)
        if original.is_file() and not litter and not os.path.lexists(copy):
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(original, copy)  # without the permissions, which may be read-only
    return folder / min(source.glob("*.ipynb")).name


def _cells(notebook: Path) -> list[tuple[str, str]]:
    """Each cell's type and source. Empty for a file that is no notebook."""
    try:
        return [(cell["cell_type"], "".join(cell["source"])) for cell in json.loads(notebook.read_bytes())["cells"]]
    except (OSError, ValueError, KeyError, TypeError):
        return []


def tour_order(original: Path) -> dict[str, object]:
    """What the browser needs to check the open notebook once more, and to run its first code."""
    types, sources = zip(*_cells(original), strict=True)
    return {"path": original.name, "sources": sources, "cell": types.index("code")}


def reason_not_to_run(tour: Path, original: Path) -> str | None:
    if _cells(tour) != _cells(original):
        return "it was edited, or is from another release"
    # A kernel imports from its notebook's folder first. The cell that runs imports neither of the lessons' own.
    modules = tuple(importlib.machinery.all_suffixes())
    for folder, subfolders, files in os.walk(tour.parent, followlinks=True):
        subfolders[:] = [name for name in subfolders if name.isidentifier() and name != "__pycache__"]
        for path in (Path(folder, name) for name in files if name.endswith(modules)):
            if path not in (tour.with_name("exercises.py"), tour.with_name("lesson_tools.py")):
                return f"it could import {path}"
    return None
