"""Text for its destination: counts in words, a notebook's HTML, a spreadsheet's cell."""

import re


def counted(count: int, noun: str, plural: str | None = None) -> str:
    """ "1 variable", "2,000 variables"; `plural` is for what does not just add an s: "test was", "tests were"."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def without_math(body: str) -> str:
    """Keep MathJax, in any of its versions, from typesetting a name such as $x_1$."""
    return f'<div class="tex2jax_ignore mathjax_ignore">{body}</div>'


def not_a_formula(text: str) -> str:
    """For an exported table. A spreadsheet would run a cell that starts with = + - or @.

    One that is set to semicolons or tabs starts a new cell at each of those, whatever the quotes.
    """
    return re.sub(r"""^(?=[\t\r])|(?:^|(?<=[;\t\r\n]))(?=[\s"]*[-=+@])""", "'", text)


def drawable(text: str) -> str:
    """Without the characters that XML forbids, and no font has."""
    return re.sub("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]", "\ufffd", text)
