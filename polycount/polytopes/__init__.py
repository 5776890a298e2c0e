"""
The polytopes that people ask for. Each is an ordinary :class:`Polyhedron`.

EXAMPLES::

    >>> pc.polytopes.tables([3, 5], [2, 2, 4]).count()
    8
"""

from polycount.polytopes.classical import (
    cross_polytope,
    hypercube,
    hypersimplex,
    permutahedron,
    simplex,
)
from polycount.polytopes.graphs import chain_polytope, flow_polytope, order_polytope
from polycount.polytopes.margins import Birkhoff_polytope, magic_squares, tables
from polycount.polytopes.tableaux import gelfand_tsetlin, hives, kostant

__all__ = [
    "Birkhoff_polytope",
    "chain_polytope",
    "cross_polytope",
    "flow_polytope",
    "gelfand_tsetlin",
    "hives",
    "hypercube",
    "hypersimplex",
    "kostant",
    "magic_squares",
    "order_polytope",
    "permutahedron",
    "simplex",
    "tables",
]
