"""
What the planner and a route know of each other.

A route has one method for each question that it answers, named as in ``planning/questions.py``.
Each is work in the sense of ``runs/work.py``, and may also yield an ``Ask`` or ``ALONE``. It
returns the answer, ``NotImplemented`` if the route does not apply, or ``Rivals``. It should yield a
``Guess`` before anything costly, and whenever it knows better.
"""

from __future__ import annotations

from typing import Any, NamedTuple

from polycount.exact.numbers import Rational, Vector, brief
from polycount.geometry.shape import Shape
from polycount.runs.work import Work

NO_POINT = "the polyhedron has no lattice point"

ALONE = "alone"
"""Yielded by work that is sure to be the best way: its rivals stop."""


class Method:
    """A route or a reduction. Several may share a name, which ``route=`` then forces together."""

    name: str
    is_route = True
    always = False  # Whether this reduction also comes before a route that is forced.


class Ask(NamedTuple):
    """A question for the planner, whose answer is sent back."""

    question: str
    shape: Shape
    arguments: tuple[Any, ...] = ()
    later: int = 0  # How many like it will follow.
    free: bool = False  # Whether any route may answer, though the user forced one.
    without: str = ""  # A route that must not.


class Rivals(list[Work[Any]]):
    """Several ways in which a route may go on. They join the race."""


class Volume(NamedTuple):
    """A volume or an integral, where a cell of the polytope's own lattice has volume 1."""

    value: Rational
    dimension: int


class Batch(NamedTuple):
    """
    The next lattice points: tuples, or if asked for, perhaps the bytes of 64-bit integers.

    The answer to ``points`` is a list of all, or work that yields batches among its requests.
    """

    points: list[Vector] | bytes
    size: int


def next_batch(stream: Work[None]) -> Work[Batch | None]:
    """Pass on what a listing asks for, until it gives points or ends."""
    reply = None
    while True:
        try:
            request = stream.send(reply)
        except StopIteration:
            return None
        if not isinstance(request, Batch):
            reply = yield request
        elif request.size:
            return request
        else:
            reply = None


def check_position(position: int, total: int) -> None:
    """Refuse a position that no lattice point has."""
    if not 0 <= position < total:
        raise IndexError(f"there is no position {brief(position)} among {brief(total)} points")
