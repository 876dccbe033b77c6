"""What `latex` writes reads back to the same value, or is refused. mpmath, through `evalf`, compares the two."""

import random

import sympy as sp

import celestsym as cs

NAMES = [
    "x",
    "y",
    "a",
    "e",
    "i",
    "d",
    "E",
    "J",
    "P_2",
    "J_0",
    "mu",
    "gamma",
    "Gamma",
    "Delta",
    "omega1",
    "x^*",
    "xdot",
    "O",
]
ELEMENTARY = [sp.sin, sp.cos, sp.tan, sp.exp, sp.log, sp.sqrt, sp.Abs, sp.atan, sp.asinh, sp.tanh, sp.sign, sp.cbrt]
SPECIAL = [
    *(sp.gamma, sp.erf, sp.erfc, sp.zeta, sp.elliptic_k, sp.elliptic_e, sp.LambertW, sp.floor, sp.ceiling, sp.frac),
    *(sp.factorial, sp.factorial2, sp.Ei, sp.Si, sp.Ci, sp.airyai, sp.sinc, sp.Heaviside, sp.loggamma, sp.fresnels),
    *(sp.re, sp.im, sp.arg, sp.conjugate, sp.digamma, sp.acot, sp.sech, sp.asec, sp.harmonic, sp.li),
]
OF_AN_ORDER = [sp.besselj, sp.bessely, sp.besseli, sp.besselk, sp.jn, sp.expint, sp.polylog, sp.polygamma]
POLYNOMIALS = [sp.legendre, sp.chebyshevt, sp.chebyshevu, sp.hermite, sp.laguerre]
OF_TWO = [sp.atan2, sp.Max, sp.Min, sp.Mod, sp.beta, sp.binomial, sp.elliptic_f, sp.log, sp.rf, sp.uppergamma]
NUMBERS = [*map(sp.S, (2, 3, -1, -2, 10)), sp.Rational(1, 2), sp.Rational(-3, 2), sp.pi, sp.E, sp.I]
NUMBERS += [sp.Float(0.25), sp.Float(2.5e-9), sp.Float(-1.5)]


def formula(rng: random.Random, symbols: list[sp.Symbol], depth: int, odd: float) -> sp.Expr:
    """A random formula. `odd` is the share of special functions and of forms that SymPy leaves unevaluated."""
    if depth == 0 or rng.random() < 0.1:
        return rng.choice(symbols if rng.random() < 0.7 else NUMBERS)
    a, b = (formula(rng, symbols, depth - 1, odd) for _ in "ab")
    s, k = rng.choice(symbols), sp.Symbol("k", integer=True)
    power = rng.choice([2, 3, -1, -2, sp.Rational(3, 2), sp.Rational(-1, 2), s, -s])
    usual = [lambda: a + b, lambda: a - b, lambda: a * b, lambda: a * b, lambda: a / b, lambda: a**power]
    usual += [lambda: rng.choice(ELEMENTARY)(a)] * 2
    unusual = [
        lambda: sp.UnevaluatedExpr(a),
        lambda: sp.UnevaluatedExpr(a) * b,
        lambda: b - sp.UnevaluatedExpr(a),
        lambda: sp.Mul(a, b, evaluate=False),
        lambda: sp.Mul(-1, a, evaluate=False),
        lambda: sp.Add(a, b, evaluate=False),
        lambda: sp.Pow(a, power, evaluate=False),
        lambda: rng.choice(SPECIAL)(s + rng.choice([0, 1])),
        lambda: rng.choice(SPECIAL)(s) ** power,
        lambda: rng.choice(OF_AN_ORDER)(rng.randint(0, 2), s),
        lambda: rng.choice(POLYNOMIALS)(rng.randint(2, 3), s, evaluate=False),
        lambda: rng.choice(OF_TWO)(s, rng.choice(symbols) + 1),
        lambda: sp.Sum(a * k + rng.choice([0, b]), (k, 1, 3)),
        lambda: sp.Derivative(a * s, s),
        lambda: sp.Subs(a + s, s, 2),
        lambda: sp.Piecewise((a, s > 1), (b, True)),
    ]
    try:
        return rng.choice(unusual if rng.random() < odd else usual)()
    except (TypeError, ValueError, ZeroDivisionError, AttributeError, RecursionError):  # SymPy's own refusals.
        return a


def value(expr: sp.Expr, point: dict) -> complex | None:
    try:
        plain = expr.replace(sp.UnevaluatedExpr, lambda inner: inner).doit()
        found = complex(plain.xreplace(point).evalf(30))
    except (TypeError, ValueError, ArithmeticError, AttributeError, RecursionError):
        return None
    return found if abs(found) < 1e12 else None


def round_trip(rng: random.Random, depth: int, odd: float, terms: int = 1) -> None:
    symbols = [sp.Symbol(name, real=True) for name in rng.sample(NAMES, 3)]
    point = {symbol: sp.Rational(rng.randint(20, 190), 101) for symbol in symbols}
    expr = sp.Add(*(formula(rng, symbols, depth, odd) for _ in range(terms)))
    expr = expr * (expr + symbols[0]) ** rng.choice([1, -1]) if terms > 1 and rng.random() < 0.5 else expr
    if (right := value(expr, point)) is None:
        return
    text = cs.latex(expr, by=symbols[:1] * (rng.random() < 0.2))
    read = cs.parse_latex(text, symbols)
    assert read.free_symbols <= set(symbols), f"{expr} is written {text}, and read as {read}"
    back = value(read, point)
    assert back is None or abs(back - right) <= 1e-6 * (1 + abs(right)), f"{expr} is written {text}, and read as {read}"


def case_plain(rng: random.Random) -> None:
    round_trip(rng, 3, 0)


def case_odd(rng: random.Random) -> None:
    round_trip(rng, rng.randint(1, 3), 0.5)


def case_long(rng: random.Random) -> None:
    """Formulas that are broken into lines."""
    round_trip(rng, 2, 0.1, 7)
