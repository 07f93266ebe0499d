"""Text for its destination: counts in words, a notebook's HTML, a spreadsheet's cell."""


def counted(count: int, noun: str, plural: str | None = None) -> str:
    """ "1 variable", "2,000 variables"; `plural` is for what does not just add an s: "test was", "tests were"."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def without_math(body: str) -> str:
    """Keep MathJax, in any of its versions, from typesetting a name such as $x_1$."""
    return f'<div class="tex2jax_ignore mathjax_ignore">{body}</div>'


def not_a_formula(text: str) -> str:
    """For an exported table. A spreadsheet would run a cell that starts with one of these."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r")) else text
