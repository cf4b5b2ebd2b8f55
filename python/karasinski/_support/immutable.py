"""The bases of the package's value types."""

from typing import NoReturn

_store = object.__setattr__


class Immutable:
    """Refuses assignment. Subclasses fill their slots with `_set`."""

    __slots__ = ()

    def _set(self, **slots: object) -> None:
        for name, value in slots.items():
            _store(self, name, value)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"{type(self).__name__} is immutable: build a new one")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError(f"{type(self).__name__} is immutable: build a new one")


class Comparable(Immutable):
    """Equal to another of its class that has an equal `_key`, and hashed by that key."""

    __slots__ = ()

    def _key(self) -> object:
        raise NotImplementedError

    def __eq__(self, other: object) -> bool:
        return self._key() == other._key() if isinstance(other, type(self)) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._key())
