"""The lattice points in lexicographic order, lazily, with counts to step over empty stretches."""

from __future__ import annotations

from collections.abc import Generator

from polycount import kernel
from polycount.exact.numbers import Row, Vector
from polycount.geometry.bases import lexicographic, reduced
from polycount.geometry.presolve import Body, presolve
from polycount.geometry.shape import Shape
from polycount.geometry.system import System
from polycount.routes.method import Ask, Batch
from polycount.routes.search.job import Search
from polycount.runs.work import Solo, Stepwise, Wait, Work

FIRST_POINTS = 256  # That a listing must show before it is trusted with the rest.
FEW_POINTS = 20_000  # That may be held and sorted.
_BATCH = 4096
_SECONDS_PER_BATCH = 0.002
_FAIR_NODES_PER_POINT = 64


def _collected(body: Body, most: int, nodes: float) -> Generator[None, None, list[Vector] | None]:
    search, points = Search.of(body), list[Vector]()
    pending = search.roots()
    while pending and len(points) <= most and nodes > 0:
        found = search.search(pending, _SECONDS_PER_BATCH / 4, _BATCH)
        pending, nodes = found.rest, nodes - found.steps
        points += found.points
        yield
    return None if pending else sorted(points)


def all_points(body: Body, most: int, nodes: float = float("inf")) -> Solo:
    """Return the work of listing and sorting; it gives ``None`` past so many points or nodes."""
    return Stepwise(_collected(body, most, nodes), "batches")


def in_order(body: Body, as_bytes: bool) -> Work[None]:
    """Yield batches of the lattice points of a polytope."""
    search = Search.of(lexicographic(body))
    pending: list[Row] = search.roots()
    batch, wasted = FIRST_POINTS, 0
    patience = 20_000 if kernel.kernel_available() else 200
    while pending:
        found = search.search(pending, _SECONDS_PER_BATCH, batch, as_bytes)
        yield Batch(found.points, found.total)
        pending, batch = found.rest, min(4 * batch, _BATCH)
        wasted = max(0, wasted + found.steps - _FAIR_NODES_PER_POINT * found.total)
        if wasted > patience:
            pending, wasted = (yield from _skip(search.system, pending, patience)), 0


def _skip(system: System, pending: list[Row], patience: int) -> Work[list[Row]]:
    """Drop and halve the first branches by their counts, until points come or a level is fixed."""
    stack = pending[::-1]
    while stack:
        *prefix, low, high = stack.pop()
        branch = system.sliced(prefix).between(low, high)
        count = yield Ask("count", Shape.of_system(branch), free=True)
        if not count:
            continue
        listed, body = None, presolve(branch, lattice_only=True)
        assert body is not None
        if not body.dimension:
            listed = [body.system.point(())]
        elif count <= _BATCH:
            listed = yield all_points(reduced(body)[0], count, 50 * patience)
        if listed is not None:
            yield Batch(listed, count)
            break
        if low == high:
            stack.append((*prefix, low, high))
            break
        middle = (low + high) // 2
        stack += [(*prefix, middle + 1, high), (*prefix, low, middle)]
    return stack[::-1]


def started(stream: Work[None]) -> Work[Work[None]]:
    """Run a listing until it has shown that it works, and return all of it."""
    held: list[Batch] = []
    reply = None
    while True:
        try:
            request = stream.send(reply)
        except StopIteration:
            break
        if isinstance(request, Batch):
            held.append(request)
            # Slow listings stop early too, so that their first point is not kept waiting for long.
            if sum(batch.size for batch in held) >= FIRST_POINTS / (1 + len(held) // 32) ** 2:
                break
        reply = yield Wait(0) if isinstance(request, Batch) else request
    return _chained(held, stream)


def _chained(held: list[Batch], stream: Work[None]) -> Work[None]:
    for batch in held:  # noqa: UP028 (a list's iterator takes no replies)
        yield batch
    yield from stream
