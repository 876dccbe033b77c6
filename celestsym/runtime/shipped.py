"""Where the papers that come with celestsym are."""

from pathlib import Path
from typing import Literal


def shipped(kind: Literal["generated", "derivations"]) -> Path:
    """The directory of that name: inside the package in a wheel, and beside it in a checkout."""
    package = Path(__file__).resolve().parent.parent
    packed = package / "_shipped" / kind
    return packed if packed.is_dir() else package.parent / kind
