"""The routes ``cones`` and ``rays``: the paper's sum over the bases of one chamber."""

from __future__ import annotations

import math
from typing import Any

from gmpy2 import mpq

from polycount.exact import lattice
from polycount.exact.numbers import primitive
from polycount.formulas.cone_sum import Goal
from polycount.formulas.weights import Polynomial, Powers
from polycount.geometry import hull
from polycount.geometry.cone import likely_facets
from polycount.geometry.presolve import Body
from polycount.geometry.shape import Shape
from polycount.routes.cones import sums, terms
from polycount.routes.cones.dilates import dilates
from polycount.routes.method import ALONE, Method, Volume
from polycount.runs.work import Guess, Wait, Work

# Up to this determinant of the inequalities, the rays' own is not worth finding.
_SMALL_INDEX = 10**6
# A function with more terms than this may be shorter as a list of its points.
_FEW_TERMS = 5000
_LONG_PIECE = 1e6  # Operations.


def _pieces(index: int, dimension: int) -> float:
    """Guess what a cone costs, as a multiple of a unimodular one, by summing or by splitting."""
    if index == 1:
        return 1.0
    # A split lowers the logarithm of the index by the factor 1 - 1/d, and makes about d/2 pieces.
    depth = max(0.0, math.log(math.log(index) / math.log(500))) * dimension
    split = 60 * math.exp(min(500, depth * math.log(max(1.5, dimension / 2))))
    return min(2 + min(index, 1 << 99) / 5, split)


def _index(body: Body) -> int:
    return max(body.tableau.index, body.farthest[0].index)


def _forms(body: Body, weight: Polynomial, growth: int) -> float:
    """Guess a weight's lanes, each dearer by a power of the length of its series."""
    degree = max(map(sum, weight))
    divisors = sum(math.prod(e + 1 for e in exponents) for exponents in weight)
    forms = min(divisors, math.comb(len(body.system.images) + degree, degree), 1 << 99)
    return forms * (1 + degree / body.dimension) ** growth


def _guess(body: Body, index: int, lanes: float = 1) -> Guess:
    """Guess the cost of the sum, with ``lanes`` times the primes of a count."""
    d, rows = body.dimension, len(body.system.rows)
    bits = d * math.log2(2 + int(body.spread) // d) if lanes else 0
    summing = (1 + lanes * bits / 200) * (300 + 3 * d * d) * _pieces(index, d)
    wide = 30 if _index(body) >> 62 else 1  # Such tableaus are left to Python.
    bases = likely_facets(rows, d)
    return Guess(bases, "bases", wide * (summing + 3 * rows * d) + 2e5 / bases)


def _polytope(shape: Shape, lattice_only: bool = False) -> Work[Body | None]:
    """Presolve. No facet of a hull is redundant, so Barnette's lower bound on the bases holds."""
    if shape.given:
        rows = yield from shape.constraining()
        facets, d = len(rows.inequalities), shape.variables - len(rows.equations)
        yield Guess(max(1, (facets - d) * (d - 1)), "bases", 3 * facets * d)
    return (yield from shape.polytope(lattice_only))


def _announced(body: Body, guess: Guess) -> Work[None]:
    """Give the guess, and the time of one sum over characters, which cannot be paused."""
    yield guess
    d = body.dimension
    if (piece := 4 * d * min(_index(body), 1 << min(19, 8 + d // 2))) > _LONG_PIECE:
        yield Wait(piece)


class Cones(Method):
    """Walks the bases, and sums each cone over its characters."""

    name = "cones"

    def count(self, shape: Shape) -> Work[Any]:
        """Sum the constant terms."""
        if (body := (yield from _polytope(shape, lattice_only=True))) is None:
            return NotImplemented
        yield from _announced(body, _guess(body, _index(body)))
        return (yield from sums.count(body, by_rays=False))

    def sum(self, shape: Shape, weight: Polynomial) -> Work[Any]:
        """Sum higher terms, for each of the linear forms whose powers make the weight."""
        if (body := (yield from _polytope(shape, lattice_only=True))) is None:
            return NotImplemented
        yield from _announced(body, _guess(body, _index(body), _forms(body, weight, 3)))
        powers, bound = Powers.of(weight), sums.size_bound(body, weight)
        totals, remainders = yield from sums.modular_sums(body, powers, Goal.MOMENTS, bound)
        return mpq(remainders.recover(totals[1, 0][0], bound), powers.denominator)

    def volume(self, shape: Shape) -> Work[Any]:
        """Sum the leading terms, which need no group."""
        if (body := (yield from _polytope(shape))) is None:
            return NotImplemented
        yield _guess(body, 1, 2 + _index(body).bit_length())
        one = {(0,) * shape.variables: 1}
        return Volume((yield from sums.integral(body, one)), body.dimension)

    def integral(self, shape: Shape, weight: Polynomial) -> Work[Any]:
        """Do the same for each of the linear forms whose powers make the weight."""
        if (body := (yield from _polytope(shape))) is None:
            return NotImplemented
        yield _guess(body, 1, (2 + _index(body).bit_length()) * _forms(body, weight, 2))
        return Volume((yield from sums.integral(body, weight)), body.dimension)

    def ehrhart(self, shape: Shape, weight: Polynomial | None) -> Work[Any]:
        """Sum each cone for each residue of the dilation."""
        if (body := (yield from _polytope(shape))) is None:
            return NotImplemented
        guess = _guess(body, _index(body), 4)
        yield from _announced(body, guess._replace(each=2 * guess.each))
        return (yield from dilates(body, weight, guess))

    def vertices(self, shape: Shape) -> Work[Any]:
        """Walk the bases. Degenerate vertices have many each."""
        if shape.corners or (body := (yield from shape.polytope())) is None:
            return NotImplemented
        d, rows = body.dimension, len(body.system.rows)
        repeats = 10 if body.degenerate else 1
        yield Guess(likely_facets(rows, d) * repeats, "bases", 100 + 6 * rows * d)
        found = yield terms.vertices(body)
        yield ALONE
        yield Wait(hull.conversion_cost(body, len(found)))
        return shape.keep_hull(hull.Hull(hull.in_user_coordinates(body, found)))

    def generating_function(self, shape: Shape) -> Work[Any]:
        """Write the terms of each basis; if there are many, other routes get a turn first."""
        if (body := (yield from shape.polytope())) is None or body.system.scale > 1:
            return NotImplemented
        if (found := (yield terms.terms(body, _FEW_TERMS))) is None:
            yield Guess(1e200, "terms", 1)
            found = yield terms.terms(body)
        return terms.as_terms(found)


class Rays(Method):
    """The same walk, for vertices whose rays have a far smaller determinant than their rows."""

    name = "rays"

    def count(self, shape: Shape) -> Work[Any]:
        """Split the rays, and list each piece's box."""
        if (body := (yield from shape.polytope(lattice_only=True))) is None:
            return NotImplemented
        index, d = body.tableau.index, body.dimension
        if index >= _SMALL_INDEX:
            yield Wait(1e5 + 500 * d * d)
            columns = lattice.transpose(body.coordinates(), d + 1)[:-1]
            own = lattice.determinant([primitive(column) for column in columns])
        if index < _SMALL_INDEX or own >= index:
            yield Wait(math.inf)
        else:  # Its splits are made in Python.
            bases = likely_facets(len(body.system.rows), d)
            yield Guess(bases, "bases", (1e5 + 3000 * d * d) * (1 + _pieces(own, d) / 600))
        return (yield from sums.count(body, by_rays=True))
