"""Two passes that save operations but change the rounding. Both leave the `sensitive` steps alone."""

import math
from collections.abc import Collection
from fractions import Fraction

from celestsym.program.graph import Graph, Program, Step

_RANGE = 2**32  # A factor that waits is within this of 1, so little of the range of doubles is lost.
_SMALL, _SHORT = 1024, 128
_ONE = Fraction(1)

Scaled = tuple[Fraction, int]
"""A number times a step."""


def merge_factors(program: Program, sensitive: Collection[int], varying: Collection[int]) -> Program:
    """Move numerical factors outward and merge them: the chain rule leaves one at almost every step."""
    merger = _FactorMerger()
    values: list[Scaled] = []
    for node, step in enumerate(program.steps):
        args = [values[arg] for arg in step.args]
        values.append(merger.plain(step, args) if node in sensitive else merger.scaled(step, args))
        if node not in varying:
            merger.uniform.add(values[-1][1])
    return merger.graph.program([merger.applied(values[node]) for node in program.outputs], program.inputs)


class _FactorMerger:
    """Rebuilds a program with each step held as a rational factor times another step."""

    def __init__(self) -> None:
        self.graph = Graph()
        self.uniform: set[int] = set()

    def plain(self, step: Step, args: list[Scaled]) -> Scaled:
        return _ONE, self.graph.copy(step, [self.applied(arg) for arg in args])

    def scaled(self, step: Step, args: list[Scaled]) -> Scaled:
        if step.op == "neg":
            return -args[0][0], args[0][1]
        if step.op == "sum":
            return args[1][0], self.summed(args[0][1], args[1][1])
        if step.op not in ("add", "sub", "mul"):
            return self.plain(step, args)
        (p, a), (q, b) = map(self.opened, args)
        if step.op != "mul":
            return self.added(p, a, -q if step.op == "sub" else q, b)
        factor = p * q
        if not _mild(factor) or factor.denominator.bit_length() > 4096:
            return self.plain(step, args)
        return factor, self.graph.mul(a, b)

    def summed(self, index: int, term: int) -> int:
        """Build Σ(a + 3b) as Σa + 3Σb, so that the factor leaves the loop, and another sum may share Σa.

        Where the halves cancel, their own sums round worse than the whole. So a long sum is left as it is.
        """
        graph, step = self.graph, self.graph.steps[term]
        low, high = map(graph.rational, graph.steps[index].args)
        if step.op in ("add", "sub") and low is not None and high is not None and abs(high - low) < _SHORT:
            halves = [self.factored(part) for part in step.args]
            if any(number != graph.one for number, _ in halves):
                return graph.copy(step, [graph.mul(number, graph.sum(index, rest)) for number, rest in halves])
        return graph.sum(index, term)

    def factored(self, node: int) -> tuple[int, int]:
        """A step as a constant step times another."""
        op, args, _ = self.graph.steps[node]
        pairs = [(args[0], args[1]), (args[1], args[0])] if op == "mul" else []
        return next((pair for pair in pairs if self.graph.rational(pair[0]) is not None), (self.graph.one, node))

    def opened(self, value: Scaled) -> Scaled:
        number = self.graph.rational(value[1])
        return (value[0] * Fraction(number.p, number.q), self.graph.one) if number else value

    def added(self, p: Fraction, a: int, q: Fraction, b: int) -> Scaled:
        """The sum p·a + q·b. A common factor is taken out only where what stays behind is exact."""
        ratio, common = p / q, _ONE
        if a == b and ratio > 0 and _mild(p + q):
            return p + q, a
        chained = any(self.graph.steps[node].op in ("add", "sub") for node in (a, b))
        if 1 not in (abs(p), abs(q)) and max(abs(ratio.numerator), ratio.denominator) <= (2 if chained else _SMALL):
            odd = ratio.denominator // math.gcd(ratio.denominator, _RANGE)
            common = p if abs(ratio.numerator).bit_count() == 1 and odd > 1 else q / odd
        if not _mild(common):
            common = _ONE
        return common, self.graph.add(self.applied((p / common, a)), self.applied((q / common, b)))

    def applied(self, value: Scaled) -> int:
        graph, (factor, node) = self.graph, value
        if factor == 1:
            return node
        op, args, _ = graph.steps[node]
        if op == "mul" and factor != -1:
            for fixed, other in (args, args[::-1]):
                if fixed in self.uniform and other not in self.uniform:
                    return graph.mul(graph.mul(graph.constant(factor), fixed), other)
        return graph.mul(graph.constant(factor), node)


def _mild(factor: Fraction) -> bool:
    return abs(factor.numerator) < _RANGE * factor.denominator and factor.denominator < _RANGE * abs(factor.numerator)


def fuse_products(program: Program, sensitive: Collection[int], varying: Collection[int]) -> Program:
    """Fuse each product that only one sum uses into it, as "fma" (ab + c), "fms" (ab − c) or "fnma" (c − ab)."""
    steps, uses, graph = program.steps, program.uses, Graph()
    nodes: list[int] = []
    for node, (op, args, data) in enumerate(steps):
        if op in ("add", "sub") and node in varying and node not in sensitive:
            (negated,) = steps[args[0]].args if op == "sub" and steps[args[0]].op == "neg" else (node,)
            if steps[negated].op == "mul" and negated in varying and uses[negated] == uses[args[0]] == 1:
                a, b = sorted(steps[negated].args, key=varying.__contains__)
                nodes.append(graph.step("fms", graph.step("neg", nodes[a]), nodes[b], nodes[args[1]]))
                continue
            products = [arg for arg in args if steps[arg].op == "mul" and arg in varying]
            # Were one of them left unrounded, x·x − y·y would not vanish at x = y.
            numbers = [{arg for arg in steps[each].args if steps[arg].op == "constant"} for each in products]
            twins = op == "sub" and len(products) == 2 and numbers[0] == numbers[1]
            if not twins and (alone := [arg for arg in products if uses[arg] == 1]):
                first = alone[-1] == args[0]
                op = "fma" if op == "add" else "fms" if first else "fnma"
                args = (*steps[alone[-1]].args, args[first])
        nodes.append(graph.step(op, *(nodes[arg] for arg in args), data=data))
    return graph.program([nodes[node] for node in program.outputs], program.inputs)
