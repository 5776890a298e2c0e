"""The route ``dynamic``: one coefficient of H (1.3), from states that merge."""

from __future__ import annotations

import math
import random
from collections.abc import Callable, Iterator
from typing import Any

from gmpy2 import mpq

from polycount.errors import EmptyError
from polycount.exact.numbers import Row, Vector, common_denominator
from polycount.formulas.weights import Polynomial
from polycount.geometry import networks
from polycount.geometry.presolve import has_many_rows
from polycount.geometry.shape import Shape
from polycount.geometry.sparse import NOTHING, Sparse, bounding, tightened
from polycount.routes.dynamic import layers, orders, semirings, slices, tree
from polycount.routes.dynamic.orders import Plan
from polycount.routes.dynamic.sweep import Paths, sweep
from polycount.routes.method import NO_POINT, Batch, Method, Rivals, Volume, check_position
from polycount.runs.work import Guess, Wait, Work

# More orders are tried while that is under this part of the best plan's likely cost.
_PART_FOR_PLANNING = 1 / 6
_QUICK_TRIES, _WIDER_TRIES, _MOST_DOUBT = 8, 48, 100
# A plan joins one that is running only if its bound is this many times lower.
_BETTER = 2
# Up to this dimension, draws from a bounding box are as quick, and keep their seeds' meaning.
_DIMENSION_OF_BOXES = 9
# Past these operations, or sizes, the layers for draws are not tried.
_DRAWING_COST, _DRAWING_SIZE = 1e9, 64
# How points are drawn must not depend on their number, or a seed would change its meaning.
_USUAL_DRAWS = 10
_KEEPING = 5  # How many times a sweep it costs to keep the layers.
_SMALL_VALUE, _BATCH = 100, 4096


def _likely_states(plan: Plan) -> float:
    """A bound ignores that the rows depend on each other, which matters most for small values."""
    exponent = max(0.4 + max(plan.sizes).bit_length() / 20, max(1, len(plan.rows)) ** -0.35)
    return float(plan.states ** min(0.9, exponent))


def _likely(plan: Plan) -> float:
    return plan.cost / plan.states * _likely_states(plan)


def _guess(plan: Plan, factor: float) -> Guess:
    states = _likely_states(plan)
    return Guess(states, "states in a layer", factor * (_likely(plan) + 1e4) / states)


def _best(plans: Iterator[Plan], each: float, best: Plan | None, most: int) -> Plan | None:
    """Look through at most so many plans, for as long as that pays."""
    for number in range(most):
        if best and number * each > _PART_FOR_PLANNING * _likely(best):
            break
        if (plan := next(plans, None)) is None:
            break
        # Random starts come last, and a bound does not show what their ragged fronts cost.
        best = plan if best is None or plan.cost * (1 + number / 32) < best.cost else best
    return best


def _variants(shape: Shape, problem: Sparse, counting: bool) -> Work[list[Sparse]]:
    """Find the same points with tighter bounds or sparser rows; if ``counting``, only as many."""
    yield Wait(20 * orders.try_cost(problem))
    variants = []
    if rows := networks.sparsified(problem):
        variants.append(problem._replace(rows=rows))
    if counting and (fewer := networks.without_slacks(problem)) != problem:
        variants.append(fewer)
    if any(row[2] != row[3] and len(row[0]) > 2 for row in problem.rows):
        tight = yield from tightened(shape)
        variants += [tight] if tight and tight is not NOTHING and tight != problem else []
    return variants


