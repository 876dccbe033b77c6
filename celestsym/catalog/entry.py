"""What the models of the catalogue share."""

from collections.abc import Sequence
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


def lagrange_regions(q: Sequence[sp.Symbol], axis: dict[str, list[Any]]) -> dict[str, list[Any]]:
    """Where each named point lies: L4 leads, L5 trails, and those on the x axis satisfy their conditions in `axis`."""
    plane = [sp.Eq(height, 0) for height in q[2:]]
    regions = {name: [*plane, sp.Eq(y, 0), *conditions] for name, conditions in axis.items()}
    return regions | {"L4": [*plane, y > 0], "L5": [*plane, y < 0]}
