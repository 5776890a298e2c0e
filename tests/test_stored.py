"""What earlier releases wrote still opens. The files in data/ are never written again."""

import json
import logging
import pickle
import shutil
from fractions import Fraction
from pathlib import Path

import pytest
from oracles import drawing_problem, margins

import polycount as pc
from polycount.routes.formulas import steps

DATA = Path(__file__).with_name("data")
KNAPSACK = pc.Polyhedron([[2, 3, 1]], [12], variables="a b c")
TRIANGLE = pc.Polyhedron(vertices=[[0, 0], ["7/2", 0], [0, "8/3"]])


def objects():
    """One of each public type, under the names that the stored pickles use."""
    h = pc.CountingFunction([[1, 1, 1, 1], [0, 1, 2, 3]])
    nest = pc.CountingFunction.from_constraints("0 <= 2i <= j < n, j <= m", ["n", "m"])
    group, cone = (
        pc.QuotientGroup([[2, 0], [0, 14]]),
        pc.Basis([[1, 2, 4]], [2]).supporting_cone([5]),
    )
    f = KNAPSACK.generating_function()
    return {
        "standard": KNAPSACK,
        "constraints": pc.Polyhedron.from_constraints("0 <= 2i <= j <= 19/2"),
        "hull": TRIANGLE,
        "counting_function": h,
        "nest": nest,
        "chamber": h.chamber([4, 5]),
        "parametric_chamber": nest.chamber([9, 4]),
        "basis": h.basis([0, 3]),
        "group": group,
        "element": group([1, 3]),
        "cone": cone,
        "piece": pc.Basis([[5, 7, 3]], [0]).supporting_cone([100]).signed_decomposition()[0][1],
        "denominator": cone.denominator(),
        "function": f,
        "difference": f - f * 2,
        "H": h.generating_function(),
        "affine_map": pc.Polyhedron(vertices=[[-1], [1]]).standard_form()[1],
        "ehrhart": pc.Polyhedron([[6, 9, 20]], [1]).ehrhart_quasipolynomial(),
        "floors": pc.Polyhedron([[1009, 2003, 3001]], [1]).ehrhart_quasipolynomial(),
        "piecewise": h.piecewise(),
        "weighted": nest.piecewise("i*j"),
        "error": pc.InputError("a message"),
        "graph": h.chamber_graph(),
    }


def newer_objects():
    """Those that the first release did not have."""
    S = pc.IntegerSet("[n] -> { [i, j] : 0 <= i, j < n and (i + j) mod 3 = 0 }")
    return {
        "set": S,
        "set_formula": S.piecewise("floor(i/2)"),
        "piece_of_set": S.piecewise()[0][1],
        "congruences": pc.Polyhedron([[1, 1]], [9], congruences=[[1, 1, 0, 4]]),
    }


def newest_objects():
    """Those that came with version 2 of the pickles."""
    f = pc.CountingFunction.from_constraints("0 <= 2i <= j < n, j <= m", "n m").piecewise()
    return {
        "distribution": KNAPSACK.distribution("a - b/2", [pc.poisson(), 2, 1]),
        "poisson": pc.poisson("2/3"),
        "binomial": pc.binomial(5, 2),
        "half_open": pc.Polyhedron.from_constraints("0 < x <= 3, 0 <= y < x", half_open=True),
        "derived": (f * f - 2).subs(m="2n + 1"),
        **formulas(),
    }


def formulas():
    """Each kind of formula that version 1 kept in a form of its own."""
    blocks = pc.Polyhedron([[1009, 2003, 3001, 0, 0], [0, 0, 0, 2, 3]], [1, 1])
    dice = "1 <= (a, b, c) <= 6, a + b + c = n"
    return {
        "product": blocks.ehrhart_quasipolynomial(),
        "dice": pc.CountingFunction.from_constraints(dice, "n").piecewise(),
        "coins": pc.CountingFunction([[1, 2, 5, 10, 20, 50]]).piecewise(),
        "long_coins": pc.CountingFunction([[1009, 2003, 3001]]).piecewise("x0"),
        "on_chamber": pc.CountingFunction([[1009, 2003, 3001]]).chamber([5]).quasipolynomial(),
    }


