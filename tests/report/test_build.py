import os
import re
import shutil
import subprocess
import sys

import pytest
from markdown_it import MarkdownIt
from typer.testing import CliRunner

import celestsym as cs
from celestsym.cli import app
from celestsym.report import directory

HEAD = """import sympy as sp
import celestsym as cs
x, y, k, s, mu = sp.symbols("x y k s mu", positive=True)
paper = cs.Derivation("spring")
"""

SPRING = (
    HEAD
    + r"""
paper.section("The energy")
paper.define(s, sp.sqrt(x**2 + y**2))
paper.assume(x > y)
paper.note("A spring_constant $k_1$ with $|x| < 1$, *not* <b>bold</b>, for \\$5.")
V = paper.formula("V", k * (x**2 + y**2) / 2, tag="(1)")
paper.formula("V_x", V.diff(x))
paper.check("(1)", r"\frac{k s^2}{2}", V)
paper.check("(2) | a_b", sp.Abs(x - y), x - y)
paper.erratum("(3)", k * x, V.diff(y), note="The index is swapped.")
paper.check("Lemma 1", cs.prove(x**2 + y**2 >= 2 * x * y), note="The energy bounds $2xy$.")
paper.table("Values", [["a|b", sp.Float("1.50", 3), sp.Abs(x - 1)], ["", 0.1, -2]], ["case", "$x$", mu])
paper.kernel("energy", k * s**2 / 2, [x, y], params=[k])
"""
)

FIGURE = """
from matplotlib.figure import Figure
paper.figure("well", Figure().subplots())
"""

LONG = r"""
A, B = sp.expand((x + y + mu) ** 5), sp.expand((k * x - sp.Symbol("W1") + sp.sin(mu) / 3) ** 4)
names = sp.Add(*map(sp.Symbol, [r"\input{no}", "a%b#c&d", "x^^5c", "é ж α", "a_b_c", "x'", "~`<|>", "_"]))
for key, value in enumerate([
    A, A / x**3, B / A, sp.sqrt(A) * B, sp.exp(B) / x, sp.Eq(A, B), (A > 0) & ((B < 0) | (x > 1)), names**2,
    sp.Matrix([[A, x], [1 / x, B]]), sp.eye(11), [A, x], {x: B, y: A}, sp.Sum(A, (k, 1, 5)), sp.Poly(A * (x + k), x),
    sp.Piecewise((A, x > 1), (0, True)), sp.prod(x + j * y for j in range(20)), sp.Abs(A - B), 2.5e-9,
    sp.expand((x + y + k + mu) ** 9),
]):
    paper.formula(f"long {key}", value, tag="$ & % \\x")
"""

needs_latex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")


