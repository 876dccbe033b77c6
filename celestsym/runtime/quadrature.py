"""A kernel as SciPy's integrators call it, with no Python between."""

import ctypes
from pathlib import Path
from typing import Any

from celestsym.runtime.compiler import library


class _Target(ctypes.Structure):
    _fields_ = (("function", ctypes.c_void_p), ("inputs", ctypes.c_int))


def low_level_callable(function: ctypes.c_void_p, inputs: int) -> Any:
    from scipy import LowLevelCallable

    kind = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_int, ctypes.POINTER(ctypes.c_double), ctypes.c_void_p)
    integrand = kind(("integrand", library(Path(__file__).with_name("quadrature.c").read_text(encoding="utf-8"))))
    return LowLevelCallable(integrand, ctypes.cast(ctypes.pointer(_Target(function, inputs)), ctypes.c_void_p))
