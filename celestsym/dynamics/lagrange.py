"""Lagrange's equations, for a Lagrangian with forces and for a potential in a rotating frame."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

import sympy as sp

from celestsym.algebra.arguments import comma_join, resolve
from celestsym.algebra.calculus import Calculus
from celestsym.algebra.collect import collected
from celestsym.algebra.matrices import determinant, inverse
from celestsym.algebra.names import written_out
from celestsym.algebra.order import Order
from celestsym.dynamics.coordinates import changed, point_change, quadratic_form, shortest
from celestsym.dynamics.hamilton import hamiltonian_motion
from celestsym.dynamics.system import Motion, Substitution, System
from celestsym.errors import Error
from celestsym.roots.series import series_root
from celestsym.series.expansion import Expansion
from celestsym.series.puiseux import Series


def accelerations(
    L: sp.Expr,
    q: Sequence[sp.Symbol],
    v: Sequence[sp.Symbol],
    time: sp.Symbol | None,
    calculus: Calculus,
    tidy: Callable[[Any], Any],
    forces: Sequence[sp.Expr] = (),
    potential: sp.Expr = sp.S.Zero,
) -> sp.Matrix | None:
    """Lagrange's equations solved for v′, or None if ∂²L/∂v² is singular.

    The gradient of `potential`, which is part of −L, is not tidied, and so keeps the author's shape.
    """
    diff, momenta = calculus.diff, [calculus.diff(L, s) for s in v]
    mass = tidy(calculus.jacobian(momenta, v))
    if tidy(determinant(mass)) == 0:
        return None
    drives = []
    for s, p, force in zip(q, momenta, forces or [0] * len(q), strict=True):
        inertial = diff(L + potential, s) - sp.Add(*(diff(p, x) * rate for x, rate in zip(q, v, strict=True)))
        drives.append(tidy(inertial) - diff(potential, s) + force - (diff(p, time) if time else 0))
    return tidy(inverse(mass)) * sp.Matrix(drives)


def lagrangian(system: System) -> tuple[sp.Expr, tuple[sp.Expr, ...]]:
    """L and the generalised forces of a system whose state holds velocities."""
    if system.derive is lagrangian_motion:
        return system.expressions[0], system.expressions[1:]
    (V, rotation), q, v = system.expressions, system.q, system.state[len(system.q) :]
    coriolis = rotation * (q[0] * v[1] - q[1] * v[0]) if rotation != 0 else 0
    return sp.Add(*(s**2 for s in v)) / 2 + coriolis - V, ()


def potential_motion(system: System) -> Motion:
    """The motion of a system whose expressions are V and the frame's rate of rotation."""
    (V, rotation), q, v, time = system.expressions, system.q, system.state[len(system.q) :], system.time_symbol
    diff, zero = system.calculus.diff, sp.S.Zero
    slopes = tuple(diff(V, s) for s in q)

    def turned(rate: sp.Expr, vector: Sequence[sp.Expr]) -> list[sp.Expr]:
        """The cross product of a rate about the third axis with the vector."""
        return [-(rate * vector[1]), rate * vector[0], *[zero] * (len(q) - 2)] if rate != 0 else [zero] * len(q)

    coriolis, euler = turned(-2 * rotation, v), turned(diff(rotation, time) if time else zero, q)
    coriolis = coriolis if rotation.is_Rational else list(map(system.domain.tidy, coriolis))
    return Motion(
        (*v, *(c - slope - e for c, slope, e in zip(coriolis, slopes, euler, strict=True))),
        tuple(map(sp.Add, slopes, euler)),
        tuple(f"∂V/∂{s}" for s in q),
        dict.fromkeys(v, zero),
        V,
        sp.Add(*(s**2 for s in v)) / 2 + V,
        (zero,) * len(q),
        momenta=tuple(map(sp.Add, v, turned(rotation, q))),
        natural=all(c == 0 for c in coriolis),
    )


