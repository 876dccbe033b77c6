"""Equations of vectors, in three components. A letter that is not bold is a scalar."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import sympy as sp

from celestsym.algebra.calculus import Calculus
from celestsym.algebra.real import sorted_symbols
from celestsym.errors import Error
from celestsym.referee import cues
from celestsym.referee.claims import Claim, is_name, unknowns
from celestsym.referee.compare import fraction_equal, settled
from celestsym.referee.context import Context, without_dot
from celestsym.referee.findings import Ruling, cleaned
from celestsym.tex.forms import NABLA, NORM, Cross, Dot, Gradient, Norm, Vector, has_vectors

_AXES = {
    name.format(axis): k
    for names, axes in ((("{}hat", "e_{}", "ehat_{}"), "xyz"), (("{}hat",), "ijk"), (("e_{}", "ehat_{}"), "123"))
    for name in names
    for k, axis in enumerate(axes)
}
_PLACE = sp.symbols("x y z", real=True)
_SLIP = re.compile(r"[-+]|(?<![\d.])\d(?![\d.])")
_MOST_SLIPS = 60


def _parts(name: str) -> sp.Matrix:
    return sp.Matrix([sp.Symbol(f"{name}^[{k}]", real=True) for k in (1, 2, 3)])


def _length(vector: sp.Matrix) -> sp.Expr:
    return sp.sqrt(vector.dot(vector))


@dataclass
class VectorJudge:
    """Judges equations of vectors. Its definitions, which are in components, are kept apart from the scalars'."""

    context: Context
    definitions: dict[str, tuple[tuple[sp.Symbol, ...], sp.Expr]] = field(default_factory=dict)
    names: set[str] = field(default_factory=set)

    def forget(self, name: sp.Symbol) -> None:
        for part in _parts(name.name) if isinstance(name, Vector) else [name]:
            self.definitions.pop(part.name, None)

    def judge(self, claim: Claim, text: str, read: Callable[[str], Any]) -> Ruling:
        """The ruling on an equation of vectors. `text` is the LaTeX of its right side, and `read` parses it."""
        sides = [side for side in (claim.left, claim.right) if isinstance(side, sp.Basic)]
        self.names |= {vector.name for side in sides for vector in side.atoms(Vector)}
        named = isinstance(claim.left, sp.Symbol) and not claim.chained and not claim.right.has(claim.left)
        try:
            if (found := self._holds(claim.left, claim.right)) is not None:
                return found
            if not claim.approximate and (found := self._slip(claim, text, read)) is not None:
                return found
            if named:
                self._define(claim)
        except Error as error:
            if not named:
                return Ruling("not checked", str(error))
            self.forget(claim.left)
        if named and not isinstance(claim.left, Vector):
            self.context.definitions.pop(claim.left.name, None)
        if named:
            return Ruling("definition")
        return Ruling("not checked", "it holds vectors, and does not follow from the definitions alone")

    def _define(self, claim: Claim) -> None:
        self.forget(claim.left)
        space = self._space(plain=True)
        targets = list(_parts(claim.left.name)) if isinstance(claim.left, Vector) else [claim.left]
        values = _entries(space.written(claim.right), len(targets))
        if not claim.approximate and not any(space.context.expand(value).has(*targets) for value in values):
            self.definitions |= {target.name: ((), value) for target, value in zip(targets, values, strict=True)}

    def _space(self, plain: bool) -> "_Components":
        """The context for writing vectors in components. Unless `plain`, r is the length of the vector r."""
        definitions = self.definitions | self.context.definitions
        moving = {part for name in self.names for part in _parts(name)}
        moving |= {lower for part in moving if (lower := without_dot(part)) is not None}
        context = replace(self.context, definitions=definitions, moving=self.context.moving | moving)
        for name in sorted(self.names):
            parts = _parts(name)
            length = (), _length(parts)
            definitions.setdefault(NORM + name, length)
            if not plain and "dot" not in name and name not in definitions:
                with suppress(Error):
                    if not any(context.expand(part).has(sp.Symbol(name, real=True)) for part in parts):
                        definitions[name] = length
        return _Components(context)

    def _pairs(self, left: Any, right: Any, plain: bool) -> list[tuple[sp.Expr, sp.Expr]]:
        space = self._space(plain)
        a, b = space.written(left), space.written(right)
        count = 3 if a.is_Matrix or b.is_Matrix else 1
        first, second = ([space.context.expand(entry) for entry in _entries(side, count)] for side in (a, b))
        return list(zip(first, second, strict=True))

    def _holds(self, left: Any, right: Any) -> Ruling | None:
        for plain in (True, False):
            pairs = self._pairs(left, right, plain)
            if all(fraction_equal(a, b, self.context.margins) == 1 for a, b in pairs):
                return self._confirmed(pairs, plain)
        return None

    def _confirmed(self, pairs: list[tuple[sp.Expr, sp.Expr]], plain: bool) -> Ruling | None:
        flips = [{s: -s for s in sorted_symbols([a, b])[k::2] if not s.is_Dummy} for a, b in pairs[:1] for k in (0, 1)]
        signed = ((a.xreplace(flip), b.xreplace(flip)) for a, b in pairs for flip in flips)
        if any(fraction_equal(a, b, self.context.margins) not in (1, None) for a, b in signed):
            return None
        verdicts = [settled(b, a) for a, b in pairs]
        status = "proved" if all(verdict.status == "proved" for verdict in verdicts) else "agrees"
        return Ruling(status, "in three components" + ", a plain letter being its vector's length" * (not plain))

    def _slip(self, claim: Claim, text: str, read: Callable[[str], Any]) -> Ruling | None:
        """Refute a calculation if one sign or digit would put it right. Vectors leave too much unsaid for more."""
        left = claim.left
        if not isinstance(left, sp.Expr) or left.is_Matrix:
            return None
        premise = cues.DEFINES if is_name(left) else cues.CONDITION
        own = _parts(left.name)[0] if isinstance(left, Vector) else left
        restated = is_name(own) and own.name in self.definitions | self.context.definitions  # It may be another case.
        worked = claim.chained or claim.explicit or not (restated or premise.search(claim.prose))
        if not worked or left == 0 or claim.right == 0 or (cues.SPECIAL.search(claim.prose) and not claim.explicit):
            return None
        for mended, hint in _mended(text):
            with suppress(Error):
                right = read(mended)
                if right == left or unknowns(right) != unknowns(claim.right) or not self._holds(left, right):
                    continue
                pairs = self._pairs(left, claim.right, plain=False)
                if any(fraction_equal(a, b, self.context.margins) == 0 for a, b in pairs):
                    shown = cleaned(mended)
                    reason = "the sides differ for vectors in general"
                    return Ruling("refuted", reason, shown, hint, corrected=f"{claim.subject} {shown}")
        return None


