"""What the planner sees before any long work: the presolve, and each route's guess."""

from __future__ import annotations

from collections.abc import Iterator
from time import perf_counter

from polycount.errors import LimitError, UnboundedError
from polycount.geometry import products
from polycount.geometry.shape import Shape
from polycount.planning.race import Entrant, Plan, Race, entrants_for
from polycount.routes.method import Ask, Rivals

_PATIENCE = 0.2  # Seconds, for the presolve and for each route's set-up.
_NOT = "does not apply"


def _offers(entrant: Entrant, plan: Plan) -> Iterator[str]:
    """Follow work as far as its first job or question, and say what it has announced."""
    try:
        while not (entrant.finished or entrant.task or entrant.set_up() > _PATIENCE):
            entrant.step()
    except (LimitError, UnboundedError) as error:
        yield str(error)
        return
    if isinstance(entrant.answer, Rivals):
        for work in entrant.answer:
            yield from _offers(Entrant(entrant.name, work, plan), plan)
    elif entrant.finished:
        yield _NOT if entrant.answer is NotImplemented else "has the answer at once"
    elif entrant.guess:
        amount = float(min(entrant.guess.amount, 1e300))
        yield f"about {amount:{'.0f' if amount < 1e6 else '.1e'}} {entrant.guess.unit}"
    else:
        yield "applies" if isinstance(entrant.task, Race) else "waits for its turn"
    entrant.close()


def _guesses(ask: Ask, plan: Plan) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for entrant in entrants_for(ask, plan._replace(forced=None)):
        found.setdefault(entrant.name, []).extend(_offers(entrant, plan))
    return {name: [o for o in dict.fromkeys(offers) if o != _NOT] for name, offers in found.items()}


def applicable(ask: Ask, plan: Plan) -> list[str]:
    """Return the routes that answer a question, by themselves or through their counts."""
    own, counts = _guesses(ask, plan), _guesses(Ask("count", ask.shape), plan)
    names = dict.fromkeys(method.name for method in plan.methods if method.is_route)
    return [name for name in names if name != plan.forced and (own.get(name) or counts.get(name))]


def _presolved(shape: Shape, lattice_only: bool, plan: Plan) -> Iterator[str]:
    if shape.given:
        yield f"given: the hull of {len(shape.given.points)} points in {shape.variables} variables"
    entrant, deadline = (
        Entrant("", shape.presolving(lattice_only), plan),
        perf_counter() + _PATIENCE,
    )
    while not entrant.finished:
        if perf_counter() + entrant.set_up() > deadline + _PATIENCE:
            yield "presolve: not done, as it would take a while"
            return
        entrant.advance(_PATIENCE / 4, shown=False)
    rows, body = shape.constraints, entrant.answer
    sizes = len(rows.equations), len(rows.inequalities) + rows.variables * rows.nonnegative
    yield f"rows: {sizes[0]} equations and {sizes[1]} inequalities in {rows.variables} variables"
    if body is None:
        yield "presolve: there is no lattice point" if lattice_only else "presolve: it is empty"
        return
    found = f"presolve: dimension {body.dimension}, {len(body.system.rows)} inequalities"
    if not body.bounded:
        yield f"{found}, unbounded"
    elif body.dimension and len(parts := products.factors(body)) > 1:
        yield f"{found}, a product of dimensions {sorted(part.body.dimension for part in parts)}"
    else:
        yield f"{found}, bounded"


def report(ask: Ask, lattice_only: bool, plan: Plan) -> str:
    """Return the text of ``Polyhedron.explain``."""
    lines = [f"question: {ask.question}", *_presolved(ask.shape, lattice_only, plan)]
    routes = {method.name for method in plan.methods if method.is_route}
    for name, offers in _guesses(ask, plan).items():
        if name in routes or offers:
            kind = "route" if name in routes else "reduction"
            lines.append(f"{kind} {name}: {'; or '.join(offers) or _NOT}")
    return "\n".join(lines)
