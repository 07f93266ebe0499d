"""What a finished run keeps, and how every method starts and ends one."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple

from jupyter_pcmci.data.cells import CATEGORIES_FROM_A_FILE
from jupyter_pcmci.data.convert import as_table
from jupyter_pcmci.data.marks import sure_marks
from jupyter_pcmci.data.samples import Samples, target_mask
from jupyter_pcmci.discovery.footprint import require_room
from jupyter_pcmci.discovery.mci import Conditioning, LinkTests
from jupyter_pcmci.discovery.pc1 import ChosenConditions
from jupyter_pcmci.discovery.resolution import fdr_doubt, require_reachable
from jupyter_pcmci.discovery.settings import Settings, checked_settings
from jupyter_pcmci.discovery.tau_max import suggest_tau_max
from jupyter_pcmci.independence.base import Tester
from jupyter_pcmci.independence.registry import as_test
from jupyter_pcmci.runtime.errors import listing, warn, whole_number
from jupyter_pcmci.runtime.workers import Workers, hired, serial_blas


@dataclass(frozen=True, eq=False)
class Run:
    """A method's inputs and findings. `Result` is its public face; the views read it directly.

    selection: PC1's output, or None for a method that does not run PC1.
    tau_max_reason: why tau_max was suggested, or None if the user gave it.
    """

    method: str
    settings: Settings
    tester: Tester
    selection: ChosenConditions | None
    conditioning: Conditioning
    links: LinkTests
    tau_max_reason: str | None
    doubts: tuple[str, ...]

    @property
    def samples(self) -> Samples:
        return self.tester.samples

    @property
    def link_test_name(self) -> str:
        """What decided each link: of PCMCI, only its second half."""
        return "MCI" if self.method == "PCMCI" else self.method


class Setup(NamedTuple):
    """A run that is ready to go."""

    settings: Settings
    tester: Tester
    workers: Workers
    tau_max_reason: str | None

    def finish(
        self, method: str, selection: ChosenConditions | None, conditioning: Conditioning, links: LinkTests
    ) -> Run:
        doubts = (*_leftover_marks(self.tester.samples), *self.tester.doubts())
        for doubt in doubts:
            warn(doubt)
        if self.settings.fdr and (shortage := fdr_doubt(self.settings, self.settings.alpha)):
            doubts += (shortage,)
        return Run(method, self.settings, self.tester, selection, conditioning, links, self.tau_max_reason, doubts)


def _leftover_marks(samples: Samples) -> Iterator[str]:
    for mark, columns in sure_marks(samples.values).items():
        yield (
            f"{mark:.10g} stands far from the other values of {listing(samples.table.names[i] for i in columns)}, "
            "and was tested as a number. If it means 'missing', the links are wrong: run again on "
            f"jp.prepare(data, missing={mark:.10g})."
        )


@contextmanager
def set_up(
    data: Any,
    tau_max: int | None,
    *,
    selects: bool = True,
    test: object = "parcorr",
    names: Sequence[str] | None = None,
    groups: Mapping[str, Sequence[str]] | None = None,
    where: Any = None,
    n_jobs: int | None = None,
    executor: Any = None,
    progress: Any = "auto",
    **options: Any,
) -> Iterator[Setup]:
    """Check the arguments that all methods share, and bind the test to the data. `selects`: PC1 will run."""
    kind = as_test(test)
    if groups and not kind._takes_groups:
        raise ValueError(f"{kind.name} takes one column per variable. Use test='cmiknn' or 'cmisymb' with groups=.")
    table = as_table(data, names, allow_text=kind._takes_text)
    if kind._takes_text and (left_out := table.attrs.get("text_left_out")):
        warn(f"jp.read left out the text of {left_out}. To have {kind.name} test it, {CATEGORIES_FROM_A_FILE}")
    with hired(n_jobs, executor, progress) as workers, serial_blas:
        reason = None
        if tau_max is None:
            tau_max, reason = suggest_tau_max(table, whole_number("tau_min", options.get("tau_min", 0)))
        samples = Samples(table, whole_number("tau_max", tau_max), target_mask(where, table), groups)
        samples.require_enough_rows()
        require_room(samples, kind, 0)  # already the settings hold an array of all links
        settings = checked_settings(samples.names, kind, samples.tau_max, **options)
        if selects and len(settings.pc_alpha) > 1:
            require_room(samples, kind, len(settings.pc_alpha))
        require_reachable(kind, "alpha", settings.alpha)
        require_reachable(kind, "pc_alpha", min(settings.pc_alpha))
        if settings.fdr and (doubt := fdr_doubt(settings, settings.alpha)):
            warn(doubt)  # now, while the user can still stop the run
        yield Setup(settings, kind._bind(samples, settings.seed), workers, reason)
