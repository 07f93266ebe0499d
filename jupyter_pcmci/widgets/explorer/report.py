"""A result as one HTML page to hand to a colleague. It loads nothing, runs no script, and holds no rows of data."""

import base64
from collections.abc import Iterable, Sequence
from datetime import date
from html import escape

import numpy as np

from jupyter_pcmci.analysis.advice import in_one_line
from jupyter_pcmci.analysis.diagnosis import diagnose
from jupyter_pcmci.analysis.effects import sentences
from jupyter_pcmci.analysis.effects.equations import Equations, NoEffect
from jupyter_pcmci.analysis.effects.missing import missing_link
from jupyter_pcmci.analysis.effects.spread import Spread
from jupyter_pcmci.analysis.pairs import pairs_frame
from jupyter_pcmci.analysis.wording import statistic_name
from jupyter_pcmci.api.result import Result
from jupyter_pcmci.data.checking.findings import HIDDEN_DRIVER
from jupyter_pcmci.data.table import Table
from jupyter_pcmci.discovery.run import Run
from jupyter_pcmci.figures import summary
from jupyter_pcmci.figures.series import extent
from jupyter_pcmci.runtime.text import counted
from jupyter_pcmci.widgets.core.page import html_page
from jupyter_pcmci.widgets.explorer.methods_text import methods_paragraph, sources_cited

_STYLE = """
body { max-width: 64em; margin: 2em auto; padding: 0 1em; color: #111; background: #fff;
  font: 16px/1.5 system-ui, sans-serif; overflow-wrap: break-word; }
h1 { font-size: 1.6em; }
h2 { margin: 1.6em 0 0.4em; border-bottom: 1px solid #ccc; font-size: 1.2em; }
img { display: block; max-width: 100%; margin: 1em auto; }
table { width: 100%; border-collapse: collapse; font-size: 0.9em; font-variant-numeric: tabular-nums; }
th, td { padding: 0.2em 1em 0.2em 0; border-bottom: 1px solid #eee; text-align: left; vertical-align: top; }
td:first-child { width: 30%; }
th { padding-top: 0.8em; }
td:nth-child(n + 3) { white-space: nowrap; }
li { margin-bottom: 0.3em; }
pre, .answer { padding: 0.6em 1em; background: #f1f1f1; white-space: pre-wrap; }
.answer { border-left: 4px solid #1268c3; font-size: 1.1em; }
"""
_MOST_EFFECTS = 6


def report_page(run: Run, alpha: float, fdr: bool, label: str, code: str | None, doubts: Sequence[str]) -> str:
    """`label` names the data, and `doubts` are the warnings from reading it and running."""
    methods = methods_paragraph(run, alpha)
    pairs = summary.sections_as_html(summary.sections(run, alpha, whole=True))
    strength = f"Strength is the {statistic_name(run.settings.test, 1)}: it is not an effect in the data's units."
    parts = {
        "Pairs": pairs + _paragraphs(f"{_FIRM.format(alpha)} {strength}", *summary.remarks(run, alpha)),
        "Effects": _effects(run, alpha),
        "Diagnosis": _diagnosis(run, doubts),
        "Data and preparation": _data(run.samples.table),
        "Methods": _paragraphs(methods) + _items(map(escape, sources_cited(methods))),
        "Code": code and f"<pre>{escape(code)}</pre>",
    }
    opening = f'<p>{date.today()}</p><p class="answer">{escape(summary.answer(run, alpha))}</p>'
    sections = [f"<h2>{title}</h2>\n{part}" for title, part in parts.items() if part]
    return html_page(f"{run.method.name} on {label}", _STYLE, "\n".join([opening, _graph(run, alpha, fdr), *sections]))


_FIRM = (
    "A firm pair holds up although many were tested: its q is at most {:g}. A tentative one passes only when tested "
    "alone, as some do by chance."
)


def _paragraphs(*texts: str) -> str:
    return "".join(f"<p>{escape(text)}</p>" for text in texts if text)


def _items(markups: Iterable[str]) -> str:
    items = "".join(f"<li>{markup}</li>" for markup in markups)
    return items and f"<ul>{items}</ul>"


def _graph(run: Run, alpha: float, fdr: bool) -> str:
    from jupyter_pcmci.figures.drawing.render import as_bytes

    svg = base64.b64encode(as_bytes(Result(run).plot(alpha=alpha, fdr=fdr), "svg")).decode()
    return f'<img src="data:image/svg+xml;base64,{svg}" alt="The graph of the pairs that are listed below">'


def _effects(run: Run, alpha: float) -> str:
    firm = pairs_frame(run, alpha).query("evidence == 'firm' and lag > 0 and source != target")
    if firm.empty:
        return ""
    try:
        equations = Equations(run, alpha)
    except NoEffect as refusal:
        return _paragraphs(str(refusal))
    ends = firm[["source", "target"]].head(_MOST_EFFECTS).itertuples(index=False)
    said = [_effect(equations, *map(run.samples.variable, pair)) for pair in ends]
    some = f"These are the {_MOST_EFFECTS} strongest links across time. " * (len(firm) > _MOST_EFFECTS)
    basis = f"{some}{sentences.basis(equations)} Any doubt under Diagnosis holds for them too."
    return _items(map(escape, dict.fromkeys(said))) + _paragraphs(basis)


def _effect(equations: Equations, source: int, target: int) -> str:
    try:
        spread = Spread.of(equations, source, target, frozenset())
    except NoEffect as refusal:
        return str(refusal)
    said = sentences.about_spread(spread, None)
    if equations.paths.unsettled_on_the_way(source, target, spread.horizon, holding=False):
        return f"{said} Same-step links of unknown direction could change that."
    link = missing_link(equations, source, target)
    return said if link is None else f"{said} {sentences.omission(equations.run, link)}"


def _diagnosis(run: Run, doubts: Sequence[str]) -> str:
    findings = diagnose(run)
    items = [
        f"<b>{escape(found.title or found.kind.capitalize()).rstrip('.')}.</b> {escape(found.cause)} "
        f"<i>{escape(found.remedy)}</i>"
        for found in findings
    ]
    items += [f"<b>Warning.</b> {escape(doubt)}" for doubt in doubts]
    advice = f"jp.recommend would change this analysis: {line}." if (line := in_one_line(run)) else ""
    return _items(items) + _paragraphs(HIDDEN_DRIVER if items else findings.all_clear, findings.sensitivity, advice)


def _data(table: Table) -> str:
    rows = ["<tr><th>Variable, after any preparation</th><th>Values</th><th>Mean</th><th>Standard deviation</th></tr>"]
    for name, column in zip(table.names, np.moveaxis(table.values, 2, 0), strict=True):
        known = column[~np.isnan(column)]
        numbers = [f"{known.mean():.4g}", f"{known.std():.4g}"] if len(known) else ["", ""]
        if name in table.categories:
            numbers = [counted(len(np.unique(known)), "category", "categories"), ""]
        rows.append(f"<tr>{''.join(f'<td>{escape(cell)}</td>' for cell in [name, f'{len(known):,}', *numbers])}</tr>")
    about = _paragraphs(*(table.attrs.get(key, "") for key in ("description", "credit")), f"{extent(table)}.")
    steps = _items(map(escape, table.attrs.get("notes", "").splitlines()))
    return f"{about}{steps}<table>{''.join(rows)}</table>"
