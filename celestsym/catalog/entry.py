"""What the models of the catalogue share."""

from typing import Any, TypeVar

import sympy as sp

from celestsym.models.lore import About, Lore
from celestsym.models.model import Model

x, y, z = sp.symbols("x y z", real=True)
r, R = sp.symbols("r R", positive=True)

_Model = TypeVar("_Model", bound=Model)


def described(model: _Model, source: str, convention: str, validity: str, **lore: Any) -> _Model:
    model.about, model._lore = About(source, convention, validity), Lore(model, **lore)
    return model


def lagrange_name(point: Any, left: float, right: float) -> str | None:
    """L3, L1 and L2 lie on the x axis, left of, between and right of two places. L4 leads."""
    if point.get("z", 0):
        return None
    if point["y"]:
        return "L4" if point["y"] > 0 else "L5"
    return "L3" if point["x"] < left else "L1" if point["x"] < right else "L2"
