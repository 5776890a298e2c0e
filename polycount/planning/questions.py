"""The questions. Each is put to a ``Shape``, and is the name of a method of the routes."""

from __future__ import annotations

import random
from collections.abc import Callable
from typing import Any

# With typical further arguments, for so many variables; ``explain()`` asks with those.
QUESTIONS: dict[str, Callable[[int], tuple[Any, ...]]] = {
    # The number of lattice points.
    "count": lambda n: (),
    # The sum of a polynomial over them.
    "sum": lambda n: ({tuple(int(k == 0) for k in range(n)): 1},),
    # A ``Volume``.
    "volume": lambda n: (),
    # The same for the integral of a polynomial that is not 0.
    "integral": lambda n: ({tuple(int(k == 0) for k in range(n)): 1},),
    # An ``Ehrhart``, for a weight or ``None``.
    "ehrhart": lambda n: (None,),
    # A lattice point that maximises an integer form, or ``None``; of several, the first.
    "optimum": lambda n: ([1] * n,),
    # A ``Hull``.
    "vertices": lambda n: (),
    # The lattice points in order (see ``Batch``); the argument allows bytes.
    "points": lambda n: (False,),
    # The lattice point at a position, and the position of one.
    "position": lambda n: (0,),
    "rank": lambda n: ((0,) * n,),
    # So many uniform lattice points, drawn with a ``random.Random``.
    "sample": lambda n: (1, random.Random(0)),
    # The terms of a polytope's generating function.
    "generating_function": lambda n: (),
}

# The calls that ask a question of another name.
CALLS = {
    **dict.fromkeys(["maximize", "minimize"], "optimum"),
    **dict.fromkeys(["ehrhart_polynomial", "ehrhart_quasipolynomial"], "ehrhart"),
    **dict.fromkeys(["ehrhart_series", "h_star_vector"], "ehrhart"),
    "integrate": "integral",
    "integral_points": "points",
    "integral_points_count": "count",
    "get_integral_point": "position",
    "index_of": "rank",
    "random_integral_point": "sample",
}

# The presolve for the others may round the rows inwards.
OF_REAL_POINTS = frozenset({"volume", "integral", "ehrhart", "vertices", "generating_function"})

# These answers depend on the route, so it is chosen by the guesses alone and never by the clock.
IN_TURN = frozenset({"sample", "generating_function"})

# What an unbounded polyhedron means for a question about its real points.
ENDLESS = {
    "volume": "the volume is infinite",
    "integral": "the integral does not converge",
    "ehrhart": "the dilates have infinitely many lattice points",
}
INFINITELY_MANY = "infinitely many lattice points"
