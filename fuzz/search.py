"""Awkward models for `equilibria` and `near`, judged by SciPy's root finders and by roots that were planted."""

import random
from collections.abc import Callable
from typing import Any

import numpy as np
import sympy as sp
from scipy.optimize import brentq

import celestsym as cs

R, BUDGET = sp.Rational, 1
TERMS: list[Callable[..., Any]] = [
    sp.sqrt,
    sp.log,
    sp.Abs,
    sp.sin,
    sp.atan,
    sp.tanh,
    sp.acos,
    sp.floor,
    sp.sign,
    sp.erfc,
]
TERMS += [lambda u: sp.sqrt(sp.Max(0, u)), lambda u: sp.Max(0, u) ** R(3, 2), lambda u: sp.acos(sp.Min(1, u**2))]
TERMS += [lambda u: sp.sqrt(u + sp.Abs(u)), lambda u: sp.cbrt(u * sp.Heaviside(u)), lambda u: sp.sqrt(sp.Abs(u))]
TERMS += [lambda u: sp.Piecewise((sp.log(u), u > 1), (0, True)), lambda u: sp.sqrt(sp.Max(1, u) - 1), lambda u: 1 / u]
TERMS += [lambda u: sp.sqrt(sp.floor(u) ** 2 + sp.floor(u)), lambda u: sp.Mod(u, 2), lambda u: sp.exp(-(u**2))]
TERMS += [lambda u: sp.sqrt(1 + sp.sign(u)), lambda u: sp.atan2(u, -1), lambda u: 1 / sp.sqrt(u**2 + R(1, 100))]


def awkward(draw: random.Random, *among: sp.Symbol) -> sp.Expr:
    a, b = draw.choice(among), draw.choice(among)
    inner = draw.choice([a, -a, a * b, a + b]) + R(draw.randint(-4, 4), 2)
    return draw.choice([1, -1, R(1, 3)]) * draw.choice(TERMS)(inner)


def is_listed(found: Any, point: dict[Any, float], slack: float) -> bool:
    """Whether the result has the point, or does not claim that it is none."""
    boxes = [*found.singular, *found.undecided, *({s: (p.point[s],) * 2 for s in point} for p in found)]
    inside = [all(box[s][0] - slack <= v <= box[s][1] + slack for s, v in point.items()) for box in (found.box, *boxes)]
    return not inside[0] or any(inside[1:])


def case_line(draw: random.Random) -> None:
    x = sp.Symbol(draw.choice("xq"), real=True)
    V = (x - R(draw.randint(-9, 9), 7)) ** 2 + awkward(draw, x) + draw.choice([0, 1]) * awkward(draw, x)
    lo, hi = draw.choice([(-6, 6), (-6, 6), (0, 6), (-1, 1)])
    given = [x > lo, x <= hi] if lo > -6 else []
    model, energy = cs.Potential(V, [x], given=given), sp.lambdify(x, V, ["scipy", "numpy"])
    found = model.equilibria(box=draw.choice([None, {x: (-7, 7)}]), budget=BUDGET)

    def force(at: Any, step: float = 1e-6) -> Any:
        return (energy(np.float64(at + step)) - energy(np.float64(at - step))) / (2 * step)

    def is_smooth(at: float) -> bool:
        return bool(abs(force(at + 1e-4) - force(at - 1e-4)) < 0.01)

    with np.errstate(all="ignore"):
        grid = np.linspace(lo + 1e-3, hi - 1e-3, 1500)
        for index in np.flatnonzero(force(grid[:-1]) * force(grid[1:]) < 0):
            if np.isfinite(force(np.linspace(*grid[index : index + 2], 4000))).all():
                root = brentq(force, *grid[index : index + 2])
                if is_smooth(root) and abs(force(root, 3e-5)) < 1e-5:
                    assert is_listed(found, {x: root}, 1e-4), (V, given, root, found)
        for at in (float(point.point[x]) for point in found):
            assert not is_smooth(at) or abs(force(at + 2e-6)) < 1e-3, (V, at)
            assert not given or lo < at <= hi, (V, given, at)


def case_planted(draw: random.Random) -> None:
    x, y = sp.symbols(draw.choice(["x y", "v a"]), real=True)
    root = {x: R(draw.randint(-20, 20), 7), y: R(draw.randint(-20, 20), 11)}
    rates = [x + y / 3 + awkward(draw, x, y), y - x / 2 + awkward(draw, x, y)]
    if not all(rate.subs(root).is_real for rate in rates):
        return
    model = cs.Flow({s: rate - rate.subs(root) for s, rate in zip(root, rates, strict=True)})
    found = model.equilibria(box=draw.choice([None, {x: (-4, 4), y: (-4, 4)}]), budget=BUDGET)
    assert is_listed(found, {s: float(v) for s, v in root.items()}, 1e-9), (rates, root, found)
    near = model.near({s: float(v) + 1e-4 for s, v in root.items()})
    point = {s: near.point[s] for s in root}
    assert is_listed(found, point, 1e-9), (rates, point, found)
    assert all(abs(sp.N(rate.subs(point) - rate.subs(root))) < 1e-9 for rate in rates), (rates, point)