Z = [Fraction(1, 2), Fraction(2, 3), Fraction(5, 7)]
QUERIES = {
    "standard": lambda P: (P.count(), P.variables(), P.dilation(2).volume()),
    "constraints": lambda P: (P.variables(), list(P.integral_points())),
    "hull": lambda P: (P.count(), P.vertices()),
    "counting_function": lambda h: (h([9, 11]), len(list(h.chambers()))),
    "nest": lambda h: (h([9, 4]), h.piecewise()([30, 17])),
    "chamber": lambda c: (c.rays(), c.quasipolynomial()([4, 5]), len(c.neighbors())),
    "parametric_chamber": lambda c: (c.inequalities(), c.quasipolynomial()([9, 4])),
    "basis": lambda b: (b.indices, b.orders()),
    "group": lambda G: G.invariants(),
    "element": lambda g: g.order(),
    "cone": lambda cone: cone.generating_function()(Z),
    "piece": lambda cone: cone.generating_function()(Z),
    "denominator": lambda d: d(Z),
    "function": lambda f: (f(Z), f.series(5)),
    "difference": lambda f: f(Z),
    "H": lambda H: H([Fraction(1, 3), Fraction(1, 5)], [*Z, 1]),
    "affine_map": lambda back: back([1, 1]),
    "ehrhart": lambda q: ([q(t) for t in range(-9, 99)], q.period(), q.to_sympy().subs("t", 77)),
    "floors": lambda q: (q(10**12), q.to_sympy().subs("t", 10**9)),
    "piecewise": lambda f: (
        [f([5, y]) for y in range(-1, 17)],
        len(f),
        f.to_sympy().subs({"y0": 4, "y1": 5}),
    ),
    "weighted": lambda f: [(f([9, m]), f[0][1].degree()) for m in range(12)],
    "error": str,
    "graph": lambda graph: sorted(wall for *_, wall in graph.edges(data="wall")),
}


def test_pickles_of_sets_and_congruences():
    stored, fresh = pickle.loads((DATA / "objects-1.pickle").read_bytes()), newer_objects()
    assert stored["set"] == fresh["set"] and stored["congruences"].count() == 2
    for name in ("set_formula", "piece_of_set"):
        assert list(map(stored[name], range(-2, 20))) == list(map(fresh[name], range(-2, 20)))
        assert str(stored[name]) == str(fresh[name])


@pytest.mark.parametrize("file", ["formulas-1.pickle", "objects-2.pickle"])
def test_pickles_of_formulas(file):
    stored, points = pickle.loads((DATA / file).read_bytes()), [*range(20), 6013, 10**9]
    for name, fresh in formulas().items():
        assert list(map(stored[name], points)) == list(map(fresh, points)), name
        assert str(stored[name]) and list(map((stored[name] - fresh), points)) == [0] * len(points)


def test_pickles_of_a_long_period_and_of_pairs():
    stored = pickle.loads((DATA / "long-period-1.pickle").read_bytes())
    stairs, fresh = (
        stored["stairs"],
        pc.Polyhedron([[1009, 1013, 3]], [1]).ehrhart_quasipolynomial(),
    )
    assert stairs.degree() == 2 and stairs.coefficients(5) == fresh.coefficients(5)
    whole = pc.IntegerSet("[n] -> { [i] : 0 <= 2i < n and n mod 3 = 1 }").piecewise()
    assert stored["from_pairs"] == whole and "mod 3" in str(stored["from_pairs"])


def test_pickles_of_version_2():
    stored, fresh = pickle.loads((DATA / "objects-2.pickle").read_bytes()), newest_objects()
    for name in ("distribution", "poisson", "binomial", "half_open", "derived"):
        assert stored[name] == fresh[name], name
    assert stored["half_open"].dilation(2).count() == 21


@pytest.mark.parametrize("name", ["half-open.json", "half-open.txt", "marked-names.csv"])
def test_files_with_strict_signs_and_marked_names(name):
    P = pc.read(DATA / name)
    expected = (("id", "=1+1"), 5) if name.endswith("csv") else (("x", "y"), 21)
    assert (P.variables(), P.dilation(2).count()) == expected


@pytest.mark.parametrize(
    "file", ["released/objects.pickle", "objects-1.pickle", "objects-2.pickle"]
)
def test_pickles(file):
    stored, fresh = pickle.loads((DATA / file).read_bytes()), objects()
    for again in (stored, pickle.loads(pickle.dumps(stored))):
        for name, query in QUERIES.items():
            assert type(again[name]) is type(fresh[name])
            assert query(again[name]) == query(fresh[name]), name
    for name in list(QUERIES)[:13]:
        assert stored[name] == fresh[name] and hash(stored[name]) == hash(fresh[name]), name


def test_pickles_name_no_private_module_and_refuse_a_later_version():
    data = pickle.dumps(objects() | newer_objects() | newest_objects(), 0)
    modules = {
        line[line.index(b"cpolycount") + 1 :] for line in data.split() if b"cpolycount" in line
    }
    assert modules <= {
        getattr(pc, name).__module__.encode() for name in pc.__all__ if name != "polytopes"
    }
    with pytest.raises(pc.InputError, match="upgrade"):
        object.__new__(pc.Polyhedron).__setstate__({"_stored": (99, ())})


@pytest.mark.parametrize("path", sorted(DATA.glob("released/[kt]*.*")), ids=lambda path: path.name)
def test_written_files(path):
    P, expected = pc.read(path), KNAPSACK if path.stem == "knapsack" else TRIANGLE
    assert P.vertices() == expected.vertices() and P.count() == expected.count()


def beside(A, B):
    return [row + [0] * len(B[0]) for row in A] + [[0] * len(A[0]) + row for row in B]