@pytest.fixture
def build(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(source, *options):
        (tmp_path / "script.py").write_bytes(source if isinstance(source, bytes) else source.encode())
        return CliRunner().invoke(app, ["build", "script.py", *options], catch_exceptions=False)

    return run


def contents(directory):
    return {str(path.relative_to(directory)): path.read_bytes() for path in directory.rglob("*") if path.is_file()}


def pdflatex(directory, name):
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", name]
    return subprocess.run(command, cwd=directory, capture_output=True, text=True, errors="replace", timeout=60)


def test_the_report_opens_with_every_verdict_and_explains_each_erratum(build, tmp_path):
    assert build(SPRING).exit_code == 0
    report = (tmp_path / "generated/spring/report.md").read_text("utf-8")
    html = MarkdownIt().enable("table").render(report)
    summary, values, _ = (
        [re.findall("<td>(.*?)</td>", row) for row in table.split("<tr>")[2:]] for table in html.split("<table>")[1:]
    )
    assert html.startswith("<h1>spring</h1>\n<table>")
    assert [(row[0], row[2]) for row in summary] == [
        ("(1)", "proved"),
        ("(2) | a_b", "proved"),
        ("(3)", "<strong>refuted</strong>"),
        ("Lemma 1", "proved"),
    ]
    assert [row[:2] for row in values] == [["a|b", "1.50"], ["", "0.1"]]
    assert "*not* &lt;b&gt;bold&lt;/b&gt;, for $5." in html
    erratum = report.partition("### Erratum: (3)")[2]
    assert re.search(r"math\nk x\n.*math\nk y\n.*Counterexample.*Hint.*V\\_x.*index is swapped", erratum, re.S)


def test_kernels_are_in_the_defined_names_and_load(build, tmp_path):
    assert build(SPRING, "--out", "elsewhere").exit_code == 0
    assert cs.load(tmp_path / "elsewhere/spring").energy(3.0, 4.0, 2.0) == pytest.approx(25)
    assert "spring_energy(" in (tmp_path / "elsewhere/spring/kernels.h").read_text("utf-8")


def test_a_failed_build_lists_every_failure_and_leaves_the_previous_output(build, tmp_path):
    build(SPRING)
    before = contents(tmp_path / "generated")
    result = build(HEAD + 'paper.check("(7)", x, y)\npaper.check("(8)", x, x)\npaper.erratum("(9)", x, x)')
    assert result.exit_code == 1
    assert re.search(r"script.py:5: \(7\) refuted.*script.py:7: \(9\) is given as an erratum", result.stderr, re.S)
    assert contents(tmp_path / "generated") == before


def test_a_write_that_fails_midway_is_undone(build, tmp_path, monkeypatch):
    build(SPRING)
    before, replace = contents(tmp_path / "generated"), os.replace

    def full_disk(source, target):
        if source.name == "new3":
            raise OSError(28, "No space left on device")
        replace(source, target)

    monkeypatch.setattr(os, "replace", full_disk)
    result = build(HEAD)
    assert (result.exit_code, "No space left" in result.stderr) == (2, True)
    assert contents(tmp_path / "generated") == before


def test_a_build_removes_its_own_stale_files_and_no_others(build, tmp_path):
    built = tmp_path / "generated/spring"
    build(HEAD + FIGURE)
    assert (built / "figures/well.pdf").read_bytes().startswith(b"%PDF")
    assert (built / "figures/well.png").read_bytes().startswith(b"\x89PNG")
    (built / "mine.txt").write_text("mine")
    assert build(HEAD).exit_code == 0
    assert not (built / "figures").exists()
    assert (built / "mine.txt").read_text() == "mine"


def test_a_file_that_no_build_made_is_not_overwritten(build, tmp_path):
    (tmp_path / "spring").mkdir()
    (tmp_path / "spring/report.md").write_text("mine")
    result = build(HEAD, "--out", ".")
    assert (result.exit_code, "not made by a build" in result.stderr) == (2, True)
    assert contents(tmp_path / "spring") == {"report.md": b"mine"}


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (HEAD + "x = (", "script.py:5: SyntaxError"),
        (HEAD + "def f():\n    return 1 / 0\nf()", "script.py:6: ZeroDivisionError"),
        (HEAD + "raise SystemExit('no data')", "script.py:5: the script exits: no data"),
        ("x = 1", "script.py: no Derivation"),
        (b"\x00\xff\xfe", "saved as UTF-8"),
        (HEAD + "cs.Derivation('../up')", "script.py:5: A derivation cannot be named '../up'"),
        (HEAD + "again = cs.Derivation('spring')", "already has a derivation named"),
        (HEAD + "paper.formula('a}b', x)", "script.py:5: A formula cannot be named"),
        (HEAD + "paper.formula('a', x)\npaper.formula('a', y)", "script.py:6: spring already has a formula"),
        (HEAD + "paper.check(x, x)", "script.py:5: The tag"),
        (HEAD + "paper.check('(1)', True)", "script.py:5: (1) has nothing to be compared with"),
        (HEAD + "paper.assume(x)", "script.py:5: x is no condition"),
        (HEAD + "paper.table('t', [[1, 2]], ['a'])", "script.py:5: Row 1"),
        (HEAD + "paper.figure('f', 3)", "script.py:5: The figure"),
        (HEAD + "paper.kernel('a', x, [x])\npaper.kernel('b', x * y, [x])", "script.py:6: kernel b"),
    ],
    ids=lambda value: ascii(value[-25:]),
)
def test_a_broken_script_gets_its_file_and_line(build, tmp_path, source, message):
    result = build(source)
    assert result.exit_code == 2
    assert message in result.stderr
    assert not (tmp_path / "generated").exists()


