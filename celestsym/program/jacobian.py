"""Derivatives on the graph, in forward mode, so that they share the steps of what they differentiate."""

from collections.abc import Callable, Sequence

from celestsym.errors import Error
from celestsym.program.graph import Graph, Program, ancestors
from celestsym.program.operations import OPERATIONS


def jacobian(program: Program, wrt: Sequence[int]) -> Program:
    """The derivative of each output with respect to each of the inputs at the positions `wrt`, row by row.

    On a ball across a jump (of sign, floor, a condition or atan2) it is NaN, so it is safe in a mean value form.
    """
    graph = Graph()
    nodes: list[int] = []
    for step in program.steps:
        nodes.append(graph.copy(step, [nodes[arg] for arg in step.args]))
    tangents = [Tangent(graph, {graph.step("input", data=position): graph.one}.get) for position in wrt]
    return graph.program([tangent(nodes[output]) for output in program.outputs for tangent in tangents], program.inputs)


class Tangent:
    """The derivative along one direction. `seed(step)` gives that of an input or index, or None for zero."""

    def __init__(self, graph: Graph, seed: Callable[[int], int | None]) -> None:
        self._graph, self._seed = graph, seed
        self._slopes: dict[int, int] = {}

    def __call__(self, target: int) -> int:
        for node in ancestors(self._graph.steps, [target], self._slopes):
            self._slopes[node] = self._slope(node)
        return self._slopes[target]

    def _slope(self, node: int) -> int:
        graph = self._graph
        op, args, data = graph.steps[node]
        slopes = [self._slopes[arg] for arg in args]
        moves = any(slope != graph.zero for slope in slopes)
        if op == "index" and moves:
            raise Error("A Sum has no derivative with respect to its limits. Differentiate by another symbol.")
        if op in ("input", "index"):
            seed = self._seed(node)
            return graph.zero if seed is None else seed
        if not moves:
            return graph.zero
        if op == "sum":
            return graph.sum(args[0], slopes[1])
        root = graph.steps[args[0]]
        if op == root.op == "power" and data.denominator == root.data.numerator == 1:
            # (x^(1/q))^p is differentiated as one power of x: fewer steps, and no 0/0 at x = 0.
            lowered = graph.power(args[0], data - root.data.denominator)
            return graph.mul(lowered, graph.mul(graph.constant(data * root.data), self._slopes[root.args[0]]))
        return OPERATIONS[op].derivative(graph, node, *args, *slopes)
