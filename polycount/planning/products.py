"""A product of polytopes, factor by factor. A weight splits monomial by monomial."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from gmpy2 import mpq

from polycount.errors import UnboundedError
from polycount.exact.numbers import Rational, Row, Rows, Vector
from polycount.formulas import ehrhart, weights
from polycount.formulas.products import multiplied
from polycount.formulas.weights import Polynomial
from polycount.geometry import products
from polycount.geometry.shape import Shape
from polycount.geometry.sparse import NOTHING, propagated
from polycount.planning.presolve import when_presolved
from polycount.planning.questions import ENDLESS, INFINITELY_MANY
from polycount.routes.method import ALONE, Ask, Method, Volume
from polycount.runs.work import Work


class _Split(NamedTuple):
    """
    The factors, smallest first, each with its variables.

    They make up ``scale`` times the polytope. ``images`` are the user's variables in theirs, unless
    those are the same.
    """

    parts: Sequence[tuple[Shape, Sequence[int]]]
    scale: int = 1
    images: Rows | None = None

    def monomials(self, weight: Polynomial) -> list[list[Polynomial]]:
        """Write a weight as a sum of products, of a monomial for each factor but the last."""
        if self.images is not None:
            weight = weights.substituted(weight, self.images)
        *small, (_, last) = self.parts
        groups: dict[tuple[Vector, ...], dict[Vector, Rational]] = {}
        for exponents, c in weight.items():
            key = tuple(tuple(exponents[k] for k in variables) for _, variables in small)
            groups.setdefault(key, {})[tuple(exponents[k] for k in last)] = c
        return [[*({e: 1} for e in key), rest] for key, rest in groups.items()]


class _Products(Method):
    name, is_route, always = "products", False, True

    def _split(self, shape: Shape, lattice_only: bool) -> Work[_Split | None]:
        raise NotImplementedError

    def _answers(
        self, shape: Shape, split: _Split, question: str, table: Sequence[Sequence[Any]]
    ) -> Work[list[list[Any]] | None]:
        """Ask each factor with each row's argument; ``None`` if a factor turns out to be empty."""
        known: dict[Any, Any] = {}
        rows: list[list[Any]] = [[] for _ in table]
        endless = False
        for number, (part, _) in enumerate(split.parts):
            for row, arguments in zip(rows, table):
                weight = arguments[number]
                key = id(part), weight and frozenset(weight.items())
                if key not in known:
                    given = (weight,) if question not in ("count", "volume") else ()
                    try:
                        known[key] = yield Ask(question, part, given)
                    except UnboundedError:
                        known[key], endless = None, True
                row.append(known[key])
                if known[key] is not None and _is_empty(question, known[key]):
                    return None
        if not endless:
            return rows
        if question == "sum":  # Its zeros did not tell whether a factor is empty.
            yield Ask("count", shape)
            return None
        body = yield from shape.presolving(question not in ENDLESS)
        assert body is not None
        raise body.unbounded_error(ENDLESS.get(question, INFINITELY_MANY))

    def count(self, shape: Shape) -> Work[Any]:
        """Multiply the counts."""
        if (split := (yield from self._split(shape, True))) is None:
            return NotImplemented
        found = yield from self._answers(shape, split, "count", [[None] * len(split.parts)])
        return math.prod(found[0]) if found else 0

    def sum(self, shape: Shape, weight: Polynomial) -> Work[Any]:
        """Add up products of sums."""
        if not any(map(any, weight)) or (split := (yield from self._split(shape, True))) is None:
            return NotImplemented
        found = yield from self._answers(shape, split, "sum", split.monomials(weight))
        return sum(map(math.prod, found or ()))

    def volume(self, shape: Shape) -> Work[Any]:
        """Multiply the volumes."""
        if (split := (yield from self._split(shape, False))) is None:
            return NotImplemented
        found = yield from self._answers(shape, split, "volume", [[None] * len(split.parts)])
        if found is None:
            return Volume(0, -1)
        values, dimensions = zip(*found[0])
        return Volume(math.prod(values) / mpq(split.scale) ** sum(dimensions), sum(dimensions))

    def integral(self, shape: Shape, weight: Polynomial) -> Work[Any]:
        """Add up products of integrals."""
        if (split := (yield from self._split(shape, False))) is None:
            return NotImplemented
        if not (table := split.monomials(weights.shrunk(weight, split.scale))):
            return Volume(0, shape.dimension())  # The weight vanishes on the polytope.
        if (found := (yield from self._answers(shape, split, "integral", table))) is None:
            return Volume(0, -1)
        d = sum(part.dimension for part in found[0])
        total = sum(math.prod(part.value for part in row) for row in found)
        return Volume(total / mpq(split.scale) ** d, d)

    def ehrhart(self, shape: Shape, weight: Polynomial | None) -> Work[Any]:
        """Add up products of formulas."""
        if weight == {} or (split := (yield from self._split(shape, False))) is None:
            return NotImplemented
        table: Any = [[None] * len(split.parts)]
        if weight is not None:
            if split.images is not None and any(row[0] for row in split.images):
                return (yield from self._shifted_ehrhart(shape, split, weight))
            table = split.monomials(weight)
        found = yield from self._answers(shape, split, "ehrhart", table)
        return _combined(found, split.scale, [0] * len(table)) if table else NotImplemented

    def _shifted_ehrhart(self, shape: Shape, split: _Split, weight: Polynomial) -> Work[Any]:
        """The images' constants grow with the dilate, so they are one more variable."""
        assert split.images is not None
        moved = weights.substituted(weight, [[0, *row[1:], row[0]] for row in split.images])
        table, powers = [], list[int]()
        for power in {exponents[-1] for exponents in moved}:
            part = {e[:-1]: c for e, c in moved.items() if e[-1] == power}
            table += split._replace(images=None).monomials(part)
            powers += [power] * (len(table) - len(powers))
        found = yield from self._answers(shape, split, "ehrhart", table)
        return _combined(found, split.scale, powers) if table else NotImplemented


