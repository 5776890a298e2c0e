"""The steps from a parametric polytope to its closed formula, in their order."""

from __future__ import annotations

from polycount.exact.numbers import Rows
from polycount.formulas import closed, regions, weights
from polycount.formulas.closed import Node
from polycount.formulas.weights import Polynomial
from polycount.geometry.reduction import Reduction, reduced
from polycount.routes.formulas import factors, fitting, nests, remainders
from polycount.routes.formulas.factors import Pieces
from polycount.routes.questions import Piecewise
from polycount.runs.work import Work, result_of_steps

_MANY_FORMS = 12  # Of a weight; past that, loops are summed one by one if they can be.
_MOST_REFITTED = 8  # Pieces.


def closed_form(question: Piecewise) -> Work[Node]:
    """Return the formula. It raises ``UnboundedError`` if the members are no polytopes."""
    symbols = tuple(range(question.parameters))
    start = Reduction(symbols, question.width, question.rows, (), (), 1)
    return _formula(start, question.equations, question.weight, question.parameters)


def _formula(
    given: Reduction, equations: Rows, weight: Polynomial | None, count: int
) -> Work[Node]:
    reduction, weight = _presolved(given, equations, weight)
    if reduction is None or weight == {}:
        return closed.ZERO
    groups = factors.groups_of(reduction)
    while fixed := factors.fixed_group(reduction, groups):
        reduction, weight = yield from factors.summed_out(fixed, reduction, weight)
        groups = factors.groups_of(reduction)
    if len(groups) == 1 < len(groups[0]) and (cases := remainders.cases(reduction, weight)):
        terms = []
        for case in cases:
            terms.append((yield from _formula(*case, weight, count)))
        return closed.added(terms)
    pieces = _by_loops(reduction, weight, groups)
    if pieces is None:
        pieces = yield from result_of_steps(factors.by_cones(reduction, weight, groups), "cones")
    pieces = regions.settled_pieces(pieces)
    if count and len(pieces) <= _MOST_REFITTED:
        pieces = list(filter(None, [fitting.refitted(*piece, count) for piece in pieces]))
    return regions.joined(pieces)


def _presolved(
    given: Reduction, equations: Rows, weight: Polynomial | None
) -> tuple[Reduction | None, Polynomial | None]:
    """Return the presolved rows, and the weight in their symbols and variables."""
    width = given.width
    used = [k for k, column in enumerate(zip(*weight)) if any(column)] if weight else []
    images = [(0,) * (k + 1) + (1,) + (0,) * (width - 2 - k) for k in used]
    found = reduced(given.symbols, width, given.rows, equations, images)
    if found and (given.equations or given.multiple != 1):
        known, multiple = given.equations + found.equations, given.multiple * found.multiple
        found = found._replace(equations=known, multiple=multiple)
    if not (found and weight) or (found.width, found.images) == (width, images):
        return found, weight
    own = {tuple([e[k] for k in used]): c for e, c in weight.items()}
    if used and found.width > 1:
        return found, weights.substituted(own, found.images)
    value = weights.evaluate(own, [row[0] for row in found.images])
    return found, {(0,) * (found.width - 1): value} if value else {}


def _by_loops(reduction: Reduction, weight: Polynomial | None, groups: Rows) -> Pieces | None:
    """Sum without cones, if no variable is left or the weight would need many."""
    symbols, width = reduction.symbols, reduction.width
    if not groups:
        value = factors.product_of(reduction, [closed.part_of(weight, symbols)] if weight else [])
        region = factors.region_of(reduction, reduction.rows)
        return [] if region is None else [(region, value)]
    if not weight or weights.most_forms(weight) <= _MANY_FORMS:
        return None
    if (found := nests.summed(symbols, width, reduction.rows, weight)) is None:
        return None
    pieces = [
        (factors.region_of(reduction, rows), factors.product_of(reduction, [part]))
        for rows, part in found
    ]
    return [(region, node) for region, node in pieces if region is not None]
