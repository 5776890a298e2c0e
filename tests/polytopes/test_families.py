"""Each family, against a closed formula or a published value."""

import itertools
import math
import random
from fractions import Fraction

import networkx as nx
import numpy
import pytest

import polycount as pc
from polycount import polytopes as p


def test_tables(compiled):
    # Diaconis and Gangolli's table of eye and hair colours.
    assert p.tables([220, 215, 93, 64], [108, 286, 71, 127]).count() == 1225914276768514
    assert [p.tables([2] * n, [2] * n, upper=1).count() for n in (3, 4, 5)] == [6, 90, 2040]
    assert p.tables([1] * 6, [1] * 6, upper=1 - numpy.eye(6, dtype=int)).count() == 265
    assert p.tables(like=numpy.array([[3, 1, 2], [0, 4, 1]])) == p.tables([6, 5], [3, 5, 3])
    with pytest.warns(UserWarning, match="rows add up to 3, and the columns to 4"):
        assert p.tables([1, 2], [2, 2]).count() == 0


def test_a_data_frame_names_the_cells():
    pandas = pytest.importorskip("pandas")
    P = p.tables(like=pandas.DataFrame([[3, 1], [0, 4]], ["north", "far east"], ["tea", "milk"]))
    assert P.variables() == ("north_tea", "north_milk", "far_east_tea", "far_east_milk")
    assert P.sum("north_tea") == 0 + 1 + 2 + 3


def test_a_data_frame_marks_totals_and_orders_bounds():
    pandas = pytest.importorskip("pandas")
    factors = pandas.Series(list("aabbb")), pandas.Series(list("uvuvv"))
    like = pandas.crosstab(*factors)
    assert p.tables(like=pandas.crosstab(*factors, margins=True)) == p.tables(like=like)
    upper = pandas.DataFrame([[3, 0], [0, 2]], ["b", "a"], ["v", "u"])
    assert list(p.tables(like=like, upper=upper).integral_points()) == [(2, 0, 0, 3)]


def partitions(n, largest=9):
    firsts = range(min(n, largest), 0, -1)
    return [(k, *rest) for k in firsts for rest in partitions(n - k, k)] if n else [()]


def standard_tableaux(shape):
    hooks = (
        row - j + sum(other > j for other in shape[i + 1 :])
        for i, row in enumerate(shape)
        for j in range(row)
    )
    return math.factorial(sum(shape)) // math.prod(hooks)


@pytest.mark.parametrize("shape", partitions(6))
def test_tableaux_by_the_formulas_of_hooks_and_of_weyl(shape):
    assert p.gelfand_tsetlin(shape, [1] * 6).count() == standard_tableaux(shape)
    pairs = itertools.combinations(enumerate(top := [*shape, -1]), 2)
    weyl = math.prod(Fraction(a - b + j - i, j - i) for (i, a), (j, b) in pairs)
    assert p.gelfand_tsetlin(top).count() == weyl
    assert p.gelfand_tsetlin(shape, [3, 3]).count() == (len(shape) < 3)
    assert p.gelfand_tsetlin(shape, [3, 2]).count() == 0


@pytest.mark.parametrize(
    ("lam", "mu"), [((2, 1), (2, 1)), ((3, 1), (2, 2)), ((2, 1, 1), (3,)), ((), (2, 1))]
)
def test_hives_decompose_an_induced_representation(lam, mu):
    n = sum(lam) + sum(mu)
    total = sum(p.hives(nu, lam, mu).count() * standard_tableaux(nu) for nu in partitions(n))
    assert total == math.comb(n, sum(mu)) * standard_tableaux(lam) * standard_tableaux(mu)
    assert p.hives([n + 1], lam, mu).count() == 0 == p.hives([n - 1], lam, mu).count()


@pytest.mark.parametrize(
    ("name", "roots", "highest"),
    [
        ("A4", 10, (1, 1, 1, 1)),
        ("B3", 9, (1, 2, 2)),
        ("C3", 9, (2, 2, 1)),
        ("D5", 20, (1, 2, 2, 1, 1)),
        ("E6", 36, (1, 2, 2, 3, 2, 1)),
        ("E7", 63, (2, 2, 3, 4, 3, 2, 1)),
        ("E8", 120, (2, 3, 4, 6, 5, 4, 3, 2)),
        ("F4", 24, (2, 3, 4, 2)),
        ("G2", 6, (3, 2)),
    ],
)
def test_root_systems_are_bourbakis(name, roots, highest):
    columns = list(zip(*p.kostant(name).polyhedron(highest).A()))
    assert (len(set(columns)), columns[-1]) == (roots, highest)


