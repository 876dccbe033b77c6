"""A pass that collects like terms in inverse distances, and writes them by Horner's rule.

The chain rule leaves the same monomial, such as z²/ρ⁷, in many places. Collected, each has one coefficient, which holds
only parameters and is computed once. A sum is opened only against a single monomial, and a sum of coordinates never
is, so nothing cancels that did not before.
"""

from collections import Counter
from collections.abc import Collection
from fractions import Fraction
from functools import reduce
from typing import Any

from celestsym.program.graph import Graph, Program, Step

Monomial = tuple[tuple[int, int], ...]
"""Steps, each with its positive power."""
Terms = dict[tuple[Monomial, int], Fraction]
"""For a monomial and a step that is the same at all points, their numerical factor."""

_MOST_TERMS, _HIGHEST_POWER = 1500, 64
_MOST_SHARED = 150  # The terms of the longest polynomial whose multiples are looked for.


class Collector:
    """Rebuilds a program with each step held as a polynomial in other steps."""

    def __init__(self) -> None:
        self.graph = Graph()
        self.values: list[Terms] = []
        self.inverses: set[int] = set()
        self._written: dict[int, int] = {}
        self._multiples: dict[frozenset[Any] | None, tuple[Fraction, int]] = {}

    def collected(
        self, program: Program, sensitive: Collection[int], varying: Collection[int], squares: Collection[int]
    ) -> Program:
        """Collect like terms in inverse distances. The `squares` are never negative, and have a root."""
        graph = self.graph
        for node, step in enumerate(program.steps):
            if node not in varying or node in sensitive:
                self.values.append(self.opaque(step, node in varying))
            elif step.op == "power" and step.data.denominator == 1 and step.data < 0:
                base, power = self.written(step.args[0]), -int(step.data)
                if step.args[0] in squares:
                    base, power = graph.power(base, Fraction(1, 2)), 2 * power
                self.inverses.add(inverse := graph.power(base, -1))
                self.values.append({(((inverse, power),), graph.one): Fraction(1)})
            else:
                self.values.append(self.ring(step) or self.opaque(step, True))
        return graph.program([self.written(node) for node in program.outputs], program.inputs)

    def copied(self, step: Step) -> int:
        return self.graph.copy(step, [self.written(arg) for arg in step.args])

    def opaque(self, step: Step, varies: bool) -> Terms:
        node = self.copied(step)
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
            longer, shorter = sorted(parts, key=len, reverse=True) if step.op == "add" else parts
            total = dict(longer)
            for key, number in shorter.items():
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
            self._written[node] = self.horner(self.values[node])
        return self._written[node]

    def horner(self, terms: Terms) -> int:
        """Write terms by Horner's rule. A multiple of what has been written already is one product."""
        graph, heads = self.graph, []
        tail, terms = graph.zero, {key: number for key, number in terms.items() if number}
        while terms:
            first, short = terms[min(terms)], 2 < len(terms) <= _MOST_SHARED
            shape = frozenset((key, number / first) for key, number in terms.items()) if short else None
            if shape and shape in self._multiples:
                known, tail = self._multiples[shape]
                tail = graph.mul(graph.constant(first / known), tail)
                break
            head, terms = self._head(terms)
            heads.append((head, shape, first))
        for head, shape, first in reversed(heads):
            tail = graph.add(head, tail)
            self._multiples[shape] = first, tail
        return tail

    def _head(self, terms: Terms) -> tuple[int, Terms]:
        """The terms that hold one step, with its lowest power taken out, and those that are left."""
        graph, monomials = self.graph, {monomial for monomial, _ in terms}
        if monomials == {()}:
            parts = (graph.mul(graph.constant(number), fixed) for (_, fixed), number in sorted(terms.items()))
            return reduce(graph.add, parts), {}
        counts = Counter(node for monomial in monomials for node, _ in monomial)
        node = max(counts, key=lambda node: self.rank(node, counts[node]))
        lowest = min(k for monomial in monomials for n, k in monomial if n == node)
        inner, rest = {}, {}
        for (monomial, fixed), number in terms.items():
            if node in dict(monomial):
                inner[times(monomial, node, -lowest), fixed] = number
            else:
                rest[monomial, fixed] = number
        return graph.mul(graph.power(node, lowest), self.horner(inner)), rest

    def rank(self, node: int, holders: int) -> tuple[int, ...]:
        """The step of the highest rank is taken out first and added last, so that all sums keep one order."""
        return holders, node not in self.inverses, node


def times(monomial: Monomial, node: int, power: int) -> Monomial:
    """A monomial times a power of one of its steps."""
    return tuple((n, k + power * (n == node)) for n, k in monomial if (n, k) != (node, -power))
