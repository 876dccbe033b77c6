"""Hamiltonian systems."""

from collections.abc import Sequence
from typing import Any, Self

import sympy as sp

from celestsym.algebra.exact import scalar
from celestsym.algebra.matrices import determinant, inverse, symplectic_form
from celestsym.algebra.names import written_out
from celestsym.errors import Error
from celestsym.limits import limited
from celestsym.models.inputs import read_symbols, resolve
from celestsym.models.mechanical import Mechanical
from celestsym.proof.check import check
from celestsym.proof.domain import Domain
from celestsym.proof.verdict import Verdict
from celestsym.roots.closed import closed_forms


class Hamiltonian(Mechanical):
    """q′ = ∂H/∂p, p′ = −∂H/∂q."""

    def __init__(
        self, H: Any, q: Any, p: Any, *, where: Any = None, given: Any = (), t: Any = None, period: Any = None
    ) -> None:
        q = read_symbols(q, "q")
        self.p = read_symbols(p, "p", len(q))
        self.canonical: Verdict | None = None
        """After `transform`: the verdict on the change's keeping the symplectic form."""
        super().__init__([scalar(H, "H")], q, q + self.p, where=where, given=given, t=t, period=period)

    def _rebuilt(self, sources: Sequence[sp.Expr], **context: Any) -> Self:
        return type(self)(sources[0], self.q, self.p, **context)

    def _derive(self) -> dict[str, Any]:
        (H,), diff = self._sources, self._calculus.diff
        field = (*(diff(H, p) for p in self.p), *(-diff(H, q) for q in self.q))
        form = self._quadratic(H, self.p)
        rest = self._at_rest(form, field[: len(self.p)])
        whole = {
            "field": field,
            "balance": field,
            "labels": tuple(f"{s}′" for s in self.state),
            "rest": {},
            "energy": H,
        }
        if rest is None:
            return whole
        potential = self._put(H, rest)
        if any(value != 0 for value in rest.values()) and form is not None:
            # The terms without momenta keep the author's shape.
            still = self._put(H, dict.fromkeys(self.p, sp.S.Zero))
            potential = still + self._domain.tidy(form[1].dot(list(rest.values())) / 2)
        # Where the kinetic energy degenerates, other momenta are at rest too, so a search must take in the whole state.
        volume = sp.S.One if form is None else self._domain.tidy(determinant(form[0]))
        moving = [f for f in sp.Mul.make_args(volume) if written_out(f, self._names).has(*self.q)]
        if not all(self._domain.excludes(sp.Eq(f, 0, evaluate=False)) for f in moving):
            return whole | {"potential": potential, "usual_rest": rest}
        return {
            "field": field,
            "balance": tuple(diff(potential, q) for q in self.q),
            "labels": tuple(f"∂V/∂{q}" for q in self.q),
            "rest": rest,
            "potential": potential,
            "energy": H,
            "natural": form is not None and form[1].is_zero_matrix is True,
        }

    def _at_rest(self, form: Any, velocities: Sequence[sp.Expr]) -> dict[sp.Symbol, sp.Expr] | None:
        """The momenta at which no coordinate moves, if there is one such set."""
        if form is not None:
            if self._domain.tidy(determinant(form[0])) == 0:
                return None
            return dict(zip(self.p, self._domain.tidy(-inverse(form[0]) * form[1]), strict=True))
        written = [written_out(v, self._names) for v in velocities]
        if any(f.has(*self.p) for v in written for f in v.atoms(sp.sin, sp.cos, sp.tan)):
            return None
        solved, unsolved = closed_forms(written, self.p, Domain(self._domain.conditions), 3)
        if unsolved or len(solved) != 1 or not all(p in solved[0].point for p in self.p):
            return None
        return {p: solved[0].point[p] for p in self.p} if self._domain.implies(solved[0].domain.condition()) else None

    @limited("The reduction")
    def reduce(self, coordinate: Any, momentum: Any = None) -> "Hamiltonian":
        """Remove a cyclic coordinate. Its momentum becomes the parameter `momentum`, or stays under its own symbol."""
        angle = resolve(coordinate, self.q, "coordinate")
        index, (H,) = self.q.index(angle), self._sources
        torque = self._calculus.diff(H, angle)
        if not self._domain.vanishes(torque):
            raise Error(f"{angle} is not cyclic: ∂H/∂{angle} = {self._domain.tidy(torque)}. Only a cyclic one can go.")
        q, p = (symbols[:index] + symbols[index + 1 :] for symbols in (self.q, self.p))
        value = self.p[index] if momentum is None else scalar(momentum, "The momentum")
        if not q or value.has(*q, *p, angle):
            raise Error("A reduction needs another coordinate to keep, and a momentum that is a constant.")
        if written_out(H, self._names).has(angle):
            H = self._domain.tidy(self._put(H, {angle: angle}))
        if H.has(angle):
            raise Error(f"H does not depend on {angle}, but it cannot be written without it. Simplify H by hand.")
        context = self._context({self.p[index]: value})
        context["where"] = {k: v for k, v in context["where"].items() if not written_out(k, self._names).has(angle)}
        context["given"] = [c for c in context["given"] if not written_out(c, self._names).has(angle)]
        reduced = Hamiltonian(H.xreplace({self.p[index]: value}), q, p, **context)
        reduced._cyclic = (*self._cyclic, angle)
        return reduced

    @limited("The transformation")
    def transform(self, change: Any, *, q: Any, p: Any, given: Any = ()) -> "Hamiltonian":
        """The model in new coordinates `q`, given the old ones in terms of them. The momenta `p` are derived.

        The result's `substitution` gives the old state, and its `canonical` is the verdict on the symplectic form.
        """
        change, jacobian, domain = self._point_change(change, q, given)
        q, p = read_symbols(q, "q"), read_symbols(p, "p", len(self.q))
        momenta = domain.tidy(inverse(jacobian).T) * sp.Matrix(p)
        change = {s: change.get(s, s) for s in self.q} | dict(zip(self.p, momenta, strict=True))
        context, domain = self._moved(change, domain)
        (H,) = self._sources
        still = self._put(H, dict.fromkeys(self.p, sp.S.Zero))
        parts = [H] if still.has(sp.nan, sp.zoo) else [H - still, *sp.Add.make_args(still)]
        model = Hamiltonian(sp.Add(*(domain.tidy(part.xreplace(change)) for part in parts)), q, p, **context)
        tangent = self._calculus.jacobian(list(change.values()), q + p)
        form = symplectic_form(len(q))
        model.substitution, model.canonical = change, check(tangent.T * form * tangent, form, domain.conditions)
        return self._child(model)
