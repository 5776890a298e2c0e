"""The route ``enumeration``: the lattice points themselves, one coordinate at a time."""

from __future__ import annotations

import math
from typing import Any

from gmpy2 import mpq

from polycount import kernel
from polycount.exact.numbers import common_denominator
from polycount.formulas import weights
from polycount.formulas.weights import Polynomial
from polycount.geometry.bases import reduced, reduction_cost
from polycount.geometry.presolve import Body
from polycount.geometry.shape import Shape
from polycount.routes.method import Method, Rivals
from polycount.routes.search import listing
from polycount.routes.search.job import Search
from polycount.runs.work import Guess, Wait, Work

# A small call has at most so many variables and entries, and its nodes look at so many rows.
_SMALL_VARIABLES, _SMALL_ENTRIES, _SMALL_LOOKS = 16, 400, 60_000
_OPERATIONS_PER_MONOMIAL = 300
_LEAST_GROWTH = 0.3  # Of the logarithm of the nodes, from one level to the next.


class SmallSearch(Method):
    """Goes from a few rows to the answer in one compiled call, or gives up within microseconds."""

    name = "enumeration"

    def _search(self, shape: Shape, listing: bool, looks: int = _SMALL_LOOKS) -> Any:
        rows, n = shape.known_constraints, shape.variables
        if rows is None or n > _SMALL_VARIABLES:
            return NotImplemented
        if n * (len(rows.inequalities) + len(rows.equations)) > _SMALL_ENTRIES:
            return NotImplemented
        arguments = rows.inequalities, rows.equations, n, rows.nonnegative, listing, looks
        found = kernel.tried(kernel.search.small_search, *arguments)
        return NotImplemented if found is None else found

    def count(self, shape: Shape) -> Work[Any]:
        """Count."""
        return self._search(shape, False)
        yield

    def points(self, shape: Shape, as_bytes: bool) -> Work[Any]:
        """List."""
        return self._search(shape, True)
        yield

    def sum(self, shape: Shape, weight: Polynomial) -> Work[Any]:
        """List, and add up."""
        found = self._search(shape, True, _SMALL_LOOKS // (4 + 4 * len(weight)))
        return found if found is NotImplemented else weights.total(weight, found)
        yield


def _per_node(body: Body) -> int:
    return 50 + len(body.system.rows) * (body.dimension + 2) // 2


def _reduced(shape: Shape, per_point: float) -> Work[Body | None]:
    """Change to a reduced basis, with guesses before and after."""
    if (body := (yield from shape.polytope(lattice_only=True))) is None:
        return None
    d, index = body.dimension, body.tableau.index
    width = math.log(int(body.spread) + 1) - math.log(d) - math.log(index) / d
    levels = d if per_point else d - 1
    rough = math.exp(min(500, levels * max(_LEAST_GROWTH, width - 1)))
    yield Guess(rough, "nodes", _per_node(body) + per_point)
    yield Wait(reduction_cost(body), lambda: reduced in shape.notes)
    if reduced not in shape.notes:
        shape.notes[reduced] = reduced(body)
    found: tuple[Body, float] = shape.notes[reduced]
    body, nodes = found
    nodes = max(nodes / max(1, d - 1), _LEAST_GROWTH) * levels
    yield Guess(math.exp(min(500, nodes)), "nodes", _per_node(body) + per_point)
    yield Wait(60 * len(body.system.rows) * d * d)  # The enumerator's first tableaus.
    return body


class Enumeration(Method):
    """Bounds each coordinate by linear programming."""

    name = "enumeration"

    def count(self, shape: Shape) -> Work[Any]:
        """Search in a reduced basis, and count the last coordinate without visiting it."""
        if (body := (yield from _reduced(shape, 0))) is None:
            return NotImplemented
        return (yield Search.of(body))[1, 0][0]

    def sum(self, shape: Shape, weight: Polynomial) -> Work[Any]:
        """Search in a reduced basis, and add up the weight."""
        if (body := (yield from _reduced(shape, _OPERATIONS_PER_MONOMIAL * len(weight)))) is None:
            return NotImplemented
        below = common_denominator(weight.values())
        whole = {exponents: int(c * below) for exponents, c in weight.items()}
        return mpq((yield Search.of(body, whole))[1, 0][0], below)

    def points(self, shape: Shape, as_bytes: bool) -> Work[Any]:
        """List in order; or in a reduced basis and sort, if the points are few."""
        if (body := (yield from shape.polytope(lattice_only=True))) is None:
            return NotImplemented
        return Rivals([self._in_order(body, as_bytes), self._sorted(shape)])

    def _in_order(self, body: Body, as_bytes: bool) -> Work[Any]:
        yield Guess(listing.FIRST_POINTS, "nodes before the first points", _per_node(body))
        return (yield from listing.started(listing.in_order(body, as_bytes)))

    def _sorted(self, shape: Shape) -> Work[Any]:
        body = yield from _reduced(shape, 100)
        found = body and (yield listing.all_points(body, listing.FEW_POINTS))
        return NotImplemented if found is None else found
