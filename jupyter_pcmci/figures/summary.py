"""A result in words, as text and as HTML: the firm pairs first, and all in a screenful."""

from __future__ import annotations

import html
from typing import Any, NamedTuple

import numpy as np

from jupyter_pcmci.analysis import wording
from jupyter_pcmci.analysis.fdr import distinct_links
from jupyter_pcmci.analysis.links import curved, has_sign, listed, significant, strengths
from jupyter_pcmci.analysis.pairs import Family, families, pairs_frame, shuffle_shortage
from jupyter_pcmci.discovery.run import Run
from jupyter_pcmci.runtime.text import counted, without_math

_MOST_LAGGED, _MOST_SAME_STEP, _MOST_FINDINGS = 8, 3, 4


class Row(NamedTuple):
    link: str
    meaning: str
    strength: str
    significance: str


class Section(NamedTuple):
    title: str
    rows: list[Row]


def samples_phrase(run: Run) -> str:
    """Gaps leave each test its own number."""
    rows = run.links.n[~np.isnan(run.links.p_value)]
    fewest, most = (int(rows.min()), int(rows.max())) if len(rows) else (len(run.samples.times),) * 2
    return counted(most, "sample") if fewest == most else f"{fewest:,} to {most:,} samples per test"


def heading(run: Run) -> str:
    settings, samples = run.settings, run.samples
    lags = "a lag of" if settings.tau_min == settings.tau_max else f"lags {settings.tau_min} to"
    pooled = f" from {len(samples.table.values):,} data sets" if len(samples.table.values) > 1 else ""
    text = (
        f"{run.method.name} with {settings.test.name}: {counted(len(samples.names), 'variable')}, "
        f"{samples_phrase(run)}{pooled}, {lags} "
        f"{wording.duration(settings.tau_max, samples.table.time_step)}."
    )
    if axes := samples.table.attrs.get("axes"):
        text += f" {axes}"
    if settings.targets:
        text += f" Only links into {wording.series(settings.targets)} were tested."
    if approximation := run.tester.approximation():
        text += f" {approximation}"
    if run.tau_max_reason:
        text += f" tau_max={settings.tau_max} is the default here: {run.tau_max_reason}."
    return text


def _caveat(run: Run) -> str:
    """A test with conditions can have the opposite sign to the plain correlation."""
    return ", other things equal" if run.selection is not None or run.conditioning.of_target.sizes.any() else ""


def meaning(run: Run, source: str, target: str, lag: int, caveat: bool = True) -> str:
    """What a link says, as a sentence without its full stop."""
    cell = run.samples.variable(source), run.samples.variable(target), lag
    direction = str(run.directions[cell])
    if not direction:  # against the arrow
        source, target, direction = target, source, "directed"
    strength, step = float(run.links.strength[cell]), run.samples.table.time_step
    rows = int(run.links.n[cell])
    if lag == 0 and run.assumed_directions[run.samples.variable(source), run.samples.variable(target)]:
        direction = "assumed"
    sentence = wording.link_sentence(source, target, lag, strength, has_sign(run, cell), step, direction)
    sentence += " through a curve" * bool(curved(run)[cell])
    sentence += _caveat(run) if caveat and direction == "directed" else ""
    return sentence + f", from only {counted(rows, 'sample')}" * (2 * rows < len(run.samples.times))


def _about(expected: float) -> str:
    return f"about {expected:,.0f}" if expected >= 10 else f"about {expected:.2g}"


def _tentative(run: Run, family: Family) -> str:
    count = counted(int(family.tentative.sum()), "pair is", "pairs are")
    chance = f", where chance alone would give {_about(family.by_chance)}" * run.settings.test.has_sampling_error
    return f"{count} tentative{chance}"


