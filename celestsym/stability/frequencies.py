"""The sign of a frequency: that of the quadratic energy on its mode."""

import sympy as sp

from celestsym.algebra.matrices import Coefficients


def mode_energy(jacobian: sp.MatrixBase, energy: sp.MatrixBase, coefficients: Coefficients, s: sp.Symbol) -> sp.Expr:
    """A polynomial that has, at s = ω², the sign of the simple frequency ω.

    The characteristic polynomial without that mode's factor λ² + s, taken at the Jacobian, maps everything into the
    mode's plane. The energy is definite there, so its sum over the columns has its sign.
    """
    square, image, carry = jacobian * jacobian, sp.zeros(jacobian.rows), sp.S.Zero
    for coefficient in coefficients[:-1:2]:
        carry = coefficient - s * carry
        image = image * square + carry * sp.eye(jacobian.rows)
    return (image.T * energy * image).trace()
