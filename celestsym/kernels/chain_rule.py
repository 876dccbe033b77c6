"""A pass that differentiates a potential by its distances, and applies the chain rule once, at the end.

Step by step, each term of V(ρ, z) gets its own derivatives by x, y and z, and six second ones. Here V is first
collected into a polynomial in 1/ρ, z and other steps. Its few partial derivatives are such polynomials too, and share
most of their work. The terms are those of the product rule, so nothing cancels that did not before.
"""

from collections import Counter, defaultdict
from collections.abc import Collection
from fractions import Fraction
from math import comb, gcd, prod

from celestsym.kernels.collecting import Collector, Terms, times
from celestsym.program.graph import Program, Step
from celestsym.program.jacobian import Tangent

_SMOOTH = {"input", "constant", "add", "sub", "mul", "neg", "power", "derivative", "exp", "log", "sin", "cos"}
_LONG = 10  # The powers in a series, from which synthetic division may pay.

Weights = dict[tuple[tuple[int, ...], int], Fraction]
"""A derivative: for a partial derivative, named by its variables, and a step that multiplies it, their factor."""


def can_differentiate(program: Program, params: Collection[int]) -> bool:
    """Whether the derivatives are all by arguments, and none could become 0·∞: in a case, or as that of ρ³ at ρ = 0."""
    steps = program.steps
    roots = {node for node, step in enumerate(steps) if step.op == "power" and step.data.denominator > 1}
    return not any(
        op not in _SMOOTH
        or (op == "derivative" and steps[args[1]].data in params)
        or (op == "power" and data > 0 and args[0] in roots)
        for op, args, data in steps
    )


class Differentiator(Collector):
    """A collector that takes the "derivative" steps of a program. It notes whether it `divided` any long series."""

    def __init__(self, may_divide: bool) -> None:
        super().__init__()
        self._may_divide, self.divided = may_divide, False
        self._derivatives: dict[int, tuple[int, Weights]] = {}
        self._partials: dict[tuple[int, tuple[int, ...]], Terms] = {}
        self._tangents: dict[int, Tangent] = {}

    def copied(self, step: Step) -> int:
        if step.op != "derivative":
            return super().copied(step)
        graph, (operand, direction) = self.graph, step.args
        slope = self._tangents.setdefault(direction, Tangent(graph, {self.written(direction): graph.one}.get))
        potential, before = self._derivatives.get(operand, (operand, {((), graph.one): Fraction(1)}))
        weights: Weights = {}
        for (by, weight), number in before.items():
            steps = {node for monomial, _ in self._partial(potential, by) for node, _ in monomial}
            variables = sorted({self._variable(node)[0] for node in steps})
            parts = [(tuple(sorted((*by, v))), graph.mul(weight, slope(v))) for v in variables]
            for further, part in [(by, slope(weight)), *parts]:
                factor, rest = self._factored(part)
                weights[further, rest] = weights.get((further, rest), 0) + number * factor
        weights = {key: number for key, number in weights.items() if number}
        self._derivatives[len(self.values)] = potential, weights
        total = graph.zero
        for (by, weight), number in weights.items():
            total = graph.add(total, graph.mul(weight, self._written_partial(potential, by, number)))
        return total

    def written(self, node: int) -> int:
        if node not in self._written and self._long_series(node) is not None:
            self._written[node] = self._written_partial(node, (), Fraction(1))
        return super().written(node)

    def _long_series(self, potential: int) -> int | None:
        """The inverse distance of which a potential has many powers, if no other step of it shares its variable."""
        if not self._may_divide:
            return None
        counts = Counter(node for node, _ in sorted({pair for powers, _ in self.values[potential] for pair in powers}))
        for node, count in counts.most_common():
            if count >= _LONG and node in self.inverses:
                return node if [self._variable(k)[0] for k in counts].count(self._variable(node)[0]) == 1 else None
        return None

    def _written_partial(self, potential: int, by: tuple[int, ...], number: Fraction) -> int:
        """A multiple of a partial derivative. Those by the distance of a long series come from synthetic division."""
        graph, inverse = self.graph, self._long_series(potential)
        if inverse is None:
            return self.horner({key: number * own for key, own in self._partial(potential, by).items()})
        self.divided, (variable, change) = True, self._variable(inverse)
        order, groups = by.count(variable), defaultdict[int, Terms](dict)
        for (monomial, fixed), own in self._partial(potential, tuple(v for v in by if v != variable)).items():
            power = dict(monomial).get(inverse, 0)
            groups[power][times(monomial, inverse, -power), fixed] = own
        near = groups.pop(0, {})
        first = min(groups, default=0)
        gap = gcd(*(power - first for power in groups)) or 1
        ratio, slopes = graph.power(inverse, gap), [graph.zero] * (order + 1)
        for power in range(max(groups, default=0), first - 1, -gap):
            lower = [self.horner(groups.get(power, {})), *slopes]
            slopes = [graph.add(graph.mul(ratio, slope), new) for slope, new in zip(slopes, lower, strict=False)]
        # The factor of each power is a polynomial in it, here in Newton's form. Its coefficients all have one sign.
        factors = [prod(-(first + gap * k + change * j) for j in range(order)) for k in range(order + 1)]
        total = graph.zero
        for k, slope in reversed(list(enumerate(slopes))):
            difference = sum((-1) ** (k - j) * comb(k, j) * factors[j] for j in range(k + 1))
            total = graph.add(graph.mul(ratio, total), graph.mul(graph.constant(number * difference), slope))
        rest = self.horner({key: number * own for key, own in near.items() if not order})
        return graph.add(graph.mul(graph.power(inverse, first + change * order), total), rest)

    def _factored(self, node: int) -> tuple[Fraction, int]:
        """A product as a number times the other factors."""
        graph, (op, args, _) = self.graph, self.graph.steps[node]
        if (number := graph.rational(node)) is not None:
            return Fraction(number.p, number.q), graph.one
        if op not in ("mul", "neg"):
            return Fraction(1), node
        numbers, rests = zip(*map(self._factored, args), strict=True)
        return (-numbers[0], rests[0]) if op == "neg" else (numbers[0] * numbers[1], graph.mul(*rests))

    def rank(self, node: int, holders: int) -> tuple[int, ...]:
        """Inverse distances come out first, so that the derivatives by them share what is inside."""
        return node in self.inverses, holders, node

    def _variable(self, node: int) -> tuple[int, int]:
        """What a step is differentiated by, and how that changes its power: 1/ρ by ρ²/2, and 1/r by r."""
        graph = self.graph
        if graph.steps[node][::2] != ("power", -1):
            return node, -1
        base = graph.steps[node].args[0]
        op, args, data = graph.steps[base]
        half = Fraction(1, 2)
        return (graph.mul(graph.constant(half), args[0]), 2) if (op, data) == ("power", half) else (base, 1)

    def _partial(self, potential: int, by: tuple[int, ...]) -> Terms:
        if not by:
            return self.values[potential]
        if (potential, by) not in self._partials:
            found: Terms = {}
            for (monomial, fixed), number in self._partial(potential, by[:-1]).items():
                for node, power in monomial:
                    variable, change = self._variable(node)
                    if variable == by[-1]:
                        key = times(monomial, node, change), fixed
                        found[key] = found.get(key, 0) + number * (power if change < 0 else -power)
            self._partials[potential, by] = {key: number for key, number in found.items() if number}
        return self._partials[potential, by]
