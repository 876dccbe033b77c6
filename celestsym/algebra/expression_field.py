"""A normal form for rational functions of radicals, exponentials and trigonometric functions.

Each radical, sine or other function becomes a generator of a `RationalFunctionField`. Only identities that hold on
principal branches are used, so a numerator that reduces to zero is a proof. One that does not proves nothing:
generators may be related in ways that the field has not seen.
"""

from collections.abc import Callable, Iterable
from functools import reduce
from math import comb, lcm, prod
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.functions.elementary.hyperbolic import HyperbolicFunction
from sympy.functions.elementary.trigonometric import TrigonometricFunction

from celestsym.algebra.names import Names, written_out
from celestsym.algebra.rational_functions import (
    Generator,
    Poly,
    RationalFunction,
    RationalFunctionField,
    factored,
    rational,
)
from celestsym.algebra.real import as_real
from celestsym.algebra.size import size
from celestsym.errors import OutOfTime

Signs = Callable[[sp.Expr], int | None]
"""Says 1 of what is never negative on the domain, -1 of what is never positive, and otherwise None."""

_MOST_TERMS = 1_000_000
_LARGEST_MULTIPLE = 64
_OF_COS_AND_SIN: dict[Any, tuple[int, int]] = {
    sp.cos: (1, 0),
    sp.sin: (0, 1),
    sp.tan: (-1, 1),
    sp.cot: (1, -1),
    sp.sec: (-1, 0),
    sp.csc: (0, -1),
}


