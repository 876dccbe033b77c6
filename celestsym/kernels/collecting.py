"""A pass that collects like terms in inverse distances, and writes them by Horner's rule.

The chain rule leaves the same monomial, such as z²/ρ⁷, in many places. Collected, each has one coefficient, which holds
only parameters and is computed once. A sum is opened only against a single monomial, and a sum of coordinates never
is, so nothing cancels that did not before.
"""

from collections import Counter
from collections.abc import Collection
from fractions import Fraction

from celestsym.program.graph import Graph, Program, Step

Monomial = tuple[tuple[int, int], ...]
"""Steps, each with its positive power."""
Terms = dict[tuple[Monomial, int], Fraction]
"""For a monomial and a step that is the same at all points, their numerical factor."""

_MOST_TERMS, _HIGHEST_POWER = 1500, 64


def collect_terms(
    program: Program, sensitive: Collection[int], varying: Collection[int], squares: dict[int, int]
) -> Program:
    """Collect like terms in inverse distances. `squares` maps each step that is never negative to its root, if any."""
    collector = _Collector()
    graph, values = collector.graph, collector.values
    roots: dict[int, int] = {}
    for node, step in enumerate(program.steps):
        if node not in varying or node in sensitive:
            values.append(collector.opaque(step, node in varying))
        elif step.op == "power" and step.data.denominator == 1 and step.data < 0:
            base, power = collector.written(step.args[0]), -int(step.data)
            if step.args[0] in squares:
                base, power = roots.setdefault(base, graph.power(base, Fraction(1, 2))), 2 * power
            collector.inverses.add(inverse := graph.power(base, -1))
            values.append({(((inverse, power),), graph.one): Fraction(1)})
        else:
            values.append(collector.ring(step) or collector.opaque(step, True))
    return graph.program([collector.written(node) for node in program.outputs], program.inputs)


class _Collector:
    """Rebuilds a program with each step held as a polynomial in other steps."""

    def __init__(self) -> None:
        self.graph = Graph()
        self.values: list[Terms] = []
        self.inverses: set[int] = set()
        self._written: dict[int, int] = {}

    def opaque(self, step: Step, varies: bool) -> Terms:
        node = self.graph.copy(step, [self.written(arg) for arg in step.args])
        self._written[len(self.values)] = node
        if (number := self.graph.rational(node)) is not None:
            return {((), self.graph.one): Fraction(number.p, number.q)}
        return {(((node, 1),), self.graph.one) if varies else ((), node): Fraction(1)}

    def ring(self, step: Step) -> Terms | None:
        """The terms of a sum or a product, multiplied out, or None if the step is better left as it is."""
        parts = [self.values[arg] for arg in step.args]
        if step.op == "neg":
            return {key: -number for key, number in parts[0].items()}
        if step.op in ("add", "sub"):
            far = any(node in self.inverses for part in parts for monomial, _ in part for node, _ in monomial)
            total = dict(parts[0])
            for key, number in parts[1].items():
                total[key] = total.get(key, 0) + (number if step.op == "add" else -number)
            wanted = (far or len(total) == 1) and len(total) <= _MOST_TERMS
            return {key: number for key, number in total.items() if number} if wanted else None
        if step.op == "mul":
            single, other = sorted(parts, key=len)
            return self._times(single, other) if len(single) == 1 else None
        if step.op == "power" and step.data.denominator == 1 and len(parts[0]) == 1 and step.data <= _HIGHEST_POWER:
            (((monomial, fixed), number),), power = parts[0].items(), int(step.data)
            return {(tuple((node, k * power) for node, k in monomial), self.graph.power(fixed, power)): number**power}
        return None

    def _times(self, single: Terms, other: Terms) -> Terms:
        (((monomial, fixed), number),) = single.items()
        product: Terms = {}
        for (own, constant), factor in other.items():
            powers = Counter(dict(own)) + Counter(dict(monomial))
            key = tuple(sorted(powers.items())), self.graph.mul(fixed, constant)
            product[key] = product.get(key, 0) + number * factor
        return product

    def written(self, node: int) -> int:
        if node not in self._written:
            graph = self.graph
            coefficients: dict[Monomial, int] = {}
            for (monomial, fixed), number in sorted(self.values[node].items()):
                term = graph.mul(graph.constant(number), fixed)
                coefficients[monomial] = graph.add(coefficients.get(monomial, graph.zero), term)
            self._written[node] = self._horner([(dict(m), c) for m, c in coefficients.items()])
        return self._written[node]

    def _horner(self, terms: list[tuple[dict[int, int], int]]) -> int:
        """Write terms by Horner's rule: take out the step that most of them hold, at its lowest power."""
        graph, total = self.graph, self.graph.zero
        while counts := Counter(node for powers, _ in terms for node in powers):
            node = max(counts, key=lambda node: (counts[node], node not in self.inverses, -node))
            lowest = min(powers[node] for powers, _ in terms if node in powers)
            inner = [
                ({n: k - lowest * (n == node) for n, k in powers.items() if (n, k) != (node, lowest)}, coefficient)
                for powers, coefficient in terms
                if node in powers
            ]
            total = graph.add(total, graph.mul(graph.power(node, lowest), self._horner(inner)))
            terms = [term for term in terms if node not in term[0]]
        return graph.add(total, terms[0][1]) if terms else total
