"""Short and distinct names for the columns of joined files."""

import re
from collections import Counter
from collections.abc import Sequence

from jupyter_pcmci.data.reading.options import Sheet
from jupyter_pcmci.data.reading.series import Series
from jupyter_pcmci.runtime.errors import listing

# A name up to this long fits a node of the graph, and is left as the user knows it.
_LONGEST_STEM = 20


def joined_names(files: Sequence[Series], asked: Sequence[str], sheet: Sheet) -> list[str]:
    """A name that several files use gives way to the file's name. One that `columns=` asks for is not cut."""
    uses = Counter(name for file in files for name in file.names)
    stems = [file.stem for file in files]
    borrowed = [f.stem for f in files if f.names == [f.stem] or any(uses[name] > 1 for name in f.names)]
    short = {} if any(name.startswith(tuple(stems)) for name in asked) else _shortened(borrowed)

    def named(short: dict[str, str]) -> list[str]:
        return [
            stem
            if len(file.names) == 1 and (uses[name] > 1 or name == file.stem)
            else name
            if uses[name] == 1
            else f"{stem} {name}"
            for file, stem in zip(files, (short.get(stem, stem) for stem in stems), strict=True)
            for name in file.names
        ]

    if short and len(set(names := named(short))) == len(names):
        pairs = ", ".join(f"{brief!r} for {stem!r}" for stem, brief in short.items())
        sheet.notes.append(f"What the files' names have in common was cut: {pairs}.")
        return names
    names = named({})
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise ValueError(f"Several files would give the column {listing(repeated)}. List each once, or rename them.")
    return names


def _shortened(stems: Sequence[str]) -> dict[str, str]:
    """Long names without the words that all of them have."""
    if len(stems) < 2 or max(map(len, stems)) <= _LONGEST_STEM:
        return {}
    words = [re.findall(r"[^\W_]+", stem) for stem in stems]
    common = set.intersection(*map(set, words))
    short = ["_".join(word for word in some if word not in common) for some in words]
    return dict(zip(stems, short, strict=True)) if common and all(short) else {}
