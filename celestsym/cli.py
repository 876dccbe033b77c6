"""The command line. Exit status: 0, 1 if a check fails, 2 for unusable input."""

import contextlib
import io
import json
import os
import sys
import warnings
from importlib.metadata import version
from pathlib import Path
from typing import Annotated

import typer

from celestsym.errors import Error

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(f"celestsym {version('celestsym')}")
        raise typer.Exit


@app.callback()
def _commands(
    _: Annotated[bool, typer.Option("--version", help="Show the version and exit.", callback=_print_version)] = False,
) -> None:
    """Equilibria and stability in celestial mechanics: derive, check, typeset and compile."""


@app.command("new")
def _new(name: Annotated[str, typer.Argument(metavar="NAME", help="Letters, digits and _.")]) -> None:
    """Write NAME.py, a small derivation that builds as it stands."""
    from celestsym.report.starter import new

    try:
        typer.echo(f"Wrote {(path := new(name))}. Build it with: celestsym build {path}")
    except Error as error:
        typer.echo(str(error), err=True)
        raise typer.Exit(2) from None


@app.command("build")
def _build(
    scripts: Annotated[
        list[str], typer.Argument(metavar="SCRIPT...", help="A Python file, or a shipped paper's name such as j2.")
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Each derivation goes to DIR/<name>/.")] = Path("generated"),
) -> None:
    """Run derivations, and write their reports, LaTeX and kernels. If a check fails, nothing is written."""
    from celestsym.report.build import ChecksFailed, build

    os.environ["MPLBACKEND"] = "Agg"  # A script's plt.show() must not wait for a window to be closed.
    try:
        typer.echo("\n".join(build(scripts, out)))
    except Error as error:
        typer.echo(str(error), err=True)
        raise typer.Exit(1 if isinstance(error, ChecksFailed) else 2) from None


@app.command("check")
def _check(
    paper: Annotated[Path, typer.Argument(metavar="PAPER", help="LaTeX, a Jupyter notebook, or Markdown.")],
    script: Annotated[
        str | None, typer.Argument(metavar="[SCRIPT]", help="A derivation of the paper, or a shipped paper's name.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print a list of findings as JSON.")] = False,
    budget: Annotated[float, typer.Option(metavar="SECONDS", min=0.01, help="The time limit of each equation.")] = 10,
    macros: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="A file that defines macros. It may be repeated.")
    ] = None,
    quiet: Annotated[bool, typer.Option("--quiet", help="Print only what needs the author's attention.")] = False,
) -> None:
    """Find the wrong formulas in a manuscript: against the script if there is one, and against itself."""
    from celestsym.referee.findings import summary
    from celestsym.referee.review import review

    os.environ["MPLBACKEND"] = "Agg"
    try:
        # What a script prints must not spoil the JSON. The process is ours, so its warnings may be held back.
        with contextlib.redirect_stdout(sys.stderr), warnings.catch_warnings(record=True) as notes:  # noqa: TID251
            warnings.simplefilter("always", UserWarning)
            findings = review(paper, script, budget, macros or ())
    except Error as error:
        typer.echo(str(error), err=True)
        raise typer.Exit(2) from None
    urgent = [finding for finding in findings if finding.needs_attention]
    for finding in () if as_json or quiet else findings:
        if not finding.needs_attention:
            typer.echo(str(finding))
    for note in dict.fromkeys(str(note.message) for note in notes):
        typer.echo(note, err=True)
    if as_json:
        typer.echo(json.dumps([finding.as_json() for finding in (urgent if quiet else findings)], indent=2))
    elif lines := [*map(str, urgent), *[summary(findings)] * (not quiet)]:
        typer.echo("\n".join(lines))
    raise typer.Exit(int(any(finding.ruling.status == "refuted" for finding in findings)))


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):  # A pipe on Windows has an encoding without Greek letters.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="celestsym")
    except Exception as error:
        typer.echo(f"celestsym failed unexpectedly: {type(error).__name__}: {error}", err=True)
        raise SystemExit(2) from None
