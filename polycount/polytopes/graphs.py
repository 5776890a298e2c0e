"""The polytopes of networks and of orders."""

from __future__ import annotations

import itertools
import math
import re
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

from polycount.errors import InputError
from polycount.exact.numbers import (
    brief,
    rational,
)
from polycount.formats.source import check_size
from polycount.geometry.description import Description
from polycount.polyhedron import Polyhedron
from polycount.polytopes.builder import Builder, capped


def _names(letter: str, keys: Sequence[tuple[Any, ...]]) -> list[str]:
    """Name variables for nodes or edges; if two would be alike, all are also numbered."""
    names = [re.sub(r"\W+", "_", "_".join(map(str, (letter, *key)))).rstrip("_") for key in keys]
    return names if len(set(names)) == len(keys) else [f"{v}_{k}" for k, v in enumerate(names)]


def _check_directed(G: Any) -> None:
    if not (hasattr(G, "in_edges") and hasattr(G, "nodes")):
        raise InputError(f"G must be a networkx DiGraph, not a {type(G).__name__}")


def flow_polytope(G: Any, supplies: Mapping[Any, Any]) -> Polyhedron:
    """
    Return the flows on a networkx ``DiGraph``, with a variable for each edge, in its order.

    ``supplies`` maps a node to what leaves it, less what enters; that is 0 for the others. An
    edge may have a ``capacity``. Supplies that do not add up to 0 leave no flow, with a warning.

    EXAMPLES::

        >>> import networkx as nx
        >>> P = pc.polytopes.flow_polytope(nx.DiGraph(["ab", "bc", "ac"]), {"a": 5, "c": -5})
        >>> P.variables(), P.count()
        (('f_a_b', 'f_a_c', 'f_b_c'), 6)
    """
    _check_directed(G)
    if not isinstance(supplies, Mapping):
        raise InputError(f"supplies must map nodes to numbers, not be {brief(supplies)}")
    if strangers := [node for node in supplies if node not in G]:
        raise InputError(f"supplies names {brief(strangers[0])}, which is not a node of G")
    y = [rational(supplies.get(node, 0), f"the supply of {brief(node)}") for node in G]
    if sum(y):
        message = f"there is no such flow: the supplies add up to {brief(sum(y))}, not 0"
        warnings.warn(message, stacklevel=2)
    edges = list(G.edges)
    check_size(len(y), len(edges), "the graph")
    bounds = [
        None if bound in (None, math.inf) else rational(bound, f"the capacity of {brief(edge)}")
        for edge, bound in zip(edges, (G.edges[edge].get("capacity") for edge in edges))
    ]
    A = [[(edge[0] == node) - (edge[1] == node) for edge in edges] for node in G]
    return capped(Description.of(_names("f", edges), A=A, y=y), bounds)


def _covers(G: Any) -> tuple[Any, dict[Any, str]]:
    """Return the cover relations of an order, and names for its elements."""
    import networkx

    _check_directed(G)
    if not networkx.is_directed_acyclic_graph(G):
        cycle = [edge[0] for edge in networkx.find_cycle(G)]
        raise InputError(f"G generates no order: it has the cycle {brief(cycle)}")
    names = dict(zip(G, _names("x", [(node,) for node in G])))
    return networkx.transitive_reduction(G), names


def order_polytope(G: Any) -> Polyhedron:
    """
    Return the x in the unit cube with ``x_u <= x_v`` for each edge (u, v) of an acyclic graph.

    Its normalised volume is the number of linear extensions.

    EXAMPLES::

        >>> import networkx as nx
        >>> G = nx.DiGraph([(0, 1), (0, 2), (1, 3), (2, 3)])
        >>> pc.polytopes.order_polytope(G).volume("induced_lattice")
        2
    """
    covers, names = _covers(G)
    rows = Builder(names)
    for node in names:
        if not covers.pred[node]:
            rows.at_least([node])
        if not covers.succ[node]:
            rows.at_least([], [node], -1)
        for above in sorted(covers.succ[node], key=names.__getitem__):
            rows.at_least([above], [node])
    return rows.polyhedron()


def chain_polytope(G: Any) -> Polyhedron:
    """
    Return the x >= 0 that add up to at most 1 along each path of an acyclic graph.

    Its lattice points are the antichains. It is given by those, if they are far fewer than the
    longest chains.

    EXAMPLES::

        >>> import networkx as nx
        >>> pc.polytopes.chain_polytope(nx.DiGraph([(0, 1), (0, 2), (1, 3), (2, 3)])).count()
        6
    """
    import networkx

    covers, names = _covers(G)
    above: dict[Any, int] = {}
    for node in reversed(list(networkx.topological_sort(covers))):
        above[node] = sum(map(above.__getitem__, covers.succ[node])) or 1
    chains = [[node] for node in names if not covers.pred[node]]
    count = sum(above[node] for (node,) in chains)
    few = min(count // 10, 10**5)
    antichains = list(itertools.islice(map(set, networkx.antichains(covers)), few))
    if len(antichains) < few:
        corners = sorted([int(node in chosen) for node in names] for chosen in antichains)
        return Polyhedron(vertices=corners, variables=list(names.values()))
    check_size(count, len(names), "the list of chains")
    rows = Builder(names)
    rows.between(0, None)
    while chains:
        chain = chains.pop()
        chains += [[*chain, node] for node in sorted(covers.succ[chain[-1]], key=names.__getitem__)]
        if not covers.succ[chain[-1]]:
            rows.at_least([], chain, -1)
    return rows.polyhedron()
