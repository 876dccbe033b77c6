"""Notation as manuscripts have it, read to the right value."""

import json

import pytest
import sympy as sp

import celestsym as cs
from celestsym.tex.document import read_manuscript
from celestsym.tex.forms import Cross, Dot, Placeholder, Transposed, Vector, WrittenMatrix
from celestsym.tex.read import read_formula

a, b, c, d, r, t, x, y, theta = sp.symbols("a b c d r t x y theta", real=True)
u, v = Vector("u"), Vector("v")


def read(tmp_path, text, name="paper.tex", macros=()):
    """The values of the sides of each displayed chain."""
    (path := tmp_path / name).write_text(text, "utf-8")
    manuscript = read_manuscript(path, macros)

    def value(side):
        found, margins = read_formula(side.text, conventions=manuscript.conventions)
        return found.xreplace({stand_in: number for stand_in, (number, _) in margins.items()})

    return [[value(side) for side in f.chain.sides] for f in manuscript.formulas if f.displayed]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        (r"\sin a \left( 1 + \sin a \right)", sp.sin(a) * (1 + sp.sin(a))),
        (r"\cosh a |\cos b|", sp.cosh(a) * abs(sp.cos(b))),
        (r"\tan{a} (b - c)", sp.tan(a) * (b - c)),
        (r"\tan a (\cos a)^3", sp.tan(a) * sp.cos(a) ** 3),
        (r"\sin\theta d\theta", sp.sin(theta) * d * theta),
        (r"\sin\theta \dot x", sp.sin(theta) * sp.Symbol("xdot", real=True)),
        (r"\cos\theta \mathbf u", sp.cos(theta) * u),
        (r"\cos\theta/(a + b)", sp.cos(theta) / (a + b)),
        (r"\cos\pi/3", sp.S.Half),
        (r"\tan^{-1}_2(y, x) + \arctan(a, b)", sp.atan2(y, x) + sp.atan2(a, b)),
        (r"a + \cancel{b - c}^{\,=\,0}", a + b - c),
        (r"{\bf u}{\cdot\bf v}", Dot(u, v)),
        (r"1{.}25 + 1,7321", sp.Rational("2.9821")),
        (r"31,536,000 + 1\,000 + 2{,}000", 31539000),
        (r"f\left( {1,200} \right)", sp.Function("f", real=True)(1, 200)),
        (r"r^2(t)", sp.Function("r", real=True)(t) ** 2),
        (r"\int_0^1 dx \, a x + b", sp.Integral(a * x, (x, 0, 1)) + b),
        (r"[ 0 \hspace{1em} -a \hspace{1em} 1 ]^T", sp.ImmutableMatrix([0, -a, 1])),
        (r"\mathbf{r}^i", Vector("r^i")),
        (r"\frac{d}{dt} (a b) \hat{\mathbf u}", sp.Derivative(a * b, t) * Vector("uhat")),
        (r"a^{\raise0.7ex\hbox{$1$} \!\mathord{\left/ {\vphantom {1 3}}\right.}\!\lower0.7ex\hbox{$3$}}", sp.cbrt(a)),
        (r"\lparen a + b \rparen c \text.", (a + b) * c),
        (r"\underbrace{a}_{1} \underbrace{- b}_{2}", a - b),
        (r"\operatorname{th}^2 a + \operatorname{sech} b + \arctg(c)", sp.tanh(a) ** 2 + 1 / sp.cosh(b) + sp.atan(c)),
        (r"\mathbf{u \cdot v}", Dot(u, v)),
        (r"a \begin{aligned}[t] & b \end{aligned}", a * b),
        ("constant", sp.Symbol("constant", real=True)),
        (r"\mathbf u^T \mathbf v", Transposed(u) * v),
        (r"[a, b, c]^T \times \mathbf v", Cross(WrittenMatrix(sp.ImmutableMatrix([a, b, c])), v)),
        (r"\sin\theta t^3", sp.sin(theta) * t**3),
        (r"a & (b + c)", a * (b + c)),
    ],
)
def test_a_side_has_its_value(tmp_path, text, value):
    assert read(tmp_path, rf"\[ y = {text} \]") == [[y, value]]


@pytest.mark.parametrize(
    "text",
    [
        r"\frac{d\sigma}{d\cos\theta}",
        r"a + {\rm other~forces}",
        r"\operatorname{sn} u \operatorname{dn} u",
        r"[a, b, c]^T [c, b, a]^T",
        r"a + \frac{1}{a} + O(a^{-3})",
        r"a + \cancel{b}^{\approx 0}",
    ],
)
def test_what_has_no_plain_value_is_given_none(text):
    assert read_formula(text)[0].has(Placeholder)


@pytest.mark.parametrize("text", [r"\cos{\omega}(t - a)", r"\cos\omega(t - a)", r"\sin\theta/2", r"\sin x/a"])
def test_an_argument_that_may_go_on_stays_ambiguous(text):
    with pytest.raises(cs.Error, match="argument ends"):
        read_formula(text)


