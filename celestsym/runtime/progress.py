"""A progress bar for long runs, on a terminal only."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

_PATIENCE = 1.0
_OWNER = threading.Lock()  # The outermost run has the terminal; the runs inside it stay silent.


@contextmanager
def progress(description: str, total: float) -> Iterator[Callable[[float], None]]:
    """A progress bar, as a context that yields `advance(amount)`. It appears after a second, and is then cleared."""
    if sys.stderr is None or not sys.stderr.isatty() or not _OWNER.acquire(blocking=False):
        yield lambda amount: None
        return
    start, done = time.monotonic(), 0.0
    bar: Any = None

    def advance(amount: float) -> None:
        nonlocal bar, done
        done += amount
        if bar is None and time.monotonic() - start >= _PATIENCE:
            from rich.console import Console
            from rich.markup import escape
            from rich.progress import Progress

            bar = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
            bar.add_task(escape(description), total=total)
            bar.start()
        if bar is not None:
            bar.update(bar.task_ids[0], completed=done)

    try:
        yield advance
    finally:
        _OWNER.release()
        if bar is not None:
            bar.stop()
