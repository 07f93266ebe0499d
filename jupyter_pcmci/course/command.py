"""The `jupyter-pcmci-class` command: a mystery for each student, and their answers marked into one table."""

import argparse
import hashlib
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from jupyter_pcmci.course.hidden_system import DIFFICULTIES
from jupyter_pcmci.course.mystery import COLUMNS, Mystery
from jupyter_pcmci.data.reading.text.decoding import decode
from jupyter_pcmci.runtime.errors import listing
from jupyter_pcmci.runtime.text import counted, not_a_formula

_VERDICTS = ("right", "wrong lag", "wrong direction", "false", "missed")


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        prog="jupyter-pcmci-class", description="Hand out mystery data, and mark the answers."
    )
    parser.add_argument("action", choices=["hand-out", "mark"])
    parser.add_argument("students", type=Path, metavar="STUDENTS", help="a text file with a name on each line")
    parser.add_argument("folder", type=Path, metavar="FOLDER", help="where the data goes, or where the answers are")
    parser.add_argument("--secret", required=True, help="a phrase that students cannot guess; marking needs the same")
    parser.add_argument("--difficulty", choices=list(DIFFICULTIES), default="medium", help="default: %(default)s")
    parser.add_argument("--table", type=Path, default=Path("marks.csv"), help="for the marks (default: %(default)s)")
    options = parser.parse_args(arguments)
    try:
        mysteries = {
            name: Mystery(f"{options.secret}/{name}", options.difficulty) for name in _students(options.students)
        }
        if options.action == "hand-out":
            _hand_out(mysteries, options.folder)
            print(
                f"{options.folder} has a data file and an empty answer file for {counted(len(mysteries), 'student')}."
            )
        else:
            table = _marks(mysteries, options.folder)
            # The byte-order mark is what makes Excel read names as UTF-8.
            safe = table.assign(**{text: table[text].map(not_a_formula) for text in ("student", "remarks")})
            safe.to_csv(options.table, index=False, encoding="utf-8-sig")
            print(table.drop(columns="remarks").to_string(index=False), f"\nThe remarks are in {options.table}.")
    except (OSError, ValueError) as error:
        parser.error(str(error))


def _students(path: Path) -> list[str]:
    names = [
        name for line in decode(memoryview(path.read_bytes()), None)[0].splitlines() if (name := " ".join(line.split()))
    ]
    if twice := [name for name, count in Counter(names).items() if count > 1]:
        raise ValueError(f"{listing(twice)} is in the list twice. Add an initial or a number.")
    if not names:
        raise ValueError(f"{path} is empty. Write a student's name on each line.")
    return names


def _code(name: str, mystery: Mystery) -> str:
    """Stands in a file's name, since course sites rename what is handed in. A wrong secret gives other codes."""
    return hashlib.sha256(f"{name}\n{mystery.reveal()}".encode()).hexdigest()[:8]


def _hand_out(mysteries: dict[str, Mystery], folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, mystery in mysteries.items():
        stem = re.sub(r"\W+", "_", name)[:60] + f"-{_code(name, mystery)}"
        mystery.data.to_pandas().to_csv(folder / f"{stem}-data.csv")
        if not (answer := folder / f"{stem}-answer.csv").exists():  # it may be filled in by now
            answer.write_text(",".join(COLUMNS) + "\n")


def _marks(mysteries: dict[str, Mystery], folder: Path) -> pd.DataFrame:
    files = [path for path in sorted(folder.rglob("*")) if path.is_file() and not path.name.endswith("-data.csv")]
    files = [path for path in files if not any(part.startswith(".") for part in path.relative_to(folder).parts)]
    owned = {name: [path for path in files if _code(name, mystery) in path.name] for name, mystery in mysteries.items()}
    if not any(owned.values()):
        raise ValueError(
            f"no file in {folder} is named with a student's code. Use the secret, difficulty and names of the hand-out."
        )
    rows = [{"student": name, **_marked(mysteries[name], paths)} for name, paths in owned.items()]
    strays = [path for path in files if not any(path in paths for paths in owned.values())]
    rows += [{"student": f"? {path.name}", "remarks": "This file's name has no student's code."} for path in strays]
    table = pd.DataFrame(rows, columns=["student", "score", *_VERDICTS, "remarks"])
    return table.astype(dict.fromkeys(["score", *_VERDICTS], "Int64"))


def _marked(mystery: Mystery, paths: list[Path]) -> dict[str, object]:
    """An answer that cannot be marked gets no score, rather than a 0."""
    if len(paths) != 1:
        return {"remarks": f"Several answers: {listing(p.name for p in paths)}. Keep one." if paths else "No answer."}
    try:
        marks = mystery.score(paths[0])
    except ValueError as error:
        return {"remarks": str(error)}
    counts = Counter(each.verdict for each in marks.marks)
    remarks = [str(each) for each in marks.marks if each.verdict != "right"]
    return {
        "score": marks.score,
        **{verdict: counts[verdict] for verdict in _VERDICTS},
        "remarks": " ".join([*remarks, marks.trap]),
    }
