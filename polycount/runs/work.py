"""
Work is a generator that yields requests, so whoever drives it can pause it between and within them.

``Request`` lists all that it may yield. Those that have a result are made through a typed function:
``tally_of``, ``result_of``, ``result_of_steps``, ``first_of``, or a question's ``asked``.
"""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Generator, Hashable, Sequence
from dataclasses import dataclass
from enum import Enum
from functools import lru_cache
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypeAlias, TypeVar, cast

from polycount import kernel
from polycount.runs.jobs import Data, Job, Room, Saved, Solo, Steps, Stepwise, Tally

if TYPE_CHECKING:
    from typing_extensions import Self

Answer = TypeVar("Answer")

# An operation is about one pass through a compiled inner loop. Only ratios of costs matter much.
_SECONDS_PER_OPERATION = 1e-9
_PURE_LOOPS, _PURE_SET_UP = 100, 10  # How many times slower Python is.
_LARGEST = 1e200  # Operations; costs are capped so that they stay floats.


class NotApplicable(Exception):
    """Raised by work that cannot answer its question, and by a race in which none can."""


def _as_seconds(operations: float, slowdown: int) -> float:
    factor = 1 if kernel.kernel_available() else slowdown
    return min(operations, _LARGEST) * _SECONDS_PER_OPERATION * factor


class Guess(NamedTuple):
    """The work ahead is likely to be ``amount`` units of so many operations, unless ``done``."""

    amount: float
    unit: str
    each: float
    done: Callable[[], bool] = bool

    @property
    def operations(self) -> float:
        """The whole cost."""
        return min(self.amount, _LARGEST) * self.each

    def seconds(self) -> float:
        """Return the guess as a time."""
        return _as_seconds(self.operations, _PURE_LOOPS)


class Wait(NamedTuple):
    """The next step cannot be paused. It is free once ``done``, as when a rival has taken it."""

    operations: float
    done: Callable[[], bool] = bool

    def seconds(self) -> float:
        """Return how long the step would take now."""
        return 0.0 if self.done() else _as_seconds(self.operations, _PURE_SET_UP)


class Last(NamedTuple):
    """The work goes on only when no rival is left, or once ``done``."""

    done: Callable[[], bool] = bool

    def seconds(self) -> float:
        """Return how long it would wait now."""
        return 0.0 if self.done() else math.inf


class Alone:
    """The work is sure to be the best way, so its rivals stop."""


class Lead:
    """The work is likely to be the best way, so it may try to end before rivals are called up."""


class Progress(NamedTuple):
    """The work has done so many of its units. The bar shows that in place of its single jobs."""

    done: int
    total: int
    unit: str


class Among(NamedTuple):
    """A race between ways to one result. Requests with equal keys share one, within a call."""

    ways: Sequence[Work[object]]
    key: Hashable = None


class Ask(NamedTuple):
    """A race between the methods that answer a question."""

    question: Question[Any]
    later: int = 0  # How many like it will follow.
    free: bool = False  # Whether any route may answer, though the user forced one.
    without: str = ""  # A method that must not.


Request: TypeAlias = "Guess | Wait | Last | Alone | Lead | Progress | Among | Ask | Job | Solo[Any]"
Work: TypeAlias = Generator[Request, object, Answer]


@dataclass
class Rivals(Generic[Answer]):
    """Returned by work that can go on in several ways. They take its place in the race."""

    ways: Sequence[Attempt[Answer]]


Attempt: TypeAlias = "Generator[Request, object, Answer | Rivals[Answer]]"


def first_of(*ways: Work[Answer], key: Hashable = None) -> Work[Answer]:
    """Race some ways to one result."""
    return cast(Answer, (yield Among(ways, key)))


def result_of(solo: Solo[Answer]) -> Work[Answer]:
    """Have work done that does not divide."""
    return cast(Answer, (yield solo))


def _resumed(first: Room | None, steps: Steps[Answer]) -> Steps[Answer]:
    yield first
    return (yield from steps)


def result_of_steps(steps: Steps[Answer], unit: str = "steps") -> Work[Answer]:
    """Have steps done. Most short work ends before its first pause, and needs no turn."""
    try:
        first = next(steps)
    except StopIteration as end:
        return cast(Answer, end.value)
    return (yield from result_of(Stepwise(_resumed(first, steps), unit)))


def tally_of(job: Job) -> Work[Tally]:
    """Have a job done."""
    return cast(Tally, (yield job))


def after(request: Guess | Wait | Last, work: Work[Answer]) -> Work[Answer]:
    """Announce work before it starts."""
    yield request
    return (yield from work)


class Question(Generic[Answer]):
    """Something that methods answer. ``routes/questions.py`` declares them."""

    def asked(self, later: int = 0, free: bool = False, without: str = "") -> Work[Answer]:
        """Put the question to the planner; :class:`Ask` explains the arguments."""
        return cast(Answer, (yield Ask(self, later, free, without)))

    @classmethod
    def by(cls, start: Callable[[Self], Attempt[Answer]]) -> Way:
        """Name a function as a way to answer. This is where mypy checks it against the question."""
        return Way(cls, start)

    def identity(self) -> Data:
        """Return what names the answer in a checkpoint; ``None`` if it is not stored."""
        return None

    def stored(self, answer: Answer) -> Data:
        """Return an answer as a checkpoint holds it."""
        raise NotImplementedError

    def restored(self, stored: Saved) -> Answer:
        """Undo :meth:`stored`."""
        raise NotImplementedError


class Way(NamedTuple):
    """A kind of question, and a function that starts work on one."""

    kind: type
    start: Callable[[Any], Attempt[Any]]


class Role(Enum):
    """What becomes of a method when the user forces a route."""

    ROUTE = "It runs only if it has that name."
    REDUCTION = "It runs if that route does not answer by itself."
    ALWAYS = "It is a reduction that runs all the same."


class Method:
    """A route or a reduction. Several may share a name, which ``route=`` then forces together."""

    takes: Callable[[Any], bool] | None = None  # Which questions, if not all of its kinds.

    def __init__(self, name: str, role: Role, *ways: Way) -> None:
        self.name, self.role, self.starts = name, role, dict(ways)

    def split(self, test: Callable[[Any], bool]) -> tuple[Method, Method]:
        """Return one for the questions that pass a test, and one for the others."""
        first, second = copy.copy(self), copy.copy(self)
        first.takes, second.takes = test, lambda question: not test(question)
        return first, second


@lru_cache(maxsize=128)
def methods_for(kind: type, methods: tuple[Method, ...]) -> tuple[Method, ...]:
    """Return those that answer a kind of question."""
    return tuple(method for method in methods if kind in method.starts)
