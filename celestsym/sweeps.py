"""A function over a grid, on any executor, with its results kept in a file from which a later run resumes."""

import json
import os
import threading
import time
from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, wait
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any, Generic, TypeVar
from uuid import uuid4

import numpy as np
import psutil

from celestsym.errors import Error
from celestsym.runtime.listing import Listing
from celestsym.runtime.progress import progress
from celestsym.runtime.records import decoded, encoded

FORMAT = 1
_IN_FLIGHT = 512
_Value = TypeVar("_Value")


@dataclass(frozen=True)
class Outcome(Generic[_Value]):
    """The result at one `point` of a sweep: the function's `value`, or else the `error` that it raised."""

    point: Any
    value: _Value | None = None
    error: str | None = None


@dataclass(frozen=True)
class Sweep(Listing[Outcome[_Value]]):
    """The outcomes of a sweep, in the order of its grid."""

    @property
    def values(self) -> list[_Value | None]:
        """The function's value at each point, with None where it failed."""
        return [outcome.value for outcome in self]

    @property
    def failures(self) -> list[Outcome[_Value]]:
        return [outcome for outcome in self if outcome.error is not None]

    def __repr__(self) -> str:
        lines = [f"{outcome.point}: {outcome.error}" for outcome in self.failures]
        return "\n  ".join([f"{len(self)} points, {len(lines)} failed", *lines[:5]])


def sweep(
    function: Callable[[Any], _Value],
    grid: Iterable[object],
    executor: Executor | None = None,
    *,
    file: str | os.PathLike[str] | None = None,
) -> Sweep[_Value]:
    """Call `function(point)` at each point of the grid: a list of points, or a dict of lists for all combinations.

    It runs on local processes unless given a `concurrent.futures` executor or a Dask client. With `file`, each result
    is written as it comes, and a later call does only the points that have none, those that failed included.
    """
    if not callable(function):
        raise Error("sweep takes a function of one point, then the grid.")
    points = _points(grid)
    executor = getattr(executor, "get_executor", lambda: executor)()
    journal = _Journal(None if file is None else Path(file), function, points)
    outcomes = {index: Outcome(points[index], value) for index, value in journal.known.items()}
    with progress("Sweep", len(points) - len(outcomes)) as advance:

        def record(index: int, value: Any, error: str | None) -> None:
            outcomes[index] = Outcome(points[index], *journal.write(index, value, error))
            advance(1)

        waiting = deque(index for index in range(len(points)) if index not in outcomes)
        if executor is None:
            _locally(function, points, waiting, record)
        elif waiting and not hasattr(executor, "submit"):
            raise Error(f"executor is {executor!r}. Give one such as ProcessPoolExecutor(4), or a Dask client.")
        elif _run(executor, function, points, waiting, record, _IN_FLIGHT):
            raise Error("The executor has stopped working. Start it anew: with file=, the sweep then resumes.")
    return Sweep(tuple(outcomes[index] for index in range(len(points))))


def _points(grid: Any) -> list[Any]:
    def items(values: Any) -> list[Any]:
        plain = getattr(values, "ndim", 0) and not hasattr(values, "unit")
        return list(values.tolist() if plain else values)

    if isinstance(grid, Mapping):
        axes = [items(axis) if np.iterable(axis) and not isinstance(axis, str) else [axis] for axis in grid.values()]
        return [dict(zip(grid, values, strict=True)) for values in product(*axes)]
    if isinstance(grid, str) or not np.iterable(grid):
        raise Error("The grid is a list of points, or a dict from each parameter to a list of its values.")
    return items(grid)


def _guarded(function: Callable[[Any], Any], point: Any, _unique: str) -> tuple[Any, str | None]:
    """The value or the error at one point. Dask would merge equal calls, so no two have the same `_unique`."""
    try:
        return function(point), None
    except (Exception, SystemExit) as error:
        return None, f"{type(error).__name__}: {error}"