class _Sweeps:
    """The sweeps for one question: the best of a few quick tries, and later of a wider search."""

    def __init__(
        self,
        shape: Shape,
        problem: Sparse,
        finish: Callable[[Plan, Sparse], Work[Any]],
        marked: Row = (),
        factor: float = 1,
    ) -> None:
        self._shape, self._problem, self._finish = shape, problem, finish
        self._marked, self._factor = marked, factor
        self._plans, self._each = orders.plans(problem, marked), orders.try_cost(problem)
        self.plan: Plan | None = None

    def _run(self, plan: Plan, problem: Sparse) -> Work[Any]:
        yield _guess(plan, self._factor)
        yield Wait(self._each)
        return (yield from self._finish(plan, problem))

    def first(self) -> Work[Any]:
        sizes = self._problem.sizes
        # With large values even the planning can wait.
        if (usual := min(sorted(sizes)[len(sizes) // 2], 1 << 99)) > _SMALL_VALUE:
            states = usual ** min(2, len(self._problem.rows))
            yield Guess(states, "states in a layer", len(sizes) * usual)
        yield Wait(2 * self._each)
        self.plan = _best(self._plans, self._each, None, _QUICK_TRIES)
        assert self.plan
        return (yield from self._run(self.plan, self._problem))

    def wider(self, counting: bool = False) -> Work[Any]:
        yield Wait(math.inf, lambda: self.plan is not None)
        first = self.plan or _best(self._plans, self._each, None, 1)
        assert first
        # Nothing says that it will do better, so it is a little worse unless the search is cheap.
        # Another order seldom takes more than a third off the logarithm of the cost.
        searching = _WIDER_TRIES * self._each / _PART_FOR_PLANNING
        least = min(_likely(first) ** 0.65, _MOST_DOUBT * searching)
        search = Guess(_WIDER_TRIES, "orders", max(searching, least) / _WIDER_TRIES)
        yield min(_guess(first, 1.1 * self._factor), search, key=Guess.seconds)
        variants = yield from _variants(self._shape, self._problem, counting)
        yield Wait(min(_WIDER_TRIES * self._each, _PART_FOR_PLANNING * _likely(first)))
        best, source = _best(self._plans, self._each, first, _WIDER_TRIES), self._problem
        for variant in variants:
            plan = _best(orders.plans(variant, self._marked), self._each, None, _WIDER_TRIES)
            assert plan and best
            best, source = (plan, variant) if plan.cost < best.cost else (best, source)
        assert best
        rivals = [self._run(best, source)] if _BETTER * best.cost <= first.cost else []
        # The bound cannot see what this order gains, so it is taken to be a little worse.
        source = min([self._problem, *variants], key=lambda own: sum(map(bool, own.sizes)))
        if (plan := orders.closing_plan(source, self._marked)).order != best.order:
            rivals.append(_after(_guess(best, 4 * self._factor), self._finish(plan, source)))
        return Rivals(rivals)

    def both(self) -> Rivals:
        return Rivals([self.first(), self.wider()])


def _count(plan: Plan, problem: Sparse) -> Work[int]:
    return (yield sweep(plan)) or 0


def _after(guess: Guess, work: Work[Any]) -> Work[Any]:
    yield guess
    return (yield from work)


def _offered(find: Callable[[Sparse], Any], problem: Sparse, cost: float = 0) -> Work[Any]:
    """Look for a kind of layer only when its turn has come."""
    if cost:
        yield Wait(cost)
    offer = find(problem)
    return (yield from _after(*offer)) if offer else NotImplemented


def _problem(shape: Shape) -> Work[Sparse | None]:
    """Find the sparse rows. The facets of a hull are seldom sparse, so those can wait."""
    if shape.given:
        yield Wait(math.inf, lambda: shape.known_constraints is not None)
    if (rows := shape.known_constraints) and has_many_rows(len(rows.inequalities), shape.variables):
        sample = rows.inequalities[:: 1 + len(rows.inequalities) // 16]
        if 4 * sum(row[1:].count(0) for row in sample) < len(sample) * shape.variables:
            yield Wait(math.inf)  # Under many dense rows no two states merge.
    return (yield from bounding(shape)) if shape.variables else None


def _kept(shape: Shape) -> Work[Paths | None]:
    """Keep the layers in the user's own order, which number the points lexicographically."""
    if Paths not in shape.notes:
        if (problem := (yield from _problem(shape))) is None or problem is NOTHING:
            return None
        yield Wait(2 * orders.try_cost(problem))
        choices = dict.fromkeys(map(tuple, (problem.sizes, problem.loose)))
        plan = min(
            orders.plan_for(sizes, problem.rows, range(shape.variables)) for sizes in choices
        )
        yield _guess(plan, 3)
        paths = Paths(plan, problem.shifts)
        yield paths.work
        shape.notes[Paths] = paths
    found: Paths = shape.notes[Paths]
    return found


def _slicing_cost(problem: Sparse) -> float:
    counts = sum(size.bit_length() for size in problem.sizes)
    return _USUAL_DRAWS * counts * slices.cost_of_a_count(problem)


def _drawn_by_slices(problem: Sparse, size: int, generator: random.Random) -> Work[list[Vector]]:
    if not (total := (yield from slices.count(problem))):
        raise EmptyError(NO_POINT)
    points = []
    for _ in range(size):
        points.append((yield from slices.draw(problem, total, generator)))
    return points


def _listing(paths: Paths, as_bytes: bool) -> Work[None]:
    start, size = 0, 64
    while size := min(2 * size, _BATCH, paths.total - start):
        yield Batch(paths.points([start], size, as_bytes), size)
        start += size


class Dynamic(Method):
    """Works on the user's own rows, which are sparse where a tableau's are not."""

    name = "dynamic"

    def count(self, shape: Shape) -> Work[Any]:
        """Offer every kind of layer that applies."""
        if (problem := (yield from _problem(shape))) is None or problem is NOTHING:
            return NotImplemented if problem is None else 0
        sweeps, planning = _Sweeps(shape, problem, _count), orders.try_cost(problem)
        arrays = _offered(layers.box, problem), _offered(layers.halves, problem)
        trees = _offered(tree.tree, problem, planning)
        if len(problem.rows) >= len(problem.sizes) - 1:  # As in a graph.
            return Rivals([trees, sweeps.first(), *arrays, sweeps.wider(True)])
        return Rivals([*arrays, sweeps.first(), trees, sweeps.wider(True)])

    def sum(self, shape: Shape, weight: Polynomial) -> Work[Any]:
        """Carry partial moments beside the count."""
        if not weight or (problem := (yield from _problem(shape))) is None:
            return NotImplemented
        below = common_denominator(weight.values())
        whole = {exponents: int(c * below) for exponents, c in weight.items()}

        def finish(plan: Plan, source: Sparse) -> Work[Any]:
            weighings = semirings.moments(whole, plan.order, source.shifts, plan.sizes)
            return mpq((yield sweep(plan, *weighings)) or 0, below)

        def by_slices(source: Sparse) -> Work[Any]:
            found = yield from slices.total(source, whole)
            return found if found is NotImplemented else mpq(found, below)

        marked = [k for k, column in enumerate(zip(*weight)) if any(column)]
        cells = 1 + math.sqrt(len(weight))
        if problem is NOTHING:
            return 0
        return Rivals([*_Sweeps(shape, problem, finish, marked, cells).both(), by_slices(problem)])

    def optimum(self, shape: Shape, form: Row) -> Work[Any]:
        """Carry the best value, whose last digits spell the point."""
        if (problem := (yield from _problem(shape))) is None or problem is NOTHING:
            return NotImplemented if problem is None else None

        def finish(plan: Plan, source: Sparse) -> Work[Any]:
            value = yield sweep(plan, *semirings.gains(form, plan.order, plan.sizes))
            return None if value is None else semirings.best_point(value, source.shifts, plan.sizes)

        return _Sweeps(shape, problem, finish, range(shape.variables), 4).both()

    def volume(self, shape: Shape) -> Work[Any]:
        """Count the linear extensions, if this is an order polytope."""
        rows, n = shape.known_constraints, shape.variables
        if rows is None or (found := layers.order_of(rows)) is None:
            return NotImplemented
        yield Guess(2 ** min(n / 2, 20), "ideals", 5 * n)
        extensions = yield layers.linear_extensions(found[0])
        return (
            Volume(mpq(extensions * found[1] ** n, math.factorial(n)), n)
            if extensions
            else NotImplemented
        )

    def points(self, shape: Shape, as_bytes: bool) -> Work[Any]:
        """Follow the kept layers, which have no dead ends."""
        paths = yield from _kept(shape)
        return NotImplemented if paths is None else _listing(paths, as_bytes)

    def position(self, shape: Shape, position: int) -> Work[Any]:
        """Follow the kept layers to one point."""
        if (paths := (yield from _kept(shape))) is None:
            return NotImplemented
        check_position(position, paths.total)
        return paths.points([position])[0]

    def rank(self, shape: Shape, point: Row) -> Work[Any]:
        """Add up the completions that come before."""
        paths = yield from _kept(shape)
        return NotImplemented if paths is None else paths.rank(point)

    def sample(self, shape: Shape, size: int, generator: random.Random) -> Work[Any]:
        """Draw ranks in the best order. No clock has a say in it, so a seed keeps its meaning."""
        if "draws" not in shape.notes:
            if (
                shape.given
                or (problem := (yield from bounding(shape))) is None
                or problem is NOTHING
            ):
                return NotImplemented
            equations = sum(row[2] == row[3] for row in problem.rows)
            few = sum(map(bool, problem.sizes)) - equations <= _DIMENSION_OF_BOXES
            if few and shape.dimension() <= _DIMENSION_OF_BOXES:
                yield Wait(math.inf)
            each, rows = orders.try_cost(problem), networks.sparsified(problem)
            variants = [problem, *([problem._replace(rows=rows)] if rows else [])]
            plan = min(filter(None, (_best(orders.plans(v), each, None, 16) for v in variants)))
            if _likely(plan) > _DRAWING_COST and max(problem.sizes) > _DRAWING_SIZE:
                yield Wait(math.inf)
            elif (most := _KEEPING * plan.cost) > _DRAWING_COST and most > _slicing_cost(problem):
                return (yield from _drawn_by_slices(problem, size, generator))
            paths = Paths(plan, problem.shifts)
            yield paths.work
            shape.notes["draws"] = paths
        paths = shape.notes["draws"]
        if not paths.total:
            raise EmptyError(NO_POINT)
        return paths.points([generator.randrange(paths.total) for _ in range(size)])
