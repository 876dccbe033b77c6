import errno
import os
import shutil
import subprocess
import sys
import tempfile

import pytest

from celestsym.errors import Error
from celestsym.runtime import compiler

SOURCE = "int answer(void) { return 42; }"
SCRIPT = f"from celestsym.runtime.compiler import library; print(library({SOURCE!r}).answer())"


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("CELESTSYM_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


def answers(count=1):
    processes = [subprocess.Popen([sys.executable, "-c", SCRIPT], stdout=subprocess.PIPE) for _ in range(count)]
    return {process.communicate()[0] for process in processes}


def test_processes_share_one_private_entry_and_mend_it_when_it_is_truncated(cache):
    assert answers(4) == {b"42\n"}
    (entry,) = cache.iterdir()
    assert not (cache.stat().st_mode | entry.stat().st_mode) & 0o077
    written = entry.stat()
    assert answers() == {b"42\n"}
    assert entry.stat().st_mtime_ns == written.st_mtime_ns
    entry.write_bytes(entry.read_bytes()[:5000])
    assert answers() == {b"42\n"}
    assert entry.stat().st_size == written.st_size


def test_a_kill_in_mid_write_spoils_nothing(cache):
    stop = "import os, pathlib; pathlib.Path.write_bytes = lambda p, b: (os.truncate(p, 900), os.kill(os.getpid(), 9))"
    assert subprocess.run([sys.executable, "-c", f"{stop}\n{SCRIPT}"], check=False).returncode == -9
    assert not list(cache.glob("*.so"))
    assert answers() == {b"42\n"}


def test_a_read_only_home_is_done_without(tmp_path, monkeypatch):
    monkeypatch.delenv("CELESTSYM_CACHE", raising=False)
    monkeypatch.delenv("XDG_CACHE_HOME", raising=False)
    monkeypatch.setenv("HOME", str(tmp_path))
    tmp_path.chmod(0o500)
    try:
        assert answers() == {b"42\n"}
    finally:
        tmp_path.chmod(0o700)


def test_another_processor_gets_another_entry(cache, monkeypatch):
    answers()
    monkeypatch.setattr(compiler, "_processor", lambda: "another")
    assert compiler.library(SOURCE).answer() == 42
    assert len(list(cache.iterdir())) == 2


def test_a_cache_that_others_can_write_is_not_used(cache):
    cache.mkdir()
    cache.chmod(0o777)
    assert compiler.library(SOURCE).answer() == 42
    assert not list(cache.iterdir())


def test_a_cache_that_cannot_be_made_is_done_without(cache):
    cache.write_text("a file is in the way")
    assert compiler.library(f"{SOURCE}\n").answer() == 42


def test_a_failed_compilation_is_reported_and_leaves_nothing(cache):
    with pytest.raises(Error, match="failed"):
        compiler.library("this is not C")
    assert not list(cache.iterdir())


@pytest.mark.skipif(not shutil.which("cc"), reason="There is no C compiler.")
def test_fast_math_in_cc_is_overruled(tmp_path):
    script = (
        "import numpy as np, sympy as sp, celestsym as cs; x = sp.Symbol('x', real=True);"
        "print(cs.kernel(sp.exp(x), [x], backend='c')(np.full(64, np.nan))[0], np.float64(1e-300) * 1e-15 > 0)"
    )
    environment = os.environ | {"CC": "cc -ffast-math", "CELESTSYM_CACHE": str(tmp_path)}
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, env=environment, timeout=120)
    assert done.stdout.split() == ["nan", "True"], done.stderr


@pytest.fixture
def windows(tmp_path, monkeypatch):
    monkeypatch.setattr(compiler, "_on", "win32".__eq__)
    monkeypatch.delattr(os, "getuid")
    monkeypatch.delenv("CELESTSYM_CACHE")
    monkeypatch.setenv("LOCALAPPDATA", str(tmp_path / "local"))
    monkeypatch.setenv("HOME", str(tmp_path / "home"))


def test_on_windows_cc_keeps_its_backslashes(windows):
    assert compiler._words(r'"C:\Program Files\gcc.exe" -IC:\include') == [r"C:\Program Files\gcc.exe", r"-IC:\include"]


def test_on_windows_the_cache_is_in_the_profile_or_off(windows, tmp_path, monkeypatch):
    assert compiler.library(SOURCE).answer() == 42
    assert [path.suffix for path in (tmp_path / "local/celestsym").iterdir()] == [".dll"]
    monkeypatch.setenv("CELESTSYM_CACHE", str(tmp_path / "public"))
    assert compiler._cache_directory() is None


def test_on_windows_a_library_that_cannot_be_deleted_is_still_used(windows, tmp_path, monkeypatch):
    def refuse(*_, **__):
        raise OSError(errno.EBUSY, "The file is in use")

    monkeypatch.setenv("CELESTSYM_CACHE", str(tmp_path / "public"))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.setattr(os, "unlink", refuse)
    assert compiler.library(f"{SOURCE} /* in use */").answer() == 42


def test_on_macos_the_interpreters_functions_are_looked_up_on_loading(cache, monkeypatch):
    commands = []
    monkeypatch.setattr(compiler, "_on", "darwin".__eq__)
    monkeypatch.setattr(compiler, "_library", lambda _, command, __: commands.append(" ".join(command)))
    compiler.library(SOURCE, calls_python=True)
    compiler.library(SOURCE)
    assert ["-undefined dynamic_lookup" in command for command in commands] == [True, False]
