"""What all of polycount's objects share: equality, caching, pickling, LaTeX and subclass hooks."""

from __future__ import annotations

import functools
from collections.abc import Callable, Hashable, Sequence
from typing import Any, ClassVar, TypeVar, cast

from polycount.errors import InputError
from polycount.interop import frames

_Method = TypeVar("_Method", bound=Callable[..., Any])
_Part = TypeVar("_Part", bound="Value")

_PARTS = ("polyhedron_class", "chamber_class", "basis_class", "cone_class", "group_class")
_HOOKS = (*_PARTS, "route_classes")

PICKLE_VERSION = 2


def cached_method(method: _Method) -> _Method:
    """Remember a method's results on its object. They are left out of pickles."""

    @functools.wraps(method)
    def remembering(self: Any, *arguments: Hashable) -> Any:
        cache, key = self.__dict__.setdefault("_cache", {}), (method.__qualname__, *arguments)
        return cache[key] if key in cache else cache.setdefault(key, method(self, *arguments))

    return cast(_Method, remembering)


class Value:
    """An immutable object that equals another of its kind with the same defining data."""

    _kind: ClassVar[type[Value]]
    _fields: ClassVar[tuple[str, ...]] = ()  # The attributes that define it.
    _row_labels: tuple[str, ...] | None = None  # Those of A, if it was a data frame.

    def __init_subclass__(cls) -> None:
        if Value in cls.__bases__:
            cls._kind = cls

    def _key(self) -> Hashable:
        raise NotImplementedError

    def _latex_(self) -> str:
        raise NotImplementedError

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, self._kind):
            return NotImplemented
        return self is other or self._key() == other._key()

    @cached_method
    def __hash__(self) -> int:
        return hash(self._key())

    def _data(self) -> tuple[Any, ...]:
        """Return the fields in a form that names none of our private classes."""
        return tuple(getattr(self, name) for name in self._fields)

    def _load(self, *data: Any) -> None:
        """Undo :meth:`_data`."""
        self.__dict__.update(zip(self._fields, data))

    def __getstate__(self) -> dict[str, Any]:
        """Return a version with the defining data, beside whatever a subclass keeps."""
        own = {"_cache", *self._fields}
        state = {name: value for name, value in self.__dict__.copy().items() if name not in own}
        return {**state, "_stored": (PICKLE_VERSION, self._data())}

    def __setstate__(self, state: dict[str, Any]) -> None:
        # A pickle without a version holds the attributes themselves; see _old_names.py.
        self.__dict__.update(state)
        version, data = self.__dict__.pop("_stored", (0, None))
        if version > PICKLE_VERSION:
            raise InputError(
                f"the pickle has format version {version}; upgrade polycount to load it"
            )
        if version:
            self._load(*data)

    def _repr_latex_(self) -> str | None:
        return rf"$\displaystyle {self._latex_()}$"

    def _latex(self, printer: Any) -> str:
        return self._latex_()

    def _with(self: _Part, **state: Any) -> _Part:
        """Return a changed copy, with this object's class and whatever a subclass keeps."""
        other = object.__new__(type(self))
        other.__dict__.update(self.__dict__, **state)
        other.__dict__.pop("_cache", None)
        return other

    def _is_extended(self) -> bool:
        """Return whether any class that this object builds was swapped."""
        return any(getattr(self, h, None) is not getattr(self._kind, h, None) for h in _PARTS)

    def _adopt(self, part: _Part) -> _Part:
        """Pass down the classes that were swapped here; a part keeps its own choice of the rest."""
        for hook in _HOOKS:
            chosen = getattr(self, hook, None)
            if hasattr(part, hook) and chosen is not getattr(self._kind, hook, None):
                setattr(part, hook, chosen)
        if self._row_labels:
            part._row_labels = self._row_labels
        return part

    def _ordered(self, y: Any) -> Any:
        """Put a labelled right side in the order of the rows of A."""
        return frames.right_side(y, self._row_labels) if self._row_labels else y


def counted(number: int, singular: str, plural: str = "") -> str:
    """Write a number with its noun."""
    return f"{number} {singular if number == 1 else plural or singular + 's'}"


def listed(names: Sequence[str]) -> str:
    """Write a few names, or else how many there are."""
    joined = ", ".join(names)
    return (
        joined
        if 0 < len(joined) <= 40 and joined.isprintable()
        else counted(len(names), "variable")
    )
