"""Finding the sums of spherical harmonics in a program, such as a gravity field and its derivatives.

Each is a sum of terms w(n, m)·ρⁿ·Pₙ⁽ᵐ⁺ᵏ⁾(u)·Re or Im (x + iy)ᵐ⁺ʲ, where w is the same at all points. Summed over the
degree first, a term costs one product for each distinct w, and all share one recurrence.
"""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import reduce
from itertools import product
from math import isfinite
from typing import NamedTuple

from flint import arb

from celestsym.kernels.tuning import varying_steps
from celestsym.program.balls import BALLS
from celestsym.program.graph import Graph, Program, Step, ancestors, span
from celestsym.program.run import run

_HIGHEST = 150  # Beyond this degree, doubles cannot hold the functions of the highest orders.
_MOST_TERMS = 200
_FLOOR = Fraction(1, 2**200)  # Added to what may be zero in (R/r)ⁿ, since its derivatives are divided by it.

Products = Counter[tuple[int, ...]]
"""Steps to multiply, and how many times their product is added."""


class FieldTerm(NamedTuple):
    """What one of a field's `total`s gets from each order: a `factor`, times a sum over the degrees, times a wave.

    That sum has the `weight`, and Legendre functions of an order higher by `shift`. The wave's is lower by `lag`.
    """

    total: int
    factor: int
    weight: int
    shift: int
    lag: int
    imaginary: bool


@dataclass
class GravityField:
    """The sums that share their indices and their `place`: the steps ρ, u, x and y.

    `inner` has the range of the inner index for each value of the outer one. Each total is an input of the program
    that is left, at one of the positions `totals`.
    """

    degree: int
    order: int
    place: tuple[int, ...]
    inner: dict[int, range]
    degree_is_outer: bool
    highest: int
    terms: list[FieldTerm] = field(default_factory=list)
    totals: list[int] = field(default_factory=list)


class _NoField(Exception):
    """A sum has another form."""


