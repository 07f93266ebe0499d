"""Reasons to doubt a run, from its data and its residuals."""

from weakref import WeakKeyDictionary

from jupyter_pcmci.data.checking.check import findings_in
from jupyter_pcmci.data.checking.findings import Findings
from jupyter_pcmci.discovery.run import Run

_diagnoses: WeakKeyDictionary[Run, Findings] = WeakKeyDictionary()


def diagnose(run: Run) -> Findings:
    """What `Result.diagnose` gives. It is worked out once."""
    if run not in _diagnoses:
        _diagnoses[run] = findings_in(run.samples.table, run.tau_max, run.settings.test.name.lower())
    return _diagnoses[run]
