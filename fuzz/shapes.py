"""`tidy` keeps every value, by SymPy's `evalf`, and a condition's truth."""

import sympy as sp

import celestsym as cs

x, y, n = sp.symbols("x y n", real=True)
r = sp.Symbol("r", positive=True)
R = sp.Rational
NAMES = [x * y + 1, sp.sqrt(x**2 + y**2), (x + y) / r, sp.cbrt(r / 3), sp.sqrt(1 - x**2), sp.cos(x) + r]


def formula(draw, name, depth):
    if not depth:
        return draw.choice(
            [x, y, r, name, name, sp.sqrt(r), r ** R(3, 4), 1 - x, 1 + x, sp.sin(x), sp.cos(2 * x), R(2)]
        )
    a, b = (formula(draw, name, draw.randint(0, depth - 1)) for _ in range(2))
    power = draw.choice([2, -1, R(1, 2), R(-1, 2), R(3, 2), R(1, 3)])
    return draw.choice([a + b, a - b, a * b, sp.expand(a * b), a / b, a**power, sp.sqrt(a) * sp.sqrt(b), abs(a) * b])


def points(draw, tied):
    for _ in range(4):
        a, b, c = (R(draw.randint(-400, 400), 127) for _ in range(3))
        yield {x: a, y: 2 - a**2 if tied else b, r: abs(c) + R(1, 50)}


def case_value(draw):
    name, tied = draw.choice(NAMES), draw.random() < 0.3
    if (expr := formula(draw, name, 4)).has(sp.zoo, sp.nan):
        return
    shape = cs.tidy(expr, [sp.Eq(x**2 + y, 2)] if tied else [], {n: name}, by=[y] * (draw.random() < 0.2)).subs(n, name)
    for point in points(draw, tied):
        before, after = (side.subs(point).evalf(30) for side in (expr, shape))
        assert not (before.is_finite and name.subs(point).is_real) or abs(after - before) <= 1e-12 * (
            1 + abs(before)
        ), (expr, shape, point)


def case_condition(draw):
    left = draw.choice([1, -2, x, r]) * draw.choice([r, r + x**2, 3 * r**2]) ** draw.choice([R(1, 2), R(1, 4), R(2, 3)])
    condition = draw.choice([sp.Lt, sp.Ge, sp.Ne])(left, draw.choice([1, -1, x, r, sp.sqrt(r + 1), y**2 - x]))
    shape = cs.tidy(condition)
    assert all(shape.subs(point) == condition.subs(point) for point in points(draw, False)), (condition, shape)
