"""One compiled function, called on arrays or on a single point."""

import ctypes
import math
import os
import struct
import threading
from collections.abc import Collection, Sequence
from functools import cache
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Any

import numpy as np

from celestsym.runtime.compiler import library
from celestsym.runtime.signature import KernelSignature

_WORK_FOR_A_THREAD = 4_000_000  # Operations: several times the cost of starting one.
_WORK_AT_ONCE = 500_000_000  # Ctrl-C waits for a call into C to end.
_BLOCK = 1024


@cache
def support(name: str) -> str:
    """The text of one of the C files beside this module."""
    return Path(__file__).with_name(name).read_text(encoding="utf-8")


def _processors() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _address(array: Any) -> int:
    try:
        return ctypes.addressof(ctypes.c_char.from_buffer(array))
    except (TypeError, ValueError):  # Read-only, strided or empty: this way is four times as slow.
        return int(array.ctypes.data)


class CompiledFunction:
    """The compiled function `packed_<name>` of `source`. It takes a number, not an array, at `by_value`."""

    def __init__(
        self, source: str, name: str, signature: KernelSignature, by_value: Collection[int], threads: int | None
    ) -> None:
        self._library = library(support("vector_math.h") + source)
        self._function = ctypes.cast(self._library[f"packed_{name}"], ctypes.c_void_p)
        driver = library(support("driver.c"))
        self._drive, self._drive_one = driver["drive"], driver["drive_one"]
        self._drive.argtypes = [ctypes.c_void_p, ctypes.c_char_p, ctypes.c_int64, ctypes.c_int64]
        self._signature, self._by_value, self._threads = signature, by_value, threads
        self.most_work_in_one_call = _WORK_AT_ONCE if threads == 1 else _WORK_FOR_A_THREAD
        self._widths = signature.widths
        count = len(signature.names)
        ends = list(accumulate([count, *self._widths]))
        self._places = [(a, b, shape) for (a, b), shape in zip(pairwise(ends), signature.shapes, strict=True)]
        self._point: Any = ctypes.c_double * max(ends[-1], 1)
        self._pack = struct.Struct(f"{count}d").pack_into
        self._layout = struct.pack(f"{len(ends) + 1}q", count, *self._widths, -1)

    def at_point(self, inputs: Sequence[float]) -> Any:
        """The results for plain numbers, at a fraction of the cost of `fill`."""
        memory = self._point()
        self._pack(memory, 0, *inputs)
        self._drive_one(self._function, self._layout, memory)
        values = np.frombuffer(memory)
        results = [values[a:b].reshape(shape) if shape else values[a] for a, b, shape in self._places]
        return results[0] if self._signature.single else tuple(results)

    def fill(self, arrays: Sequence[Any], shape: tuple[int, ...], targets: Sequence[Any], tables: Any = ()) -> None:
        """Compute every point of `shape`. Each of the `tables` goes by its address, which a double holds exactly."""
        if tables:
            arrays = [np.array(float(_address(tables[k]))) if k in tables else x for k, x in enumerate(arrays)]
        size = math.prod(shape)
        if not size:
            return
        plan = self._plan(arrays, shape or (1,), targets)
        parts = size * self._signature.cost // _WORK_FOR_A_THREAD
        if parts > 1:
            self._share(plan, size, min(parts, self._threads or _processors()), (arrays, targets, tables))
        elif self._drive(self._function, plan, 0, size):
            raise MemoryError

    def _share(self, plan: bytes, size: int, parts: int, memory: Any) -> None:
        """Share the points among threads, which last for one call only, so that a fork finds none.

        Each holds `memory`, in case of an interrupt.
        """
        failures: list[int] = []
        # Cuts at whole blocks keep each point in the same vector lane, whatever the number of threads.
        count = parts * (1 + size * self._signature.cost // (parts * _WORK_AT_ONCE))
        cuts = sorted({size * part // count // _BLOCK * _BLOCK for part in range(count)})
        if self._signature.cost * _BLOCK > _WORK_FOR_A_THREAD:  # Dear points differ in cost: deal them out by blocks.
            cuts = list(range(0, size, _BLOCK))
        spans = iter(list(pairwise([*cuts, size])))

        def work(_held: Any = memory) -> None:
            for start, end in spans:
                if self._drive(self._function, plan, start, end):
                    failures.append(start)

        helpers = [threading.Thread(target=work) for _ in range(min(parts, len(cuts)) - 1)]
        for helper in helpers:
            helper.start()
        try:
            work()
        finally:
            list(spans)  # After an interrupt, the helpers find nothing more to do.
        for helper in helpers:
            helper.join()
        if failures:
            raise MemoryError

    def _plan(self, arrays: Sequence[Any], shape: tuple[int, ...], targets: Sequence[Any]) -> bytes:
        """The structures that driver.c reads."""
        plan = [len(arrays), len(targets), len(shape), _BLOCK, *shape]
        for position, array in enumerate(arrays):
            plan += (_address(array), position in self._by_value)
            plan += (0,) * (len(shape) - array.ndim)
            if 1 in array.shape:
                plan += [stride * (length > 1) for stride, length in zip(array.strides, array.shape, strict=True)]
            else:
                plan += array.strides
        for target, width in zip(targets, self._widths, strict=True):
            plan += (_address(target), width)
        return struct.pack(f"{len(plan)}q", *plan)
