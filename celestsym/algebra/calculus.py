"""Derivatives that follow the chain rule through the author's names, and treat every symbol as real."""

from collections.abc import Sequence
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from celestsym.algebra.bridge import SymEngineBridge
from celestsym.algebra.names import Names, in_names, written_out
from celestsym.algebra.real import as_real
from celestsym.errors import Error

_CASES = (sp.Piecewise, sp.Max, sp.Min, sp.Heaviside)


class Calculus:
    """Differentiation through a set of names (`where`). At a function's corner, the result is undefined."""

    def __init__(self, names: Names | None = None) -> None:
        self._names = names or {}
        cased = self._names if any(v.atoms(*_CASES) for v in self._names.values()) else {}
        self._cased_names = {k: v for k, v in cased.items() if written_out(v, cased).has(*_CASES)}
        self._bridge = SymEngineBridge()
        self._rates: dict[tuple[sp.Expr, sp.Symbol], sp.Expr] = {}
        self._symbols: dict[sp.Expr, set[sp.Symbol]] = {}

    def diff(self, expr: sp.Expr, *symbols: sp.Symbol) -> sp.Expr:
        for symbol in symbols:
            expr = self._diff(expr, symbol)
        return expr

    def jacobian(self, exprs: Sequence[sp.Expr], symbols: Sequence[sp.Symbol]) -> sp.ImmutableMatrix:
        return sp.ImmutableMatrix(len(exprs), len(symbols), [self._diff(e, s) for e in exprs for s in symbols])

    def _diff(self, expr: sp.Expr, symbol: sp.Symbol) -> sp.Expr:
        crossed = self._bridge.there(self._by_cases(expr))
        present = crossed.free_symbols
        terms = []
        for part, leaf in list(self._bridge.leaves.items()):
            if leaf in present:
                if (part, symbol) not in self._rates:
                    self._rates[part, symbol] = self._rate(part, symbol)
                if (rate := self._rates[part, symbol]) != 0:
                    terms += [term * rate for term in sp.Add.make_args(self._bridge.back(crossed.diff(leaf)))]
        return sp.Add(*terms)

    def _by_cases(self, expr: sp.Expr) -> sp.Expr:
        """The expression with the cases outside each root, so that √Max(0, u) has the slope 0 and not 0/0."""
        if not (self._cased_names or expr.has(*_CASES)):
            return expr

        def is_steep(part: Any) -> bool:
            steep = (part.is_Pow and not part.exp.is_integer) or isinstance(part, sp.asin | sp.acos | sp.acosh)
            cased = (*_CASES, *self._cased_names)
            # A case under a Sum may depend on its index, and must stay there.
            return bool(steep and part.args[0].has(*cased) and not any(s.has(*cased) for s in part.atoms(sp.Sum)))

        def folded(part: sp.Expr) -> sp.Expr:
            part = written_out(part, self._cased_names).replace(
                lambda e: isinstance(e, _CASES[1:]), lambda e: e.rewrite(sp.Piecewise, deep=False)
            )
            return sp.piecewise_fold(part)

        return expr.replace(is_steep, folded)

    def _depends_on(self, part: sp.Expr) -> set[sp.Symbol]:
        if part not in self._symbols:
            self._symbols[part] = written_out(part, self._names).free_symbols
        return self._symbols[part]

    def _rate(self, part: sp.Expr, symbol: sp.Symbol) -> sp.Expr:
        """The derivative of a part that SymEngine took for a symbol."""
        if part == symbol:
            return sp.S.One
        if symbol not in self._depends_on(part):
            return sp.S.Zero
        if part in self._names:
            return in_names(self._diff(self._names[part], symbol), self._names)
        if isinstance(part, sp.Sum):
            if any(bound.has(symbol) for limit in part.limits for bound in limit[1:]):
                raise Error(f"{symbol} counts the terms of a sum, so nothing can be differentiated by it.")
            return sp.Sum(self._diff(part.function, symbol), *part.limits)
        if isinstance(part, sp.Piecewise):
            return sp.Piecewise(*((self._diff(value, symbol), condition) for value, condition in part.args))
        if isinstance(part, sp.Max | sp.Min | sp.Heaviside):
            return self._diff(part.rewrite(sp.Piecewise), symbol)
        if isinstance(part, sp.sign | sp.floor | sp.ceiling | sp.im):
            return sp.S.Zero
        if isinstance(part, sp.re | sp.conjugate):
            return self._diff(part.args[0], symbol)
        if isinstance(part, sp.Abs):
            return part.args[0] / part * self._diff(part.args[0], symbol)
        if isinstance(part, sp.LambertW):  # SymPy's own form is 0/0 at 0.
            return sp.exp(-part) / (1 + part) * self._diff(part.args[0], symbol)
        if isinstance(part, sp.legendre) and not part.args[0].has(symbol):  # And this one at ±1.
            return sp.gegenbauer(part.args[0] - 1, sp.Rational(3, 2), part.args[1]) * self._diff(part.args[1], symbol)
        if part.is_Pow:
            base, power = part.args
            if base == 0:
                return sp.S.Zero
            return part * (power * self._diff(base, symbol) / base + sp.log(base) * self._diff(power, symbol))
        if isinstance(part, sp.Function) and not isinstance(part, AppliedUndef):
            rates = [(i, self._diff(arg, symbol)) for i, arg in enumerate(part.args, 1)]
            return sp.Add(*(part.fdiff(i) * rate for i, rate in rates if rate != 0))
        return in_names(written_out(part, self._names).diff(symbol), self._names)


def _of_complex(expr: sp.Expr) -> list[sp.Expr]:
    """The moduli, signs and parts of what may not be real. `Calculus` would differentiate them as if it were."""

    def may_be_complex(u: sp.Expr) -> bool:
        leaves_reals = u.has(sp.I, sp.log, sp.asin, sp.acos, sp.acosh, sp.atanh)
        return (leaves_reals or any(not p.exp.is_integer for p in u.atoms(sp.Pow))) and not as_real(u).is_real

    return [call for call in expr.atoms(sp.Abs, sp.sign, sp.re, sp.im, sp.conjugate) if may_be_complex(call.args[0])]


def with_complex_signs(expr: sp.Expr) -> sp.Expr:
    """The expression with u/|u| for each sign(u) under a `Derivative`, unless u is real and the sign constant."""

    def rewritten(slope: sp.Derivative) -> sp.Expr:
        signs = (call for call in _of_complex(slope) if isinstance(call, sp.sign))
        return slope.xreplace({call: call.args[0] / sp.Abs(call.args[0], evaluate=False) for call in signs})

    return expr.replace(lambda part: isinstance(part, sp.Derivative), rewritten) if expr.has(sp.Derivative) else expr


def with_derivatives_taken(expr: sp.Expr) -> sp.Expr:
    """The expression with each unevaluated `Derivative` worked out, unless it is of an unspecified function."""

    def is_plain(part: Any) -> bool:
        if not isinstance(part, sp.Derivative) or part.has(AppliedUndef) or _of_complex(part):
            return False
        return all(symbol.is_Symbol and count.is_Integer for symbol, count in part.variable_count)

    return expr.replace(is_plain, lambda part: Calculus().diff(part.expr, *part.variables))
