"""A manuscript's formulas, with their lines and numbers."""

import re
import shutil
import subprocess

import pytest
import sympy as sp

import celestsym as cs
from celestsym.tex.document import read_manuscript
from celestsym.tex.read import bracket_closings, read_formula

a, b, c, n, t, x, y = sp.symbols("a b c n t x y", real=True)

NUMBERED = r"""\documentclass{CLASS}
\usepackage{amsmath}
\newcommand{\be}{\begin{equation}}\newcommand{\ee}{\end{equation}}
PREAMBLE
\begin{document}
TOP \section{One}
\be A = 1 \label{A} \ee
\[ z = 0 \]
\begin{align} B &= 1 \label{B} \\ z &= 0 \nonumber \\ C &= 2 \tag{x} \label{C} \\ D &= 3 \label{D} \end{align}
% \begin{equation} z = 0 \end{equation}
\section*{None} \section{Two}
\begin{subequations} \begin{gather} E = 1 \label{E} \\ F = 2 \label{F} \end{gather} \end{subequations}
\begin{eqnarray} G &=& 1 \nonumber \\ && + 2 \label{G} \\ H &=& 1 \label{H} \end{eqnarray}
\begin{multline} I = 1 \\ + 2 \label{I} \end{multline}
\addtocounter{equation}{2}
\begin{equation} \begin{split} J &= 1 \\ &+ 2 \end{split} \label{J} \end{equation}
\begin{align} K &= \begin{cases} 1 & x > 0 \\ 2 & x < 0 \end{cases} \label{K} \end{align}
\appendix TOP \section{Three}
\begin{equation*} z = 0 \end{equation*}
\begin{equation} L = 1 \label{L} \end{equation}
\end{document}
"""


def displayed(tmp_path, text, name="paper.tex"):
    (path := tmp_path / name).write_text(text, "utf-8")
    manuscript = read_manuscript(path)
    return [
        (
            manuscript.place(formula.chain.sides[0].offset)[1],
            formula.chain.sides[-1].tag,
            [re.sub(r"[\s&]|\\quad", "", side.text) for side in formula.chain.sides],
        )
        for formula in manuscript.formulas
        if formula.displayed
    ]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
@pytest.mark.parametrize(
    ("kind", "preamble"),
    [
        ("article", ""),
        ("article", r"\numberwithin{equation}{section}"),
        ("article", r"\renewcommand{\theequation}{S\arabic{equation}}"),
        ("report", ""),
        ("report", r"\numberwithin{equation}{section}"),
    ],
)
def test_numbers_are_those_that_pdflatex_gives(tmp_path, kind, preamble):
    text = NUMBERED.replace("CLASS", kind).replace("PREAMBLE", preamble)
    found = displayed(tmp_path, text.replace("TOP", r"\chapter{Top}" * (kind == "report")))
    subprocess.run(["pdflatex", "-draftmode", "-interaction=batchmode", "paper.tex"], cwd=tmp_path, check=True)
    labels = dict(re.findall(r"\\newlabel\{(\w)\}\{\{+([^{}]*)\}", (tmp_path / "paper.aux").read_text()))
    assert len(labels) == 12
    assert {sides[0]: tag for _, tag, sides in found if sides[0] != "z"} == labels


def test_lines_survive_macros_comments_and_inputs(tmp_path):
    (tmp_path / "part.tex").write_text("\n\\[ b = 2 \\]\n")
    text = "\\def\\half#1{\\frac{#1}\n{2}}\\def\\h{\\half}\n\\[ a = \\h{\nx} \\] % $$ z $$\n\\input{part}\n$$\nc = 3 $$"
    found = displayed(tmp_path, text)
    assert found == [(3, None, ["a", r"\frac{x}{2}"]), (2, None, ["b", "2"]), (7, None, ["c", "3"])]


def test_a_display_that_is_never_closed_is_not_dropped_in_silence(tmp_path):
    with pytest.warns(UserWarning, match="paper.tex:2: .* never closed"):
        assert displayed(tmp_path, "\n\\[ a = 1\n\\[ b = 2 \\]") == [(3, None, ["b", "2"])]


