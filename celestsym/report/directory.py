"""Replacing built files, all or none. A MANIFEST lists what a build made, and no other file is ever touched."""

import os
import platform
import re
import shutil
import tempfile
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

import psutil

from celestsym.errors import Error

_MANIFEST = "MANIFEST"
_HEADER = "# Written by `celestsym build`. The next build replaces these files, and leaves all others."
_BUILT_NAME = re.compile(r"(figures/)?\w[\w.-]*")


def replace(out: Path, directories: Mapping[str, Mapping[str, bytes]]) -> None:
    """Writes each `out/<name>/`, and removes the files of an earlier build that are no longer made."""
    new: dict[Path, bytes] = {}
    old: list[Path] = []
    try:
        for name, files in directories.items():
            listed = {_MANIFEST: "\n".join([_HEADER, *sorted(files), ""]).encode(), **files}
            new |= {out / name / file: data for file, data in listed.items()}
            old += _built(out / name)
        for path in new:
            if os.path.lexists(path) and path not in old:
                raise Error(
                    f"{path} was not made by a build, and would be overwritten. Move it, or give another --out."
                )
        out.mkdir(parents=True, exist_ok=True)
        _swap(out, new, old)
    except OSError as error:
        raise Error(f"Cannot write {error.filename or out}: {error.strerror}. Give another --out.") from None


def _built(directory: Path) -> list[Path]:
    manifest = directory / _MANIFEST
    lines = manifest.read_text("utf-8", "replace").splitlines() if manifest.is_file() else []
    if lines[:1] != [_HEADER]:
        return []
    paths = (directory / line for line in dict.fromkeys([*lines[1:], _MANIFEST]) if _BUILT_NAME.fullmatch(line))
    return [path for path in paths if path.is_file()]


def _stage(out: Path) -> Path:
    """A scratch directory, named for this process. Those that killed builds left on this machine are removed."""
    prefix = f".celestsym-{platform.node()}-"
    for path in out.iterdir():
        owner = re.fullmatch(rf"{re.escape(prefix)}(\d{{1,9}})-\w+", path.name)
        if owner and not psutil.pid_exists(int(owner[1])):
            shutil.rmtree(path, ignore_errors=True)
    return Path(tempfile.mkdtemp(prefix=f"{prefix}{os.getpid()}-", dir=out))


def _swap(out: Path, new: dict[Path, bytes], old: list[Path]) -> None:
    """Write the new files aside, then rename them into place. The renames are undone if one fails.

    An old MANIFEST leaves after its files, and a new one comes before them, so a killed build leaves none unlisted.
    """
    stage = _stage(out)
    done: list[tuple[Path, Path]] = []
    try:
        moves = [(path, stage / f"old{number}") for number, path in enumerate(old)]
        for number, (path, data) in enumerate(new.items()):
            (stage / f"new{number}").write_bytes(data)
            moves.append((stage / f"new{number}", path))
        for source, target in moves:
            target.parent.mkdir(parents=True, exist_ok=True)
            os.replace(source, target)
            done.append((source, target))
    except BaseException:
        for source, target in reversed(done):
            os.replace(target, source)
        shutil.rmtree(stage)
        raise
    shutil.rmtree(stage)
    for folder in {path.parent for path in old} - {path.parent for path in new}:
        with suppress(OSError):  # It holds someone else's files.
            folder.rmdir()
