"""What the route expects its work to cost, and where it stops. These figures decide speed only."""

from __future__ import annotations

from polycount.geometry.cone import likely_facets
from polycount.runs.work import Guess

POINTS_PER_COORDINATE = 12  # With more, the inner points are dropped before any tableau.
# The series of a simplex has as many terms as its corners' denominators add up to.
LARGEST_DENOMINATOR = 1000
LARGEST_BOX = 1 << 36  # Points.
FEW_POINTS = 20_000  # That may be held and sorted.
LISTING_TURN = 5e-4  # Seconds.
IN_PYTHON = 100  # How many times slower the twin is.
RANK_IN_LONG_NUMBERS = 2000  # Operations for each entry.
DESCENT_DIMENSION = 8  # Below it, even a degenerate polytope has few bases.
PER_FACE = 3e4  # Operations.
MOST_SLACKS = 1 << 23


def of_walk(points: int, size: int) -> Guess:
    """Guess the triangulation of so many rows of this rank."""
    simplices = likely_facets(points - 1, size - 1) if points > size else 1
    return Guess(simplices, "simplices", 100 + 3 * points * size)


def largest_box(size: int) -> int:
    """Return the determinant past which splitting a simplex's rays beats visiting its box."""
    return min(LARGEST_BOX, 1 << 12 + 2 * size)
