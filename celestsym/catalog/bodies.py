"""The fields of bodies that are not spheres."""

import sympy as sp

from celestsym.catalog.entry import described, r, reduced_by_azimuth, x, y, z
from celestsym.errors import Error
from celestsym.models.potential import Potential

_rho = sp.Symbol("rho", positive=True)
_OUTSIDE = "The series converges only outside the sphere that holds the body, ρ > 1."
_INSIDE = {_rho < 1: "it is inside the body's own sphere, where the series of harmonics fails"}


def zonal(degree: int = 2) -> Potential:
    """Orbits of angular momentum L about a body with zonal harmonics J2 up to that degree, in the meridian plane."""
    if not (isinstance(degree, int) and 2 <= degree <= 100):
        raise Error(f"The degree is {degree!r}. Give a whole number from 2 to 100.")
    terms = (sp.Symbol(f"J{k}", real=True) * sp.legendre(k, z / _rho) / _rho**k for k in range(2, degree + 1))
    V = sp.Symbol("L", real=True) ** 2 / (2 * r**2) - (1 - sum(terms)) / _rho
    model = Potential(V, [r, z], where={_rho: sp.sqrt(r**2 + z**2)})
    model = reduced_by_azimuth(model)
    convention = "GM and the equatorial radius are 1. As in geodesy, J2 > 0 for an oblate body."
    return described(model, "Brouwer and Clemence (1961)", convention, _OUTSIDE, failures=_INSIDE)


def rotating_body(*, spatial: bool = False) -> Potential:
    """A body with the harmonics C20 and C22, in the frame that turns with it at the rate omega."""
    omega, (C20, C22), height = sp.Symbol("omega", positive=True), sp.symbols("C20 C22", real=True), z if spatial else 0
    harmonics = C20 * (3 * height**2 / _rho**2 - 1) / (2 * _rho**3) + 3 * C22 * (x**2 - y**2) / _rho**5
    V = -(omega**2) * (x**2 + y**2) / 2 - 1 / _rho - harmonics
    return described(
        Potential(V, [x, y, z] if spatial else [x, y], omega, where={_rho: sp.sqrt(x**2 + y**2 + height**2)}),
        "Scheeres (1994); Hu and Scheeres (2004)",
        "GM and the reference radius are 1. The coefficients are not normalised, and x is the long axis if C22 > 0.",
        _OUTSIDE,
        failures=_INSIDE,
    )
