"""What the models of the catalogue share."""

from typing import Any

import sympy as sp

from celestsym.equilibria.naming import CatalogInfo
from celestsym.models.model import About, AnyModel, revised, system_of

x, y, z = sp.symbols("x y z", real=True)
r, R = sp.symbols("r R", positive=True)


def described(model: AnyModel, source: str, convention: str, validity: str, **info: Any) -> AnyModel:
    """The model with its `about`, and with what `CatalogInfo` takes to name its points."""
    model = revised(model, catalog=CatalogInfo(system_of(model), **info))
    model.about = About(source, convention, validity)
    return model


def reduced_by_azimuth(model: AnyModel) -> AnyModel:
    """The model, marked as one whose verdicts are modulo the cyclic angle θ."""
    return revised(model, cyclic=(sp.Symbol("theta", real=True),))


def lagrange_name(point: Any, left: float, right: float) -> str | None:
    """L3, L1 and L2 lie on the x axis, left of, between and right of two places. L4 leads."""
    if point.get("z", 0):
        return None
    if point["y"]:
        return "L4" if point["y"] > 0 else "L5"
    return "L3" if point["x"] < left else "L1" if point["x"] < right else "L2"