def test_a_missing_script_is_named():
    result = CliRunner().invoke(app, ["build", "nowhere.py"])
    assert (result.exit_code, "nowhere.py: no such file" in result.stderr) == (2, True)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_script_saved_on_windows_builds(build, tmp_path, encoding):
    assert build((HEAD + 'paper.note("é")').replace("\n", "\r\n").encode(encoding)).exit_code == 0
    assert "é" in (tmp_path / "generated/spring/report.md").read_text("utf-8")


def test_the_output_does_not_depend_on_the_hash_seed(tmp_path):
    (tmp_path / "script.py").write_text(SPRING, "utf-8")
    for seed in "12":
        command = [sys.executable, "-m", "celestsym", "build", "script.py", "--out", seed]
        subprocess.run(command, cwd=tmp_path, env=os.environ | {"PYTHONHASHSEED": seed}, check=True)
    assert contents(tmp_path / "1") == contents(tmp_path / "2") != {}


@needs_latex
def test_long_formulas_and_odd_names_compile_and_fit_the_page(build, tmp_path):
    assert build(HEAD + LONG).exit_code == 0
    result = pdflatex(tmp_path / "generated/spring", "formulas.tex")
    assert result.returncode == 0, result.stdout
    assert "Overfull" not in result.stdout


@needs_latex
def test_two_derivations_go_in_one_paper_and_an_unknown_key_is_an_error(build, tmp_path):
    build(HEAD + "paper.formula('V_x', sp.expand((x + y + k) ** 5))")
    build(HEAD.replace("spring", "other_one") + "paper.formula('V_x', x / y)")
    paper = r"""\documentclass{article}\usepackage{amsmath}\input{generated/spring/formulas}
        \begin{document}\input{generated/other_one/formulas} In text, \csformula{other_one}{V_x}.
        \begin{align} a &= \csformula{spring}{KEY} \\ b &= \csformula{other_one}{V_x} \end{align}\end{document}"""
    (tmp_path / "good.tex").write_text(paper.replace("KEY", "V_x"))
    (tmp_path / "bad.tex").write_text(paper.replace("KEY", "V_y"))
    assert "good.pdf (1 page" in pdflatex(tmp_path, "good.tex").stdout
    assert "celestsym Error: No formula `V_y' in the derivation `spring'" in pdflatex(tmp_path, "bad.tex").stdout


@pytest.mark.parametrize("renames", [0, 3, 8, 9, 12])
def test_a_killed_build_does_not_block_the_next(tmp_path, renames):
    code = (
        "import itertools, os, pathlib, sys; from celestsym.report import directory\n"
        "real, count = os.replace, itertools.count()\n"
        f"os.replace = lambda *paths: os._exit(9) if next(count) == {renames} else real(*paths)\n"
        "directory.replace(pathlib.Path(sys.argv[1]), {'d': dict.fromkeys('efghijk', b'killed')})"
    )
    directory.replace(tmp_path, {"d": dict.fromkeys("abcdefg", b"old")})
    assert subprocess.run([sys.executable, "-c", code, tmp_path], timeout=60).returncode == 9
    directory.replace(tmp_path, {"d": dict.fromkeys("aek", b"new")})
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["MANIFEST", "a", "d", "e", "k"]
