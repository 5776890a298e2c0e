"""Whether a closed formula is 0 at all integer points: exactly, or else a ``LimitError``."""

from __future__ import annotations

import itertools
import math
import random
from collections.abc import Iterator
from contextlib import suppress

from polycount.errors import LimitError
from polycount.exact.flint_numbers import coefficients
from polycount.exact.floors import Region, Values
from polycount.exact.lattice import identity
from polycount.exact.numbers import Row, Rows
from polycount.formulas import closed, periodic, regions, weights
from polycount.formulas.closed import Node
from polycount.formulas.conditions import few_points
from polycount.formulas.waves import Formula
from polycount.formulas.weights import Polynomial
from polycount.geometry.reduction import reduced
from polycount.geometry.tightening import extents

_PROBED_BITS = 4, 8, 12, 16, 24, 32, 48, 64
_MOST_CASES = 200_000  # Residue classes, and slices of thin regions.


class _Search:
    """Looks for a point at which a formula in so many parameters is not 0."""

    def __init__(self, count: int) -> None:
        self._count, self._cases = count, 0

    def _spend(self, cases: int) -> None:
        self._cases += cases
        if self._cases > _MOST_CASES:
            raise LimitError(
                "the formulas agree wherever they were tried, but to prove them equal would take "
                f"over {_MOST_CASES} cases"
            )

    def vanishes(self, node: Node, region: Region) -> bool:
        """Go through the classes on which the formula and its conditions have no floors."""
        if self._count and (points := few_points(region, self._count)) is not None:
            self._spend(len(points))
            return not any(closed.at(node, point) for point in points)
        if self._count == 1:
            with suppress(LimitError):  # Its terms may have far shorter periods than the whole.
                if not Formula.of_tree(node, 1).tabulated.tables:
                    return True
        periods = periodic.periods(closed.Choice([(region, node)]), self._count)
        self._spend(math.prod(periods))
        units = identity(self._count)
        for residue in itertools.product(*map(range, periods)):
            own = periodic.Constituents(residue, everywhere=True)
            if not (own.meet(region) and (polynomial := coefficients(own.of(node)))):
                continue
            if not self._count:
                return False
            rows: tuple[list[Row], list[Row]] = [], []
            for condition in region:
                slopes = periodic.growth(condition.terms, self._count).slopes
                constant = Values(enumerate(residue)).linear(condition)
                rows[condition.equation].append(
                    [constant, *(int(s * p) for s, p in zip(slopes, periods))]
                )
            images = [[r, *(p * v for v in unit)] for r, p, unit in zip(residue, periods, units)]
            if not self._on_polyhedron(polynomial, images, *rows):
                return False
        return True

    def _on_polyhedron(
        self, polynomial: Polynomial, images: Rows, rows: Rows, equations: Rows
    ) -> bool:
        """Slice along a bounded row. Without one there are cubes of any size, so it must be 0."""
        self._spend(10)
        own = reduced((), len(images[0]), rows, equations, images)
        if own is None:
            return True
        if own.width == 1:
            return not weights.evaluate(polynomial, [row[0] for row in own.images])
        if not weights.substituted(polynomial, own.images):
            return True
        ends = zip(extents(own.rows, own.rows, own.width) or (), own.rows)
        if not (bounded := [(high, row) for (_, high), row in ends if high is not None]):
            return False
        high, (constant, *slopes) = min(bounded, key=lambda pair: pair[0])
        slices = ([(constant - value, *slopes)] for value in range(high + 1))
        return all(self._on_polyhedron(polynomial, own.images, own.rows, cut) for cut in slices)


def _probes(count: int) -> Iterator[Row]:
    """Yield points of many sizes. They can only show a difference, which long periods hide."""
    generator = random.Random(0)
    for bits in _PROBED_BITS:
        point = [generator.getrandbits(bits) for _ in range(count)]
        yield point
        yield [generator.choice([v, -v]) for v in point]


def is_zero(node: Node, count: int) -> bool:
    """Decide it for a formula that is finite."""
    if any(closed.at(node, point) for point in _probes(count)):
        return False
    search = _Search(count)
    pieces = ((closed.collected(leaf), where) for where, leaf in regions.disjoint(node))
    return all(closed.is_zero(leaf) or search.vanishes(leaf, where) for leaf, where in pieces)


def _apart(node: Node) -> tuple[Node, Node]:
    """Return the finite values of a formula, and one that is 1 where it is infinite."""
    if not closed.has_infinite(node):
        return node, closed.ZERO
    pieces = regions.disjoint(node)
    finite = [piece for piece in pieces if not closed.has_infinite(piece[1])]
    others = [(where, closed.constant(1)) for where, leaf in pieces if closed.has_infinite(leaf)]
    return closed.chosen(finite), closed.chosen(others)


def are_equal(first: Node, second: Node, count: int) -> bool:
    """Return whether two formulas agree at all integer points."""
    if closed.to_plain(first) == closed.to_plain(second):
        return True
    differences = (closed.difference(*pair) for pair in zip(_apart(first), _apart(second)))
    return all(is_zero(difference, count) for difference in differences)
