"""A pass that gives doubles the forms in which less cancels, or that cost less: log1p, expm1 and the slopes of K."""

from fractions import Fraction
from functools import reduce

import sympy as sp

from celestsym.program.graph import Graph, Program

_MOST_TERMS = 8
_NEAR, _DEGREE = Fraction(1, 4), 29  # Within this of m = 0, a slope of K is its series, to this degree.


def stable_forms(program: Program) -> Program:
    graph = Graph()
    nodes: list[int] = []
    for step in program.steps:
        args = [nodes[arg] for arg in step.args]
        node = graph.copy(step, args)
        rule = {"log": _log1p, "add": _expm1, "sub": _expm1, "hyp2f1": _slope_of_k}.get(graph.steps[node].op)
        nodes.append(rule(graph, node) if rule else node)
    if not any(step.op in ("log1p", "expm1", "hyp2f1") for step in graph.steps):
        return program
    return graph.program([nodes[node] for node in program.outputs], program.inputs)


def _terms(g: Graph, node: int) -> list[tuple[int, int]]:
    """A short sum as its terms, each with its sign."""
    terms: list[tuple[int, int]] = []
    waiting = [(1, node)]
    while waiting:
        sign, each = waiting.pop()
        op, args, _ = g.steps[each]
        if op in ("add", "sub", "neg") and len(terms) + len(waiting) < _MOST_TERMS:
            waiting += [(sign if op == "add" else -sign, args[-1]), *((sign, arg) for arg in args[:-1])]
        else:
            terms.append((sign, each))
    return terms


def _total(g: Graph, terms: list[tuple[int, int]]) -> int:
    return reduce(g.add, (node if sign > 0 else g.neg(node) for sign, node in terms))


def _is_square(g: Graph, node: int) -> bool:
    """Whether a step is plainly not negative."""
    op, args, data = g.steps[node]
    if op == "mul":
        return all(_is_square(g, arg) for arg in args)
    even = op == "power" and (data.denominator > 1 or data.numerator % 2 == 0)
    return even or op in ("abs", "exp") or (op == "constant" and bool(data.is_positive))


def _log1p(g: Graph, node: int) -> int:
    terms = _terms(g, g.steps[node].args[0])
    if (1, g.one) not in terms or len(terms) == 1:
        return node
    terms.remove((1, g.one))
    # In 1 − x + y, the order of the terms may be what keeps the digits.
    safe = len(terms) == 1 or all(sign > 0 and _is_square(g, each) for sign, each in terms)
    return g.step("log1p", _total(g, terms)) if safe else node


def _expm1(g: Graph, node: int) -> int:
    """A sum that holds c·exp(u) − c."""
    terms = _terms(g, node)
    for k, (sign, each) in enumerate(terms):
        op, args, _ = g.steps[each]
        for factor, growth in (args, args[::-1]) if op == "mul" else [(g.one, each)]:
            if g.steps[growth].op != "exp":
                continue
            for match in ((-sign, factor), (sign, g.neg(factor))):
                if match in terms:
                    terms[k] = sign, g.mul(factor, g.step("expm1", *g.steps[growth].args))
                    terms.remove(match)
                    return _total(g, terms)
    return node


def _slope_of_k(g: Graph, node: int) -> int:
    """F(n + ½, n + ½; n + 1; m), which is the n-th derivative of K but for a factor, from K and E for n = 1 and 2."""
    *parameters, _, m = g.steps[node].args
    a, b, c = map(g.rational, parameters)
    if c not in (2, 3) or not a == b == c - sp.S.Half:
        return node
    k, rest = g.step("elliptic_k", m), g.sub(g.one, m)
    inverse = g.power(g.mul(m, rest), -1)
    slope = g.mul(g.mul(g.constant(sp.S.Half), inverse), g.sub(g.step("elliptic_e", m), g.mul(rest, k)))
    if c == 3:  # Legendre's equation.
        slope = g.mul(inverse, g.sub(g.mul(g.constant(sp.S.One / 4), k), g.mul(g.sub(rest, m), slope)))
    far = g.mul(g.mul(g.constant(8 if c == 2 else sp.Rational(64, 9)), g.power(g.constant(sp.pi), -1)), slope)
    terms = [g.constant(sp.rf(a, j) ** 2 / (sp.rf(c, j) * sp.factorial(j))) for j in range(_DEGREE + 1)]
    quarters = [_horner(g, terms[j::4], g.power(m, 4)) for j in range(4)]  # Four short chains run side by side.
    near = _horner(g, quarters, m)
    return g.select(g.step("less", g.step("abs", m), g.constant(_NEAR)), near, far)


def _horner(g: Graph, coefficients: list[int], x: int) -> int:
    return reduce(lambda total, coefficient: g.add(g.mul(total, x), coefficient), reversed(coefficients))