TABLES = {"A": margins(3, 4), "y": [4, 4, 4, 3, 3, 3, 3]}
PRODUCT = {"A": beside(margins(3, 3), [[1, 2, 3]]), "y": [4, 5, 6, 4, 5, 6, 7]}
CROSS = [[s * 3 * (i == j) for j in range(4)] + [s * (i == 0)] for i in range(4) for s in (1, -1)]
VERSION_1 = {
    "count": (TABLES, "count", (), 415),
    "search": (TABLES, "count", (), 415),
    "sum": (TABLES, "sum", ("x0*x5",), 475),
    "ehrhart": ({"A": margins(3, 3), "y": [1] * 6}, "h_star_vector", (), (1, 1, 1)),
    "volume": (PRODUCT, "volume", (), Fraction(23765, 96)),
    "product-count": (PRODUCT, "count", (), 1560),
    "product-sum": (PRODUCT, "sum", ("x0*x10",), 2025),
    "hull": ({"vertices": CROSS}, "count", (), 65),
    "semimagic": ({"A": margins(4, 4), "y": [5] * 8}, "count", (), 40176),
}
VERSION_2 = {
    "cones": (TABLES, "count", (), 415),
    "characters": ({"A": margins(3, 3), "y": [1] * 6}, "volume", (), Fraction(1, 8)),
    "simplices": ({"vertices": CROSS}, "volume", (), 18),
}


@pytest.mark.parametrize("name", [*VERSION_1, *VERSION_2])
def test_checkpoints_resume_with_their_work(name, tmp_path, caplog, backend):
    keywords, call, arguments, expected = {**VERSION_1, **VERSION_2}[name]
    folder, route = ("released", "auto") if name in VERSION_1 else ("checkpoints-2", name)
    path = shutil.copy(DATA / folder / f"{name}.checkpoint", tmp_path)
    caplog.set_level(logging.INFO, "polycount")
    found = getattr(pc.Polyhedron(**keywords), call)(*arguments, route=route, checkpoint=path)
    assert found == expected and "resuming after" in caplog.text and not Path(path).exists()


RATES = [Fraction(k + 1, 5) for k in range(12)]
UNION = "[n] -> { [i] : 0 <= i < n or 2n <= 3i <= 7n + 5 or (i = 100 and n > 3) }"
WITH_FACTORS = {
    "values": lambda **own: pc.Polyhedron(**TABLES).distribution("x0", RATES, route="cones", **own),
    "factors": lambda **own: pc.Polyhedron(**TABLES).sum(1, RATES, route="enumeration", **own),
    "network": lambda **own: pc.Polyhedron([[1, 1]], [3000]).sum(1, [2, 3], route="dynamic", **own),
    "tries": lambda **own: pc.Polyhedron(margins(3, 3), [40] * 6).sample(3000, rng=1, **own),
}


@pytest.mark.parametrize("name", WITH_FACTORS)
def test_checkpoints_of_factors_and_draws(name, tmp_path, caplog, compiled):
    path = shutil.copy(DATA / "checkpoints-2" / f"{name}.checkpoint", tmp_path)
    caplog.set_level(logging.INFO, "polycount")
    assert WITH_FACTORS[name](checkpoint=path) == WITH_FACTORS[name]()
    assert "resuming after" in caplog.text and not Path(path).exists()


def test_a_checkpoint_keeps_the_finished_parts_of_a_formula(tmp_path, monkeypatch):
    calls, closed_form = [], steps.closed_form
    monkeypatch.setattr(steps, "closed_form", lambda own: calls.append(own) or closed_form(own))
    fresh, parts = pc.IntegerSet(UNION).piecewise(), len(calls)
    path = shutil.copy(DATA / "checkpoints-2" / "piecewise.checkpoint", tmp_path)
    assert pc.IntegerSet(UNION).piecewise(checkpoint=path) == fresh and len(calls) < 2 * parts


def test_seeds_and_standard_forms_keep_their_meaning(backend):
    assert KNAPSACK.sample(4, seed=1) == [(3, 1, 3), (2, 0, 8), (3, 0, 6), (0, 3, 3)]
    assert pc.Polyhedron(margins(3, 3), [40, 50, 60] * 2).sample(2, seed=7) == [
        (3, 34, 3, 4, 6, 40, 33, 10, 17),
        (13, 5, 22, 2, 27, 21, 25, 18, 17),
    ]
    Q = pc.Polyhedron(ieqs=[[1, 2, 3], [7, -2, 1], [9, 1, -4], [50, 1, 1]]).standard_form()[0]
    assert pc.Polyhedron([[-2, -1, -1, 3], [-1, -3, -2, -2]], [132, -140]) == Q


DRAWS = json.loads((DATA / "released" / "draws.json").read_text())


@pytest.mark.parametrize("number", range(len(DRAWS)))
def test_the_released_draws(number, compiled):
    P = pc.Polyhedron(**drawing_problem(number))  # One object, so earlier calls would show too.
    for route, expected in DRAWS[number].items():
        found = P.sample(2, seed=number, route=route) if P.count() else []
        assert list(map(list, found)) == expected


def test_a_fraction_that_was_pickled_in_sage():
    stored = pickle.loads((DATA / "fraction-in-sage.pickle").read_bytes())
    fresh = pc.Polyhedron(vertices=[[0, 0], [1, 0], [0, 1]]).volume()
    assert type(stored) is type(fresh) and (stored.numerator, stored.denominator) == (1, 2)
