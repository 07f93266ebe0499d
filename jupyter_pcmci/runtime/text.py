"""Counts in words."""


def counted(count: int, noun: str, plural: str | None = None) -> str:
    """ "1 variable", "2,000 variables"; `plural` is for what does not just add an s: "test was", "tests were"."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"
