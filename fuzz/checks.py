"""Awkward input for `check` and `prove`, judged by SymPy's own `evalf` and by what must not matter."""

import random
from typing import Any

import sympy as sp

import celestsym as cs

R, BUDGET = sp.Rational, 3
GRID = [R(k, 2) for k in range(-6, 7)] + [R(k, 13) for k in (-93, -37, -9, -2, 1, 5, 11, 17, 58)]
KINDS: list[dict[str, bool]] = [
    {},
    *[{"real": True}] * 3,
    {"positive": True},
    {"negative": True},
    {"nonnegative": True},
]
WHOLE = [{"integer": True}, {"even": True, "positive": True}, {"odd": True}, {"integer": True, "nonnegative": True}]
FUNCTIONS = [sp.sqrt, sp.sqrt, sp.cbrt, sp.Abs, sp.sign, sp.log, sp.exp, sp.sin, sp.cos, sp.tan, sp.asin, sp.acos]
FUNCTIONS += [sp.atan, sp.tanh, sp.acosh, sp.asinh, sp.floor, sp.Heaviside, lambda u: 1 / u, lambda u: u**2]
FUNCTIONS += [lambda u: u ** R(3, 2), lambda u: sp.Max(0, u), lambda u: sp.Piecewise((u, u > 1), (1, True))]


def symbols(draw: random.Random) -> list[sp.Symbol]:
    return [*(sp.Symbol(name, **draw.choice(KINDS)) for name in "xy"), sp.Symbol("n", **draw.choice(WHOLE))]


def formula(draw: random.Random, leaves: list[Any], depth: int) -> sp.Expr:
    if depth == 0:
        return draw.choice([1, 1, 1, -1, 2]) * draw.choice(leaves) + draw.choice([0, 0, 0, 1, -1])
    a, b = formula(draw, leaves, depth - 1), formula(draw, leaves, draw.randrange(depth))
    try:
        made = draw.choice(FUNCTIONS)(a) if draw.random() < 0.6 else draw.choice([a + b, a - b, a * b])
    except (TypeError, ValueError):  # SymPy compares only what may be real.
        return a
    return a if made.has(sp.nan, sp.zoo, sp.oo, -sp.oo) or not made.free_symbols else made


def conditions(draw: random.Random, x: sp.Symbol, y: sp.Symbol) -> list[Any]:
    ranges = [[], [], [], [x > 0], [x >= 0, y <= 0], [x >= -1, x <= 1], [x > y], [x >= 0, x < 2 * sp.pi], [x * y >= 0]]
    equations = [[sp.Eq(x, 0)], [sp.Eq(x, -y)], [sp.Eq(x**2 + y**2, 1)], [sp.Eq(x * y, 0)], [sp.Eq(x**2, y**2)]]
    return draw.choice([*ranges, *equations, [(x < -1) | (y > 2)], [sp.Ne(x, y)]])


