"""The base of results that are a sequence and say more about themselves."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

_Item = TypeVar("_Item")


@dataclass(frozen=True)
class Listing(Sequence[_Item]):
    """A slice is a plain list, since what holds of the whole, such as being complete, need not hold of a part."""

    _items: tuple[_Item, ...]

    def __getitem__(self, index: Any) -> Any:
        return list(self._items[index]) if isinstance(index, slice) else self._items[index]

    def __len__(self) -> int:
        return len(self._items)
