"""From SymPy expressions to a Program."""

from collections.abc import Generator, Sequence
from fractions import Fraction
from functools import reduce
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from celestsym.algebra.exact import expression, without_floats
from celestsym.algebra.names import Names
from celestsym.errors import Error
from celestsym.program.graph import Graph, Program, Step
from celestsym.program.jacobian import Tangent
from celestsym.program.legendre import smooth_on_axis
from celestsym.program.operations import REWRITES
from celestsym.program.special import hypergeometric

Scope = tuple[tuple[sp.Symbol, int], ...]
"""The indices of the enclosing sums, outermost first, with their steps."""

Visit = Generator[tuple[Any, Scope], int, int]
"""Yields each subexpression that it needs, is sent its step, and returns its own: recursion without the stack."""


def lower(outputs: Sequence[sp.Expr], inputs: Sequence[sp.Expr], names: Names | None = None) -> Program:
    """The Program that computes `outputs` from `inputs`, which are independent, whatever they look like.

    Work on the later inputs alone is kept apart from the rest, so put parameters last. A condition is 1 or 0.
    """
    lowering = _Lowering(inputs, names or {})
    return lowering.graph.program([lowering.node(expression(output)) for output in outputs], len(inputs))


def lower_twice(outputs: Sequence[sp.Expr], inputs: Sequence[sp.Expr], names: Names) -> tuple[Program, Program | None]:
    """What `lower` gives, and the same with its derivatives left as "derivative" steps, if it has any such."""
    lowering = _Lowering(inputs, names)
    graph, nodes = lowering.graph, [lowering.node(expression(output)) for output in outputs]
    program = graph.program(nodes, len(inputs))
    for node, origin in lowering.origins.items():
        graph.steps[node] = Step("derivative", origin)
    return program, graph.program(nodes, len(inputs)) if lowering.origins else None


