"""Normaliz's ``.in`` files: which polyhedron their items describe."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

from gmpy2 import mpq

from polycount.errors import InputError
from polycount.exact import lattice
from polycount.exact.numbers import Rational, dot, negated, text
from polycount.formats.latte import row_lines
from polycount.formats.normaliz_items import Items
from polycount.geometry.description import Description
from polycount.geometry.hull import recession_rays
from polycount.geometry.presolve import presolve

_Rows = Sequence[Sequence[Rational]]

_INHOMOGENEOUS = {
    "vertices",
    "inhom_inequalities",
    "inhom_equations",
    "strict_inequalities",
    "strict_signs",
}
_INEQUALITIES = {
    "inequalities",
    "inhom_inequalities",
    "strict_inequalities",
    "signs",
    "strict_signs",
}


def _constraints(items: Mapping[str, _Rows], d: int) -> tuple[list[_Rows], bool]:
    """Return the inequalities and equations as rows ``[b, a]``, and whether x >= 0 is meant."""
    ieqs = [(0, *row) for row in items.get("inequalities", ())]
    ieqs += [(-1, *row) for row in items.get("strict_inequalities", ())]
    ieqs += [(row[-1], *row[:-1]) for row in items.get("inhom_inequalities", ())]
    for keyword, constant in (("signs", 0), ("strict_signs", -1)):
        for signs in items.get(keyword, ()):
            if not set(signs) <= {-1, 0, 1}:
                raise InputError(f"the entries of '{keyword}' must be -1, 0 or 1")
            ieqs += [(constant, *[0] * k, s, *[0] * (d - 1 - k)) for k, s in enumerate(signs) if s]
    eqns = [(0, *row) for row in items.get("equations", ())]
    eqns += [(row[-1], *row[:-1]) for row in items.get("inhom_equations", ())]
    generated = any(items.get(keyword) for keyword in ("polytope", "vertices", "cone", "subspace"))
    # The orthant is the default just when there are neither generators nor inequalities.
    return [ieqs, eqns], "nonnegative" in items or not (generated or _INEQUALITIES & items.keys())


def _intersection(
    hull: Description | None, ieqs: _Rows, eqns: _Rows, d: int, orthant: bool
) -> Description:
    if hull and not (ieqs or eqns or orthant):
        return hull
    if orthant and not hull and not ieqs:
        return Description.of(
            A=[row[1:] for row in eqns], y=[-row[0] for row in eqns], ambient_dim=d
        )
    if hull:
        facets = hull.constraints()
        ieqs, eqns = [*facets.inequalities, *ieqs], [*facets.equations, *eqns]
    signs = lattice.identity(d + 1)[1:] if orthant else []
    return Description.of(ieqs=[*ieqs, *signs], eqns=eqns, ambient_dim=d)


def read(source: str) -> Description:
    """Read the polyhedron whose lattice points Normaliz would count."""
    parsed = Items(source)
    items, d = dict(parsed.rows), parsed.dimension
    if d is None:
        raise InputError("with 'amb_space auto' there must be a matrix in brackets")
    (ieqs, eqns), orthant = _constraints(items, d)
    inhomogeneous = bool(_INHOMOGENEOUS & items.keys())
    gradings = items.get("grading", []) + [(1,) * d] * ("total_degree" in items)
    if len(gradings) > 1 or len(items.get("dehomogenization", ())) > 1:
        raise InputError("there may be only one 'grading' and one 'dehomogenization'")
    if "polytope" in items:
        clash = items.keys() & {*_INHOMOGENEOUS, "cone", "subspace", "dehomogenization", "grading"}
        if clash or gradings:
            raise InputError(f"'polytope' cannot go with '{min(clash, default='total_degree')}'")
        ieqs, eqns = ([(row[-1], *row[1:-1]) for row in rows] for rows in (ieqs, eqns))
        points = Description.of(vertices=items["polytope"], ambient_dim=d - 1)
        return _intersection(points, ieqs, eqns, d - 1, "nonnegative" in items)
    if any(row[-1] <= 0 for row in items.get("vertices", ())):
        raise InputError("each row of 'vertices' must end in a positive denominator")
    vertices = [[mpq(v) / row[-1] for v in row[:-1]] for row in items.get("vertices", ())]
    rays, lines = items.get("cone", []), items.get("subspace", [])
    hull = None
    if vertices or rays or lines:
        hull = Description.of(vertices=vertices, rays=rays, lines=lines, ambient_dim=d)
    whole = _intersection(hull, ieqs, eqns, d, orthant)
    if inhomogeneous and "dehomogenization" in items:
        raise InputError("'dehomogenization' cannot go with inhomogeneous input")
    if inhomogeneous:
        return whole
    if "dehomogenization" in items:
        height: Any = items["dehomogenization"][0]
    elif gradings:
        height = gradings[0] if "nogradingdenom" in items else _reduced(gradings[0], whole)
    else:
        return _ungraded(whole)
    if hull is whole and not lines and all(dot(height, ray) > 0 for ray in rays):
        return Description.of(vertices=[[mpq(v) / dot(height, r) for v in r] for r in rays])
    return _intersection(hull, ieqs, [*eqns, (-1, *height)], d, orthant)


def _reduced(grading: Sequence[Rational], cone: Description) -> Sequence[Rational]:
    """Divide the grading by the gcd of the degrees in the cone's own lattice, as Normaliz does."""
    if any(type(v) is not int for v in grading):
        raise InputError("the entries of 'grading' must be integers")
    body = presolve(cone.constraints().solved())
    assert body is not None
    return [mpq(v, math.gcd(*body.system.pulled_back(grading)) or 1) for v in grading]


def _ungraded(cone: Description) -> Description:
    """Return a cone as it is, unless Normaliz would guess a grading and count a slice of it."""
    body = presolve(cone.constraints().solved())
    assert body is not None
    rays = recession_rays(body) if body.pointed else []
    found = lattice.solve([(-1, *ray) for ray in rays], cone.dimension) if rays else None
    if found and found[0] == 1:
        raise InputError(
            "the file is ambiguous: it gives a cone but no grading. For the slice that Normaliz "
            f"would count add 'grading {' '.join(text(row[0]) for row in found[1])}'; for the "
            "whole cone add 'inhom_equations 0'"
        )
    return cone


def write(description: Description) -> str:
    """Write inhomogeneous input, which needs no grading."""

    def item(keyword: str, rows: _Rows) -> str:
        return f"{keyword} {len(rows)}\n{row_lines(rows)}"

    start = f"amb_space {description.dimension}\n"
    if description.kind == "hull" and description.data[0]:
        points, rays, lines = description.data
        directions = [*rays, *lines, *map(negated, lines)]
        cone = item("cone", directions) if directions else ""
        return start + item("vertices", [(*point, 1) for point in points]) + cone
    constraints = description.constraints()
    ieqs, eqns = (
        [(*row[1:], row[0]) for row in rows]
        for rows in (constraints.inequalities, constraints.equations)
    )
    if not ieqs and not constraints.nonnegative:
        ieqs = [(*[0] * description.dimension, 1)]  # Some inequality must stop the default x >= 0.
    signs = "nonnegative\n" if constraints.nonnegative else item("inhom_inequalities", ieqs)
    return start + item("inhom_equations", eqns) + signs
