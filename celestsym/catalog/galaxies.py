"""Galactic potentials."""

import sympy as sp

from celestsym.catalog.entry import R, described, lagrange_regions, reduced_by_azimuth, x, y, z
from celestsym.models.potential import Potential


def henon_heiles() -> Potential:
    """The Hénon–Heiles potential."""
    return described(
        Potential((x**2 + y**2) / 2 + x**2 * y - y**3 / 3, [x, y]),
        "Hénon and Heiles (1964)",
        "Both frequencies and the cubic coefficient are 1.",
        "Orbits are bound only below the energy of the saddles, 1/6.",
    )


def miyamoto_nagai() -> Potential:
    """Orbits of angular momentum L in a Miyamoto–Nagai disc, in the meridian plane."""
    L, a, b = sp.Symbol("L", real=True), sp.Symbol("a", nonnegative=True), sp.Symbol("b", positive=True)
    model = Potential(L**2 / (2 * R**2) - 1 / sp.sqrt(R**2 + (a + sp.sqrt(z**2 + b**2)) ** 2), [R, z])
    model = reduced_by_azimuth(model)
    convention = "GM = 1. a is the scale length and b the scale height; a = 0 is Plummer's sphere."
    return described(model, "Miyamoto and Nagai (1975)", convention, "Everywhere: its density is positive and smooth.")


def barred_logarithmic() -> Potential:
    """The logarithmic potential of a bar with core radius Rc and axis ratio q, in the frame that turns at Omega."""
    core, ratio, speed = sp.symbols("Rc q Omega", positive=True)
    V = sp.log(core**2 + x**2 + y**2 / ratio**2) / 2 - speed**2 * (x**2 + y**2) / 2
    return described(
        Potential(V, [x, y], speed, given=[ratio < 1]),
        "Binney and Tremaine (2008), section 3.3",
        "v0 = 1, and the bar lies along x. L1 and L2 are at its ends, L3 is the centre, and L4 has y > 0.",
        "Far out, the density is positive only for q > 0.707.",
        regions=lagrange_regions([x, y], {"L1": [x > 0], "L2": [x < 0], "L3": [sp.Eq(x, 0)]}),
    )
