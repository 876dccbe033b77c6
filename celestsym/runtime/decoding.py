"""The text of a file that a user wrote, in whatever encoding it was saved."""

import sys
from pathlib import Path

import chardet

from celestsym.errors import Error


def read_text(path: Path) -> str:
    """The file's text, with plain line ends. Any encoding but UTF-8 is a guess, so standard error names it."""
    try:
        data = path.read_bytes()
        # chardet knows UTF-8 by its validity. A guess from the letters' statistics takes formulas for noise.
        encoding = chardet.detect(data, max_bytes=len(data) + 1)["encoding"]
        if encoding is None:
            raise UnicodeError
        text = data.decode(encoding)
    except OSError as error:
        raise Error(f"{path} cannot be read: {error.strerror}.") from None
    except UnicodeError:
        raise Error(f"{path} is not text in any known encoding. Give plain text, saved as UTF-8.") from None
    if encoding.lower() not in ("ascii", "utf-8", "utf-8-sig"):
        print(f"{path}: not UTF-8; read as {encoding}.", file=sys.stderr)
    return text.replace("\r\n", "\n").replace("\r", "\n")
