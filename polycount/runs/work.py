"""
Work as a generator, which yields what it wants done and is sent the result.

It may yield a ``Job`` (and gets the tally), a ``Solo`` (and gets its result), or one of the two
announcements below. Whoever drives it can thus pause it between and within those.
"""

from __future__ import annotations

import time
from collections.abc import Callable, Generator
from typing import Any, NamedTuple, TypeAlias, TypeVar

from polycount import kernel

_Result = TypeVar("_Result")
Work: TypeAlias = Generator[Any, Any, _Result]

# An operation is about one pass through a compiled inner loop. Only ratios of costs matter much.
_SECONDS_PER_OPERATION = 1e-9
_PURE_LOOPS, _PURE_SET_UP = 100, 10
_LARGEST = 1e250


def as_seconds(operations: float, slowdown: int = _PURE_LOOPS) -> float:
    """Return the time that so many operations take here, very roughly."""
    factor = 1 if kernel.kernel_available() else slowdown
    return min(operations, _LARGEST) * _SECONDS_PER_OPERATION * factor


class Guess(NamedTuple):
    """The work ahead is likely to be ``amount`` units of so many operations, unless ``done``."""

    amount: float
    unit: str
    each: float
    done: Callable[[], bool] = bool

    def seconds(self) -> float:
        """Return the guess as a time."""
        return as_seconds(min(self.amount, _LARGEST) * self.each)


class Wait(NamedTuple):
    """The next step cannot be paused. It is free once ``done``, as when a rival has taken it."""

    operations: float
    done: Callable[[], bool] = bool

    def seconds(self) -> float:
        """Return how long the step would take now."""
        return 0.0 if self.done() else as_seconds(self.operations, _PURE_SET_UP)


class Solo:
    """Work that does not divide into tasks. It keeps its state, and runs in the calling thread."""

    unit = "steps"
    finished = False
    result: Any = None
    steps = 0
    held = 0  # Bytes of memory.

    def advance(self, seconds: float, memory: int) -> None:
        """Work for about so long; raise ``LimitError`` rather than hold more than ``memory``."""
        raise NotImplementedError

    def total_steps(self) -> float | None:
        """Return the likely number of steps in all, if there is any telling."""
        return None

    def identity(self) -> Any:
        """Return all that the meaning of a saved state depends on; ``None`` if none is saved."""
        return None

    def saved(self) -> Any:
        """Return the state as nested sequences of integers."""
        raise NotImplementedError

    def restore(self, state: Any) -> None:
        """Go on from a saved state."""
        raise NotImplementedError


class Room(NamedTuple):
    """What the generator of a ``Stepwise`` yields when it is about to hold so many bytes."""

    size: int


class Stepwise(Solo):
    """A generator as a ``Solo``: it yields whenever it may be paused, and returns its result."""

    def __init__(self, steps: Generator[Any, None, Any], unit: str = "steps") -> None:
        self._generator, self.unit = steps, unit

    def advance(self, seconds: float, memory: int) -> None:
        deadline = time.perf_counter() + seconds
        try:
            while True:
                if isinstance(room := next(self._generator), Room):
                    if room.size > memory:
                        raise MemoryError
                    self.held = room.size
                self.steps += 1
                if time.perf_counter() >= deadline:
                    return
        except StopIteration as end:
            self.finished, self.result = True, end.value