def lagrangian_motion(system: System) -> Motion:
    """The motion of a system whose expressions are L and its forces, if any."""
    (L, forces), q, v, time = lagrangian(system), system.q, system.state[len(system.q) :], system.time_symbol
    diff, tidy = system.calculus.diff, system.domain.tidy
    momenta, forces, rest = tuple(diff(L, s) for s in v), forces or (sp.S.Zero,) * len(q), dict.fromkeys(v, sp.S.Zero)
    potential = -system.put(L, rest)
    if (rates := accelerations(L, q, v, time, system.calculus, tidy, forces, potential)) is None:
        raise Error("The Lagrangian is degenerate: ∂²L/∂v² is singular. Check that v lists its velocities.")
    outer = (system.put(force - (diff(p, time) if time else 0), rest) for p, force in zip(momenta, forces, strict=True))
    form = quadratic_form(system, L, v)
    kinetic = sp.Add(*(p * s for p, s in zip(momenta, v, strict=True))) - (L + potential)
    return Motion(
        (*v, *rates),
        tuple(diff(potential, s) - force for s, force in zip(q, outer, strict=True)),
        tuple(f"∂V/∂{s}" + (" − force" if force != 0 else "") for s, force in zip(q, forces, strict=True)),
        rest,
        potential,
        tidy(kinetic) + potential,
        forces,
        momenta=momenta,
        natural=form is not None and form[1].is_zero_matrix is True,
    )


def legendre(system: System, p: tuple[sp.Symbol, ...], order: Order | None = None) -> System:
    """The Hamiltonian system, with the momenta `p`: exact, or as a series."""
    (L, forces), v = lagrangian(system), system.state[len(p) :]
    if any(force != 0 for force in forces):
        raise Error("A model with forces has no Hamiltonian. Leave the forces out, or keep the Lagrangian.")
    if order is not None:
        H, velocities = _legendre_series(system, L, v, p, order)
        return replace(system, derive=hamiltonian_motion).redefined(
            [H], system.q, system.q + p, **system.context(velocities)
        )
    form, potential = quadratic_form(system, L, v), system.motion.potential
    if form is None:
        raise Error("The Lagrangian is not quadratic in the velocities. Give order=, for the transform as a series.")
    shifted = sp.Matrix(p) - form[1]
    velocities = system.domain.tidy(inverse(form[0])) * shifted
    H, context = shortest(system, shifted.dot(velocities) / 2), system.context(dict(zip(v, velocities, strict=True)))
    return replace(system, derive=hamiltonian_motion).redefined([H + potential], system.q, system.q + p, **context)


def _legendre_series(
    system: System, L: sp.Expr, v: Sequence[sp.Symbol], p: Sequence[sp.Symbol], order: Order
) -> tuple[sp.Expr, Substitution]:
    """The Hamiltonian and the velocities, as series from the root of p = ∂L/∂v."""
    for symbol in order.symbols:
        resolve(symbol, system.parameters, "parameter")
    expansion = Expansion(order, system.domain.sign, system.names, v)
    equations = [system.calculus.diff(L, speed) - momentum for speed, momentum in zip(v, p, strict=True)]
    limits = expansion.series(equations, upto=Fraction(0))
    roots = (
        sp.solve(list(map(expansion.expression, limits)), v, dict=True) if all(x.lowest >= 0 for x in limits) else []
    )
    if len(roots) != 1 or len(roots[0]) != len(v):
        raise Error(f"Where {comma_join(order.symbols)} vanish, p = ∂L/∂v must have one solution for the velocities.")
    steady = [c for c in system.given if not written_out(c, system.names).has(*v)]
    velocities = series_root(equations, roots[0], order, where=system.names, given=steady)  # type: ignore[arg-type]
    at = partial(_as_series, expansion, velocities)
    (energy,) = expansion.series([sp.Add(*map(sp.Mul, p, v)) - L], at)
    parts = (collected(part, list(p)) for part in expansion.terms(energy).values())
    terms = (sp.Add(*(m * shortest(system, c) for m, c in part.items())) for part in parts)
    return sp.Add(*map(sp.Mul, expansion.terms(energy), terms)), velocities


def _as_series(expansion: Expansion, values: Substitution, upto: Fraction) -> dict[sp.Symbol, Series]:
    return dict(zip(values, expansion.series(list(values.values()), upto=upto), strict=True))


def transformed(
    system: System, change: Any, q: tuple[sp.Symbol, ...], v: tuple[sp.Symbol, ...], given: Any
) -> tuple[System, Substitution]:
    """The system after a point transformation, and the old state in the new."""
    change, jacobian, domain = point_change(system, change, q, given)
    drift = sp.Matrix(
        [system.calculus.diff(x, system.time_symbol) if system.time_symbol else 0 for x in change.values()]
    )
    change |= dict(zip(system.state[len(q) :], jacobian * sp.Matrix(v) + drift, strict=True))
    L, context, domain = changed(system, change, domain)
    forces = system.expressions[1:] and domain.tidy(jacobian.T * sp.Matrix(system.expressions[1:]).xreplace(change))
    return system.redefined([L, *forces], q, q + v, **context), change
