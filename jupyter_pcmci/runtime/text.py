"""Counts in words, and HTML for a notebook's output area."""


def counted(count: int, noun: str, plural: str | None = None) -> str:
    """ "1 variable", "2,000 variables"; `plural` is for what does not just add an s: "test was", "tests were"."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def without_math(body: str) -> str:
    """Keep MathJax, in any of its versions, from typesetting a name such as $x_1$."""
    return f'<div class="tex2jax_ignore mathjax_ignore">{body}</div>'
