"""
The route ``branching``: exact branch and bound, and the group problem for huge right sides.

Floats only choose the variable to branch on; every bound is exact.
"""

from __future__ import annotations

from collections.abc import Sequence

from polycount.exact import lattice
from polycount.exact.numbers import Row, Vector, added, dot, negated
from polycount.geometry.bases import reduced, reduction_cost
from polycount.geometry.presolve import Body
from polycount.geometry.shape import Shape
from polycount.geometry.sparse import NOTHING, Sparse, bounding
from polycount.routes.branching.group import Corner
from polycount.routes.branching.search import Program
from polycount.routes.questions import Optimum
from polycount.runs.jobs import Stepwise as Stepwise
from polycount.runs.work import (
    Attempt,
    Guess,
    Method,
    NotApplicable,
    Rivals,
    Role,
    Wait,
    Work,
)
from polycount.runs.work import result_of as result_of
from polycount.runs.work import result_of_steps as result_of_steps

_OPERATIONS_PER_ELEMENT = 2000  # Of the group, for each edge: that search is in Python.


def _first_best(
    program: Program, objective: Row, coordinates: Sequence[tuple[int, Row]]
) -> Work[Row | None]:
    """Find the optimum, and then lower each coordinate, a label and its form, as far as it goes."""
    count = len(program.box) // 2
    least = sum(min(c * a, c * b) for c, a, b in zip(objective, program.box, program.box[count:]))
    if (best := (yield from program.search(objective, least - 1))) is None:
        return None
    floor = dot(objective, best) - 1
    for label, form in coordinates:
        low, high = program.box[label], dot(form, best)
        # The optimum is mostly the only one, which one try shows. After that, halve the range.
        middle = high - 1
        while low < high:
            lower = program.narrowed(label, low, middle)
            found = yield from lower.search(objective, floor, first=True)
            if found is None:
                low = middle + 1
            else:
                best, high = found, dot(form, found)
            middle = (low + high - 1) // 2
        program = program.narrowed(label, high, high)
    return list(best)


def _guess(forms: int, variables: int, factor: float) -> Guess:
    return Guess(factor * variables**2, "nodes", 200 + 10 * variables * forms)


def _as_given(problem: Sparse, form: Row) -> Work[Vector | None]:
    n, forms = len(form), []
    for columns, slopes, _, _ in problem.rows:
        forms.append([0] * n)
        for k, a in zip(columns, slopes):
            forms[-1][k] = a
    lows, highs = [row[2] for row in problem.rows], [row[3] for row in problem.rows]
    program = Program(forms, [*[0] * n, *lows, *problem.sizes, *highs])
    yield _guess(len(forms), n, 1)
    best = yield from _first_best(program, form, list(enumerate(lattice.identity(n))))
    return None if best is None else added(problem.shifts, best)


def _in_reduced_basis(body: Body, form: Row) -> Work[Vector | None]:
    """Thin polytopes, as equations make them, end a search early only in such a basis."""
    yield (guess := _guess(len(body.system.rows) + len(body.system.images), body.dimension, 2))
    yield Wait(reduction_cost(body))
    body = reduced(body)[0]
    d, ranges = body.dimension, body.integer_ranges(body.coordinates())
    shift = [[low, *unit] for (low, _), unit in zip(ranges, lattice.identity(d))]
    system, sizes = body.system.substituted(shift, d), [high - low for low, high in ranges]
    forms = [row[1:] for row in (*system.rows, *system.images)]
    highs = [sum(a * size for a, size in zip(row, sizes) if a > 0) for row in forms]
    lows = [dot(row, sizes) - high for row, high in zip(forms, highs)]
    lows[: len(system.rows)] = negated([row[0] for row in system.rows])
    program = Program(forms, [*[0] * d, *lows, *sizes, *highs])
    yield guess
    coordinates = list(enumerate(forms, d))[len(system.rows) :]
    best = yield from _first_best(program, system.pulled_back(form)[1:], coordinates)
    return None if best is None else system.point(best)


def _in_group(body: Body, form: Row) -> Work[Vector | None]:
    d = body.dimension
    yield Wait(1e5 + 200 * d * d * len(body.system.rows))
    corner = Corner.of(body, form)
    yield Guess(corner.order, "elements of the group", _OPERATIONS_PER_ELEMENT * d / 4)
    if (point := (yield from result_of_steps(corner.best_point(), "elements"))) is None:
        raise NotApplicable
    return point


def _presolved(shape: Shape, form: Row) -> Attempt[Vector | None]:
    body = yield from shape.polytope(lattice_only=True)
    return Rivals([_in_reduced_basis(body, form), _in_group(body, form)])


def _optimum(question: Optimum) -> Attempt[Vector | None]:
    """Branch in the user's variables and in a reduced basis, and try the group."""
    shape, form = question.shape, question.form
    if not shape.variables:
        raise NotApplicable
    if (problem := (yield from bounding(shape))) is NOTHING:
        return None
    return Rivals([_as_given(problem, form), _presolved(shape, form)])


BRANCHING = Method("branching", Role.ROUTE, Optimum.by(_optimum))
