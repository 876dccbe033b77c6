"""Finding a derivation's script and running it. Whatever goes wrong is an Error with the script's file and line."""

import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from celestsym.errors import Error
from celestsym.report.derivation import Derivation
from celestsym.runtime.decoding import read_text
from celestsym.runtime.shipped import shipped


def find(script: str) -> Path:
    """The path of a script: the file of that name, or else the shipped paper."""
    papers = {path.stem: path for path in sorted(shipped("derivations").glob("[a-z]*.py"))}
    path = Path(script)
    if script in papers and not path.is_file():
        return papers[script]
    if path.is_dir():
        raise Error(f"{script} is a directory. Give the script itself, such as {path / 'NAME.py'}.")
    if not path.exists():
        others = f", or one of the shipped papers: {', '.join(papers)}" if papers else ""
        raise Error(f"{script}: no such file. Give a script's path{others}.")
    return path


def run(path: Path) -> list[Derivation]:
    """Runs the script as Python would, and returns the derivations at its module level."""
    namespace: dict[str, Any] = {"__name__": "__main__", "__file__": str(path)}
    text = read_text(path)
    try:
        code = compile(text, str(path), "exec", dont_inherit=True)
        with _as_main(path):
            exec(code, namespace)
    except SystemExit as stop:
        if stop.code:
            raise Error(f"{_place(stop, path)}: the script exits: {stop.code}") from None
    except Exception as error:
        raise Error(_described(error, path)) from None
    derivations = list(dict.fromkeys(value for value in namespace.values() if isinstance(value, Derivation)))
    if not derivations:
        raise Error(f'{path}: no Derivation at module level. Add one, as in paper = cs.Derivation("name").')
    return derivations


@contextmanager
def _as_main(path: Path) -> Iterator[None]:
    """Lets the script import its neighbours, and forgets them afterwards: the next script may have its own."""
    folder = path.resolve().parent
    saved, loaded = (sys.argv, list(sys.path)), set(sys.modules)
    sys.argv = [str(path)]
    sys.path.insert(0, str(folder))
    try:
        yield
    finally:
        sys.argv, sys.path[:] = saved
        for name in set(sys.modules) - loaded:
            if Path(getattr(sys.modules[name], "__file__", None) or "/").parent == folder:
                del sys.modules[name]


def _described(error: Exception, path: Path) -> str:
    if isinstance(error, SyntaxError) and error.filename in (str(path), None):
        advice = " Save it as UTF-8." if "null bytes" in error.msg else ""
        return f"{path}:{error.lineno or 1}: {type(error).__name__}: {error.msg.rstrip('.')}.{advice}"
    kind = "" if type(error) is Error else f"{type(error).__name__}: "
    return f"{_place(error, path)}: {kind}{str(error).strip()[:2000]}".rstrip(": ")


def _place(error: BaseException, path: Path) -> str:
    lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)]
    return f"{path}:{lines[-1]}" if lines else str(path)