def _run(
    executor: Executor, function: Any, points: list[Any], waiting: deque[int], record: Any, width: int
) -> list[int]:
    """Work through `waiting`. If the executor breaks, stop, and return the points that were under way."""
    running: dict[Any, int] = {}
    try:
        while waiting or running:
            while waiting and len(running) < width:
                future = executor.submit(partial(_guarded, function, points[waiting[0]], uuid4().hex))
                running[future] = waiting.popleft()
            for future in wait(running, timeout=0.5, return_when=FIRST_COMPLETED).done:
                try:
                    result = future.result()
                except BrokenExecutor:
                    raise
                except Exception as error:
                    result = None, f"{type(error).__name__}: {error}"
                record(running.pop(future), *result)
    except BrokenExecutor:
        return list(running.values()) or [waiting.popleft()]
    finally:
        for future in running:
            future.cancel()
    return []


def _end_with(parent: int) -> None:
    """In a worker: exit once the sweep's own process has gone, since a killed one cannot stop its workers."""

    def watch() -> None:
        with suppress(psutil.NoSuchProcess):
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _locally(function: Any, points: list[Any], waiting: deque[int], record: Any) -> None:
    """Work through `waiting` on local processes. If a point kills the pool, the suspects are run one at a time."""
    from loky import ProcessPoolExecutor, cpu_count

    def pooled(queue: deque[int], workers: int, width: int) -> list[int]:
        pool = ProcessPoolExecutor(workers, initializer=_end_with, initargs=(os.getpid(),))
        try:
            return _run(pool, function, points, queue, record, width)
        finally:
            pool.shutdown(kill_workers=True)

    while waiting:
        suspects = deque(pooled(waiting, min(cpu_count(), len(waiting)), 2 * cpu_count()))
        while suspects:
            for index in pooled(suspects, 1, 1):
                record(index, None, "its process died")


def _is_json(line: bytes) -> bool:
    try:
        json.loads(line)
    except ValueError:
        return False
    return True


class _Journal:
    """The file of a sweep's results: a JSON header, then a line for each point. A torn last line is dropped."""

    def __init__(self, path: Path | None, function: Any, points: list[Any]) -> None:
        self._path = path
        self.known: dict[int, Any] = {}
        if path is None:
            return
        self._keys = [encoded(point) for point in points]
        header = {"celestsym": "sweep", "format": FORMAT, "function": getattr(function, "__name__", "")}
        try:
            data = path.read_bytes() if path.exists() else b""
            whole = data[: data.rfind(b"\n") + 1]
            if whole and _is_json(data[len(whole) :]):  # An editor took the last line's end.
                self._read(path, data, header)
                with path.open("a") as file:
                    file.write("\n")
            elif whole or not json.dumps(header).encode().startswith(data):
                self._read(path, whole, header)
                os.truncate(path, len(whole))
            else:
                path.write_text(json.dumps(header) + "\n")
        except OSError as error:
            raise Error(f"{path} cannot be used for the results: {error.strerror}.") from None

    def _read(self, path: Path, data: bytes, header: dict[str, Any]) -> None:
        try:
            first, *lines = (json.loads(line) for line in data.splitlines() if line.strip())
            if first["celestsym"] != "sweep":
                raise ValueError
            if first["format"] > FORMAT:
                raise Error(f"{path} has format {first['format']}, and this celestsym reads {FORMAT}. Upgrade it.")
            values: dict[str, deque[Any]] = defaultdict(deque)  # A repeated point has a result for each time.
            for line in lines:
                if "error" not in line:
                    values[json.dumps(line["point"])].append(decoded(line["value"]))
        except (ValueError, KeyError, TypeError, ArithmeticError, StopIteration):
            raise Error(f"{path} is not the results file of a sweep, or is damaged. Give another name.") from None
        if first.get("function") != header["function"]:
            raise Error(
                f"{path} holds the results of {first.get('function')}, not of {header['function']}. Give another name."
            )
        self.known = {index: own.popleft() for index, key in enumerate(self._keys) if (own := values[json.dumps(key)])}

    def write(self, index: int, value: Any, error: str | None) -> tuple[Any, str | None]:
        """Append a point's value or error, and return both as a later run will read them."""
        if self._path is None:
            return value, error
        try:
            outcome = {"value": encoded(value)} if error is None else {"error": error}
        except Error as refusal:
            outcome = {"error": str(refusal)}
        try:
            with self._path.open("a") as file:
                file.write(json.dumps({"point": self._keys[index], **outcome}) + "\n")
        except OSError as failure:
            raise Error(
                f"{self._path} cannot be written: {failure.strerror}. Mend that, and the same call resumes."
            ) from None
        return decoded(outcome.get("value")), outcome.get("error")
