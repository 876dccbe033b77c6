"""Central fields, reduced to the radius at a fixed angular momentum L."""

import sympy as sp

from celestsym.catalog.entry import described, r, reduced_by_azimuth
from celestsym.models.potential import Potential

_L = sp.Symbol("L", real=True)


def _radial(V: sp.Expr) -> Potential:
    return reduced_by_azimuth(Potential(V + _L**2 / (2 * r**2), [r]))


def manev() -> Potential:
    """Manev's potential, −1/r − B/r²."""
    return described(
        _radial(-1 / r - sp.Symbol("B", real=True) / r**2),
        "Manev (1924); Diacu, Mingarelli, Mioc and Stoica (1995)",
        "GM = 1. With B = 3/c² the perihelion advances as in general relativity, to first order.",
        "A classical stand-in for relativity. There are circular orbits only for L² > 2B.",
    )


def schwarzschild() -> Potential:
    """The radial motion of a massive particle in Schwarzschild's field."""
    return described(
        _radial(-1 / r - _L**2 / r**3),
        "Misner, Thorne and Wheeler (1973), chapter 25",
        "G = M = c = 1, r is the areal radius, and time is the particle's own.",
        "Exact for a test particle outside the horizon, r > 2.",
        failures={r <= 2: "it is not outside the horizon"},
    )
