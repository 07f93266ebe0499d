"""A result in words, as text and as HTML."""

from __future__ import annotations

import html

from jupyter_pcmci.analysis import wording
from jupyter_pcmci.analysis.fdr import distinct_links
from jupyter_pcmci.discovery.run import Run
from jupyter_pcmci.runtime.lazy import pd
from jupyter_pcmci.runtime.text import counted, without_math

_MOST_LINKS = 20


def heading(run: Run) -> str:
    settings, samples = run.settings, run.samples
    lags = "a lag of" if settings.tau_min == settings.tau_max else f"lags {settings.tau_min} to"
    text = (
        f"{run.method.name} with {settings.test.name}: {counted(len(samples.names), 'variable')}, "
        f"{counted(len(samples.times), 'sample')}, {lags} "
        f"{wording.duration(settings.tau_max, samples.table.time_step)}."
    )
    if approximation := run.tester.approximation():
        text += f" {approximation}"
    if run.tau_max_reason:
        text += f" tau_max={settings.tau_max} was suggested: {run.tau_max_reason}."
    return text


def false_links_sentence(run: Run, found: int, alpha: float, fdr: bool) -> str:
    tested = int(distinct_links(run.links.p_value).sum())
    count = f"{found:,} of {counted(tested, 'tested link')} {'is' if found == 1 else 'are'} significant"
    if not run.settings.test.has_sampling_error:
        return f"{count}. Chance has no part in that."
    if fdr:
        false = _false_links(alpha * found)
        return f"{count} at a false discovery rate of {alpha:g}. Expect up to {false} among them."
    return f"{count} at alpha = {alpha:g}. Expect up to {_false_links(alpha * tested)} by chance alone."


def _false_links(expected: float) -> str:
    about = f"{expected:,.0f}" if expected >= 10 else f"{expected:.2g}"
    return f"{about} false {'link' if about == '1' else 'links'}"


def _overview(run: Run, links: pd.DataFrame) -> str:
    settings = run.settings
    found = int((links["q_value" if settings.fdr else "p_value"] <= settings.alpha).sum())
    return false_links_sentence(run, found, settings.alpha, settings.fdr)


def _rows(run: Run, links: pd.DataFrame) -> list[tuple[str, str, str, str]]:
    """(link, meaning, strength, p) for each link; those between variables first, since users came for them."""
    settings = run.settings
    ordered = links.sort_values("source", key=lambda source: source == links["target"], kind="stable")
    rows = []
    for link in ordered.head(_MOST_LINKS).to_dict("records"):
        source, target, lag, strength = link["source"], link["target"], link["lag"], link["strength"]
        direction = link.get("direction", "undirected")
        meaning = wording.link_sentence(
            source, target, lag, strength, settings.test.signed, run.samples.table.time_step, direction
        )
        letter = "q" if settings.fdr else "p"
        rows.append(
            (
                wording.link_label(source, target, lag, direction),
                meaning + (" (assumed)" if link["assumed"] else ""),
                wording.strength_text(strength),
                wording.p_text(link[f"{letter}_value"], settings.alpha, letter),
            )
        )
    return rows


def _footnotes(run: Run, links: pd.DataFrame) -> list[str]:
    more = [f"… and {len(links) - _MOST_LINKS:,} more: see .links()."] if len(links) > _MOST_LINKS else []
    return [*more, *(f"Warning: {doubt}" for doubt in run.doubts)]


def as_text(run: Run, links: pd.DataFrame) -> str:
    lines = [f"  {link}: {meaning} (strength {strength}, {p})" for link, meaning, strength, p in _rows(run, links)]
    return "\n".join([heading(run), _overview(run, links), *lines, *_footnotes(run, links)])


def as_html(run: Run, links: pd.DataFrame, picture: tuple[str, int]) -> str:
    """`picture` is a base64 PNG and its width."""

    def row(cells: tuple[str, ...], tag: str) -> str:
        return "<tr>" + "".join(f'<{tag} style="text-align:left">{html.escape(c)}</{tag}>' for c in cells) + "</tr>"

    table = ""
    if len(links):
        head = row(("Link", "In words", "Strength", "Significance"), "th")
        body = "".join(row(cells, "td") for cells in _rows(run, links))
        table = f'<table style="margin-left:0"><thead>{head}</thead><tbody>{body}</tbody></table>'
    image = f'<img src="data:image/png;base64,{picture[0]}" width="{picture[1]}" alt="The graph of the links">'
    notes = "".join(f"<p>{html.escape(note)}</p>" for note in _footnotes(run, links))
    lead = f"<p>{html.escape(heading(run))}<br><strong>{html.escape(_overview(run, links))}</strong></p>"
    return without_math(lead + image + table + notes)
