"""The files that the graph view hands out."""

import tempfile
from dataclasses import replace
from pathlib import Path

import pandas as pd

from jupyter_pcmci.analysis.links import links_frame
from jupyter_pcmci.api.result import Result
from jupyter_pcmci.discovery.run import Run
from jupyter_pcmci.runtime.text import not_a_formula


def judged_at(run: Run, alpha: float, fdr: bool) -> Result:
    """The result as if it had been run with the alpha now on show."""
    return Result(replace(run, settings=replace(run.settings, alpha=alpha, fdr=fdr)))


def links_file(run: Run, alpha: float, fdr: bool, frequencies: pd.DataFrame | None) -> bytes:
    table = links_frame(run, alpha, fdr)
    if frequencies is not None:
        key = ["source", "target", "lag"]
        table = table.merge(
            frequencies[[*key, *frequencies.columns.difference(table.columns, sort=False)]], "left", key
        )
    for end in ("source", "target"):
        table[end] = table[end].map(not_a_formula)
    # The byte-order mark is what makes Excel read names as UTF-8.
    return table.to_csv(index=False).encode("utf-8-sig")


def result_file(run: Run, alpha: float, fdr: bool) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "result.nc")
        judged_at(run, alpha, fdr).save(path)
        return path.read_bytes()
