"""The restricted three-body problem, with perturbations that combine."""

from dataclasses import dataclass, field
from typing import Any, TypeAlias

import sympy as sp

from celestsym.catalog.entry import described, lagrange_regions, x, y, z
from celestsym.dynamics.lagrange import lagrangian
from celestsym.errors import Error
from celestsym.models.lagrangian import Lagrangian
from celestsym.models.model import system_of
from celestsym.models.potential import Potential

mu, e, f, n, Mb, T, W1 = sp.symbols("mu e f n Mb T W1", real=True)
_DISTANCES = dict(zip((1, 2), sp.symbols("r1 r2", positive=True), strict=True))
_MASSES = {1: 1 - mu, 2: mu}

Primaries: TypeAlias = int | tuple[int, ...] | list[int] | set[int] | None
"""The primaries that have a perturbation: 1, 2 or (1, 2)."""


@dataclass
class _Parts:
    """A three-body model as it is assembled, part by part. `gravity` is minus the potential, and `motion` is n²."""

    height: sp.Expr
    gravity: sp.Expr = sp.S.Zero
    motion: sp.Expr = sp.S.One
    given: list[Any] = field(default_factory=lambda: [mu > 0, 2 * mu <= 1])
    unperturbed: dict[sp.Symbol, sp.Expr] = field(default_factory=dict)
    failures: dict[Any, str] = field(default_factory=dict)
    sources: list[str] = field(default_factory=lambda: ["Szebehely (1967)"])
    conventions: list[str] = field(default_factory=list)

    def primary(self, k: int, radiates: bool, oblate: bool, triaxial: bool) -> None:
        distance, pull = _DISTANCES[k], 1 / _DISTANCES[k]
        if radiates:
            q = sp.Symbol(f"q{k}", real=True)
            pull *= q
            self._note({q: 1}, "Radzievskii (1950)", f"q{k} is 1 minus radiation over gravity, on the point mass alone")
        if oblate:
            A = sp.Symbol(f"A{k}", real=True)
            pull += A * (1 - 3 * self.height**2 / distance**2) / (2 * distance**3)
            self.motion += 3 * A / 2
            self._inside(k, A)
            self._note({A: 0}, "Sharma and Subba Rao (1976)", f"A{k} = (a² − c²)/5, for the semi-axes a = b and c")
        if triaxial:
            first, second = sp.symbols(f"sigma{k}1 sigma{k}2", real=True)
            across = ((first - second) * y**2 + first * self.height**2) / distance**2
            pull += (2 * first - second - 3 * across) / (2 * distance**3)
            self.motion += 3 * (2 * first - second) / 2
            self._inside(k, first)
            convention = f"{first} = (a² − c²)/5 and {second} = (b² − c²)/5, with the axis a toward the other primary"
            self._note({first: 0, second: 0}, "Sharma, Taqvi and Bhatnagar (2001)", convention)
        self.gravity += _MASSES[k] * pull

    def belt(self) -> None:
        radius = sp.sqrt(1 - mu + mu**2)
        self.gravity += Mb / sp.sqrt(x**2 + y**2 + self.height**2 + T**2)
        self.motion += 2 * Mb * radius / (radius**2 + T**2) ** sp.Rational(3, 2)
        self.given.append(T > 0)
        self._note(
            {Mb: 0},
            "Jiang and Yeh (2003)",
            "the belt has the mass Mb and the softening T; off the plane it is Plummer's",
        )

    def _inside(self, k: int, flattening: sp.Symbol) -> None:
        reason = (
            f"it is nearer to primary {k} than that body's longest semi-axis, where the expansion of its field fails"
        )
        self.failures[_DISTANCES[k] ** 2 < 5 * abs(flattening)] = reason

    def _note(self, unperturbed: dict[sp.Symbol, int], source: str, convention: str) -> None:
        self.unperturbed |= {symbol: sp.Integer(value) for symbol, value in unperturbed.items()}
        self.sources += [] if source in self.sources else [source]
        self.conventions.append(convention)


def three_body(
    *,
    spatial: bool = False,
    elliptic: bool = False,
    radiation: Primaries = (),
    oblateness: Primaries = (),
    triaxiality: Primaries = (),
    belt: bool = False,
    drag: bool = False,
) -> Potential | Lagrangian:
    """The restricted three-body problem, with the mass 1 − μ at x = −μ and the mass μ at x = 1 − μ.

    `radiation`, `oblateness` and `triaxiality` each name the primaries that have it: 1, 2 or (1, 2). `drag` is the
    Poynting–Robertson drag of primary 1. With `elliptic`, the frame pulsates, and time is the true anomaly f.
    """
    q = [x, y, z] if spatial else [x, y]
    recipe = _Parts(z if spatial else sp.S.Zero)
    parts = [_primaries(part) for part in (radiation, oblateness, triaxiality)]
    for k in (1, 2):
        recipe.primary(k, *(k in part for part in parts))
    if belt:
        recipe.belt()
    offsets = {k: sp.Matrix([x + mu - (k - 1), *q[1:]]) for k in (1, 2)}
    where = {_DISTANCES[k]: sp.sqrt(offsets[k].dot(offsets[k])) for k in (1, 2)}
    rate = sp.S.One if recipe.motion == 1 else n
    context: dict[str, Any] = {
        "where": where | ({n: sp.sqrt(recipe.motion)} if rate == n else {}),
        "given": recipe.given,
    }
    V = -(rate**2) * (x**2 + y**2) / 2 - recipe.gravity
    if elliptic:
        if rate == n or drag:
            raise Error(
                "The pulsating frame is exact for point masses only. With elliptic=True, only radiation combines."
            )
        V = (V + e * sp.cos(f) * recipe.height**2 / 2) / (1 + e * sp.cos(f))
        context |= {"t": f, "period": 2 * sp.pi, "given": [*recipe.given, e >= 0, e < 1]}
        recipe.sources.append("Danby (1964)")
    model: Potential | Lagrangian = Potential(V, q, rate, **context)
    if drag:
        velocity, offset, distance = sp.Matrix(model.v), offsets[1], _DISTANCES[1]
        relative = velocity + rate * sp.Matrix([-y, x + mu, 0][: len(q)])
        forces = -W1 * (offset * offset.dot(velocity) / distance**2 + relative) / distance**2
        model = Lagrangian(lagrangian(system_of(model))[0], q, model.v, list(forces), **context)
        recipe._note({W1: 0}, "Schuerman (1980)", "W1 = (1 − μ)(1 − q1)/c is a parameter of its own")
    return described(
        model,
        "; ".join(recipe.sources),
        "; ".join(["the primaries are a unit apart, with G(m1 + m2) = 1, and V = −Ω", *recipe.conventions]),
        "The third body has no mass. The figures and the mean motion n are right to first order in their coefficients.",
        regions=lagrange_regions(q, {"L1": [x > -mu, x < 1 - mu], "L2": [x > 1 - mu], "L3": [x < -mu]}),
        unperturbed=recipe.unperturbed,
        failures=recipe.failures,
    )


def _primaries(part: Any) -> set[int]:
    chosen = set(part) if isinstance(part, tuple | list | set) else set() if part is False or part is None else {part}
    if part is True or not chosen <= {1, 2}:
        raise Error(f"Say which primaries have it, as 1, 2 or (1, 2), not {part!r}. Primary 1 is the larger.")
    return chosen