def test_flows(compiled):
    G = nx.DiGraph(itertools.combinations(range(7), 2))
    # The volume of Chan, Robbins and Yuen's polytope is a product of Catalan numbers.
    assert p.flow_polytope(G, {0: 1, 6: -1}).volume("induced_lattice") == 1 * 2 * 5 * 14
    parallel = nx.MultiDiGraph([(0, 1, {"capacity": 2}), (0, 1, {"capacity": math.inf})])
    P = p.flow_polytope(parallel, {0: 9, 1: -9})
    assert P.variables() == ("f_0_1_0", "f_0_1_1") and P.sum("f_0_1_1") == 7 + 8 + 9
    assert len(set(p.flow_polytope(nx.DiGraph([(1, "a"), ("1", "a")]), {}).variables())) == 2
    assert not p.flow_polytope(nx.cycle_graph(3, nx.DiGraph), {}).is_compact()
    with pytest.warns(UserWarning, match="add up to 1"):
        assert p.flow_polytope(G, {0: 1}).count() == 0


@pytest.mark.parametrize("seed", range(12))
def test_orders_by_stanleys_theorems(seed):
    rng = random.Random(seed)
    G = nx.empty_graph(6, nx.DiGraph)
    G.add_edges_from(rng.sample(list(itertools.combinations(rng.sample(range(6), 6), 2)), seed))
    order, chain = p.order_polytope(G), p.chain_polytope(G)
    assert order.volume("induced_lattice") == len(list(nx.all_topological_sorts(G)))
    assert order.h_star_vector() == chain.h_star_vector()
    assert set(chain.integral_points()) == {
        tuple(int(v in chosen) for v in G) for chosen in nx.antichains(G)
    }
    assert all(x[u] <= x[v] for x in order.integral_points() for u, v in G.edges)


def test_an_order_with_too_many_chains_to_list():
    G = nx.DiGraph(((k, a), (k + 1, b)) for k in range(24) for a in (0, 1) for b in (0, 1))
    assert p.chain_polytope(G).n_vertices() == 1 + 3 * 25


def test_classical_polytopes(compiled):
    assert p.Birkhoff_polytope(5).volume("induced_lattice") == 4718075
    assert [p.magic_squares(3, 3 * t).count() for t in range(4)] == [1, 5, 13, 25]
    assert [p.hypersimplex(6, k).volume("induced_lattice") for k in (1, 2, 3)] == [1, 26, 66]
    assert [p.permutahedron(n).count() for n in range(1, 6)] == [1, 2, 7, 38, 291]  # Forests.
    for n in range(5):
        assert p.hypercube(n).count() == 3**n and p.cross_polytope(n).count() == 2 * n + 1
        assert (7 * p.simplex(n)).count() == math.comb(7 + n, n)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: p.tables([1]), "give either"),
        (lambda: p.tables([1], [1], like=[[1]]), "give either"),
        (lambda: p.tables(like=[[1, -1]]), "counts"),
        (lambda: p.tables([1, 1], [2], upper=[[1, 1]]), "2 by 1"),
        (lambda: p.gelfand_tsetlin([1, 2]), "decreasing"),
        (lambda: p.hives([2], [1], [0, 1]), "mu must be weakly"),
        (lambda: p.order_polytope(nx.DiGraph(["ab", "ba"])), "cycle"),
        (lambda: p.chain_polytope(nx.path_graph(3)), "DiGraph"),
        (lambda: p.flow_polytope(nx.DiGraph(["ab"]), {"c": 0}), "'c', which is not a node"),
        (lambda: p.kostant("E9"), "no root system"),
        (lambda: p.kostant("H3"), "no root system"),
        (lambda: p.hypercube(-1), "at least 0"),
        (lambda: p.hypercube(10**9), "limit"),
    ],
)
def test_bad_data(call, message):
    with pytest.raises(pc.InputError, match=message):
        call()