def answer(run: Run, alpha: float | None = None) -> str:
    """What was found, in one sentence."""
    judged = families(run, alpha)
    lagged = judged["lagged"]
    lagged_count, same_step = (int(judged[kind].firm.sum()) for kind in ("lagged", "same step"))
    if not lagged_count + same_step:
        return "No link between variables is firm" + (f": {_tentative(run, lagged)}." if lagged.found.any() else ".")
    found = [f"{counted(lagged_count, 'firm link')} across time"] if lagged_count else []
    found += [f"{same_step if found else counted(same_step, 'firm link')} within a time step"] if same_step else []
    family = lagged if lagged_count else judged["same step"]
    sizes = np.abs(strengths(run)[family.sources, family.targets])
    row, lag = divmod(int(np.where(family.found & family.firm[:, None], sizes, -1).argmax()), run.tau_max + 1)
    which = "; the strongest" * (lagged_count + same_step > 1) + " across time" * bool(lagged_count and same_step)
    cell = family.sources[row], family.targets[row], lag
    said = meaning(run, run.names[cell[0]], run.names[cell[1]], lag)
    return f"{' and '.join(found)}{which}: {'h' + said[1:] if lag and has_sign(run, cell) else said}."


def tentative_sentence(run: Run, alpha: float | None = None) -> str:
    """The lagged pairs that are not firm, beside the number that chance would give. Empty if there are none."""
    lagged = families(run, alpha)["lagged"]
    return f"Across time, {_tentative(run, lagged)}." if lagged.tentative.any() else ""


def remarks(run: Run, alpha: float | None = None) -> list[str]:
    """Where other settings would let more pairs be firm."""
    return [shortage] if (shortage := shuffle_shortage(run, families(run, alpha)["lagged"])) else []


def false_links_sentence(run: Run, found: int, alpha: float, fdr: bool) -> str:
    """For the list of single links."""
    tested = int(distinct_links(run.links.p_value).sum())
    count = f"{found:,} of {counted(tested, 'tested link')} {'is' if found == 1 else 'are'} significant"
    if not run.settings.test.has_sampling_error:
        return f"{count}. Chance has no part in that."
    if fdr:
        return f"{count} at a false discovery rate of {alpha:g}; on average, {_about(alpha * found)} would be false."
    return f"{count} at alpha = {alpha:g}; chance alone would give {_about(alpha * tested)}."


def _row(run: Run, pair: dict[Any, Any], alpha: float) -> Row:
    source, target, lag = pair["source"], pair["target"], pair["lag"]
    others = [str(other) for other in pair["lags"] if other != lag]
    also = f"; also at {'lags' if others[1:] else 'lag'} {wording.series(others)}" if others else ""
    assumed = run.settings.required[run.samples.variable(source), run.samples.variable(target), lag]
    return Row(
        wording.link_label(source, target, lag, pair.get("direction", "undirected")),
        meaning(run, source, target, lag, caveat=False) + also + " (assumed)" * bool(assumed and lag),
        wording.strength_text(pair["strength"]),
        wording.p_text(pair["q_value"], alpha, "q"),
    )