def _mended(text: str) -> Iterator[tuple[str, str]]:
    """The text with one sign or one digit changed, and what that says was wrong."""
    if not text.lstrip(" &\n").startswith("-"):
        yield "- " + text.lstrip(" &\n"), "the first term has the wrong sign"
    for slip in list(_SLIP.finditer(text))[:_MOST_SLIPS]:
        before, after = text[: slip.start()], text[slip.end() :]
        place = " ".join(after.replace("&", " ").split())[:24]
        if slip[0] in "+-":
            sign = "-" if slip[0] == "+" else "+" * bool(before.strip(" &\n"))
            yield before + sign + after, f"the sign before {place} is wrong"
        elif not before.rstrip(" {").endswith("_"):
            for digit in (d for d in (int(slip[0]) - 1, int(slip[0]) + 1) if 0 < d < 10):
                yield f"{before}{digit}{after}", f"a {slip[0]} should be {digit}"


def _entries(value: Any, count: int) -> list[sp.Expr]:
    if value == 0:
        return [sp.S.Zero] * count
    if (3 if value.is_Matrix else 1) != count:
        raise Error("a vector stands where a scalar should, or the reverse")
    return list(value) if value.is_Matrix else [value]


@dataclass
class _Components:
    """Writes vector expressions in three Cartesian components."""

    context: Context

    def written(self, expr: Any) -> Any:
        """The expression in components: a scalar, or a column of three."""
        if isinstance(expr, sp.MatrixBase | sp.Tuple):
            flat = list(expr)
            if len(flat) not in (2, 3) or not all(isinstance(x, sp.Expr) for x in flat):
                raise Error("it holds a matrix or a list that is no vector in space")
            return sp.Matrix([*map(self._scalar, flat), 0][:3])
        if not isinstance(expr, sp.Expr):
            raise Error("it is no equation")
        if not has_vectors(expr):
            return expr
        if isinstance(expr, Vector):
            return self._named(expr)
        if isinstance(expr, Dot | Cross):
            return self._product(expr)
        if isinstance(expr, Norm):
            return _length(self._vector(expr.args[0]))
        if isinstance(expr, Gradient):
            return self._gradient(self._scalar(expr.args[0]))
        if isinstance(expr, sp.Derivative):
            return self._derivative(expr)
        if expr.is_Pow and not expr.base.is_commutative and expr.exp.is_even and expr.exp.is_positive:
            return (vector := self._vector(expr.base)).dot(vector) ** (expr.exp / 2)
        if not (expr.is_Add or expr.is_Mul):
            if not (expr.is_Pow or expr.is_Function):
                raise Error("it holds an operation that is not worked out for vectors")
            return expr.func(*map(self._scalar, expr.args))
        values = [self.written(arg) for arg in expr.args]
        columns = [value for value in values if value.is_Matrix]
        if not columns:
            return expr.func(*values)
        if len(columns) != (len(values) if expr.is_Add else 1):
            raise Error("it holds matrix algebra, or adds a vector to a scalar")
        return sum(columns[1:], columns[0]) * sp.Mul(*(value for value in values if not value.is_Matrix))

    def _scalar(self, expr: sp.Expr) -> sp.Expr:
        return _entries(self.written(expr), 1)[0]

    def _vector(self, expr: sp.Expr) -> sp.Matrix:
        return sp.Matrix(_entries(self.written(expr), 3))

    def _named(self, vector: Vector) -> sp.Matrix:
        """A named vector's components. A hat marks a unit vector: an axis, or the direction of that vector."""
        if vector == NABLA:
            raise Error("it holds ∇ as an operator of its own")
        parts = _parts(vector.name)
        if parts[0].name in self.context.definitions:
            return parts
        if vector.name in _AXES:
            return sp.eye(3)[:, _AXES[vector.name]]
        if re.fullmatch(r"[^_^]+hat([_^].*)?", vector.name):
            along = _parts(vector.name.replace("hat", "", 1))
            return along / _length(along)
        return parts

    def _product(self, expr: sp.Expr) -> Any:
        if expr.args[0] != NABLA:
            a, b = map(self._vector, expr.args)
            return a.dot(b) if isinstance(expr, Dot) else a.cross(b)
        field, place = self._field(self._vector(expr.args[1]))
        slopes = Calculus().jacobian(list(field), place)
        curl = [slopes[(k + 2) % 3, (k + 1) % 3] - slopes[(k + 1) % 3, (k + 2) % 3] for k in range(3)]
        return slopes.trace() if isinstance(expr, Dot) else sp.Matrix(curl)

    def _gradient(self, value: sp.Expr) -> sp.Matrix:
        field, place = self._field(sp.Matrix([value]))
        return Calculus().jacobian(list(field), place).T

    def _field(self, value: sp.Matrix) -> tuple[sp.Matrix, list[sp.Symbol]]:
        """The field with the definitions put in, and the coordinates that it is written in."""
        value = value.applyfunc(self.context.expand)
        places = [place for place in (list(_parts("r")), list(_parts("x")), list(_PLACE)) if value.has(*place)]
        if len(places) != 1:
            raise Error("∇ acts on a field that is not written out")
        return value, places[0]

    def _derivative(self, expr: sp.Derivative) -> Any:
        value = self.written(expr.expr)
        for by in expr.variables:
            if isinstance(by, Vector):
                expanded = self.context.expand(_entries(value, 1)[0])
                parts = [self.context.expand(part) for part in _parts(by.name)]
                if not (all(part.is_Symbol for part in parts) and expanded.has(*parts)):
                    raise Error("it differentiates a function that is not written out")
                value = Calculus().jacobian([expanded], parts).T
            elif value.is_Matrix:
                value = sp.Matrix([sp.Derivative(entry, by) if entry != 0 else entry for entry in value])
            else:
                value = sp.Derivative(value, by)
        return value
