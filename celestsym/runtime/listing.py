"""The base of results that are a sequence and say more about themselves."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

_Item = TypeVar("_Item")


@dataclass(frozen=True)
class Listing(Sequence[_Item]):
    """A read-only sequence of results. A slice is a plain list, since it need not be complete as the whole is."""

    _items: tuple[_Item, ...]

    def __getitem__(self, index: Any) -> Any:
        return list(self._items[index]) if isinstance(index, slice) else self._items[index]

    def __len__(self) -> int:
        return len(self._items)
