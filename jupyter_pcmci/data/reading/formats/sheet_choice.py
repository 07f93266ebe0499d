"""Choosing among a file's sheets, files or objects with `sheet=`."""

from collections.abc import Sequence

from jupyter_pcmci.data.questions import OpenQuestionError
from jupyter_pcmci.data.reading.options import Options
from jupyter_pcmci.runtime.errors import listing, position_of

MOST_CHOICES = 12


def chosen_part(names: Sequence[str], options: Options, whole: str, kind: str) -> str:
    """By name or by number from 1. Several parts and no `sheet=` are a question."""
    wanted = options.sheet
    if wanted is None and len(names) > 1:
        raise OpenQuestionError(
            f"This {whole} holds {len(names):,} {kind}s: {listing(names)}. Choose one, as sheet={names[0]!r}.",
            f"The {whole} holds {len(names):,} {kind}s. Which one?",
            [(name, {"sheet": name}) for name in names[:MOST_CHOICES]],
        )
    if wanted is None or (isinstance(wanted, int) and 1 <= wanted <= len(names)):
        return names[(wanted or 1) - 1]
    return names[position_of(wanted, names, kind)]
