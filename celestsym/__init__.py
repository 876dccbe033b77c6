"""Equilibria and stability in celestial mechanics: derive, check, typeset and compile.

Only the names in `__all__` are public. They load on first use, so that `load` never imports SymPy.
"""

from importlib import import_module
from typing import Any

_HOMES = {
    "Derivation": "report.derivation",
    "Error": "errors",
    "Flow": "models.flow",
    "Hamiltonian": "models.hamiltonian",
    "Hill": "models.periodic",
    "Lagrangian": "models.lagrangian",
    "NotAnEquilibrium": "errors",
    "Periodic": "models.periodic",
    "Potential": "models.potential",
    "budget": "limits",
    "catalog": "catalog",
    "check": "proof.check",
    "check_table": "referee.cells",
    "kernel": "kernels.kernel",
    "latex": "tex.write",
    "load": "runtime.load",
    "parse_latex": "tex.read",
    "plot": "plot",
    "prove": "proof.prove",
    "series_root": "roots.series",
    "sweep": "sweeps",
    "table": "report.tables",
}

__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"celestsym has no {name!r}. It has: {', '.join(__all__)}.")
    home = import_module(f"celestsym.{_HOMES[name]}")
    value = globals()[name] = home if _HOMES[name] == name else getattr(home, name)
    return value


def __dir__() -> list[str]:
    return list(__all__)
