"""Algebraic extensions: symbols that satisfy polynomial relations, with every denominator rationalised.

That makes the form of an element unique, so sums of many terms do not swell.
"""

from dataclasses import replace

from celestsym.algebra.expression_field import ExpressionField
from celestsym.algebra.rational_functions import Poly, RationalFunction


class AlgebraicExtension(ExpressionField):
    """An `ExpressionField` to which polynomial relations between its generators can be added."""

    def relate(self, relation: Poly) -> bool:
        """Add the equation `relation` = 0, as the defining polynomial of its newest generator.

        It returns False if that generator has one already, or if the leading coefficient is not constant.
        """
        relation = self.lift(relation)
        index, degree = max(self.degrees(relation).items(), default=(None, 0))
        if index is None:
            return bool(relation.is_zero())
        power = self.variable(index) ** degree
        lead = self.split(relation, [index])[degree,] / power
        if index in self._relations or not lead.is_constant():
            return False
        monic = relation / lead
        self.generators[index] = replace(self.generators[index], degree=degree, base=power - monic)
        self._relations = dict(sorted({**self._relations, index: monic}.items()))
        self._converted.clear()
        return True

    def quotient(self, num: Poly, den: Poly) -> RationalFunction:
        num, den = self.lift(num), self.lift(den)
        if den.is_constant() or not any(index in self._relations for index in self.degrees(den)):
            return super().quotient(num, den)
        top, bottom = num, self._reduced(den)
        for index in reversed(self._relations):
            if index in self.degrees(bottom):
                conjugates = self._conjugates(bottom, index)
                top, bottom = self._reduced(top * conjugates), self._reduced(bottom * conjugates)
        # The norm is zero if the generators are related in a way that the field has not seen.
        return super().quotient(num, den) if bottom.is_zero() else super().quotient(top, bottom)

    def _reduced(self, poly: Poly) -> Poly:
        for index in reversed(self._relations):
            poly %= self._relations[index]
        return poly

    def _conjugates(self, poly: Poly, index: int) -> Poly:
        """The product of the other conjugates over one generator: the adjugate, by Faddeev and LeVerrier."""
        degree, variable, relation = self.generators[index].degree, self.variable(index), self._relations[index]

        def trace(element: Poly) -> Poly:
            total = self.context.constant(0)
            for k in range(degree):
                total += self.split(element, [index]).get((k,), 0 * variable) / variable**k
                element = element * variable % relation
            return total

        adjugate = self.context.constant(1)
        for k in range(1, degree):
            element = self._reduced(poly * adjugate)
            adjugate = element - trace(element) / k
        return self._reduced(adjugate)
