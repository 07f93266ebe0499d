"""HTML for a notebook's output area."""


def without_math(body: str) -> str:
    """Keep MathJax, in any of its versions, from typesetting a name such as $x_1$."""
    return f'<div class="tex2jax_ignore mathjax_ignore">{body}</div>'
