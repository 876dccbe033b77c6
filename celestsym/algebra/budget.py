"""A time limit for code that has none of its own, such as SymPy's solvers."""

import ctypes
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from celestsym.errors import Error, OutOfTime


def seconds(budget: float) -> float:
    """A user's budget, validated."""
    if isinstance(budget, bool) or not isinstance(budget, int | float) or not budget > 0:
        raise Error(f"budget is {budget!r}. Give a positive number of seconds.")
    return min(float(budget), 1e6)


@contextmanager
def time_limit(limit: float, what: str) -> Iterator[None]:
    """Raise `OutOfTime` in the block after `limit` seconds. It works in any thread, between calls into C."""

    # Not an Exception, which libraries swallow; and one class a block, so that limits nest.
    class Alarm(BaseException):
        pass

    thread, done, lock = ctypes.c_ulong(threading.get_ident()), threading.Event(), threading.Lock()

    def ring() -> None:
        wait = limit
        while not done.wait(wait):
            with lock:
                if not done.is_set():
                    ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, ctypes.py_object(Alarm))
            wait = 1.0  # Python drops an exception that lands in a finaliser or in a callback of the collector.

    threading.Thread(target=ring, daemon=True).start()
    try:
        try:
            yield
        finally:
            with lock:
                done.set()
    except Alarm:
        done.set()
        raise OutOfTime(f"{what} took more than {limit:g} s. Raise budget=, or give values to some symbols.") from None
