"""The command line. Exit status: 0, 1 if a check fails, 2 for unusable input."""

import os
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


def main() -> None:
    try:
        app(prog_name="celestsym")
    except Exception as error:
        typer.echo(f"celestsym failed unexpectedly: {type(error).__name__}: {error}", err=True)
        raise SystemExit(2) from None
