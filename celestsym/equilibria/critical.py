"""`critical`: the values of a parameter at which an equilibrium changes its stability, or is in resonance."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import sympy as sp

from celestsym.algebra.arguments import resolve
from celestsym.algebra.matrices import Coefficients
from celestsym.algebra.names import written_out
from celestsym.algebra.order import Order
from celestsym.errors import Error
from celestsym.normalform.moduli import vieta
from celestsym.proof.domain import Domain, substituted
from celestsym.series.expansion import Expansion
from celestsym.series.newton import SeriesRoot
from celestsym.stability.critical import changes, resonances
from celestsym.stability.verdict import Linearisation


@dataclass(frozen=True)
class ParameterFamily:
    """An equilibrium whose linearisation depends on parameters, with all names written out.

    An exact one has an `order` without symbols. For a series, `matrices` are the unperturbed ones.
    """

    domain: Domain
    q: Sequence[sp.Symbol]
    order: Order
    coefficients: Coefficients
    matrices: Sequence[sp.ImmutableMatrix]
    """The Jacobian, and the Hessian of a conserved energy if there is one."""
    tests: Callable[[], list[sp.Expr]]
    """Gives the expressions that are all positive where it is linearly stable."""


def critical_values(family: ParameterFamily, param: Any, resonance: tuple[int, ...] | None) -> list[sp.Expr]:
    """The values where the small symbols vanish are found in closed form. Newton's method then gives their series."""
    small, conditions = family.order.symbols, family.domain.conditions
    known = [s for s in family.domain.symbols([*family.coefficients, family.matrices[0]]) if s not in small]
    param = resolve(param, known, "parameter, other than a small one," if small else "parameter")
    implicit = [s for s in family.q if s != param and any(isinstance(c, sp.Eq) and c.has(s) for c in conditions)]
    if implicit and small:
        raise Error("The unperturbed point is implicit, so its critical values are too. Use continuation().")
    nil = dict.fromkeys(small, sp.S.Zero)
    domain = Domain([substituted(c, nil) if c.has(param) else c for c in conditions])
    if resonance is None:
        tests = family.tests()
        crossings = changes([test.xreplace(nil) for test in tests], param, implicit, domain)
        found = [([tests[crossing.cause[0]]], crossing.point) for crossing in crossings]
    else:
        jacobian, energy = [*family.matrices, None][:2]
        found = []
        for crossing in resonances(Linearisation(jacobian, energy, domain.tidy), resonance, param, implicit, domain):
            moduli = list(crossing.point)[-len(resonance) :]
            tie = sp.Add(*(k * sign * w for k, sign, w in zip(resonance, crossing.cause, moduli, strict=True)))
            found.append(([tie, *vieta(family.coefficients[::2], [w**2 for w in moduli])], crossing.point))
    if not small:
        return [point[param] for _, point in found]
    names = {k: v for k, v in family.domain.names.items() if not written_out(k, family.domain.names).has(param)}
    values = []
    for equations, point in found:
        expansion = Expansion(family.order, domain.sign, names)
        root = SeriesRoot(equations, point, expansion, domain, trusted=True)
        values.append(expansion.expression(root.through(family.order.total)[param]))
    return values
