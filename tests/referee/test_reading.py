"""Notation that is right, and that a referee who took everything for scalars would refute."""

import pytest

from celestsym.referee.review import review


@pytest.mark.parametrize(
    "text",
    [
        r"\[ I \cdot p = p \cdot I = p \]",
        r"\[ a = b + c \] and \[ y = 2 a(t) = 2 b \]",
        r"\[ s = (1 - g) r_k + g r^0_{k+1} = r_k \]",
        r"\[ x(0) = 1 \] \[ x_1^{(2)}(0) = 0 \]",
        r"\[ y = \int_0^t E \, dt = t^2 \]",
        r"\[ H = a + b + \dots = c \]",
        r"\[ \ddot r = -k/r^2 \] Using the first integral, this becomes \[ x = k \dot r / r \]",
    ],
)
def test_operators_calls_integrals_and_dots_raise_no_alarm(tmp_path, text):
    (path := tmp_path / "paper.tex").write_text(text)
    rulings = [finding.ruling for finding in review(path)]
    assert rulings
    assert all(ruling.read and ruling.status != "refuted" for ruling in rulings)