def _is_empty(question: str, answer: Any) -> bool:
    return answer == 0 if question == "count" else question != "sum" and answer.dimension < 0


def _combined(found: list[list[Any]] | None, scale: int, powers: Sequence[int]) -> Any:
    if not found:
        return ehrhart.EMPTY
    terms = [
        [part.formula for part in row] + [ehrhart.from_coefficients(1, {power: 1})] * bool(power)
        for row, power in zip(found, powers)
    ]
    _, periods, dimensions = zip(*found[0])
    return ehrhart.Ehrhart(multiplied(terms, scale), scale * math.lcm(*periods), sum(dimensions))


class Blocks(_Products):
    """Variables that share no row. That is seen at once, and leaves the rows as they were given."""

    def _split(self, shape: Shape, lattice_only: bool) -> Work[_Split | None]:
        rows = shape.known_constraints
        if rows is None or rows.variables < 2:
            return None
        groups = products.blocks([*rows.inequalities, *rows.equations], rows.variables)
        if len(groups) == 1:
            return None
        yield ALONE
        groups.sort(key=len)
        shapes: dict[Any, Shape] = {}  # Equal factors are asked once.
        parts = []
        for part, group in zip(products.restricted(rows, groups), groups):
            key = part.variables, tuple(part.inequalities), tuple(part.equations)
            parts.append((shapes.setdefault(key, Shape(len(group), part)), group))
        return _Split(parts)

    def optimum(self, shape: Shape, form: Row) -> Work[Any]:
        """Put together the first best point of each block, if all are known to be bounded."""
        if shape.known_constraints is None or not (problem := propagated(shape)):
            return NotImplemented
        if problem is NOTHING:
            return None
        if (split := (yield from self._split(shape, True))) is None:
            return NotImplemented
        point: dict[int, int] = {}
        for part, variables in split.parts:
            if (own := (yield Ask("optimum", part, ([form[k] for k in variables],)))) is None:
                return None
            point.update(zip(variables, own))
        return tuple(point[k] for k in range(shape.variables))


class Factors(_Products):
    """Products that only the presolve shows, in some other basis of the lattice."""

    def _split(self, shape: Shape, lattice_only: bool) -> Work[_Split | None]:
        body = yield from when_presolved(shape, lattice_only)
        if body is None or body.dimension < 2 or not body.bounded:
            return None
        found = sorted(products.factors(body), key=lambda factor: factor.body.dimension)
        if len(found) == 1:
            return None
        parts: list[tuple[Shape, Sequence[int]]] = []
        for factor, _ in found:
            start = parts[-1][1][-1] + 1 if parts else 0
            parts.append(
                (Shape.of_body(factor, lattice_only), range(start, start + factor.dimension))
            )
        return _Split(parts, body.system.scale, products.images_in(body, found))