def tempting(draw: random.Random, a: sp.Expr, b: sp.Expr, n: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
    """Two formulas that are equal for some signs and branches."""
    k, f, m = sp.Symbol("k", integer=True), sp.Function("f", **draw.choice(KINDS)), sp.IndexedBase("m", real=True)
    pairs = [
        lambda: (sp.sqrt(a**2), a),
        lambda: (sp.sqrt(a * b), sp.sqrt(a) * sp.sqrt(b)),
        lambda: (sp.sqrt(1 / a), 1 / sp.sqrt(a)),
        lambda: (sp.cbrt(a**3), a),
        lambda: (sp.sqrt(sp.expand(a**2 * b)), sp.Abs(a) * sp.sqrt(b)),
        lambda: (sp.log(a * b), sp.log(a) + sp.log(b)),
        lambda: (sp.log(a**2), 2 * sp.log(sp.Abs(a))),
        lambda: (sp.log(sp.exp(a)), a),
        lambda: (sp.sqrt(sp.exp(a)), sp.exp(a / 2)),
        lambda: (sp.asin(sp.sin(a)), a),
        lambda: (sp.acos(a), sp.asin(sp.sqrt(1 - a**2))),
        lambda: (sp.atan2(a, b), sp.atan(a / b)),
        lambda: (sp.atan(a) + sp.atan(1 / a), sp.pi * sp.sign(a) / 2),
        lambda: (sp.sqrt(1 - sp.cos(a) ** 2), draw.choice([sp.Abs, sp.S])(sp.sin(a))),
        lambda: (sp.Abs(a * b + b), sp.Abs(a + 1) * sp.Abs(b)),
        lambda: (sp.Abs(a) ** 2, a**2),
        lambda: (sp.sign(a) ** 2, sp.S.One),
        lambda: (sp.sign(a) * a, sp.Abs(a)),
        lambda: (sp.Max(a, b) + sp.Min(a, b), a + b),
        lambda: (sp.Abs(a ** (n / 2) + 1), a ** (n / 2) + 1),
        lambda: (sp.sqrt(a**n), a ** (n / 2)),
        lambda: (sp.sqrt(a ** (2 * n)), a**n),
        lambda: ((a * b) ** (n / 3), a ** (n / 3) * b ** (n / 3)),
        lambda: ((a**2) ** b, a ** (2 * b)),
        lambda: (sp.cos(a + n * sp.pi), sp.cos(a)),
        lambda: (sp.Mod(a + 2, 2), a - 2 * sp.floor(a / 2)),
        lambda: (sp.Sum(a**k, (k, 0, n)) * (1 - a), 1 - a ** (n + 1)),
        lambda: (sp.Sum(a * m[k], (k, 1, n)), a * sp.Sum(m[k], (k, 1, n))),
        lambda: (sp.Sum(a * m[k] ** 2, (k, 1, n)), a * m[k] * sp.Sum(m[k], (k, 1, n))),
        lambda: (sp.Abs(f(a) * f(b)), f(a) * f(b)),
        lambda: (sp.sqrt(f(a) ** 2), f(a)),
        lambda: (sp.Derivative(sp.sqrt(a), *sp.ordered(a.free_symbols - {n})), b),
        lambda: (a, b),
    ]
    while True:
        try:
            return draw.choice(pairs)()
        except (TypeError, ValueError):
            continue


def value(expr: sp.Expr, point: dict[Any, Any]) -> complex | None:
    """The value by SymPy, part by part, so that no undefined part is hidden."""
    try:
        if not all(part.xreplace(point).is_finite for part in expr.atoms(sp.Pow, sp.log, sp.tan, sp.atan2)):
            return None
        low, high = (complex(expr.xreplace(point).doit().evalf(digits, chop=1e-25)) for digits in (30, 60))
        return high if abs(high - low) < 1e-12 and abs(high) < 1e6 else None
    except (TypeError, ValueError, ArithmeticError):
        return None


def points(draw: random.Random, among: list[sp.Symbol], given: list[Any], count: int = 8) -> list[dict[Any, Any]]:
    found = []
    for _ in range(60):
        point = {s: draw.choice([v for v in GRID if not sp.failing_assumptions(v, **s.assumptions0)]) for s in among}
        if all(condition.subs(point) == sp.true for condition in map(sp.sympify, given)):
            found.append(point)
            if len(found) == count:
                break
    return found


def case_identity(draw: random.Random) -> None:
    x, y, n = among = symbols(draw)
    left, right = tempting(draw, *(formula(draw, [x, y], draw.choice([0, 0, 1, 2])) for _ in range(2)), n)
    given = conditions(draw, x, y)
    verdict = cs.check(left, right, given, budget=BUDGET)
    for point in points(draw, among, given) if verdict.status == "proved" else ():
        a, b = value(left, point), value(right, point)
        assert a is None or b is None or abs(a - b) < 1e-9, (left, right, given, point, verdict)
    if draw.random() < 0.7:
        return
    names = {s: sp.Symbol(name, **s.assumptions0) for s, name in zip(among, ("z", "a", "b"), strict=True)}
    other = cs.check(
        right.xreplace(names), left.xreplace(names), [sp.S(c).xreplace(names) for c in given], budget=BUDGET
    )
    assert {verdict.status, other.status} != {"proved", "refuted"}, (left, right, given, verdict, other)


def case_claim(draw: random.Random) -> None:
    x, y, n = among = symbols(draw)
    a, b = (formula(draw, [x, y, x, y, x**n, x ** (n / 2)], draw.randrange(3)) for _ in range(2))
    left, right = draw.choice([(a**2, 0), (sp.Abs(a), a), (a, b), (a, 0), (a**2 + b**2, 2 * a * b), (sp.exp(a), a)])
    given, relation = conditions(draw, x, y), draw.choice([sp.Ge, sp.Ge, sp.Gt, sp.Ne])
    verdict = cs.prove(relation(left, right, evaluate=False), given, budget=BUDGET)
    for point in points(draw, among, given) if verdict else [verdict.counterexample] * (verdict.status == "refuted"):
        if (gap := value(left - right, point)) is not None and (abs(gap) > 1e-9 or (left - right).xreplace(point) == 0):
            true = abs(gap.imag) < 1e-9 and relation(gap.real, 0)
            assert bool(true) == bool(verdict), (left, relation, right, given, point, verdict)


def case_series(draw: random.Random) -> None:
    """The witness judges by the fall of the residual. The listed terms must also repair the printed series."""
    x, y, _ = symbols(draw)
    e = sp.Symbol("e", **draw.choice(KINDS[1:6]))
    leaves = [e, e, e**2, 1 - e**2, x + e, x**2 + e**2, sp.cos(e), x * e, x**2 + y**2 - e, sp.Max(0, x) + e**2]
    derived, order = formula(draw, leaves, draw.randint(1, 2)), {e: draw.randint(0, 3)}
    given = conditions(draw, x, y) + draw.choice([[], [e > 0]])
    verdict = cs.check(0, derived, given, order=order, budget=BUDGET)
    if verdict.terms and "could not be decided" not in verdict.reason:
        repaired = sp.Add(*(term.monomial * term.right for term in verdict.terms))
        again = cs.check(repaired, derived, given, order=order, budget=BUDGET)
        assert again.status != "refuted", (derived, order, given, repaired, again)


def case_decimals(draw: random.Random) -> None:
    x = sp.Symbol("x", **draw.choice(KINDS))
    shapes = {"x^2": x**2, "x": x, "x^3": x**3} if draw.random() < 0.5 else {r"\sin x": sp.sin(x)}
    digits = {text: draw.randint(11, 99) for text in shapes}
    errors = {text: draw.choice([0, 0, R(1, 2), R(-99, 100), R(9, 10), 1, -1, 3]) for text in shapes}
    printed = " + ".join(f"0.{digits[text]} {text}" for text in shapes)
    derived = sum((digits[text] + errors[text]) * shape / 100 for text, shape in shapes.items())
    verdict = cs.check(printed, derived, budget=BUDGET)
    assert bool(verdict) == all(abs(error) < 1 for error in errors.values()), (printed, derived, verdict)
