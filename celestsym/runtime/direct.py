"""Calls that go from the interpreter straight to a kernel's C, for plain numbers and small arrays."""

import ctypes
import struct
import sys
from functools import cache
from typing import Any

import numpy as np

from celestsym.runtime.compiler import NotCompiled, library
from celestsym.runtime.native import support
from celestsym.runtime.signature import KernelSignature

_MOST_BYTES = 1 << 20  # Larger results come from the pool of memory, and may be shared among threads.


@cache
def _extension() -> tuple[type, Any] | None:
    """The type and the function that direct.c defines. None unless this is CPython's usual build, with a compiler."""
    if sys.implementation.name != "cpython" or object.__basicsize__ != 2 * ctypes.sizeof(ctypes.c_void_p):
        return None
    try:
        compiled = library(support("direct.c"), calls_python=True)
    except NotCompiled:
        return None
    thing, address = ctypes.py_object, ctypes.c_void_p
    make = ctypes.PYFUNCTYPE(thing, thing, thing, thing, thing)(("caller_type", compiled))
    arm = ctypes.PYFUNCTYPE(None, thing, address, ctypes.c_char_p)(("arm", compiled))
    return make(np.float64, np.dtype(np.float64), np.ndarray, np.empty), arm


@cache
def with_direct_call(kind: type) -> type:
    """A subclass of `kind` whose calls go straight to C after `arm`, or `kind` itself if that is impossible."""
    found = _extension()
    if found is None:
        return kind
    return type(kind)(kind.__name__, (found[0], kind), {"_general": kind.__call__, "__module__": kind.__module__})


def arm(kernel: Any, function: ctypes.c_void_p, signature: KernelSignature, most_work: int) -> None:
    """Let the simple calls of a kernel, up to this many operations, go to the packed C `function`."""
    found: Any = _extension()
    if found is not None and isinstance(kernel, found[0]):
        width = sum(signature.widths)
        most = max(1, min(_MOST_BYTES // (8 * max(width, 1)), most_work // signature.cost))
        plan = [len(signature.names), signature.params, len(signature.shapes), signature.single, most, signature.cost]
        given = [dict(signature.tables).get(k, ()) for k in range(len(signature.names))]
        plan += [length for shape in (*given, *signature.shapes) for length in (len(shape), *shape)]
        kernel._plan = struct.pack(f"{len(plan)}q", *plan)
        found[1](kernel, function, kernel._plan)
