"""Equilibria in symbols and exact numbers."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any

import sympy as sp

from celestsym.algebra.matrices import leading_minors
from celestsym.algebra.names import written_out
from celestsym.algebra.real import corners
from celestsym.algebra.tower import vanishes
from celestsym.errors import Error, NotAnEquilibrium, OutOfTime
from celestsym.limits import limited, step_limit, stretched
from celestsym.models.canonical import canonical
from celestsym.models.equations import Equations
from celestsym.models.equilibrium import Equilibrium
from celestsym.models.inputs import listed, resolve
from celestsym.models.site import Site
from celestsym.normalform.exact import ExactSetting
from celestsym.normalform.numeric import NumericSetting
from celestsym.normalform.setting import Setting
from celestsym.program.balls import ball, precision
from celestsym.program.series import NoSeries
from celestsym.proof.domain import Domain
from celestsym.proof.identity import Identity
from celestsym.proof.sampling import Sampler
from celestsym.stability.critical import changes, resonances
from celestsym.stability.degenerate import Germ, flat_degree, of_flow, of_potential
from celestsym.stability.kinds import kind
from celestsym.stability.linear import positive
from celestsym.stability.spectrum import exact_roots
from celestsym.stability.verdict import Linearisation, Stability, judge

_SECONDS = 20
_EXAMPLES = 8


def at(equations: Equations, values: dict[sp.Symbol, sp.Expr], given: Sequence[Any]) -> "ExactEquilibrium":
    site = Site(equations, values, given)
    if equations.time is not None and any(site.put(symbol).has(equations.time) for symbol in equations.unknowns):
        raise Error(
            f"An equilibrium does not move, and this point depends on {equations.time}. Shift the coordinates first."
        )
    tests = list(zip(equations.labels, equations.balance, strict=True))
    tests += [(f"{s} − ({rest})", s - rest) for s, rest in equations.rest.items() if s in values]
    certified = True
    for label, expr in tests:
        residual = site.put(expr)
        with step_limit(_SECONDS, f"Showing that {label} vanishes"):
            if site.domain.vanishes(residual):
                continue
            identity = Identity(written_out(residual, site.domain.names), sp.S.Zero, site.domain)
            verdict = identity.decide(stretched(_SECONDS / 2))
        if not verdict:
            raise _not_one(site, label, site.tidy(residual), verdict.status == "refuted")
        certified &= verdict.status == "proved"
    return ExactEquilibrium(site, certified)


def _not_one(site: Site, label: str, residual: sp.Expr, refuted: bool) -> NotAnEquilibrium:
    left = [s for s in site.equations.unknowns if written_out(residual, site.domain.names).has(s)]
    if residual.is_number:
        shown, advice = sp.N(residual, 6), "If the point is approximate, use near()."
    else:
        shown = residual
        advice = f"Give {listed(left)}, or solve" if left else "Correct the point, or solve"
        advice += " for a parameter in at({…}), or put the equation in given."
    fact = "does not vanish" if refuted else "is not shown to vanish"
    return NotAnEquilibrium(f"at {site.text}, {label} = {str(shown)[:400]} {fact}.\n{advice}", residual)


class ExactEquilibrium(Equilibrium):
    def __init__(self, site: Site, certified: bool) -> None:
        super().__init__(site.equations, certified)
        self._site, self._domain = site, site.domain
        self._matrices: dict[str, sp.ImmutableMatrix] = {}

    @property
    def point(self) -> dict[sp.Symbol, sp.Expr]:
        return dict(self._point)

    @cached_property
    def _point(self) -> dict[sp.Symbol, sp.Expr]:
        site = self._site
        return {s: site.put(s) if s in site.values else site.value(s) for s in self._equations.state}

    @cached_property
    @limited("Finding the condition")
    def exists_if(self) -> Any:
        return self._domain.condition()

    @property
    @limited("Finding the minors")
    def minors(self) -> list[sp.Expr]:
        return [self._site.tidy(minor) for minor in leading_minors(self.hessian)]

    def _value(self, expr: sp.Expr) -> sp.Expr:
        return self._site.value(expr)

    def _matrix(self, of: str) -> sp.ImmutableMatrix:
        if of not in self._matrices:
            self._matrices[of] = self._site.tidy(self._equations.matrix(of).applyfunc(self._site.put))
        return self._matrices[of]

    @cached_property
    def _parameters(self) -> dict[sp.Symbol, sp.Expr]:
        """The values that `at` gave to parameters."""
        skipped = {*self._equations.state, *self._equations.names}
        return {s: written_out(v, self._domain.names) for s, v in self._site.change.items() if s not in skipped}

    @cached_property
    def _special(self) -> Equations:
        """The equations with the constants that this family fixes. They may have more structure, as without drag."""
        equations, state = self._equations, set(self._equations.state)
        values = self._parameters | self._domain.solved[0]
        fixed = {s: v for s, v in values.items() if s not in state and not v.free_symbols & state}
        field, forces = (
            tuple(f.xreplace(fixed) for f in equations.written(fs)) for fs in (equations.field, equations.forces)
        )
        return replace(equations, field=field, forces=forces, names={}) if fixed else equations

    @cached_property
    def _conserved(self) -> bool:
        return self._equations.energy is not None and all(map(vanishes, self._special.written(self._special.forces)))

    @cached_property
    def _linearisation(self) -> Linearisation:
        return Linearisation(self.jacobian, self._matrix("energy") if self._conserved else None, self._site.tidy)

    @property
    def _facts(self) -> Domain:
        return self._domain

    def _kind(self) -> str:
        found = super()._kind()
        rest = tuple(map(self._plain, self._linearisation.coefficients[:-1]))
        if found == "degenerate" and kind(rest, self._domain) in ("node", "focus", "saddle"):
            with suppress(NoSeries, OutOfTime), step_limit(_SECONDS, "The degenerate case"):
                domain = Domain(self._domain.conditions)
                if self._is_analytic(domain) and flat_degree(self._germ("jacobian"), domain) == 2:
                    return "saddle-node"
        return found

    def _critical(self, param: Any, resonance: tuple[int, ...] | None) -> list[sp.Expr]:
        system, domain = self._linearisation, Domain(self._domain.conditions)
        param = resolve(param, domain.symbols([self._plain(self.jacobian)]), "parameter")
        implicit = [
            s
            for s in self._equations.q
            if s != param and any(isinstance(c, sp.Eq) and c.has(s) for c in domain.conditions)
        ]
        if resonance is None:
            found = changes([self._plain(test) for test in system.cases.tests], param, implicit, domain)
        else:
            energy = None if system.energy is None else self._plain(system.energy)
            plain = Linearisation(self._plain(self.jacobian), energy, domain.tidy)
            found = resonances(plain, resonance, param, implicit, domain)
        return [crossing.point[param] for crossing in found]

    def _coefficients(self) -> Sequence[sp.Expr]:
        return self._linearisation.coefficients

    def _eigenvalues(self) -> Sequence[sp.Expr]:
        return [root for _, part in self._linearisation.parts for root in exact_roots(part, self._domain)]

    def _conditions(self) -> Any:
        return self._domain.simplified(self._linearisation.cases.interior)

    def _stability(self) -> Stability:
        site = self._site
        if site.long:
            # z3 and the series do far better with a symbol and its equation than with the radicals that solve it.
            short = {s: v for s, v in site.values.items() if s not in site.long}
            ties = [sp.Eq(s, v, evaluate=False) for s, v in site.long.items()]
            return ExactEquilibrium(Site(self._equations, short, [*site.given, *ties]), True)._stability()
        return judge(self._linearisation, self._domain, self._beyond)

    def _examples(self) -> Iterator[tuple[dict[sp.Symbol, sp.Expr], Equilibrium]]:
        site = self._site
        symbols = self._domain.symbols([self._plain(self.jacobian), *map(self._plain, self._point.values())])
        for values in Sampler(self._domain, symbols).points(_EXAMPLES if symbols else 1):
            with suppress(Error):
                yield values, ExactEquilibrium(Site(self._equations, site.values | values, site.given), True)

    def _beyond(self, linear: str) -> tuple[str, str] | None:
        equations, system = self._special, self._linearisation
        if not written_out(equations.matrix("jacobian"), equations.names).has(*equations.state):
            return (linear, "the equations are linear") if linear != "undecided" else None
        if len(equations.state) == 2 and self._domain.implies(positive(system.coefficients[-1])):
            mirrors = (r for r in equations.reversors if all(self._point[equations.state[i]] == 0 for i in r))
            if equations.even_everywhere or next(mirrors, None) is not None:
                return "stable", PLANAR_CENTRE
        with suppress(NoSeries, OutOfTime), step_limit(_SECONDS, "The degenerate case"):
            if (found := self._degenerate()) is not None:
                return found
        return self._indefinite(linear)

    def _setting(self, names: Sequence[sp.Symbol] | None = None) -> ExactSetting:
        return ExactSetting(
            canonical(self._equations, self._conserved), self._point | self._parameters, self._domain, names
        )

    def _periodic(self) -> tuple[sp.MatrixBase, sp.Expr, Domain]:
        return self.jacobian, self._site.put(self._equations.period), self._domain

    def _deciding(self) -> Setting:
        """Balls for exact numbers, with algebra behind them for what is zero."""
        form, point = canonical(self._equations, self._conserved), [self._plain(x) for x in self._point.values()]
        form = form.substituted(self._parameters)
        if len(form.inputs) > len(point) or not all(x.is_number for x in point):
            return self._setting([sp.Dummy("omega", positive=True) for _ in self._equations.q])

        def state(bits: int) -> list[Any]:
            with precision(bits):
                return [ball(x) for x in point]

        return NumericSetting(form, state, 30, self._setting)

    def _degenerate(self) -> tuple[str, str] | None:
        """Where the linear theorems are silent there may be one flat direction. The verdict must hold elsewhere too."""
        equations, system = self._equations, self._linearisation
        stable, unstable = system.definite | system.cases.decays, system.cases.grows
        rest = Domain(self._domain.narrowed(~stable, ~unstable).conditions)
        if rest.is_empty() or not self._is_analytic(rest):
            return None
        if system.energy is None:
            coefficients = [self._plain(c) for c in system.coefficients]
            found = of_flow(self._germ("jacobian"), coefficients, rest)
        else:
            n = len(equations.q)
            kinetic = positive(*leading_minors(self._plain(system.energy[n:, n:])))
            usable = equations.rest and rest.implies(kinetic)
            found = of_potential(self._germ("hessian"), rest, equations.natural) if usable else None
        if found is None:
            return None
        against = {"unstable": stable, "stable": unstable, "asymptotically stable": unstable}[found[0]]
        return found if self._domain.excludes(against) else None

    def _is_analytic(self, domain: Domain) -> bool:
        equations = self._equations
        edges = [
            e for source in equations.written(equations.sources) for e in corners(source) if e.has(*equations.state)
        ]
        return all(domain.implies(sp.Ne(self._plain(self._site.put(edge)), 0, evaluate=False)) for edge in edges)

    def _plain(self, expr: Any) -> Any:
        return written_out(expr, self._domain.names)

    def _germ(self, of: str) -> Germ:
        vector, symbols = self._equations.gradient(of)
        centre = {symbol: self._plain(self._point[symbol]) for symbol in symbols}
        return Germ(self._equations.written(vector), centre, self._parameters, self._plain(self._matrix(of)))


PLANAR_CENTRE = "a linear centre of a plane flow that is reversible, or keeps area, is a true centre"


def exactly(equations: Equations, point: Sequence[sp.Expr]) -> ExactEquilibrium | None:
    """The equilibrium at exact values of the unknowns, if it is proved one."""
    try:
        found = at(equations, dict(zip(equations.unknowns, point, strict=True)), ())
    except Error:
        return None
    return found if found.certified else None
