"""The signs of frequencies: those of the quadratic energy on their modes."""

from collections.abc import Sequence
from typing import Any

import sympy as sp

from celestsym.algebra.matrices import characteristic
from celestsym.proof.domain import Domain
from celestsym.stability.linear import positive
from celestsym.stability.verdict import Linearisation


def have_signs(
    linearisation: Linearisation,
    point: dict[sp.Symbol, sp.Expr],
    moduli: Sequence[sp.Expr],
    signs: Sequence[int],
    domain: Domain,
) -> Any:
    """The condition that at this point the frequencies of these moduli have these signs, where 0 stands for either.

    The product of A² + ω² over the other moduli maps everything into the modes of one modulus. The energy is definite
    on a single mode. On equal ones it is so only if their signs are the same.
    """
    assert linearisation.energy is not None
    jacobian, energy = (matrix.xreplace(point) for matrix in (linearisation.jacobian, linearisation.energy))
    conditions, seen = [], set[int]()
    for first, modulus in enumerate(moduli):
        group = [k for k, other in enumerate(moduli) if domain.vanishes(other**2 - modulus**2)]
        wanted = [signs[k] for k in group if signs[k]]
        if first in seen or not wanted:
            continue
        seen.update(group)
        image = sp.eye(jacobian.rows)
        for other in (w for k, w in enumerate(moduli) if k not in group):
            image *= jacobian**2 + other**2 * sp.eye(jacobian.rows)
        form = image.T * energy * image
        if len(group) == 1:
            conditions.append(positive(domain.tidy(wanted[0] * form.trace())))
            continue
        sums = list(enumerate(map(domain.tidy, characteristic(domain.tidy(form))[1 : 2 * len(group) + 1]), 1))
        definite = {side: positive(*((-side) ** k * c for k, c in sums)) for side in (1, -1)}
        if len(wanted) == len(group) and len(set(wanted)) == 1:
            conditions.append(definite[wanted[0]])
        else:
            conditions += [~definite[-side] for side in set(wanted)]
    return sp.And(*conditions)