class _Lowering:
    """The state of one call of `lower`: the graph so far, and the step of each subexpression."""

    def __init__(self, inputs: Sequence[sp.Expr], names: Names) -> None:
        self.graph, self.names = Graph(), names
        self.inputs: dict[Any, int] = {}
        for position, symbol in enumerate(inputs):
            if symbol in self.inputs:
                raise Error(f"{symbol} is given twice as an argument. Give each symbol once.")
            self.inputs[symbol] = self.graph.step("input", data=position)
        self.nodes: dict[tuple[Any, Scope], int] = {}
        self.tangents: dict[tuple[Any, int | None], Tangent] = {}
        self.origins: dict[int, tuple[int, int]] = {}  # What a step is the derivative of, and by which input.

    def node(self, expr: Any) -> int:
        stack: list[tuple[tuple[Any, Scope], Visit]] = [((expr, ()), self.visit(expr, ()))]
        node: Any = None
        while stack:
            key, visit = stack[-1]
            try:
                wanted = visit.send(node)
            except StopIteration as finished:
                node = self.nodes[key] = finished.value
                stack.pop()
            else:
                if (node := self.nodes.get(wanted)) is None:
                    stack.append((wanted, self.visit(*wanted)))
        return node

    def each(self, exprs: Sequence[Any], scope: Scope) -> Generator[tuple[Any, Scope], int, list[int]]:
        nodes = []
        for expr in exprs:
            nodes.append((yield expr, scope))
        return nodes

    def visit(self, expr: Any, scope: Scope) -> Visit:
        graph = self.graph
        if (expr.is_Symbol or isinstance(expr, sp.Idx)) and expr in dict(scope):
            return dict(scope)[expr]
        if isinstance(expr, sp.IndexedBase):
            raise Error(f"{expr} is an array, and stands where a number should. Give it its indices.")
        if expr in self.inputs:
            if any(index in expr.free_symbols for index, _ in scope):
                raise Error(f"{expr} is one argument, but varies in a Sum. Make its IndexedBase a parameter.")
            return self.inputs[expr]
        if expr in self.names:
            return (yield self.names[expr], scope)
        if expr is sp.true or expr is sp.false:
            return graph.one if expr else graph.zero
        if expr.is_Number:
            return graph.constant(without_floats(expr))
        if getattr(expr, "is_Matrix", False):
            raise Error(f"A matrix stands where one expression is needed: {str(expr)[:60]}. Give its entries.")
        if expr.is_Mul and (smooth := smooth_on_axis(expr, self.names)) is not None:
            return (yield smooth, scope)
        if isinstance(expr, sp.Indexed) and expr.base in self.inputs:
            return graph.step("element", self.inputs[expr.base], *(yield from self.each(expr.indices, scope)))
        if isinstance(expr, sp.Idx):
            return (yield expr.label, scope)
        if isinstance(expr, sp.Integral):
            return (yield from self.integral(expr, scope))
        if expr.is_Add or expr.is_Mul:
            nodes = yield from self.each(expr.args, scope)
            nodes.sort(key=lambda node: (expr.is_Mul and self.divides(node), -graph.first_input[node]))
            return reduce(graph.add if expr.is_Add else graph.mul, nodes)
        if expr.is_Pow:
            exponent = without_floats(sp.Dummy() ** expr.exp).as_base_exp()[1] if expr.exp.is_Float else expr.exp
            base, power = yield from self.each((expr.base, exponent), scope)
            value = graph.rational(power)
            return graph.step("pow", base, power) if value is None else graph.power(base, Fraction(value.p, value.q))
        if isinstance(expr, sp.Piecewise):
            node = graph.constant(sp.nan)
            for piece in reversed(expr.args):
                then, condition = yield from self.each(piece.args, scope)
                node = graph.select(condition, then, node)
            return node
        if isinstance(expr, sp.Sum):
            return (yield from self.sum(expr.function, expr.limits, scope))
        if isinstance(expr, sp.Derivative):
            return self.derivative((yield expr.expr, scope), expr, scope)
        if isinstance(expr, sp.AlgebraicNumber):
            return (yield expr.as_expr(), scope)
        if isinstance(expr, sp.hyper):
            if (len(expr.ap), len(expr.bq)) != (2, 1):
                raise Error(f"Only the type 2F1 of hyper can be evaluated. Try hyperexpand on {str(expr)[:60]}.")
            return hypergeometric(graph, *(yield from self.each([*expr.ap, *expr.bq, expr.argument], scope)))
        if expr.func in REWRITES:
            return REWRITES[expr.func](graph, *(yield from self.each(expr.args, scope)))
        if expr.is_number:
            return graph.constant(without_floats(expr))
        raise self.unknown(expr)

    def divides(self, node: int) -> bool:
        step = self.graph.steps[node]
        return step.op == "power" and step.data < 0

    def sum(self, term: Any, limits: Sequence[Any], scope: Scope) -> Visit:
        if not limits:
            return (yield term, scope)
        symbol, *ends = limits[-1]
        if any(end.is_infinite or (end.is_Rational and not end.is_Integer) for end in ends):
            raise Error(f"The Sum over {symbol} runs from {ends[0]} to {ends[1]}. Give it finite whole limits.")
        index = self.graph.step("index", *(yield from self.each(ends, scope)), data=len(scope))
        return self.graph.sum(index, (yield from self.sum(term, limits[:-1], (*scope, (symbol, index)))))

    def integral(self, expr: sp.Integral, scope: Scope) -> Visit:
        """Each integral is moved to (0, 1), so its limits are ordinary arguments. Infinity is mapped to 0."""
        *inner, (symbol, *ends) = expr.limits
        if len(ends) != 2:
            raise Error(f"The Integral over {symbol} lacks a limit. Give both.")
        # The variable and the indices around it are inputs of the integrand, and hide outer symbols of their names.
        bound = {symbol: 0} | {index: node for index, node in scope if index != symbol}
        known = bound | {x: node for x, node in self.inputs.items() if x not in bound}
        integrand = lower([sp.Integral(expr.function, *inner) if inner else expr.function], list(known), self.names)
        low, high = ends
        finite = [end for end in ends if not end.is_infinite] or [sp.S.Zero]
        args = [*list(known.values())[1:], *(yield from self.each((finite[0], finite[-1]), scope))]
        g = Graph()
        t, *others, a, b = (g.step("input", data=k) for k in range(len(args) + 1))
        pieces = [] if low.is_infinite or high.is_infinite else [(g.add(a, g.mul(g.sub(b, a), t)), g.sub(b, a))]
        for end, sign in ((low, -1), (high, 1)):
            if end.is_infinite:
                side = g.constant(1 if end > 0 else -1)
                weight = g.mul(g.constant(sign), side)
                pieces.append((g.add(a, g.mul(side, t)), weight))
                pieces.append((g.add(a, g.div(side, t)), g.mul(weight, g.power(t, -2))))
        bodies = (g.program([g.mul(w, *g.inlined(integrand, [x, *others]))], len(args) + 1) for x, w in pieces)
        return reduce(self.graph.add, (self.graph.integral(body, args) for body in bodies))

    def derivative(self, node: int, expr: sp.Derivative, scope: Scope) -> int:
        for variable, count in expr.variable_count:
            if not count.is_Integer:
                raise Error(f"The derivative with respect to {variable} has the order {count}. Give a whole number.")
            plain = not scope and all(x.is_Symbol for x in self.inputs)
            for _ in range(count):
                origin, node = node, self.tangent(variable, dict(scope).get(variable))(node)
                if plain and node > max(origin, self.inputs[variable]) and self.graph.steps[node].args:
                    self.origins.setdefault(node, (origin, self.inputs[variable]))
        return node

    def tangent(self, variable: Any, index: int | None) -> Tangent:
        if (variable, index) not in self.tangents:
            own = self.inputs.get(variable) if index is None else index
            # The chain rule runs through inputs such as θ(t), whose derivatives must then be inputs too.
            moving = {node: x for x, node in self.inputs.items() if variable.is_Symbol and x.has(variable)}
            if own is None and not moving:
                raise Error(f"There is a derivative with respect to {variable}, which is no argument. Make it one.")

            def seed(node: int) -> int | None:
                if node == own:
                    return self.graph.one
                if index is not None or node not in moving:
                    return None
                if (rate := moving[node].diff(variable)) not in self.inputs and isinstance(rate, sp.Derivative):
                    raise self.unknown(rate)
                return self.node(rate)

            self.tangents[variable, index] = Tangent(self.graph, seed)
        return self.tangents[variable, index]

    def unknown(self, expr: Any) -> Error:
        if not isinstance(expr, sp.Symbol | sp.Indexed | sp.Derivative | AppliedUndef):
            return Error(f"The function {type(expr).__name__} cannot be evaluated. Write it in other functions.")
        if isinstance(expr, sp.Indexed) and not all(index.is_number for index in expr.indices):
            return Error(f"{expr} has no value. Make {expr.base} a parameter of a kernel, and give it an array.")
        if any(str(known) == str(expr) for known in (*self.inputs, *self.names)):
            return Error(f"There are two different symbols named {expr}, perhaps with other assumptions. Use one.")
        return Error(f"{expr} has no value. Make it an argument or a parameter, or define it in where.")
