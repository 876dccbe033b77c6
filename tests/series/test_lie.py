"""The Lie transform with another grading and another solver than the Birkhoff normal form's."""

import sympy as sp

from celestsym.series.lie import Grading, normalise

angle, action = sp.symbols("phi I", real=True)


class ActionsAndAngles:
    def combine(self, terms):
        return sp.expand(sum(sp.Rational(factor) * part for factor, part in terms))

    def bracket(self, a, b):
        return sp.expand(a.diff(angle) * b.diff(action) - a.diff(action) * b.diff(angle))


def averaged(part):
    """For H₀ = I²/2, whose frequency is I."""
    waves = [(term, term.diff(angle).subs(angle, 0) / (sp.I * term.subs(angle, 0))) for term in sp.Add.make_args(part)]
    return sum(term for term, k in waves if not k) or None, sum(term / (sp.I * k * action) for term, k in waves if k)


def test_a_rotating_pendulum_is_averaged_by_its_small_parameter():
    """The series is the inverse of I(E) = ⟨√(2E − 2ε cos φ)⟩."""
    cosine = (sp.exp(sp.I * angle) + sp.exp(-sp.I * angle)) / 2
    mean, _ = normalise(ActionsAndAngles(), [action**2 / 2, cosine, None, None, None], Grading(0), averaged)
    assert mean[1:] == [None, 1 / (4 * action**2), None, 5 / (64 * action**6)]