class ExpressionField(RationalFunctionField):
    """A field whose generators are symbols, radicals and functions. It converts expressions to `RationalFunction`s.

    `signs` lets factors out of radicals. With `real`, the caller looks only where every radicand is non-negative.
    Those `names` that are roots keep their symbols, tied to their radicands. With `free`, no relation is used.
    """

    def __init__(
        self, signs: Signs | None = None, *, real: bool = False, names: Names | None = None, free: bool = False
    ) -> None:
        super().__init__()
        self._signs, self._real, self._names, self._free = signs, real, names or {}, free
        self._converted: dict[sp.Expr, RationalFunction] = {}
        self._atoms: dict[Any, RationalFunction] = {}
        self._finest: dict[Any, tuple[RationalFunction, int]] = {}
        self._chains: dict[str, tuple[Any, RationalFunction, Callable[[int], sp.Expr], int]] = {}
        self._units: dict[sp.Expr, sp.Rational] = {}
        self.spellings: dict[str, sp.Expr] = {}
        """How the input wrote each short polynomial, made monic."""

    def convert(self, expr: sp.Expr) -> RationalFunction:
        self.expect([expr])
        return self._convert(expr)

    def expect(self, exprs: Iterable[sp.Basic]) -> None:
        """Choose the unit of each angle so that all its multiples in `exprs` are whole."""
        for function in set().union(*(expr.atoms(TrigonometricFunction) for expr in exprs)):
            for angle, multiple in _multiples(function.args[0]):
                self._units[angle] = sp.gcd(self._units.get(angle, 0), multiple)

    def _convert(self, expr: sp.Expr) -> RationalFunction:
        if expr not in self._converted:
            self._converted[expr] = self._build(expr)
        return self._converted[expr]

    def _build(self, expr: sp.Expr) -> RationalFunction:
        if expr.is_Rational:
            return self.rational(expr)
        if expr in (sp.zoo, sp.nan, sp.oo, -sp.oo):
            raise ZeroDivisionError("not finite")
        if expr.is_Add:
            return self._sum(expr)
        if expr.is_Mul:
            return reduce(RationalFunction.__mul__, [self._convert(factor) for factor in expr.args])
        if expr.is_Pow and expr.exp.is_Integer:
            base = self._convert(expr.base)
            longest, power = max(base.num, base.den, key=len), abs(int(expr.exp))
            box = prod(power * degree + 1 for degree in self.degrees(longest).values())
            if power > 100_000 or min(comb(power + len(longest), power), box) > _MOST_TERMS:
                raise OutOfTime(f"The power {expr.exp} is too large to expand.")
            return base ** int(expr.exp)
        if self._free:
            if expr.is_Pow and expr.exp.is_Rational and expr.exp.p != 1:
                return self._opaque(sp.Pow(expr.base, sp.Rational(1, expr.exp.q))) ** expr.exp.p
            return self._opaque(expr)
        return self._function(expr)

    def _sum(self, expr: sp.Expr) -> RationalFunction:
        parts = [self._convert(term) for term in expr.args]
        while len(parts) > 1:
            parts = [reduce(RationalFunction.__add__, parts[i : i + 2]) for i in range(0, len(parts), 2)]
            if len(parts[0].num) > _MOST_TERMS:
                raise OutOfTime("The expression is too large to expand.")
        total = parts[0]
        if total.den.is_one() and 1 < len(total.num) < 60:
            lead = total.num.leading_coefficient()
            self.spellings.setdefault(str(total.num / lead), sp.Mul(1 / rational(lead), expr, evaluate=False))
        return total

    def _function(self, expr: sp.Expr) -> RationalFunction:
        if expr in self._names:
            return self._name(expr)
        if expr is sp.I:
            return self.adjoin(Generator(sp.I, real=False, degree=2, base=self.rational(-1).num))
        if expr.is_Pow or isinstance(expr, sp.exp) or expr is sp.E:
            return self._power(*expr.as_base_exp())
        if expr.func in _OF_COS_AND_SIN:
            (cos, sin), (m, n) = self._cos_and_sin(expr.args[0]), _OF_COS_AND_SIN[expr.func]
            return cos**m * sin**n
        if isinstance(expr, HyperbolicFunction):
            return self._convert(expr.rewrite(sp.exp))
        if isinstance(expr, sp.Sum) and not self._real:
            return self._series(expr)
        if isinstance(expr, sp.log):
            return self._log(expr.args[0])
        if isinstance(expr, sp.Abs | sp.Max | sp.Min | sp.re | sp.im | sp.conjugate):
            parts = [self._convert(arg) for arg in expr.args]
            if all(self.is_real(part.num * part.den) for part in parts):
                return self._of_reals(expr, parts)
        return self._opaque(expr)

    def _series(self, total: sp.Sum) -> RationalFunction:
        """A `Sum` as a generator. Factors without the index come out, so that two ways to write one sum agree."""
        term = self._convert(total.function)
        inner, constant = self.rational(1), self.rational(1)
        for poly, side in ((term.num, 1), (term.den, -1)):
            number, factors = factored(poly)
            constant *= self.rational(rational(number)) ** side
            for factor, power in factors:
                parts = (written_out(self.generators[i].expr, self._names) for i in self.degrees(factor))
                if any(not part.free_symbols.isdisjoint(total.variables) for part in parts):
                    inner *= self.of(factor) ** (side * int(power))
                else:
                    constant *= self.of(factor) ** (side * int(power))
        key = (sp.Sum, total.limits, inner.key)
        if key not in self._atoms:
            self._atoms[key] = self._opaque(sp.Sum(total.function / constant.expression(), *total.limits))
        return constant * self._atoms[key]

    def _of_reals(self, expr: sp.Expr, parts: list[RationalFunction]) -> RationalFunction:
        if isinstance(expr, sp.Abs):
            return self._magnitude(parts[0])
        side = 1 if isinstance(expr, sp.Max) else -1
        extreme = reduce(lambda a, b: (a + b + side * self._magnitude(a - b)) / 2, parts)
        return self.rational(0) if isinstance(expr, sp.im) else extreme

    def _opaque(self, expr: sp.Expr) -> RationalFunction:
        key: Any = expr
        if not self._free and isinstance(expr, sp.Function) and all(isinstance(a, sp.Expr) for a in expr.args):
            key = (expr.func, *(self._convert(arg).key for arg in expr.args))
        if key not in self._atoms:
            known = as_real(expr)
            real = self._real or isinstance(expr, AppliedUndef | sp.Derivative) or bool(known.is_extended_real)
            self._atoms[key] = self.adjoin(Generator(expr, real, bool(known.is_extended_nonnegative)))
        return self._atoms[key]

    def _name(self, name: sp.Symbol) -> RationalFunction:
        definition = self._names[name]
        base, power = (
            (definition.args[0] ** 2, sp.S.Half) if isinstance(definition, sp.Abs) else definition.as_base_exp()
        )
        radicand = self._convert(base)
        if not (power.is_Rational and abs(power.p) == 1 and power.q > 1 and radicand.den.is_one()):
            return self._opaque(name)
        real = bool(as_real(base).is_nonnegative) or self._sign(radicand.num) == 1
        return self.adjoin(Generator(name**power.p, real, real, power.q, radicand.num, True)) ** power.p

    def _sign(self, poly: Poly) -> int | None:
        if not self.is_real(poly):
            return None
        terms = self.terms(poly)
        even = all(e % 2 == 0 or self.generators[i].nonnegative for monomial, _ in terms for i, e in monomial)
        if even and len({c > 0 for _, c in terms}) == 1:
            return 1 if terms[0][1] > 0 else -1
        expr = self.as_written(poly)
        known = as_real(expr)
        if known.is_nonnegative or known.is_nonpositive:
            return 1 if known.is_nonnegative else -1
        return self._signs(expr) if self._signs else None

    def sign(self, value: RationalFunction) -> int | None:
        """The sign of a non-zero element wherever it is not zero, if that is known."""
        above, below = self._sign(value.num), self._sign(value.den)
        return above * below if above and below else None

    def as_written(self, poly: Poly) -> sp.Expr:
        """The polynomial as an expression: as the input wrote it, if that is shorter."""
        lead = poly.leading_coefficient()
        spelling = self.spellings.get(str(poly / lead))
        forms = [] if spelling is None else [rational(lead) * spelling.args[0] * spelling.args[1]]
        return min([self.expression(poly), *forms], key=size)

    def _factors(
        self, value: RationalFunction
    ) -> tuple[list[tuple[Poly, int]], list[tuple[Poly, int]], RationalFunction]:
        """Split into powers of non-negative factors, even powers of real factors, and the rest."""
        (top, above), (bottom, below) = factored(value.num), factored(value.den)
        number = rational(top / bottom)
        positive = [(self.rational(p).num, k) for p, k in sp.factorrat(abs(number), limit=10_000).items()]
        squares, rest = [], self.rational(sp.sign(number))
        for factor, power in [*above, *((f, -k) for f, k in below)]:
            power = int(power)
            if sign := self._sign(factor):
                positive.append((factor * sign, power))
                rest *= sign ** (power % 2)
            elif self.is_real(factor):
                squares += [(factor, power - power % 2)] if power != 1 else []
                rest *= self.of(factor) ** (power % 2)
            else:
                rest *= self.of(factor) ** power
        return positive, squares, rest

    def _magnitude(self, value: RationalFunction) -> RationalFunction:
        return self.raised(value * value, sp.S.Half) if self._plain(value) else self._modulus_of(value)

    def _plain(self, value: RationalFunction) -> bool:
        return all(self.generators[i].base is None for i in self.degrees(value.num * value.den))

    def _modulus_of(self, value: RationalFunction) -> RationalFunction:
        signs = self._sign(value.num), self._sign(value.den)
        num, den = (
            self.of(p * s) if s else self._modulus(p) for p, s in zip((value.num, value.den), signs, strict=True)
        )
        return num / den

    def _modulus(self, poly: Poly) -> RationalFunction:
        key = (sp.Abs, str(poly))
        if key not in self._atoms:
            square = (self.of(poly) ** 2).num
            self._atoms[key] = self.adjoin(Generator(sp.Abs(self.as_written(poly)), True, True, 2, square, True))
        return self._atoms[key]

    def raised(self, value: RationalFunction, power: sp.Rational) -> RationalFunction:
        """The principal value of a rational power."""
        if power.q == 1 or not value:
            return value ** int(power.p)
        positive, squares, rest = self._factors(value)
        parts = [self._radical(self.of(f), k * power, True) for f, k in positive]
        parts += [self._radical(self._modulus(f), k * power, True) for f, k in squares]
        if (rest + 1).num.is_zero() and power.q == 2:
            parts.append(self._convert(sp.I) ** power.p)
        elif rest - 1:
            parts.append(self._radical(rest, power, self._real))
        return prod(parts, start=self.rational(1))

    def _radical(self, value: RationalFunction, power: sp.Rational, real: bool) -> RationalFunction:
        if power.q > 1 and not value.den.is_one():
            return self._opaque(sp.Pow(value.expression(), sp.Rational(1, power.q))) ** power.p
        return self._refined(value.key, value, lambda q: self.as_written(value.num) ** sp.Rational(1, q), power, real)

    def _refined(
        self, key: Any, whole: RationalFunction, part: Callable[[int], sp.Expr], power: sp.Rational, real: bool
    ) -> RationalFunction:
        """A rational power of `whole`. A new root is taken of the finest so far, so that all stay related."""
        if real and whole.key in self._chains:
            key, whole, part, share = self._chains[whole.key]
            return self._refined(key, whole, part, power / share, real)
        finest, index = self._finest.get(key, (whole, 1))
        if index % power.q:
            finer = lcm(index, power.q)
            finest = self.adjoin(Generator(part(finer), real, real, finer // index, finest.num, True))
            self._finest[key] = (finest, index := finer)
            self._chains[finest.key] = (key, whole, part, finer)
        return finest ** int(power * index)

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> RationalFunction:
        result = self.rational(1)
        terms = _multiples(exponent)
        if signed := base is not sp.E and not as_real(base).is_nonnegative:
            # For an even N, x^(N/2) is a whole power of either sign, and not the positive root of x^N.
            terms = [(term / 2, 2 * multiple) if term.is_even else (term, multiple) for term, multiple in terms]
            if self._real and any(term != 1 and term.is_integer and multiple.q > 1 for term, multiple in terms):
                return self._opaque(sp.Pow(base, exponent))
        for term, multiple in terms:
            if term == 1 and base is not sp.E:
                result *= self._root(base, multiple)
            elif base is sp.E and term.as_coefficient(sp.I) is not None:
                self.expect([sp.cos(angle := multiple * term / sp.I, evaluate=False)])
                cos, sin = self._cos_and_sin(angle)
                result *= cos + self._convert(sp.I) * sin
            else:
                result *= self._exponential(base, term, multiple, signed)
        return result

    def _root(self, base: sp.Expr, power: sp.Rational) -> RationalFunction:
        """A root, with square factors taken out first: once multiplied out and reduced, they may no longer factor."""
        result, rest = self.rational(1), []
        for factor in sp.Mul.make_args(base):
            inner, k = factor.as_base_exp()
            value = self._convert(inner) if k.is_Integer and k.is_even else None
            if value is not None and not self._plain(value) and self.is_real(value.num * value.den):
                result *= self.raised(self._magnitude(value), k * power)
            else:
                rest.append(factor)
        return result * self.raised(self._convert(sp.Mul(*rest)), power)

    def _exponential(self, base: sp.Expr, term: sp.Expr, multiple: sp.Rational, signed: bool) -> RationalFunction:
        key = (sp.Pow, base if base is sp.E else self._convert(base).key, self._convert(term).key)
        # A whole power is real for a negative base too, and then has either sign.
        nonnegative = (self._real and not term.is_integer) or bool(as_real(base**term).is_nonnegative)
        real = self._real or nonnegative
        if key not in self._atoms:
            self._atoms[key] = self.adjoin(Generator(base**term, real, nonnegative))
        positive_roots = real and not (signed and term.is_integer)
        return self._refined(key, self._atoms[key], lambda q: base ** (term / q), multiple, positive_roots)

    def _log(self, argument: sp.Expr) -> RationalFunction:
        positive, squares, rest = self._factors(self._convert(argument))
        parts = [(self.as_written(f), k) for f, k in positive] + [(sp.Abs(self.as_written(f)), k) for f, k in squares]
        total = self.rational(0)
        for inner, multiple in [*parts, (rest.expression(), 1)]:
            base, power = inner.as_base_exp()
            if base is sp.E and as_real(power).is_real:
                total += self._convert(power) * multiple
            elif power.is_Rational and 0 < power < 1:
                total += self._log(base) * (power * multiple)
            elif inner != 1:
                value = sp.log(inner)
                total += (self._opaque(value) if isinstance(value, sp.log) else self._convert(value)) * multiple
        return total

    def _cos_and_sin(self, argument: sp.Expr) -> tuple[RationalFunction, RationalFunction]:
        """The cosine and sine of an angle, by the addition formulas from those of the unit angles."""
        cos, sin = self.rational(1), self.rational(0)
        for angle, multiple in _multiples(argument):
            unit = self._units.get(angle, abs(multiple))
            exact = not isinstance(sp.cos(multiple * angle).as_coeff_Mul()[1], sp.cos | sp.sin)
            if exact or abs(multiple / unit) > _LARGEST_MULTIPLE or not (multiple / unit).is_Integer:
                unit = abs(multiple)
            c, s = self._circle(unit * angle)
            s = s if multiple > 0 else -s
            for _ in range(abs(multiple / unit)):
                cos, sin = cos * c - sin * s, sin * c + cos * s
        return cos, sin

    def _circle(self, angle: sp.Expr) -> tuple[RationalFunction, RationalFunction]:
        cos, sin = sp.cos(angle), sp.sin(angle)
        if not any(isinstance(f.as_coeff_Mul()[1], sp.cos | sp.sin) for f in (cos, sin)):
            return self._convert(cos), self._convert(sin)
        value = self._convert(angle)
        key, real = value.key, self.is_real(value.num * value.den)
        if (sp.cos, key) not in self._atoms:
            c = self._atoms[sp.cos, key] = self.adjoin(Generator(cos, real))
            self._atoms[sp.sin, key] = self.adjoin(Generator(sin, real, degree=2, base=(1 - c * c).num))
        return self._atoms[sp.cos, key], self._atoms[sp.sin, key]


def _multiples(expr: sp.Expr) -> list[tuple[sp.Expr, sp.Rational]]:
    """The expression as a sum of rational multiples of distinct terms."""
    terms = (term.as_coeff_Mul(rational=True) for term in sp.Add.make_args(sp.expand_mul(expr)))
    return [(term, multiple) for multiple, term in terms if multiple]


def vanishes(expr: sp.Expr, signs: Signs | None = None) -> bool:
    """Whether algebra shows the expression to be zero wherever it is finite. False shows nothing."""
    try:
        return expr == 0 or not ExpressionField(signs).convert(expr)
    except (ZeroDivisionError, OutOfTime):
        return False
