"""A kernel as SciPy's integrators call it, with no Python between."""

import ctypes
from typing import Any

from celestsym.runtime.compiler import library
from celestsym.runtime.native import support


class _Target(ctypes.Structure):
    """The kernel's address and its number of inputs, as quadrature.c reads them."""

    _fields_ = (("function", ctypes.c_void_p), ("inputs", ctypes.c_int))


def low_level_callable(function: ctypes.c_void_p, inputs: int) -> Any:
    from scipy import LowLevelCallable

    kind = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_int, ctypes.POINTER(ctypes.c_double), ctypes.c_void_p)
    integrand = kind(("integrand", library(support("quadrature.c"))))
    return LowLevelCallable(integrand, ctypes.cast(ctypes.pointer(_Target(function, inputs)), ctypes.c_void_p))
