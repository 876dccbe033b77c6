"""A pass that takes common factors out of sums: ax + bx becomes (a + b)x.

Only products move, and they were rounded before. The other terms keep their order, which may be what keeps the digits.
"""

from collections import Counter
from collections.abc import Collection
from functools import reduce
from typing import NamedTuple

from celestsym.program.graph import Graph, Program

_MOST = 100  # The most terms of a sum, or factors of a product, that are looked at together.


class _Term(NamedTuple):
    """A term, and the step that it was as long as it has all its factors."""

    negative: bool
    factors: list[int]
    whole: int | None


def take_out_factors(program: Program, sensitive: Collection[int], varying: Collection[int]) -> Program:
    steps, uses, graph = program.steps, program.uses, Graph()
    nodes: list[int] = []
    moving: set[int] = set()
    products: dict[int, _Term] = {}  # Those that are used once.
    sums: dict[int, tuple[int, list[_Term]]] = {}  # Those that one longer sum uses: their other terms, and products.
    continued = {
        arg for k, step in enumerate(steps) if step.op in ("add", "sub") and k not in sensitive for arg in step.args
    }
    for node, step in enumerate(steps):
        op, args, _ = step
        new, free = graph.copy(step, [nodes[arg] for arg in args]), node in varying and node not in sensitive
        if free and uses[node] == 1 and op in ("mul", "neg"):
            parts = [products.get(arg, _Term(False, [nodes[arg]], None)) for arg in args]
            factors = [factor for part in parts for factor in part.factors]
            if 1 < len(factors) < _MOST:
                products[node] = _Term(((op == "neg") + sum(part.negative for part in parts)) % 2 == 1, factors, new)
        elif free and op in ("add", "sub"):
            (a, left), (b, right) = (
                sums.get(arg) or ((graph.zero, [products[arg]]) if arg in products else (nodes[arg], []))
                for arg in args
            )
            if op == "sub":
                b, right = graph.neg(b), [_negated(graph, term) for term in right]
            if uses[node] == 1 and node in continued and len(left + right) < _MOST:
                sums[node] = graph.add(a, b), left + right
            elif _commonest(left + right, moving) is not None:
                new = _total(graph, graph.add(a, b), left + right, moving)
        nodes.append(new)
        if node in varying:
            moving.add(new)
    return graph.program([nodes[node] for node in program.outputs], program.inputs)


def _negated(graph: Graph, term: _Term) -> _Term:
    return _Term(not term.negative, term.factors, None if term.whole is None else graph.neg(term.whole))


def _commonest(terms: list[_Term], moving: Collection[int]) -> int | None:
    """The factor that most terms hold, among those that differ from point to point, if any two share one."""
    counts = Counter(factor for term in terms for factor in set(term.factors) if factor in moving)
    return max((factor for factor in counts if counts[factor] > 1), key=lambda f: (counts[f], -f), default=None)


def _total(graph: Graph, total: int, terms: list[_Term], moving: Collection[int]) -> int:
    while (common := _commonest(terms, moving)) is not None:
        inner = [_Term(minus, list(own), None) for minus, own, _ in terms if common in own]
        for term in inner:
            term.factors.remove(common)
        total = graph.add(total, graph.mul(common, _total(graph, graph.zero, inner, moving)))
        terms = [term for term in terms if common not in term.factors]
    for negative, factors, whole in terms:
        if whole is None:
            whole = reduce(graph.mul, sorted(factors, key=moving.__contains__), graph.constant(-1 if negative else 1))
        total = graph.add(total, whole)
    return total
