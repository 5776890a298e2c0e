"""All that is known of one polyhedron, found when it is first needed and then kept."""

from __future__ import annotations

from collections.abc import Callable
from typing import Generic, TypeVar, cast

from polycount.exact import lattice
from polycount.exact.numbers import Rational, Row, Rows, cleared, dot, primitive
from polycount.geometry import cone, hull
from polycount.geometry.hull import Hull
from polycount.geometry.presolve import Body, has_many_rows, presolve, trimmed
from polycount.geometry.system import Constraints, System
from polycount.runs.race import finish
from polycount.runs.work import Alone, Guess, NotApplicable, Wait, Work, first_of

_Value = TypeVar("_Value")

_MANY_FACETS = 1000
# If a row's slopes have more bits, the minors are likely to be too long for the kernel.
_WIDE_BITS, _IN_PYTHON = 100, 12


def _presolve_cost(rows: Constraints, trim: bool) -> float:
    n, count = rows.variables, len(rows.inequalities)
    entries = n * (count + len(rows.equations) + n)
    if count and sum(v.bit_length() for v in rows.inequalities[count // 2][1:]) > _WIDE_BITS:
        entries *= _IN_PYTHON
    if trim and has_many_rows(count, n):
        return 1e5 + entries * (200 + n) + 6000 * count
    pivots = n + 10 * max(0, count - 3 * n)
    return 1e5 + entries * (200 + pivots) + 1000 * count


class Slot(Generic[_Value]):
    """A place on every ``Shape`` for one finished value, which must depend on the shape alone."""

    def is_filled(self, shape: Shape) -> bool:
        """Return whether the value is at hand."""
        return self in shape._slots

    def of(self, shape: Shape, find: Callable[[], _Value]) -> _Value:
        """Return the value, which ``find`` gives if it is not at hand."""
        if self not in shape._slots:
            shape._slots.setdefault(self, find())
        return cast(_Value, shape._slots[self])

    def after(self, shape: Shape, work: Work[_Value]) -> Work[_Value]:
        """Do the same with work."""
        if self not in shape._slots:
            shape._slots.setdefault(self, (yield from work))
        return cast(_Value, shape._slots[self])


_RANK, _LOOSE = Slot[int](), Slot[list[bool]]()


_PRESOLVE_COST = Slot[float]()


class Shape:
    """
    A polyhedron, given by constraints or as a hull.

    A method that ends in -ing is work, which the planner can pause, and the property beside it does
    that work at once. Only finished values are kept, each in one assignment, so threads may share a
    shape and an interrupt cannot spoil it.
    """

    given: Hull | None = None
    trim = True  # Whether the presolve looks for redundant rows.
    _constraints: Constraints | None = None
    _parent: tuple[Shape, int] | None = None  # Of a dilate, which shares the work on the facets.
    _hull: Hull | None = None

    def __init__(self, variables: int, source: Constraints | Hull) -> None:
        self.variables = variables
        if isinstance(source, Hull):
            self.given, self.trim = source, False
        else:
            self._constraints = source
        self._bodies: dict[bool, Body | None] = {}
        self._slots: dict[object, object] = {}

    @classmethod
    def of_system(cls, system: System) -> Shape:
        """Return the polyhedron of a system's rows, in the system's own variables."""
        return cls(system.dimension, Constraints(system.dimension, system.rows, []))

    @classmethod
    def of_body(cls, body: Body, lattice_only: bool) -> Shape:
        """Return a polyhedron that is presolved already, in the body's own variables."""
        d = body.dimension
        system = System(d, body.system.rows, lattice.identity(d + 1)[1:])
        shape = cls.of_system(system)
        shape._bodies[lattice_only] = body.described_by(system)
        return shape

    def afresh(self) -> Shape:
        """Return the same polyhedron, with nothing known of it."""
        return Shape(self.variables, self.given or self.constraints)

    def untrimmed(self) -> Shape:
        """Return it with the presolve that seeds and old checkpoints depend on."""
        shape = Shape(self.variables, self.constraints)
        shape.trim = False
        return shape

    def identity(self, by_facets: bool = False) -> list[object]:
        """Return the data, as a checkpoint needs them."""
        if self.given and not by_facets:
            return ["hull", self.variables, *self.given]
        rows = self.constraints
        return [rows.variables, rows.inequalities, rows.equations, int(rows.nonnegative)]

    @property
    def corners(self) -> Rows:
        """Points ``(q, p)`` that span the polytope, if some are known; else none."""
        known = self._hull or self.given
        return known.points if known and known.bounded else ()

    @property
    def known_constraints(self) -> Constraints | None:
        """The constraints, unless facets would have to be found first."""
        return self._constraints

    def constraining(self) -> Work[Constraints]:
        """Find the facets of a hull."""
        if self._constraints is None:
            assert self.given
            if self._parent:
                rows = yield from self._parent[0].constraining()
                self._constraints = _dilated(rows, self._parent[1])
            elif not self.given.points:
                self._constraints = hull.facets_of(self.variables, None)
            else:
                self._constraints = yield from self._facets_of(self.given)
        return self._constraints

    def _facets_of(self, given: Hull) -> Work[Constraints]:
        size, likely = self.variables + 1, cone.likely_facets(len(given.points), self.variables)
        if likely > _MANY_FACETS:  # Then it pays to know whether the points lie in a subspace.
            likely = cone.likely_facets(len(given.points), self.dimension())
        # Each costs five times as much in the guess, as they are only the start of a route's work.
        yield Guess(likely, "facets", 300 * size * size, lambda: bool(self._constraints))
        if self._constraints:
            return self._constraints
        found = yield from first_of(cone.dual(given.generators(), size), key=self)
        return hull.facets_of(self.variables, found)

    @property
    def constraints(self) -> Constraints:
        """The constraints."""
        return self._constraints or finish(self.constraining())

    def is_presolved(self, lattice_only: bool) -> bool:
        """Return whether a body is at hand."""
        return lattice_only in self._bodies

    def presolving(self, lattice_only: bool = False) -> Work[Body | None]:
        """Presolve the real polyhedron, or only for its lattice points; ``None`` if empty."""
        if lattice_only not in self._bodies:
            rows = yield from self.constraining()
            cost = _PRESOLVE_COST.of(self, lambda: _presolve_cost(rows, self.trim))
            yield Wait(cost, lambda: lattice_only in self._bodies)
        if lattice_only not in self._bodies:
            self._bodies[lattice_only] = yield from self._presolved(lattice_only)
        return self._bodies[lattice_only]

    def _presolved(self, lattice_only: bool) -> Work[Body | None]:
        system = self.constraints.solved(self.trim)
        if not (system and self.trim):
            return presolve(system, lattice_only)
        if not has_many_rows(len(system.rows), system.dimension):
            return (yield from trimmed(system, lattice_only))
        return (yield from first_of(trimmed(system, lattice_only), key=(self, lattice_only)))

    def body(self, lattice_only: bool = False) -> Body | None:
        """Return the result of :meth:`presolving`."""
        if lattice_only in self._bodies:
            return self._bodies[lattice_only]
        return finish(self.presolving(lattice_only))

    def polytope(self, lattice_only: bool = False) -> Work[Body]:
        """Presolve, for a method that applies only if it is bounded and more than a point."""
        body = yield from self.presolving(lattice_only)
        if not (body and body.dimension and body.bounded):
            raise NotApplicable
        return body

    def hulling(self) -> Work[Hull]:
        """Find one point of each minimal face, the extreme rays and the lines."""
        if self._hull is None and self.given and self.given.bounded:
            points = list(dict.fromkeys(self.given.points))
            size = self.variables + 1
            kept, dual = (yield from cone.extreme_rows(points, size)) if points else ([], None)
            if dual and self._constraints is None:
                self._constraints = hull.facets_of(self.variables, dual)
            self._hull = Hull([points[i] for i in kept])
        elif self._hull is None:
            body = yield from self.presolving()
            if body is None:
                return Hull([])
            size, rows = body.dimension + 1, body.system.rows
            likely = cone.likely_facets(len(rows), size - 1)
            yield Guess(
                likely ** (0.7 if body.bounded and body.degenerate else 1),
                "vertices",
                40 * size * size,
            )
            dual = yield from cone.dual([(1,) + (0,) * (size - 1), *rows], size)
            yield Alone()  # Only the way back to the user's coordinates is left.
            yield Wait(hull.conversion_cost(body, len(dual.rays)))
            self._hull = hull.hull_of(body, dual)
        return self._hull

    def keep_hull(self, found: Hull) -> Hull:
        """Remember the vertices that a route found."""
        self._hull = found
        return found

    @property
    def hull(self) -> Hull:
        """The result of :meth:`hulling`."""
        return self._hull or finish(self.hulling())

    def measuring(self) -> Work[int]:
        """Find the dimension; that of the empty set is -1."""
        if not self.given:
            yield from self.presolving()
        return self.dimension()

    def dimension(self) -> int:
        """Return the result of :meth:`measuring`."""
        if given := self.given:
            rows, size = given.generators() if given.points else [], self.variables + 1
            return _RANK.of(self, lambda: len(lattice.independent_rows(rows, size))) - 1
        body = self.body()
        return body.dimension if body else -1

    def is_bounded(self) -> bool:
        """Return whether the real polyhedron is bounded."""
        if self.given:
            return self.given.bounded
        body = self.body()
        return body is None or body.bounded

    def contains(self, point: tuple[Rational, ...]) -> bool:
        """Decide whether the real polyhedron holds a point."""
        lifted = cleared((1, *point))
        if (rows := self._constraints) is None:
            assert self.given
            return bool(self.given.points) and cone.in_cone(lifted, self.given.generators())
        if rows.nonnegative and min(lifted) < 0:
            return False
        inside = all(dot(row, lifted) >= 0 for row in rows.inequalities)
        return inside and not any(dot(row, lifted) for row in rows.equations)

    def dilated(self, factor: int) -> Shape:
        """Return the dilate by a positive integer."""
        if self.given is None:
            shape = Shape(self.variables, _dilated(self.constraints, factor))
            shape.trim = self.trim
            return shape
        points = (self._hull or self.given).points
        scaled = [primitive([row[0], *(factor * v for v in row[1:])]) for row in points]
        shape = Shape(self.variables, Hull(scaled, *self.given[1:]))
        shape._parent = self, factor
        return shape

    def interior(self, factor: int = 1) -> Work[Shape]:
        """Find a polyhedron whose lattice points are those inside a dilate, relatively."""
        if (body := (yield from self.presolving())) is None:
            return self
        rows = self.constraints
        inequalities = rows.all_inequalities()
        pairs = zip(inequalities, _LOOSE.of(self, lambda: body.loose(inequalities)))
        strict = [(factor * row[0] - loose, *row[1:]) for row, loose in pairs]
        equations = _scaled(rows.equations, factor)
        shape = Shape(self.variables, Constraints(self.variables, strict, equations))
        shape.trim = self.trim
        return shape


def _scaled(rows: Rows, factor: int) -> list[Row]:
    return [(factor * row[0], *row[1:]) for row in rows]


def _dilated(rows: Constraints, factor: int) -> Constraints:
    both = (_scaled(part, factor) for part in (rows.inequalities, rows.equations))
    return Constraints(rows.variables, next(both), next(both), rows.nonnegative)
