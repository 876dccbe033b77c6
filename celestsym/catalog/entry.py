"""What the models of the catalogue share."""

from typing import Any

import sympy as sp

from celestsym.equilibria.naming import CatalogInfo
from celestsym.models.model import About, AnyModel, revised, system_of

x, y, z = sp.symbols("x y z", real=True)
r, R = sp.symbols("r R", positive=True)


def described(model: AnyModel, source: str, convention: str, validity: str, **info: Any) -> AnyModel:
    """Attach to a model its `about`, and the `CatalogInfo` from which its points are named."""
    model = revised(model, catalog=CatalogInfo(system_of(model), **info))
    model.about = About(source, convention, validity)
    return model


def reduced_by_azimuth(model: AnyModel) -> AnyModel:
    """The model, marked as one whose verdicts are modulo the cyclic angle θ."""
    return revised(model, cyclic=(sp.Symbol("theta", real=True),))


def lagrange_name(point: Any, left: float, right: float) -> str | None:
    """A point's name, L1 to L5. On the x axis L3 is left of `left`, L2 right of `right`, and L1 between."""
    if point.get("z", 0):
        return None
    if point["y"]:
        return "L4" if point["y"] > 0 else "L5"
    return "L3" if point["x"] < left else "L1" if point["x"] < right else "L2"