def test_markdown_has_five_kinds_of_display(tmp_path):
    text = (
        "$$ (4) \\quad a = 1 $$\n```math\nb = 2\n```\n```{math}\n:label: c\nc = 3\n```\n:::{math}\nd = 4\n:::\n"
        "\\begin{equation*} e = 5 \\dots (11) \\end{equation*}\n```python\n$$ z = 0 $$\n```\n`$$ z = 0 $$`\n"
    )
    found = displayed(tmp_path, text, "paper.md")
    assert [(line, tag, sides[0]) for line, tag, sides in found] == [
        (1, "4", "a"),
        (3, None, "b"),
        (7, None, "c"),
        (10, None, "d"),
        (12, "11", "e"),
    ]


@pytest.mark.parametrize(
    ("body", "chains"),
    [
        (r"a = 1, \quad b = 2", [["a", "1"], ["b", "2"]]),
        (r"a_i = i \quad (i, j = 1, 2, 3)", [["a_i", "i"]]),
        (r"a_i = i, \quad i = 1, \dots, n", [["a_i", "i"]]),
        (r"a = b \quad (x \ne 0)", [["a", "b"], ["x", "0"]]),
        (r"a = b > 0", [["a", "b", "0"]]),
        (r"x(t = 0) = a", [["x(t=0)", "a"]]),
        (r"(x, y) = (a, b)", [["(x,y)", "(a,b)"]]),
        (r"\begin{cases} x = a \\ y = b \end{cases}", [["x", "a"], ["y", "b"]]),
    ],
)
def test_a_display_is_cut_into_its_equations(tmp_path, body, chains):
    assert [sides for *_, sides in displayed(tmp_path, rf"\[ {body} \]")] == chains


@pytest.mark.parametrize(
    ("text", "value"),
    [
        (r"(x, y) = (a, b)", sp.Eq(sp.Tuple(x, y), sp.Tuple(a, b), evaluate=False)),
        (
            r"\begin{cases} a, & \text{if } x > 0 \\ b & \text{otherwise} \end{cases}",
            sp.Piecewise((a, x > 0), (b, True)),
        ),
        (r"\sum_{n \ge 2} x^n", sp.Sum(x**n, (n, 2, sp.oo))),
        (r"(x + y)|_{x = y = 0}", sp.Subs(x + y, (x, y), (0, 0))),
        (r"\left. x y \right|_{(x = a, y = 1)}", sp.Subs(x * y, (x, y), (a, 1))),
        (r"\int_0^a x^2 \, dx + b", sp.Integral(x**2, (x, 0, a)) + b),
        (r"\int \frac{dt}{1 + t}", sp.Integral(1 / (1 + t), t)),
        ("½ 𝑥² − √(a + b) + ẋ", x**2 / 2 - sp.sqrt(a + b) + sp.Symbol("xdot", real=True)),
    ],
)
def test_reads_tuples_cases_open_sums_bars_integrals_and_unicode(text, value):
    assert cs.parse_latex(text) == value


@pytest.mark.parametrize(("opener", "closer"), [("(", ")"), ("{", "}"), (r"\sqrt{", "}"), (r"\frac{1}{1 + ", "}")])
def test_nesting_is_refused_past_200_and_not_before(opener, closer):
    assert cs.parse_latex(opener * 200 + "x" + closer * 200).free_symbols == {x}
    with pytest.raises(cs.Error, match="more than 200"):
        cs.parse_latex(opener * 201 + "x" + closer * 201)


def test_closings_are_all_the_ways_to_close_one_bracket():
    found = {cs.parse_latex(text) for text in bracket_closings("a(b + c x + y")}
    assert found == {a * b + c * x + y, a * (b + c) * x + y, a * (b + c * x) + y, a * (b + c * x + y)}
    assert bracket_closings("a(b + c)") == bracket_closings("a((b + c") == []


def test_an_ambiguous_reach_has_a_wide_and_a_narrow_reading():
    assert [read_formula(r"\cos(n + 1) x", wide=wide)[0] for wide in (True, False)] == [
        sp.cos((n + 1) * x),
        sp.cos(n + 1) * x,
    ]
    assert [read_formula("a/bc", wide=wide)[0] for wide in (True, False)] == [a / (b * c), a * c / b]


def test_a_cross_product_of_barred_letters_is_not_read_as_scalars():
    with pytest.raises(cs.Error, match="vector"):
        cs.parse_latex(r"\bar\omega \times \bar r")
