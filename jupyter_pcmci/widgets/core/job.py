"""Work that runs beside the notebook, with progress and Cancel. Only the newest run's outcome is used."""

import threading
import time
from collections.abc import Callable
from typing import Any

from jupyter_pcmci.runtime.audience import in_export
from jupyter_pcmci.runtime.compile_notice import compiling_explained_by
from jupyter_pcmci.runtime.parallel.progress import Listener, Status
from jupyter_pcmci.widgets.core.panel import Content, Panel, button, tag

_SECONDS_BETWEEN_REPORTS = 0.2


class _Superseded(Exception):
    """Raised inside a run that was cancelled or overtaken, to end it."""


class Job:
    """`lock` is held while the outcome is handed over. Without `background`, work runs in the caller."""

    def __init__(
        self,
        lock: threading.RLock,
        failed: Callable[[BaseException], None],
        cancelled: Callable[[], None] | None = None,
        background: bool = True,
    ) -> None:
        self.panel = Panel("pc-status", cancel=lambda _: self.cancel())
        self._lock, self._failed, self._cancelled = lock, failed, cancelled
        self._background = background and not in_export()  # an export takes its picture as the cell ends
        self._current: object | None = None
        self._idle = threading.Event()
        self._idle.set()
        self._resting: tuple[Content, ...] = ()

    def rest(self, *content: Content) -> None:
        """What the status line shows while nothing runs."""
        self._resting = content
        if self._current is None:
            self.panel.show(*content)

    def start(self, label: str, work: Callable[[Listener], Any], done: Callable[[Any], None]) -> None:
        with self._lock:
            ticket = self._current = object()
            self._idle.clear()
            self._report(label, None)
        if self._background:
            threading.Thread(target=self._run, args=(ticket, label, work, done), daemon=True).start()
        else:
            self._run(ticket, label, work, done)

    def cancel(self) -> None:
        with self._lock:
            if self._current is not None:
                self._stop()
                if self._cancelled is not None:
                    self._cancelled()

    def wait(self, timeout: float | None = None) -> bool:
        return self._idle.wait(timeout)

    def _stop(self) -> None:
        self._current = None
        self.panel.show(*self._resting)
        self._idle.set()

    def _run(self, ticket: object, label: str, work: Callable[[Listener], Any], done: Callable[[Any], None]) -> None:
        reported = time.monotonic()

        def listen(status: Status) -> None:
            nonlocal reported
            if self._current is not ticket:
                raise _Superseded
            if time.monotonic() - reported > _SECONDS_BETWEEN_REPORTS:
                reported = time.monotonic()
                with self._lock:
                    if self._current is ticket:
                        self._report(label, status)

        def compiling() -> None:
            # Waiting here could deadlock: whoever has the lock may be waiting for the compiler.
            if self._lock.acquire(blocking=False):
                try:
                    if self._current is ticket:
                        self._report(f"{label}: compiling for this computer, which is needed only once", None)
                finally:
                    self._lock.release()

        try:
            with compiling_explained_by(compiling):
                outcome = work(listen)
            with self._lock:
                if self._current is ticket:
                    done(outcome)
        except _Superseded:
            pass
        except Exception as error:
            with self._lock:
                if self._current is ticket:
                    self._failed(error)
        finally:
            with self._lock:
                if self._current is ticket:
                    self._stop()

    def _report(self, label: str, status: Status | None) -> None:
        text = label
        if status is not None:
            text += f": {status.stage}" + (
                "" if status.seconds_left is None else f", {_time_left(status.seconds_left)}"
            )
        bar = tag("progress", aria_label=label, **({} if status is None else {"max": 1, "value": status.fraction}))
        cancel = button("Cancel", "cancel") if self._background else None
        self.panel.show(bar, cancel, tag("span.pc-label.pc-busy", text))


def _time_left(seconds: float) -> str:
    return f"about {seconds / 60:.0f} min left" if seconds > 90 else f"about {max(seconds, 1):.0f} s left"