def sections(run: Run, alpha: float | None = None, whole: bool = False) -> list[Section]:
    """The pairs under their headings. Unless `whole`, only the strongest of each kind are listed."""
    judged, pairs = families(run, alpha), pairs_frame(run, alpha)
    lagged, same_step, own = judged.values()
    firm, between = pairs["evidence"] == "firm", pairs["source"] != pairs["target"]

    def section(title: str, chosen: Any, most: int) -> Section:
        shown = pairs[chosen] if whole else pairs[chosen].head(max(most, 0))
        cut = f" (the strongest {len(shown)})" if 0 < len(shown) < chosen.sum() else ""
        rows = [_row(run, pair, lagged.alpha) for pair in shown.to_dict("records")]
        return Section(title + cut + (":" if rows else "."), rows)

    found, count, across = [], int(lagged.firm.sum()), between & (pairs["lag"] > 0)
    if len(lagged.p_value):
        title = f"{counted(count, 'firm link')} across time{_caveat(run)}" if count else "No firm link across time"
        found.append(section(title, across & firm, _MOST_LAGGED))
    if lagged.tentative.any():  # on short series most true links are here
        found.append(section(_tentative(run, lagged), across & ~firm, _MOST_LAGGED // 2 - count))
    if same_step.found.any():
        title = f"Within a time step, {same_step.firm.sum():,} of {counted(len(same_step.firm), 'pair')}"
        title += f" {'is' if same_step.firm.sum() == 1 else 'are'} firmly linked"
        title += f", and {_tentative(run, same_step)}" * bool(same_step.tentative.any())
        found.append(section(title, (pairs["lag"] == 0) & (firm | whole), _MOST_SAME_STEP))
    if own.firm.any():
        names = [run.samples.names[variable] for variable in own.sources[own.firm]]
        found.append(
            Section(f"Firmly linked to {'their' if names[1:] else 'its'} own past: {wording.series(names, 6)}.", [])
        )
    if len(assumed := np.argwhere(run.settings.required & listed(run)).tolist()):
        marks, names = run.directions, run.names
        labels = [wording.link_label(names[i], names[j], lag, str(marks[i, j, lag])) for i, j, lag in assumed]
        found.append(Section(f"Taken as known (assumed): {wording.series(labels, 6)}.", []))
    if len(arrows := np.argwhere(run.assumed_directions & ~run.settings.required[:, :, 0]).tolist()):
        pointed = wording.series([f"{run.names[i]} → {run.names[j]}" for i, j in arrows], 6)
        others = np.any((run.directions[:, :, 0] == "directed") & ~run.assumed_directions)
        knock_on = " Other same-step directions may follow from that." * bool(others)
        found.append(Section(f"Directed by forbid=, not by the data: {pointed}.{knock_on}", []))
    return found


def _notes(run: Run) -> list[str]:
    settings = run.settings
    count = int((significant(run, settings.alpha, settings.fdr) & listed(run)).sum())
    singly = f"Lag by lag, {false_links_sentence(run, count, settings.alpha, settings.fdr)} See .pairs() and .links()."
    return [singly, *remarks(run)]


def _doubts(run: Run) -> list[str]:
    # Their imports are needed only once a result is shown.
    from jupyter_pcmci.analysis.advice import in_one_line
    from jupyter_pcmci.analysis.diagnosis import diagnose

    findings = diagnose(run)
    said = [f"Caution: {finding.title}. {finding.remedy}" for finding in findings[:_MOST_FINDINGS]]
    rest = f" and {len(findings) - _MOST_FINDINGS} more" * (len(findings) > _MOST_FINDINGS)
    closing = (
        f"result.diagnose() explains {'these' if findings[1:] else 'this'}{rest}." if findings else findings.all_clear
    )
    advice = [f"Recommended: {line}. jp.recommend(result) says why."] if (line := in_one_line(run)) else []
    return [*(f"Warning: {doubt}" for doubt in run.doubts), *said, closing, *advice]


def as_text(run: Run) -> str:
    lines = [heading(run)]
    for title, rows in sections(run):
        lines += [title, *(f"  {link}: {words} (strength {strength}, {q})" for link, words, strength, q in rows)]
    return "\n".join([*lines, *_notes(run), *_doubts(run)])


def sections_as_html(listing: list[Section]) -> str:
    def line(cells: list[str], span: int = 1) -> str:
        tag = "th" if span > 1 else "td"
        return "".join(f'<{tag} colspan="{span}" style="text-align:left">{html.escape(c)}</{tag}>' for c in cells)

    lines = [
        each
        for title, rows in listing
        for each in (
            line([title], 4),
            *(line([*row[:2], f"strength {row.strength}", row.significance]) for row in rows),
        )
    ]
    return f'<table style="margin-left:0">{"".join(f"<tr>{each}</tr>" for each in lines)}</table>'


def as_html(run: Run, picture: tuple[str, int]) -> str:
    """`picture` is a base64 PNG and its width."""
    image = f'<img src="data:image/png;base64,{picture[0]}" width="{picture[1]}" alt="The graph of the links">'
    notes = "".join(f"<p>{html.escape(note)}</p>" for note in [*_doubts(run), *_notes(run), heading(run)])
    return without_math(
        f"<p><strong>{html.escape(answer(run))}</strong></p>{image}{sections_as_html(sections(run))}{notes}"
    )
