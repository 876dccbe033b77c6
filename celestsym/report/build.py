"""`celestsym build`: run the scripts, insist on every check, and only then write."""

from collections.abc import Sequence
from pathlib import Path

from celestsym.errors import Error
from celestsym.floquet.doubles import trace_kernel
from celestsym.kernels.bundle import KernelSpec, bundle
from celestsym.kernels.integration import Integration
from celestsym.models.periodic import Periodic, linear_system_of
from celestsym.report import directory, script
from celestsym.report.derivation import Derivation
from celestsym.report.entries import Check, FigureEntry, FormulaEntry, KernelEntry
from celestsym.report.formulas import formulas
from celestsym.report.markdown import report


class ChecksFailed(Error):
    """A check is not true, or an erratum is not refuted. The message lists every one."""


def build(scripts: Sequence[str], out: Path) -> list[str]:
    """Writes `out/<name>/` for every derivation, or nothing at all. Returns a line about each."""
    paths = {path.resolve(): path for path in map(script.find, scripts)}
    found: dict[str, tuple[Path, Derivation]] = {}
    for path in paths.values():
        for derivation in script.run(path):
            first, other = found.setdefault(derivation.name.lower(), (path, derivation))
            if other is not derivation:
                raise Error(f"{path}: {first} already has a derivation named {other.name!r}. Rename one of them.")
    derivations = [derivation for _, derivation in found.values()]
    failed = [e for d in derivations for e in d._entries if isinstance(e, Check) and not e.passed]
    if failed:
        ending = f"{_counted(len(failed), 'check')} failed, so nothing was written."
        raise ChecksFailed("\n".join([*map(_failure, failed), ending]))
    directory.replace(out, {derivation.name: _files(derivation) for derivation in derivations})
    return [f"{out / derivation.name}: {_contents(derivation)}" for derivation in derivations]


def _failure(check: Check) -> str:
    head = f"{check.tag} is given as an erratum, but is not refuted:" if check.erratum else check.tag
    return f"{check.place}: {head} {check.verdict!r}"


def _files(derivation: Derivation) -> dict[str, bytes]:
    name, entries = derivation.name, derivation._entries
    texts = _kernels(name, [entry for entry in entries if isinstance(entry, KernelEntry)])
    texts |= {"report.md": report(name, entries), "formulas.tex": formulas(name, entries, derivation._width)}
    files = {file: text.encode("utf-8", "replace") for file, text in texts.items()}
    for figure in entries:
        if isinstance(figure, FigureEntry):
            files |= {f"figures/{figure.name}.pdf": figure.pdf, f"figures/{figure.name}.png": figure.png}
    return files


def _spec(kernel: KernelEntry) -> KernelSpec | Integration:
    system = kernel.outputs
    if not isinstance(system, Periodic):
        return KernelSpec(system, kernel.args, kernel.params, kernel.where)
    if not kernel.where.keys().isdisjoint(system.parameters):
        where = {name: value for name, value in kernel.where.items() if name != system.t}
        system = Periodic(system.matrix, system.t, system.period, where=where)
    return trace_kernel(linear_system_of(system), kernel.args, kernel.params)


def _kernels(name: str, kernels: list[KernelEntry]) -> dict[str, str]:
    try:
        return bundle(name, {kernel.name: _spec(kernel) for kernel in kernels})
    except Error as error:
        if len(kernels) == 1:
            raise Error(f"{kernels[0].place}: kernel {kernels[0].name}: {error}") from None
        for kernel in kernels:  # One at a time, to find the line at fault.
            _kernels(name, [kernel])
        raise


def _contents(derivation: Derivation) -> str:
    entries = derivation._entries
    checks = [entry.erratum for entry in entries if isinstance(entry, Check)]
    kinds = {"formula": FormulaEntry, "kernel": KernelEntry, "figure": FigureEntry}
    counts = {noun: sum(isinstance(entry, kind) for entry in entries) for noun, kind in kinds.items()}
    counts |= {"check": checks.count(False), "erratum": checks.count(True)}
    return ", ".join(_counted(count, noun) for noun, count in counts.items() if count) or "empty"


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun if count == 1 else 'errata' if noun == 'erratum' else noun + 's'}"
