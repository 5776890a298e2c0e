"""The classical polytopes, in Sage's coordinates."""

from __future__ import annotations

import itertools
import math
from typing import Any

from polycount.errors import InputError
from polycount.exact.numbers import (
    brief,
    check_terms,
    integer,
)
from polycount.formats.source import check_size
from polycount.polyhedron import Polyhedron
from polycount.polytopes.builder import Builder, size_of


def _numbered(n: int) -> Builder:
    return Builder({k: f"x{k}" for k in range(n)})


def hypercube(n: Any, intervals: str | None = None) -> Polyhedron:
    """
    Return the cube ``[-1, 1]^n``, or ``[0, 1]^n`` with ``intervals="zero_one"``.

    EXAMPLES::

        >>> pc.polytopes.hypercube(3).count(), pc.polytopes.hypercube(3, "zero_one").count()
        (27, 8)
    """
    if intervals not in (None, "zero_one"):
        raise InputError(f"intervals must be None or 'zero_one', not {brief(intervals)}")
    rows = _numbered(size_of(n))
    rows.between(0 if intervals else -1, 1)
    return rows.polyhedron()


def simplex(n: Any = 3) -> Polyhedron:
    """
    Return the hull of the n + 1 unit vectors, which has dimension n.

    EXAMPLES::

        >>> pc.polytopes.simplex(2).vertices()
        ((0, 0, 1), (0, 1, 0), (1, 0, 0))
    """
    return Polyhedron([[1] * (size_of(n) + 1)], [1])


def cross_polytope(n: Any) -> Polyhedron:
    """
    Return the hull of the n unit vectors and their negatives.

    EXAMPLES::

        >>> pc.polytopes.cross_polytope(3).h_star_vector()
        (1, 3, 3, 1)
    """
    size = size_of(n)
    check_size(2 * size, size, "the polytope")
    corners = [[sign * (i == k) for i in range(size)] for k in range(size) for sign in (1, -1)]
    return Polyhedron(vertices=corners or [[]])


def hypersimplex(n: Any, k: Any) -> Polyhedron:
    """
    Return the points of ``[0, 1]^n`` whose coordinates add up to k.

    EXAMPLES::

        >>> pc.polytopes.hypersimplex(5, 2).volume("induced_lattice")
        11
    """
    rows = _numbered(size := size_of(n))
    rows.between(0, 1)
    rows.equal(range(size), by=integer(k, "k"))
    return rows.polyhedron()


def permutahedron(n: Any) -> Polyhedron:
    """
    Return the hull of the permutations of ``(1, ..., n)``, by its 2^n - 2 facets.

    EXAMPLES::

        >>> pc.polytopes.permutahedron(5).volume()
        125
    """
    rows = _numbered(size := size_of(n))
    check_terms(2**size, "the list of facets")
    for k in range(1, size):
        for subset in itertools.combinations(range(size), k):
            rows.at_least(subset, by=math.comb(k + 1, 2))
    rows.equal(range(size), by=math.comb(size + 1, 2))
    return rows.polyhedron()
