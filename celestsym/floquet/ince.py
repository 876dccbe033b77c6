"""Ince's criterion for coexistence (Magnus and Winkler 1966, chapter 7).

For (1 + a cos 2x)·z″ + b sin 2x·z′ + (c + d cos 2x)·z = 0, the Fourier coefficients of a periodic solution obey
g(m − 2)·z[m − 2] + (c − m²)·z[m] + g(−m − 2)·z[m + 2] = 0, with g(m) = (d + bm − am²)/2. If g has a whole root, the
recurrence falls into a finite middle and two mirrored tails. An edge that is not the middle's is both tails', so two
periodic solutions coexist there, and the zone is closed.
"""

import sympy as sp
from flint import arb, arb_mat

from celestsym.algebra.expression_field import vanishes
from celestsym.algebra.tidy import tidy
from celestsym.floquet.system import LinearSystem
from celestsym.program.balls import BALLS
from celestsym.program.lower import lower
from celestsym.program.run import run

_LARGEST_ROOT = 40


def ince_form(system: LinearSystem) -> list[sp.Expr] | None:
    """(a, b, c, d), if the first component obeys Ince's equation in x = π·t/period."""
    t, unit, (p, q, r, s) = system.time, system.period / sp.pi, system.matrix
    friction = -(p + s + q.diff(t) / q) * unit
    stiffness = (p * s - q * r - p.diff(t) + p * q.diff(t) / q) * unit**2
    angle, cosine, u = sp.Dummy(real=True), sp.Dummy(), sp.Dummy()
    ratios = []
    for part in (friction / sp.sin(2 * t / unit), stiffness):
        ratio = sp.together(sp.expand_trig(part.xreplace({t: angle * unit})))
        ratio = sp.cancel(sp.cancel(ratio).subs(sp.sin(angle), sp.sqrt(1 - cosine**2)).subs(sp.cos(angle), cosine))
        ratio = sp.cancel(ratio.subs(cosine, sp.sqrt((1 + u) / 2)))
        if ratio.has(angle) or not ratio.is_rational_function(u):
            return None
        ratios.append(ratio)
    lead = sp.lcm(*(sp.denom(ratio) for ratio in ratios))
    if lead.subs(u, 0) == 0:
        return None
    lead = sp.cancel(lead / lead.subs(u, 0))
    polynomials = [sp.Poly(sp.cancel(lead * part), u) for part in (1, *ratios)]
    if any(polynomial.degree() > most for polynomial, most in zip(polynomials, (1, 0, 1), strict=True)):
        return None
    first, second, third = polynomials
    return [tidy(x) for x in (first.nth(1), second.nth(0), third.nth(0), third.nth(1))]


def coexist(form: list[sp.Expr], parameters: tuple[sp.Symbol, ...], edge: arb, trace: int) -> bool:
    """Whether the zone with this edge is shown to be closed."""
    a, b, c, d = form

    def g(m: int) -> sp.Expr:
        return (d + b * m - a * m**2) / 2

    cuts = (k for k in range(0 if trace > 0 else 1, _LARGEST_ROOT, 2) if vanishes(g(k)) or vanishes(g(-k - 2)))
    if (cut := next(cuts, None)) is None:
        return False
    orders = range(-cut, cut + 1, 2)
    middle = [sp.S({0: c - m**2, 2: g(n), -2: g(-n)}.get(m - n, 0)) for m in orders for n in orders]
    margin, stiffness, *entries = run(lower([1 - a**2, c, *middle], parameters), BALLS, [edge])
    if a == b == d == 0:  # With constant coefficients all solutions have one frequency.
        return bool(stiffness > 0)
    return bool(margin > 0 and abs(arb_mat(len(orders), len(orders), entries).det()) > 0)
