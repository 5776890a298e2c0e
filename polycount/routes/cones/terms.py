"""The walk for its vertices, and for the terms of the generating function."""

from __future__ import annotations

from collections.abc import Generator, Iterator
from typing import Any

from polycount import kernel
from polycount.exact.numbers import MAX_TERMS, Rows, check_terms, primitive
from polycount.exact.tableau import Tableau
from polycount.formulas.box import SHORT_NUMERATOR, LatticeCone
from polycount.formulas.terms import Term
from polycount.geometry import walk
from polycount.geometry.presolve import Body
from polycount.runs.compiled import Compiled, in_both_widths
from polycount.runs.work import Solo


def _bases(root: Tableau) -> Iterator[tuple[int, Rows]]:
    """Yield the index and the passive rows at each basis."""
    return ((t.index, t.passive[:-1]) for t in walk.bases(walk.as_root(walk.relabelled(root))))


def _vertices(root: Tableau) -> Generator[None, None, Rows]:
    found = set()
    for index, rows in _bases(root):
        yield
        found.add(primitive([index, *(row[-1] for row in rows)]))
    return sorted(found)


def vertices(body: Body) -> Solo:
    """Return the work of listing the vertices, as rows ``(q, w)``."""
    root = body.tableau.carrying(body.coordinates())
    tasks = in_both_widths(kernel.cones.vertices_task, root)
    return Compiled("the vertices", "bases", tasks, lambda: _vertices(root))


def _terms(root: Tableau, most: int) -> Generator[None, None, list[Any] | None]:
    found = []
    for index, rows in _bases(root):
        yield
        cone, orders = LatticeCone.of_rows(rows, len(root.tight), index)
        if cone.is_short(orders):
            found.append(cone.term(orders))
        else:
            for sign, apex, rays in cone.pieces():
                yield
                found.append(Term({apex: sign}, rays))
                if len(found) > most:
                    break
        if len(found) > most:
            return None
    return found


def terms(body: Body, most: int = MAX_TERMS) -> Solo:
    """Return the work of listing numerators and denominators; it gives ``None`` past ``most``."""
    root = body.tableau.carrying(body.expressed(body.system.images))
    tasks = in_both_widths(kernel.cones.terms_task, root, body.system.rows, SHORT_NUMERATOR, most)
    return Compiled("the generating function", "terms", tasks, lambda: _terms(root, most))


def as_terms(found: list[Any] | None) -> list[Term]:
    """Return the result of :func:`terms` under its widest limit."""
    if found is None:
        check_terms(MAX_TERMS + 1, "the generating function", "count() and sum() need none")
    return list(map(Term._make, found or ()))
