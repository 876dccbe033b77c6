"""Small manuscripts, one for each way in which an equation follows, as they stand and with a slip planted."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from celestsym.referee.argument import Argument
from celestsym.referee.review import review

CASES = Path(__file__).with_name("cases")
TRUE = {
    "solved_for": ("235", 2, r"{q - s}{w s}", r"{q + s}{w s}"),
    "negative_energy": ("234", 4, "{3/2}", "{1/2}"),
    "chain_rule": ("3458", 3, r"= -\frac{1}{2 w", r"= \frac{1}{2 w"),
    "ode_solution": ("256", 2, "{c}{9}", "{c}{3}"),
    "series": ("2346", 2, "3 k s^4", "5 k s^4"),
    "at_a_point": ("2356", 2, "{1 - w}", "{1 + w}"),
    "integrals": ("1234", 1, "w^2)^{3/2}", "w^2)^{1/2}"),
    "kepler_identities": ("123456", 1, "a (1 - e)", "a (1 + e)"),
    "vector_premises": ("4567", 5, r"= -\left(", r"= \left("),
    "matrices": ("345", 3, r"& -\sin a \cos b", r"& \sin a \cos b"),
    "hamilton_poisson": ("2347", 3, r"= \epsilon \sqrt", r"= -\epsilon \sqrt"),
    "numbers_units": ("234", 3, r"4\pi^2}", r"4\pi}"),
    "inequalities": ("234", 3, "(c + 2 b)", "(c + 3 b)"),
    "stale_definitions": ("4567", 6, "3 J^2", "2 J^2"),
    "whole_model": ("346", 4, r"+ 2 \dot x", r"- 2 \dot x"),
    "false_proof_stale_zero": ("3", 3, r"{1 - \frac", r"{1 + \frac"),
    "alarm_later_section": ("23", 2, r"= \frac{\mu}{r^2}", r"= -\frac{\mu}{r^2}"),
    "alarm_chain_restates_name": ("2",),
    "alarm_differential_after_sine": ("23",),
    "alarm_bar_vectors": ("123",),
    "alarm_word_constant": ("3",),
    "alarm_unstated_standard_name": ("3",),
    "alarm_polar_unit_vectors": ("1234",),
    "alarm_unclosed_bracket": ("56",),
    "alarm_euler": ("23",),
    "alarm_differentials": ("24",),
    "alarm_commas": ("12",),
    "alarm_next_case": ("2",),
}
"""For each file: the equations that follow; and the one in which a slip is planted, with the right and wrong text."""


def findings(tmp_path, text):
    (tmp_path / "paper.tex").write_text(text)
    return review(tmp_path / "paper.tex")


@pytest.mark.parametrize("name", TRUE)
def test_what_follows_is_found_true_and_nothing_is_refuted(name):
    found = review(CASES / f"{name}.tex")
    assert [str(finding) for finding in found if finding.ruling.status in ("refuted", "undecided")] == []
    assert {finding.tag[1:-1] for finding in found if finding.ruling} == set(TRUE[name][0])


@pytest.mark.parametrize("name", [name for name, case in TRUE.items() if case[1:]])
def test_a_slip_is_refuted_once_and_mended_in_the_authors_latex(tmp_path, name):
    _, number, right, wrong = TRUE[name]
    text = (CASES / f"{name}.tex").read_text().split("\n", 1)[1]
    (found,) = (f for f in findings(tmp_path, text.replace(right, wrong, 1)) if f.ruling.status == "refuted")
    assert found.tag == f"({number})"
    assert name == "whole_model" or right.replace(" ", "").strip("& ") in found.ruling.corrected.replace(" ", "")


def test_a_term_that_is_no_longer_conserved_is_refuted(tmp_path):
    text = (CASES / "whole_model.tex").read_text().replace("C = 2 W", "C = W")
    assert [f.tag for f in findings(tmp_path, text) if f.ruling.status == "refuted"] == ["(6)"]


def test_the_report_names_the_equations_that_were_used():
    assert review(CASES / "chain_rule.tex")[-1].ruling.reason == "from (6) and (7), by exact algebra"
    assert "never closed" in review(CASES / "alarm_unclosed_bracket.tex")[-1].ruling.reason


@pytest.mark.parametrize(
    "text",
    [
        r"\[ n = \sqrt{k / b^3} = n_{12} \]",
        r"At $z = 0$, \[ y = b + z \] \[ y^2 = b^2 - 7 z b \]",
        r"\[ y = b + c \] \[ y + w = b - c + w^2 \]",
        r"\[ x^2 = y^3 + b \] \[ x = -\sqrt{y^3 + b} \] \[ \sin 2 u = \sin u \]",
    ],
)
def test_what_does_not_follow_and_is_no_slip_gets_no_verdict(tmp_path, text):
    found = findings(tmp_path, text)
    assert "refuted" not in [finding.ruling.status for finding in found] and not found[-1].ruling


@pytest.mark.parametrize(
    "text",
    [
        r"\[ \dot x = x y \] \[ \dot y = 1 - x - k y + y^2 \] So \[ x y = 0, \quad 1 - x - k y + y^2 = 0 \]",
        r"\[ s = 1/w \] \[ k w^2 b + c w^3 = g(s) \] \[ k b + c w = \frac{1}{w^2} g\left(\frac{1}{w}\right) \]",
        r"\[ V(y) = k y \] \[ V(u) = k b u \] \[ F = u^2 - V(u) \] \[ \frac{\partial F}{\partial u} = 2 u - k b \]",
        r"\[ T = \dot x^2/2 \] \[ V = x^2/2 \] \[ L = T - V \] \[ \ddot x = -x \] \[ V = k y \] \[ L = T - V \] "
        r"The equation of motion is \[ \ddot x = 0 \]",
        r"\[ p^2 - p_0^2 = -2 g z \] \[ z = p_0 t - g t^2/2 \] \[ p_0(z, t) = \frac{z}{t} + \frac{g t}{2} \]",
        r"\[ K = k + 3 J^2/s^4 = 4 k \] In the next problem \[ K = \lim_{x \to s} V = \frac{3 J^2}{s^4} \]",
        r"\[ [J_x, J^2] = [J_y, J^2] = [J_z, J^2] = 0 \]",
    ],
    ids=["conditions", "call", "new argument", "new model", "initial value", "unread side", "commutator"],
)
def test_what_once_raised_a_false_alarm_does_not(tmp_path, text):
    assert "refuted" not in [finding.ruling.status for finding in findings(tmp_path, text)]


def test_the_wrong_root_does_not_agree(tmp_path):
    assert not findings(tmp_path, r"\[ z = -g t^2/2 \] \[ -g t = g \sqrt{-2 z / g} \]")[-1].ruling


def test_findings_do_not_depend_on_the_hash_seed(tmp_path):
    (paper := tmp_path / "paper.tex").write_text(r"Kepler: \[ r_p = a (1 - e) \] \[ h^2 = \mu r_p (1 - e) \]")
    command = [sys.executable, "-m", "celestsym", "check", paper, "--json", "--budget=1e6"]
    runs = [subprocess.Popen(command, stdout=subprocess.PIPE, env=os.environ | {"PYTHONHASHSEED": k}) for k in "12"]
    first, second = (run.communicate()[0] for run in runs)
    assert first == second and b"two-body" in first


def test_a_bug_of_ours_is_reported_as_one(tmp_path, monkeypatch):
    monkeypatch.delenv("CELESTSYM_STRICT")
    monkeypatch.setattr(Argument, "judge", None)
    (found,) = findings(tmp_path, r"\[ y = 2 b \]")
    assert found.ruling.status == "undecided" and "bug" in found.ruling.reason


def test_a_letter_on_another_scale_is_not_refuted_by_the_two_body_relations(tmp_path):
    paper = tmp_path / "half.md"
    paper.write_text(
        "$$2r = a(1 - e \\cos E)$$\n\nHere $r$ is a half of the distance between the bodies, $E$ is the eccentric "
        "anomaly, $e$ is the eccentricity of the orbit, and $a$ is its semimajor axis.\n"
    )
    assert [finding.ruling.status for finding in review(paper)] == ["not checked"]


def test_a_chain_that_a_script_refutes_is_no_premise(tmp_path):
    paper, script = tmp_path / "chain.md", tmp_path / "chain.py"
    paper.write_text(
        "$$r_1^{-1} = [(x+a)^2 + (y+b)^2]^{1/2} = f_1(x, y)$$\n\n$$r_1^{-2} = [(x+a)^2 + (y+b)^2]^{-1} = f_3(x, y)$$\n"
    )
    script.write_text(
        "import sympy as sp, celestsym as cs\nx, y, a, b = sp.symbols('x y a b', real=True)\n"
        "paper = cs.Derivation('chain')\npaper.formula('f1', 1 / sp.sqrt((x + a) ** 2 + (y + b) ** 2))\n"
    )
    assert [finding.ruling.status == "refuted" for finding in review(paper, script)] == [True, False]
