import shutil
import subprocess

import pytest
import sympy as sp
from typer.testing import CliRunner

import celestsym as cs
from celestsym.cli import app

x, p = sp.symbols("x p", real=True)
model = cs.catalog.three_body()


@pytest.fixture(scope="module")
def table():
    return cs.table(model, {"mu": [0.01, 0.04]}, points=["L1", "L4"])


def test_a_table_has_certain_digits_and_verdicts(table):
    assert table.complete and table.csv().splitlines()[:3] == [
        "mu,point,x,y,lambda1,lambda2,linear,nonlinear",
        "0.01,L1,0.848079,0,2.90374,2.31656i,unstable,unstable",
        "0.01,L4,0.490000,0.866025,0.963322i,0.268348i,stable,stable",
    ]
    assert list(table.frame().linear) == ["unstable", "stable", "unstable", "unstable"]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="no pdflatex")
def test_the_latex_compiles(table, tmp_path):
    (tmp_path / "t.tex").write_text(
        rf"\documentclass{{article}}\usepackage{{booktabs}}\begin{{document}}{table.latex()}\end{{document}}"
    )
    subprocess.run(["pdflatex", "-halt-on-error", "t.tex"], cwd=tmp_path, check=True, capture_output=True, timeout=60)
    assert (tmp_path / "t.pdf").exists()


def test_points_keep_their_identity_when_they_pass_each_other():
    rows = cs.table(cs.Flow({x: (x - p) * (x + p)}), {p: [-1, 2]}).rows
    assert [(row[1], float(row[2])) for row in rows] == [("P1", -1), ("P2", 1), ("P1", 2), ("P2", -2)]


@pytest.mark.parametrize("form", ["latex", "markdown", "csv", "__repr__"])
def test_every_form_of_our_own_table_agrees(table, form):
    cells = cs.check_table(getattr(table, form)(), model)
    assert cells and sum(cell.status == "agrees" for cell in cells) == 24


@pytest.mark.parametrize(
    "text",
    [
        "Table 2: Collinear points, 2 masses\n\nμ  L₁  L₃\n1·10⁻²  0,848079  −1,004167\n0,1  0,609053  −1,041609\n",
        "mu;x(L1);x(L3)\r\n0,01;0,848079;-1,004167\r\n\r\n0,1;0,609053;-1,041609\r\n",
        '\ufeffmu,x_1,x_3\n"0,01",8.48079E-1,-1.004167\n0.1,0.609053,-1.041609',
        r"\caption{Points}\begin{tabular}{ccc}\hline $\mu$ & $x_{L_1}$ & $x_{L_3}$ \\ "
        r"$10^{-2}$ & $8.48079\times10^{-1}$ & $-1.004167$ \\"
        r" 0.1 & 0.609053 & $-$1.041609 \\ \hline\end{tabular}",
        "mu L1 L3\n0.01 0.848079 -1.004167\n0.1 0.609053 -1.041609\nSource: page 12 of the paper",
    ],
    ids=["from a PDF", "semicolons", "CSV", "LaTeX", "single spaces"],
)
def test_the_one_wrong_cell_of_a_pasted_table_is_found(text):
    cells = cs.check_table(text, model)
    assert [cell.status for cell in cells] == ["given", "agrees", "agrees", "given", "refuted", "agrees"]
    assert cs.check("0.609035", cells[4].right) and not cells


def test_other_columns_are_explained_or_left_unchecked():
    text = "point x C T\nL1 0.848079 3.167641 2.7\n"
    cells = cs.check_table(text, model, {"mu": 0.01}, columns={"C": -2 * model.potential})
    assert [cell.status for cell in cells] == ["given", "agrees", "agrees", "not checked"]
    with pytest.raises(cs.Error, match="No table"):
        cs.check_table("just some words", model)


def test_a_new_derivation_builds_as_it_stands(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    codes = [
        CliRunner().invoke(app, words.split()).exit_code
        for words in ("new orbit", "build orbit.py", "new orbit", "new 1-2")
    ]
    assert codes == [0, 0, 2, 2] and cs.load("orbit").potential(1.0, 1.0, 1.0) == -0.5


@pytest.mark.parametrize(
    "text",
    [
        "MU,point,x,linear\n0.01,L4,0.490000,stable.",
        "mu,point,x,linear\n０．０１,L4,0.490000,ｓｔａｂｌｅ",
        "mu,point,x,linear\n0.01,L4,0.490000,\x1b[32mstable\x1b[0m\x00",
    ],
)
def test_a_table_is_read_however_it_was_typed(text):
    assert [cell.status for cell in cs.check_table(text, cs.catalog.three_body())][2:] == ["agrees", "agrees"]


def test_a_nonlinear_heading_is_not_given_the_linear_verdict():
    text = "mu,point,Linear,Non-linear stability\n0.01,L4,stable,stable"
    cells = cs.check_table(text, cs.catalog.three_body(spatial=True))
    assert [cell.status for cell in cells][2:] == ["agrees", "not checked"]


def test_a_complex_coordinate_spoils_only_its_own_row():
    cells = cs.check_table("mu,x\n0.01,0.5i\n0.01,0.8481", cs.catalog.three_body())
    assert [cell.status for cell in cells if cell.column == "x"] == ["not checked", "agrees"]


@pytest.mark.parametrize("name", ["=1+1", "+a", "-a", "@a", " =a"])
def test_a_heading_is_no_spreadsheet_formula(name):
    assert cs.table(cs.Potential(sp.Symbol(name, real=True) * x**2, [x]), {name: [1]}).csv().startswith(f"'{name},")
