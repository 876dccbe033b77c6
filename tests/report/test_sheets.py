"""The sheets of formulas fit a journal's column and an article's page, as pdfLaTeX sets them."""

import shutil
import subprocess
from pathlib import Path

import pytest
import sympy as sp

import celestsym as cs
from celestsym.report.formulas import formulas

ROOT = Path(__file__).parents[2]
pytestmark = pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")


def overfull(sheet, directory):
    (directory / "sheet.tex").write_text(sheet)
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "-draftmode", "sheet.tex"]
    result = subprocess.run(command, cwd=directory, capture_output=True, text=True, errors="replace", timeout=60)
    assert result.returncode == 0, result.stdout
    return [line for line in result.stdout.splitlines() if "Overfull" in line]


def within(sheet, width):
    return sheet.replace(r"\begin{document}" + "\n", rf"\setlength{{\textwidth}}{{{width}pt}}\begin{{document}}" + "\n")


@pytest.mark.parametrize("width", [240, 345])
@pytest.mark.parametrize("paper", sorted(path.stem for path in ROOT.glob("derivations/[a-z]*.py")))
def test_no_box_of_a_papers_sheet_is_overfull(paper, width, tmp_path):
    assert not overfull(within((ROOT / "generated" / paper / "formulas.tex").read_text("utf-8"), width), tmp_path)


@pytest.mark.parametrize("width", [160, 240, 345])
def test_a_derivation_keeps_within_its_width(width, tmp_path):
    x, W, mu, Omega, e = sp.symbols("x W_1 mu Omega e")
    paper, wide = cs.Derivation("wide", width=width), sp.expand((x - 2 * W + mu / 3 + Omega) ** 3)
    paper.formula("sum", wide, by=[x])
    paper.formula("nested", {x: sp.sqrt(1 + mu * sp.sqrt(wide)) / (1 - e) ** 3, W: sp.sin(wide) / wide})
    paper.formula("series", sp.expand((1 + e * sp.cos(x) + e * W) ** 5), order={e: 4})
    paper.formula("matrix", sp.hessian(wide / x, [x, W, mu]))
    sheet = formulas("wide", paper._entries, width)
    assert not overfull(sheet, tmp_path)
    assert overfull(within(sheet, width - 40), tmp_path)