@pytest.mark.parametrize(
    ("text", "chains"),
    [
        (r"\[ \begin{matrix} {y = f\left( {a} \right),} \\ \end{matrix} \]", [[y, sp.Function("f", real=True)(a)]]),
        (r"\[ \begin{matrix} x = a \\ y = b \end{matrix} \]", [[x, a], [y, b]]),
        (r"\[ \begin{array}{ll} {y} & {= a} \\ & {= b.} \end{array} \]", [[y, a, b]]),
        (r"\[ \begin{matrix} a \\ b \end{matrix} = y \]", [[sp.ImmutableMatrix([a, b]), y]]),
        (r"\begin{align} y &= a && \text{~since~} x = c \\ &= b \end{align}", [[y, a, b], [x, c]]),
        (r"\begin{align} x = c \Rightarrow y &= a \\ &= b \end{align}", [[x, c], [y, a, b]]),
        (r"\newcommand{\D}[2]{\frac{\partial#1}{\partial#2}} \[ \D{y}{x} = a \]", [[sp.Derivative(y, x), a]]),
        (r"\DeclarePairedDelimiter\p{(}{)} \[ y = \p*{a + b}^2 \p[\big]{c} \]", [[y, (a + b) ** 2 * c]]),
        (r"\NewDocumentCommand{\p}{O{2} m}{#2^#1} \[ y = \p{a} \p[3]{b} \]", [[y, a**2 * b**3]]),
        (r"\[ x \coloneq a ⇒ y = b \]", [[x, a], [y, b]]),
        (r"\begin{align} y &= a \\ \Rightarrow &= b \end{align}", [[y, a, b]]),
        (r"\[ x = 0,25 \] \[ y = 1,500 \]", [[x, sp.Rational(1, 4)], [y, sp.Rational(3, 2)]]),
        (r"\[ x = 0.25 \] \[ y = 1,500 \]", [[x, sp.Rational(1, 4)], [y, 1500]]),
        (r"\[ \mathbf y = a x \] \[ \mathbf y / x = a \]", [[y, a * x], [y / x, a]]),
        (r"\[ \mathbf u = a x \] \[ \mathbf u = \mathbf v \]", [[u, a * x], [u, v]]),
    ],
)
def test_a_manuscript_has_its_chains(tmp_path, text, chains):
    assert read(tmp_path, text) == chains


def test_bars_are_arrows_throughout_once_two_are_crossed(tmp_path):
    position, velocity = Vector("rbar"), Vector("rbardot")
    text = r"\[ y = \bar r \cdot \dot{\bar r} \] \[ \bar r \times \dot{\bar r} = 0 \]"
    assert read(tmp_path, text) == [[y, Dot(position, velocity)], [Cross(position, velocity), 0]]


@pytest.mark.parametrize(
    ("text", "chains"),
    [
        ("The mass $$m$$ at $$x = 0$$ has\n\n$$y = a$$\n", [[y, a]]),
        ("The mass $m$ has $$y = a$$ there.\n", [[y, a]]),
        (":::{math}\nx = a\n\ny = b\n:::\n", [[x, a], [y, b]]),
        ("> $$\n> y = a\n> + b\n> $$\n", [[y, a + b]]),
    ],
)
def test_markdown_has_its_displays(tmp_path, text, chains):
    assert read(tmp_path, text, "paper.md") == chains


def test_a_notebook_has_the_lines_of_its_file(tmp_path):
    cells = [
        {"cell_type": "markdown", "source": ["So\n", "$$x = a$$"]},
        {"cell_type": "code", "source": ["print('$$x = c$$')"], "outputs": [{"text": ["$$x = c$$"]}]},
        {"cell_type": "markdown", "source": []},
        {"cell_type": "markdown", "source": "Then\n\n$$\ny = \\frac{b}{2}\n$$"},
    ]
    text = json.dumps({"cells": cells, "nbformat": 4}, indent=1)
    assert read(tmp_path, text, "paper.ipynb") == [[x, a], [y, b / 2]]
    manuscript = read_manuscript(tmp_path / "paper.ipynb")
    lines = [manuscript.place(formula.chain.sides[0].offset)[1] for formula in manuscript.formulas]
    assert lines == [k for k, line in enumerate(text.split("\n"), 1) if "x = a" in line or "y = " in line]


@pytest.mark.parametrize(
    "text", ['{"cells": [', "[]", '{"worksheets": []}', '{"cells": [{"cell_type": "markdown", "source": [1]}]}']
)
def test_a_broken_notebook_is_refused(tmp_path, text):
    with pytest.raises(cs.Error, match="Save it again from Jupyter"):
        read(tmp_path, text, "paper.ipynb")


@pytest.mark.parametrize("name", ["header.tex", "header.sty"])
def test_macros_may_come_from_another_file(tmp_path, name):
    (macros := tmp_path / name).write_text("% \\def\\p{c}\n\\newcommand{\\p}{a}\n\\def\\q{c}\n$$x = 1$$")
    assert read(tmp_path, r"\def\q{b} $$y = \p \q$$", "paper.md", [macros]) == [[y, a * b]]
