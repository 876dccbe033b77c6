"""Maxwell's ring: n equal bodies on a regular polygon of unit side, and β times their mass at the centre."""

import sympy as sp

import celestsym as cs


def ring():
    """The model of a particle in the ring's plane, and its parameters n and β."""
    x, y = sp.symbols("x y", real=True)
    n, i = sp.symbols("n i", integer=True, positive=True)
    beta = sp.Symbol("beta", nonnegative=True)
    theta, M, Lambda, Delta, r0, ri = sp.symbols("theta M Lambda Delta r_0 r_i", positive=True)
    where = {
        theta: sp.pi / n,
        M: 2 * sp.sin(theta),
        Lambda: sp.sin(theta) ** 2 * sp.Sum(1 / sp.sin(i * theta), (i, 1, n - 1)),
        Delta: M * (Lambda + beta * M**2),
        r0: sp.sqrt(x**2 + y**2),
        ri: sp.sqrt((x - sp.cos(2 * i * theta) / M) ** 2 + (y - sp.sin(2 * i * theta) / M) ** 2),
    }
    U = -(x**2 + y**2) / 2 - (beta / r0 + sp.Sum(1 / ri, (i, 1, n))) / Delta
    return cs.Potential(U, q=[x, y], rotation=1, where=where), n, beta
