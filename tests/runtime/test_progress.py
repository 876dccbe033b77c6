import io
import sys

import pytest

from celestsym.runtime import progress as module


@pytest.mark.parametrize(("terminal", "patience", "shown"), [(True, 0, True), (True, 1e9, False), (False, 0, False)])
def test_only_a_long_run_on_a_terminal_shows_a_bar(monkeypatch, terminal, patience, shown):
    class Stream(io.StringIO):
        def isatty(self):
            return terminal

    monkeypatch.setattr(sys, "stderr", stream := Stream())
    monkeypatch.setattr(module, "_PATIENCE", patience)
    monkeypatch.setenv("TERM", "xterm")
    with module.progress("[outer]", 2) as advance, module.progress("inner", 1) as nested:
        advance(1)
        nested(1)
    assert ("[outer]" in stream.getvalue()) == shown
    assert "inner" not in stream.getvalue()
