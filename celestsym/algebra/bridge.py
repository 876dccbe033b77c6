"""Conversion of expressions to SymEngine and back.

Its own round trip drops assumptions, merges symbols of one name and refuses some functions. So symbols cross by
position, and what it cannot take crosses as a symbol too.
"""

from typing import Any

import symengine as se
import sympy as sp

_SMOOTH = {
    getattr(sp, name): getattr(se, name)
    for name in ("sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh", "exp", "log")
}


class SymEngineBridge:
    """Converts expressions both ways. `leaves` maps each SymPy part that SymEngine sees as a symbol to that symbol."""

    def __init__(self) -> None:
        self.leaves: dict[sp.Expr, Any] = {}
        self._there: dict[sp.Expr, Any] = {}
        self._back: dict[Any, sp.Expr] = {}

    def there(self, expr: sp.Expr) -> Any:
        if expr not in self._there:
            self._there[expr] = self._cross(expr)
        return self._there[expr]

    def _cross(self, expr: sp.Expr) -> Any:
        if expr.is_Rational:
            return se.Rational(expr.p, expr.q)
        if expr.free_symbols:
            if expr.is_Add or expr.is_Mul:
                return (se.Add if expr.is_Add else se.Mul)(*map(self.there, expr.args))
            # SymEngine merges a power of a product or of a power as if all were positive.
            if expr.is_Pow and (expr.exp.is_Integer or expr.base.is_Add or expr.base.is_Symbol):
                return se.Pow(*map(self.there, expr.args))
            if expr.func in _SMOOTH:
                return _SMOOTH[expr.func](self.there(expr.args[0]))
        leaf = self.leaves[expr] = se.Symbol(f"s{len(self.leaves)}")
        self._back[leaf] = expr
        return leaf

    def back(self, expr: Any) -> sp.Expr:
        if expr not in self._back:
            self._back[expr] = self._return(expr)
        return self._back[expr]

    def _return(self, expr: Any) -> sp.Expr:
        if not expr.free_symbols:
            return sp.sympify(expr, strict=True)
        parts = [self.back(arg) for arg in expr.args]
        return getattr(sp, type(expr).__name__)(*parts)
