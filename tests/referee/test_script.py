"""A manuscript against a script that types none of its formulas."""

import pytest

from celestsym.referee.review import review

SCRIPT = """
import sympy as sp
import celestsym as cs

paper = cs.Derivation("spring")
x, k, m, A2, lam, rho, n, e = sp.symbols("x k m A2 lambda rho n e", positive=True)
paper.define(rho, sp.sqrt(x**2 + 1))
paper.assume(k > m)
V = paper.formula("V", k * x**2 / 2 + A2 / rho)
paper.formula("stiffness", k - A2 / rho**3, tag="(1)")
paper.formula("characteristic", m * lam**2 + k - A2, tag="(2)")
paper.formula("roots", [-m + sp.sqrt(m**2 + k), -m - sp.sqrt(m**2 + k)], tag="(3)")
paper.formula("S", sp.cos((n + 1) * x))
paper.formula("R", 1 + e / 2 - e**2 / 8)
"""


def ruled(tmp_path, body):
    (tmp_path / "spring.py").write_text(SCRIPT)
    (tmp_path / "paper.tex").write_text(rf"\[ {body} \]")
    return [finding.ruling for finding in review(tmp_path / "paper.tex", str(tmp_path / "spring.py"))]


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        (r"V = \frac{k x^2}{2} + \frac{A_2}{\sqrt{1 + x^2}}", r"V = k x^2 - \frac{A_2}{\rho^3}"),
        (r"\rho = \sqrt{1 + x^2}", r"\rho = \sqrt{1 + x^3}"),
        (r"K = k - A_2/\rho^3 \tag{1}", r"K = 2k + A_2/\rho^2 \tag{1}"),
        (r"\lambda^2 + \frac{k - A_2}{m} = 0 \tag{2}", r"m \lambda^2 + k + A_2 = 0 \tag{2}"),
        (r"s_{1,2} = -m \pm \sqrt{m^2 + k} \tag{3}", r"s_{1,2} = -m \pm \sqrt{m + k} \tag{3}"),
        (r"V = \frac12 (k x^2 + 2 A_2/\rho", r"V = \frac12 (k x^3 + 2 A_2/\rho"),
        (r"S = \cos(n + 1) x", r"S = \cos(n x - x)"),
        (r"R = \sqrt{1 + e}", r"R = \sqrt{1 - e}"),
    ],
)
def test_names_and_tags_tell_a_right_formula_from_a_wrong_one(tmp_path, right, wrong):
    assert ruled(tmp_path, right)[0]
    assert ruled(tmp_path, wrong)[0].status == "refuted"


@pytest.mark.parametrize(
    "body",
    [
        r"K = k - A_2/\rho^3, \quad M = k + A_2/\rho^2 \tag{1}",
        r"V = 0",
        r"V = k y^2 + B",
        r"V \approx k x^2/2 + A_2",
        r"S = \cos(n + 2) x",
    ],
)
def test_what_the_script_may_not_mean_is_not_refuted(tmp_path, body):
    assert all(ruling.status != "refuted" for ruling in ruled(tmp_path, body))


def test_an_unclosed_bracket_is_reported_as_that(tmp_path):
    assert "never closed" in ruled(tmp_path, r"V = \frac12 (k x^2 + 2 A_2/\rho")[0].reason
    assert "never closed" in ruled(tmp_path, r"V = \frac12 (k x^3 + 2 A_2/\rho")[0].hint
    assert "never closed" in ruled(tmp_path, r"W = \frac12 (k x^3 + 2")[0].reason
