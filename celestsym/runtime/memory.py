"""Large results, in memory that earlier results have given back.

The system clears each fresh page when it is first written, which takes longer than most kernels take to fill it.
"""

import math
from collections import deque
from typing import Any

import numpy as np

_SMALLEST, _LARGEST = 1 << 15, 1 << 23  # In doubles: 256 kB and 64 MB.
_KEPT = 1 << 24  # At most 128 MB wait here.
_ALIGNMENT = 64

# A deque's own methods are atomic, so threads, forks and the garbage collector need no lock.
_spare: deque[Any] = deque()


class _Lease:
    """A block of memory lent to one result and its views. When the last has gone, the block can be used again."""

    def __init__(self, block: Any, shape: tuple[int, ...]) -> None:
        self._block, self._spare, self._kept = block, _spare, _KEPT
        address = block.ctypes.data
        data = (address + -address % _ALIGNMENT, False)
        self.__array_interface__ = {"version": 3, "shape": shape, "typestr": block.dtype.str, "data": data}

    def __del__(self) -> None:
        self._spare.append(self._block)
        try:
            while sum(block.size for block in self._spare.copy()) > self._kept:
                self._spare.popleft()
        except IndexError:
            pass


def empty(shape: tuple[int, ...]) -> Any:
    """As `numpy.empty`, but a large array reuses the memory of dropped results."""
    size = math.prod(shape)
    if not _SMALLEST <= size <= _LARGEST:
        return np.empty(shape)
    size += _ALIGNMENT // 8
    for _ in range(len(_spare)):
        try:
            block = _spare.pop()
        except IndexError:
            break
        if block.size == size:
            return np.asarray(_Lease(block, shape))
        _spare.appendleft(block)
    return np.asarray(_Lease(np.empty(size), shape))
