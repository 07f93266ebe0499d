"""Checking data before a run."""

from jupyter_pcmci.analysis.diagnosis import check_data
from jupyter_pcmci.data.checking.findings import Findings
from jupyter_pcmci.data.convert import DataLike, as_table
from jupyter_pcmci.discovery.methods import METHODS
from jupyter_pcmci.independence.registry import TestLike, as_test
from jupyter_pcmci.runtime.errors import whole_number


def check(data: DataLike, tau_max: int | None = None, *, test: TestLike = "parcorr") -> Findings:
    """List what could mislead a run on `data`, each with its cause and remedy, the most harmful first.

    Args:
        data: Anything that `pcmci` takes.
        tau_max: The longest lag you mean to test; None assumes up to 5.
        test: The test you mean to use, which decides whether outliers or categories are a problem.
    """
    kind = as_test(test)
    table = kind.typed(as_table(data, allow_text=True))
    tau_max = min(max(table.length // 20, 1), 5) if tau_max is None else whole_number("tau_max", tau_max)
    return check_data(table, tau_max, METHODS["pcmci"], kind, None)
