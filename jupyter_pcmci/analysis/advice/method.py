"""Which method suits a table. It goes by signs in the data, and runs none of them."""

from jupyter_pcmci.analysis.advice.signs import Signs
from jupyter_pcmci.runtime.text import counted

# Of the clear pairs: PCMCI serves as well if it would miss no more.
_TOLERATED_MISSES = 0.05
_AGAINST_MCI = {
    "cointegration": "Series wander, but keep in step. Their levels carry the links, so they stay, and a slow pull "
    "needs all lags at once.",
    "spreading": "Extremes of one series are followed by those of another. They carry links, so they stay as they are.",
    "volatility": "The series have calm and turbulent times, which Sparse Granger allows for by weights.",
    "smoothing": "Some series are so smooth that little is new at each step, and that is all that PCMCI tests.",
}


def method_for(signs: Signs, faults: set[str], has_targets: bool) -> tuple[str, str]:
    """Its function, and the evidence. `faults` are the kinds of finding that are left after preparation."""
    if signs.share_drivers:
        return "granger", (
            "Many series move together within a step, more as if they shared hidden drivers than through single links. "
            "That makes false links under any method, and Sparse Granger estimates such drivers where it can."
        )
    fault = next((evidence for kind, evidence in _AGAINST_MCI.items() if kind in faults), None)
    missed, aside = signs.lagged if fault else signs.missed, ""
    if signs.same_step:
        within = f"{counted(signs.same_step, 'pair moves', 'pairs move')} together within a step, given all else"
        if signs.same_step >= missed and not has_targets:
            return "pcmci_plus", (
                f"{within}, so some effects are faster than the sampling. Only PCMCI+ can direct such links, and keep "
                "their echoes from passing for lagged ones."
            )
        why_not = "takes no targets=" if has_targets else "would do worse across time"
        aside = f" {within}. PCMCI+ could look into that, but {why_not}."
    if fault:
        return "granger", fault + aside
    if not signs.lagged:
        return (
            "granger",
            f"No link across time stands out, so any is weak, and testing all lags at once has the most power.{aside}",
        )
    clear = f"In {counted(signs.lagged, 'pair')} one series' past clearly predicts the other."
    if missed <= _TOLERATED_MISSES * signs.lagged:
        return (
            "pcmci",
            f"{clear} The links are straight, and strong enough for PCMCI, which also gives their lags.{aside}",
        )
    return "granger", f"{clear} PCMCI can be expected to miss {_about(missed, signs.lagged)}, {_because(signs)}.{aside}"


def _about(missed: float, count: int) -> str:
    if round(missed) == count:
        return "it" if count == 1 else "nearly all"
    return f"about {round(missed):,}" if missed >= 0.5 else f"one in {round(count / missed)} such links"


def _because(signs: Signs) -> str:
    if signs.curved >= signs.missed / 2:
        return f"since {counted(signs.curved, 'link is', 'links are')} curved"
    if signs.lost_rows > 0.3:
        return f"since gaps would take about {signs.lost_rows:.0%} of its rows"
    return "since it tests one lag at a time, and only what is new in the source, which needs a longer record"
