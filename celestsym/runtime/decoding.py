"""The text of a file that a user wrote, in whatever encoding it was saved."""

import sys
from pathlib import Path

from charset_normalizer import from_bytes

from celestsym.errors import Error


def read_text(path: Path) -> str:
    """The file's text, with plain line ends. Any encoding but UTF-8 is a guess, so standard error names it."""
    try:
        # One long sample: short ones may fall among formulas, which look like noise in any encoding.
        found = from_bytes(path.read_bytes(), steps=1, chunk_size=1 << 16).best()
    except OSError as error:
        raise Error(f"{path} cannot be read: {error.strerror}.") from None
    if found is None:
        raise Error(f"{path} is not text in any known encoding. Save it as UTF-8.")
    if found.encoding not in ("ascii", "utf_8"):
        print(f"{path}: not UTF-8; read as {found.encoding}.", file=sys.stderr)
    return str(found).replace("\r\n", "\n").replace("\r", "\n")