class FieldFinder:
    """The `fields` of a program whose factors are outside its sums, in `graph`, and the program that is `left`."""

    def __init__(self, program: Program, by_value: Collection[int]) -> None:
        self.graph = graph = Graph()
        self.inputs = program.inputs
        self.fields: dict[tuple[int, ...], GravityField] = {}
        outputs = graph.inlined(program, [graph.step("input", data=k) for k in range(program.inputs)])
        whole = Program(tuple(graph.steps), tuple(outputs), program.inputs)
        self._steps, self._varying = whole.steps, varying_steps(whole, by_value)
        self._counters = {node for node, step in enumerate(whole.steps) if step.op == "index"}
        outermost = {node for item in whole.schedule for node in getattr(item, "sums", ())}
        nodes: list[int] = []
        for node, step in enumerate(whole.steps):
            found = self._replaced(node) if node in outermost else None
            nodes.append(graph.copy(step, [nodes[arg] for arg in step.args]) if found is None else found)
        self.left = graph.program([nodes[node] for node in outputs], self.inputs)

    def of_indices(self, nodes: Sequence[int], indices: Sequence[int], first: int) -> Program:
        """The program of `nodes`, in which the `indices` are the inputs from the position `first` on."""
        steps, graph = list(self.graph.steps), Graph()
        for position, index in enumerate(indices, first):
            steps[index] = Step("input", (), position)
        copies: dict[int, int] = {}
        for node in ancestors(steps, nodes):
            copies[node] = graph.copy(steps[node], [copies[arg] for arg in steps[node].args])
        return graph.program([copies[node] for node in nodes], first + len(indices))

    def _replaced(self, node: int) -> int | None:
        """A sum as the totals of fields, if all its terms have their form."""
        graph, (outer, term) = self.graph, self._steps[node].args
        try:
            parts = [self._read(outer, atoms, count) for atoms, count in self._products(term).items() if count]
        except _NoField:
            return None
        totals: dict[tuple[int, tuple[int, ...]], int] = {}
        for new, scale, read in parts:
            own = self.fields.setdefault(key := (new.degree, new.order, *new.place), new)
            if (scale, key) not in totals:
                totals[scale, key] = self.inputs
                own.totals.append(self.inputs)
                self.inputs += 1
            own.terms.append(read._replace(total=own.totals.index(totals[scale, key])))
        scaled = (graph.mul(scale, graph.step("input", data=k)) for (scale, _), k in totals.items())
        return reduce(graph.add, scaled, graph.zero)

    def _indices(self, node: int) -> set[int]:
        """The indices that a step holds. An inner one does not bring those of its limits."""
        inside = ancestors(self._steps, [node], self._counters)
        return self._counters & {node, *(arg for k in inside for arg in self._steps[k].args)}

    def _products(self, node: int) -> Products:
        """A term multiplied out. Each product within an inner sum has that sum as one more factor."""
        op, args, _ = self._steps[node]
        opened = op in ("mul", "neg") or (op in ("add", "sub", "sum") and node in self._varying)
        if not opened:
            return Counter({(node,): 1})
        parts = [self._products(arg) for arg in args[op == "sum" :]]
        found: Products = Counter()
        if op in ("mul", "sum"):
            for (left, a), (right, b) in product(parts[0].items(), parts[1].items() if op == "mul" else [((node,), 1)]):
                found[tuple(sorted(left + right))] += a * b
        else:
            found.update(parts[0] if op != "neg" else {})
            (found.update if op == "add" else found.subtract)(parts[-1])
        if len(found) > _MOST_TERMS:
            raise _NoField
        return found

    def _read(self, outer: int, atoms: Sequence[int], count: int) -> tuple[GravityField, int, FieldTerm]:
        """One product's field, what its total is multiplied by, and its term."""
        steps, graph = self._steps, self.graph
        moving = [k for k in atoms if k in self._varying]
        kinds = ["sum"], ["legendre"], ["power_re", "power_im"]
        sums, legendres, waves = ([k for k in moving if steps[k].op in ops] for ops in kinds)
        if not len(sums) == len(legendres) == len(waves) == 1:
            raise _NoField
        (inner, _), (degree, order, u), (turns, x, y) = (steps[k].args for k in (*sums, *legendres, *waves))
        (order, shift), (turns, more) = self._shifted(order), self._shifted(turns)
        paired = {degree, order} == {outer, inner} and turns == order and shift >= max(more, 0)
        if not paired or any(map(self._indices, (u, x, y))):
            raise _NoField
        ranges = self._ranges(outer, inner)
        degrees = sorted({i if degree == outer else j for i, values in ranges.items() for j in values})
        fixed = [k for k in atoms if k not in self._varying]
        if not degrees or any(steps[k].op == "sum" for k in ancestors(steps, fixed)):  # It may share an index.
            raise _NoField
        weights = [k for k in fixed if degree in self._indices(k)]
        # The derivative of aⁿ has another exponent at n = 0, where its weight is zero.
        columns = [self._values(k, degree, degrees) for k in weights if self._is_known(k, degree)]
        live = [n for n, *values in zip(degrees, *columns, strict=True) if 0 not in values]
        ratio = scale = graph.one
        for power in (k for k in moving if k not in (*sums, *legendres, *waves)):
            each, first = self._geometric(power, degree, live)
            ratio, scale = graph.mul(ratio, each), graph.mul(scale, first)
        factor = reduce(graph.mul, (k for k in fixed if k not in weights), graph.constant(count))
        weight = reduce(graph.mul, weights, graph.one)
        term = FieldTerm(0, factor, weight, shift, shift - more, steps[waves[0]].op == "power_im")
        return GravityField(degree, order, (ratio, u, x, y), ranges, degree == outer, degrees[-1]), scale, term

    def _shifted(self, node: int) -> tuple[int, int]:
        """A step as another one and a whole number that is added to it."""
        op, args, _ = self._steps[node]
        for rest, number in (args, args[::-1]) if op == "add" else ():
            if self._steps[number].op == "constant" and self._steps[number].data.is_Integer:
                start, shift = self._shifted(rest)
                return start, shift + int(self._steps[number].data)
        return node, 0

    def _is_known(self, node: int, index: int) -> bool:
        """Whether a step depends on this index at most."""
        return not any(
            self._steps[k].op in ("input", "index", "lookup") for k in ancestors(self._steps, [node], {index})
        )

    def _values(self, node: int, index: int, at: Sequence[int]) -> list[Fraction | None]:
        """The values of a step that depends on one index. None stands for one that a ball does not give exactly."""
        op, args, data = self._steps[node]
        if op == "lookup":
            entries = (data[int(place or 0)] for place in self._values(args[0], index, at))
            return [Fraction(entry) if isfinite(entry) else None for entry in entries]
        if not self._is_known(node, index):
            raise _NoField
        program = self.of_indices([node], [index], 0)
        balls = (run(program, BALLS, [arb(value)])[0] for value in at)
        return [Fraction(float(ball)) if ball.is_exact() and abs(ball) < 2**53 else None for ball in balls]

    def _ranges(self, outer: int, inner: int) -> dict[int, range]:
        first, last = (span(self._steps, end) for end in self._steps[outer].args)
        if not (first and last and len(first) == len(last) == 1 and 0 <= first[0] <= last[0] <= _HIGHEST):
            raise _NoField
        found, values = {}, range(first[0], last.stop)
        ends = (self._values(end, outer, values) for end in self._steps[inner].args)
        for value, low, high in zip(values, *ends, strict=True):
            if low is None or high is None or low % 1 or high % 1 or not 0 <= low <= high + 1 <= _HIGHEST + 1:
                raise _NoField
            found[value] = range(int(low), int(high) + 1)
        return found

    def _geometric(self, node: int, degree: int, at: Sequence[int]) -> tuple[int, int]:
        """A power as the ratio of one degree to the last, and its value at the degree 0."""
        op, args, _ = self._steps[node]
        if op != "pow" or self._indices(args[0]) or len(at) < 2:
            raise _NoField
        exponents = self._values(args[1], degree, at)
        if exponents[0] is None or exponents[1] is None:
            raise _NoField
        slope = (exponents[1] - exponents[0]) / (at[1] - at[0])
        start = exponents[0] - slope * at[0]
        if exponents != [start + slope * n for n in at]:
            raise _NoField
        base = self.graph.add(args[0], self.graph.constant(_FLOOR * (slope > 0)))
        return self.graph.power(base, slope), self.graph.power(base, start)
