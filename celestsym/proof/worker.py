"""z3, in a process of its own, because it does not always heed its time limit. That process runs this file."""

import atexit
import contextlib
import json
import os
import queue
import subprocess
import sys
import threading
import time
from typing import IO, Any

_START_UP = 30.0
_GRACE, _WAIT = 0.3, 0.02


class _Worker:
    """A running process that answers questions with z3."""

    def __init__(self) -> None:
        path = {"PYTHONPATH": os.pathsep.join(sys.path)}
        self.owner = os.getpid()
        self.process = subprocess.Popen(
            [sys.executable, "-P", __file__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | path,
            text=True,
            start_new_session=True,  # Ctrl-C is for its owner, who then stops it.
        )
        self.lines = _lines(self.process.stdout, lambda: None)
        self.ready = False

    def ask(self, question: dict[str, Any], seconds: float) -> Any:
        if not self.ready and not self.lines.get(timeout=_START_UP):
            raise ImportError("z3 could not be started. Install z3-solver.")
        self.ready = True
        print(json.dumps(question), file=self.process.stdin, flush=True)
        deadline = time.monotonic() + seconds + _GRACE
        while time.monotonic() < deadline:  # In short waits, since a caller's time limit cannot break into one.
            with contextlib.suppress(queue.Empty):
                return json.loads(self.lines.get(timeout=_WAIT))
        raise queue.Empty

    def stop(self) -> None:
        if self.owner == os.getpid():
            self.process.kill()
            with contextlib.suppress(OSError), self.process:
                pass


_IDLE: list[_Worker] = []


@atexit.register
def _stop_all() -> None:
    while _IDLE:
        _IDLE.pop().stop()


def ask(text: str, wanted: list[str], seed: int, steps: int, seconds: float) -> tuple[bool | None, list[Any]]:
    """Whether SMT-LIB assertions can be met, and with what values. None after `steps` of z3's work, or `seconds`."""
    try:
        while (worker := _IDLE.pop()).owner != os.getpid():
            pass
    except IndexError:
        worker = _Worker()
    answer = None
    try:
        with contextlib.suppress(queue.Empty, json.JSONDecodeError, BrokenPipeError):
            answer = worker.ask(
                {"text": text, "wanted": wanted, "seed": seed, "steps": steps, "seconds": seconds}, seconds
            )
    finally:
        if answer is None:
            worker.stop()
        else:
            _IDLE.append(worker)
    return (None, []) if answer is None else (answer[0], answer[1])


def _lines(stream: IO[str] | None, at_end: Any) -> queue.Queue[str]:
    """The lines of a stream as they come, then an empty one."""
    lines: queue.Queue[str] = queue.Queue()

    def read() -> None:
        with contextlib.suppress(ValueError):  # The stream was closed.
            for line in stream or ():
                lines.put(line)
        lines.put("")
        at_end()

    threading.Thread(target=read, daemon=True).start()
    return lines


def _answer(z3: Any, text: str, wanted: list[str], seed: int, steps: int, seconds: float) -> list[Any]:
    context = z3.Context()  # A fresh one, so that the answer does not depend on earlier questions.
    solver = z3.With(z3.Tactic("qfnra-nlsat", context), seed=seed, shuffle_vars=seed > 0).solver()
    solver.set(timeout=min(int(1000 * seconds) + 1, 2**31), rlimit=min(steps, 2**31))
    solver.from_string(text)
    if (result := solver.check()) != z3.sat:
        return [False if result == z3.unsat else None, []]
    values = [solver.model().eval(z3.Real(name, context), model_completion=True) for name in wanted]
    # A rational, or the coefficients of a polynomial with the index of its real root.
    return [
        True,
        [
            v.as_string()
            if z3.is_rational_value(v)
            else [[c.as_string() for c in reversed(list(v.poly()))], v.index() - 1]
            for v in values
        ],
    ]


def _serve() -> None:
    import z3

    questions = _lines(sys.stdin, lambda: os._exit(0))
    print("ready", flush=True)
    while line := questions.get():
        print(json.dumps(_answer(z3, **json.loads(line))), flush=True)


if __name__ == "__main__":
    _serve()
