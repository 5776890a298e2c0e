"""
Runs in a real Sage: pip install '.[test-sage]', then pytest tests/interop/test_sage.py -o
addopts=.
"""

import pickle
import random
import subprocess
import sys
from fractions import Fraction

import passagemath_polyhedra as sage
import pytest
import sympy
from sage.symbolic.ring import SR

import polycount as pc

ZZ, QQ = sage.ZZ, sage.QQ


def test_fractions_survive_a_pickle_and_convert():
    from sage.rings.real_mpfr import RR
    from sage.symbolic.ring import SR

    v = pc.Polyhedron(vertices=[[0, 0], [1, 0], [0, 1]]).volume()
    assert pickle.loads(pickle.dumps(v)) == QQ(1) / 2 == RR(v)
    assert SR(v) * 4 == 2


def test_numbers_matrices_and_vectors():
    A = sage.matrix(QQ, [[1, 1, 1], [0, QQ(1) / 2, 1]])
    P = pc.Polyhedron(A, sage.vector(ZZ, [4, 2]))
    assert pc.Polyhedron([[1, 1, 1], [0, Fraction(1, 2), 1]], [4, 2]) == P
    assert hash(P) == hash(pc.Polyhedron([[1, 1, 1], [0, "1/2", 1]], [4, 2]))
    assert P.dilation(QQ(3) / 2).count(workers=ZZ(1)) == 4
    assert P.sample(ZZ(3), seed=ZZ(1)) == P.sample(3, seed=1)
    assert P.index_of(sage.vector(P.get_integral_point(ZZ(1)))) == 1
    assert P.maximize(sage.vector(QQ, [QQ(1) / 3, 0, 0]))[0] == Fraction(2, 3)
    assert P.ehrhart_quasipolynomial()(ZZ(2)) == 5
    f = P.generating_function()
    assert f(sage.vector(QQ, [1, 1, QQ(1) / 2])) == Fraction(7, 4)
    assert f([sage.RR(1), 1, sage.RR(0.5)]) == 1.75 and f([sage.CC(0, 1), 1, 1]) == 1j
    assert pc.Polyhedron(sage.matrix(ZZ, 0, 2), []).ambient_dim() == 2
    assert pc.QuotientGroup(sage.matrix(ZZ, [[4]]))(ZZ(2)).order() == 2
    with pytest.raises(pc.InputError, match="not exact"):
        pc.Polyhedron([[sage.RR(0.5)]], [1])


def test_polynomials_and_symbolic_relations():
    i, j = SR.var("i j")
    P = pc.Polyhedron.from_constraints([i >= 0, j > i / 2, i + j == 9], [j, i])
    assert pc.Polyhedron.from_constraints("i >= 0, j > i/2, i + j = 9", "j i") == P
    a, b = sage.PolynomialRing(QQ, "i,j").gens()
    assert P.sum(a**2 / 3 - b) == P.sum(i**2 / 3 - j) == P.sum("i^2/3 - j")
    assert P.maximize(2 * a - b) == P.maximize(2 * i - j) == P.maximize([-1, 2])
    assert pc.CountingFunction.from_constraints([i >= 0, i < j], j)(ZZ(7)) == 7
    assert pc.CountingFunction.from_constraints("0 <= i < j", b)(ZZ(7)) == 7
    square, u = pc.Polyhedron([[2]], [4]).generating_function(), QQ["u"].gen()
    for z, expected in ((a, "i**2"), (u / 2, "u**2/4"), (a / b, "i**2/j**2"), (1 / u, "u**(-2)")):
        assert str(square(z)) == expected
    assert str(pc.Polyhedron([[1, 1]], [1]).generating_function()([i, i]).simplify()) == "2*i"
    constants = [i <= c for c in (sage.RR(0.1), SR(2).sqrt(), SR.pi(), SR(1).exp(), sage.oo)]
    for bad in (i * j <= 1, *constants):
        with pytest.raises(pc.InputError):
            pc.Polyhedron.from_constraints([bad])


@pytest.mark.parametrize(
    "Q",
    [
        sage.polytopes.cube(),
        sage.polytopes.permutahedron(4),
        sage.Polyhedron(vertices=[[QQ(1) / 2, 0], [7, QQ(5) / 3], [0, 4]]),
        sage.Polyhedron(vertices=[[1, 2]], rays=[[1, 0]]),
        sage.Polyhedron(vertices=[[0, 0], [0, 1]], lines=[[1, 1]]),
        sage.Polyhedron(lines=[[1, 0], [0, 1]]),
        sage.Polyhedron(ambient_dim=3),
        sage.Polyhedron(vertices=[[]]),
    ],
)
def test_polyhedra_round_trip(Q):
    P = pc.Polyhedron.from_sage(Q)
    assert P._sage_() == Q and (P.dim(), P.is_compact()) == (Q.dim(), Q.is_compact())
    generators = {"vertices": Q.vertices_list(), "rays": Q.rays_list(), "lines": Q.lines_list()}
    assert pc.Polyhedron(**generators, ambient_dim=Q.ambient_dim())._sage_() == Q
    if Q.is_compact():
        assert list(P.integral_points()) == sorted(map(tuple, Q.integral_points()))


def test_numbers_that_are_not_rational_are_never_rounded_or_lifted():
    f = pc.Polyhedron([[1, 1]], [10**30]).generating_function()
    z = 1 + sage.RealField(200)(10) ** -30
    assert f([z, 1]) == pytest.approx(1.718281828459045e30)
    assert f([sage.RDF(1), sage.CDF(1)]) == 1e30
    ray, root = pc.Polyhedron([[1, -1]], [0]).generating_function(), SR(2).sqrt()
    with pytest.raises(pc.PoleError):
        ray([root, 1 / root])
    residue = sage.Integers(5)(4)
    for bad in (residue, sage.RIF(0.5, 0.6)):
        with pytest.raises(pc.InputError):
            ray([bad, 1])
    with pytest.raises(pc.InputError):
        pc.Polyhedron([[1, residue]], [4])


def test_results_convert():
    ((closure, formula),) = pc.CountingFunction([[1, 1]]).piecewise()._sage_()
    assert closure == sage.Polyhedron(rays=[[1]]) and formula(4) == 5
    with pytest.raises(pc.LimitError):
        pc.Polyhedron([[1, -1]], [10**30]).generating_function()._sage_()
    f = pc.Polyhedron(vertices=[[-1, 0], [1, 0], [0, 1]]).generating_function()._sage_()
    x, y = f.parent().gens()
    assert f == 1 / x + 1 + x + y
    assert pc.Polyhedron([[1, -1]], [1]).generating_function()._sage_() == x / (1 - x * y)
    even, odd = pc.Polyhedron([[1, 2]], [1]).ehrhart_quasipolynomial()._sage_()
    t = even.parent().gen()
    assert (even, odd) == (t / 2 + 1, (t + 1) / 2)
    assert (
        pc.CountingFunction([[1, 0, 1], [0, 1, 1]]).chamber([1, 2]).quasipolynomial()._sage_()(3, 9)
        == 4
    )
    G = pc.QuotientGroup([[4, 0], [0, 6]])
    assert G._sage_().invariants() == (2, 12) and G([1, 1])._sage_().order() == 12
    assert pc.QuotientGroup([[1]])._sage_().order() == 1
    assert str(sage.latex(G)) == G._latex_()


def test_sage_is_loaded_only_when_asked_for():
    program = (
        "import sys, polycount as pc; P = pc.Polyhedron([[1, 2]], [4]); P.ehrhart_series();"
        "print('sage' in sys.modules, P._sage_().n_vertices())"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "False 2\n"


def test_fractions_calculate_with_sages_numbers():
    P = pc.Polyhedron(vertices=[[0, 0], [1, 0], [0, QQ(1) / 3]])
    results = P.volume(), P.vertices()[1][1] / 2, P.integrate(1), P.sum("1/12"), abs(-P.volume())
    for v in results:
        assert isinstance(v, Fraction) and v == QQ(1) / 6 == v and QQ(v) == QQ(1) / 6
        assert ZZ(6) * v == 1 == v * ZZ(6) and ZZ(1) - v == QQ(5) / 6 and ZZ(0) < v < ZZ(1)
        assert str(sage.latex(v)) == r"\frac{1}{6}"


def test_rings_keywords_and_latex():
    S = sage.polytopes.permutahedron(3)
    P = pc.Polyhedron(S, base_ring=QQ, backend="ppl", verbose=False)
    q = P.ehrhart_polynomial(variable="n", engine="latte")
    for ring in (QQ["n"], ZZ["t"], QQ["m,n"]):
        n = ring.gens()[-1]
        assert ring(q) == 3 * n**2 + 3 * n + 1
    with pytest.raises(pc.InputError, match="period"):
        QQ["t"](pc.Polyhedron([[1, 2]], [1]).ehrhart_quasipolynomial())
    with pytest.raises(pc.InputError, match="exact"):
        pc.Polyhedron(vertices=[[1]], base_ring=sage.RDF)
    u, v, _ = QQ["u,v,w"].gens()
    assert P.sum(u**2 * v) == sum(x[0] ** 2 * x[1] for x in S.integral_points())
    with pytest.warns(UserWarning, match="by name"):
        assert P.dilation(0).translation([1, 2, 3]).sum(QQ["x1,x2,x3"].gen()) == 2
    series, t = P.ehrhart_series(), sympy.Symbol("t")
    plain = (t**2 + 4 * t + 1) / (1 - t) ** 3
    assert series == plain == series and {plain: 1}[series] and not (series - plain).simplify()
    assert pickle.loads(pickle.dumps(series)) == plain and series.subs(t, 2) == -13
    pieces = pc.CountingFunction([[1, 2]]).piecewise()
    for result in (series, q.to_sympy(), q.constituent(0), pieces.to_sympy()):
        assert str(sage.latex(result)) == sympy.latex(result)
    assert str(sage.latex(q)) == "3 n^{2} + 3 n + 1"


def random_pair(rng, n):
    def rows(count, width, below=1):
        return [[QQ(rng.randint(-3, 3)) / below for _ in range(width)] for _ in range(count)]

    if rng.random() < 0.5:
        given = {"vertices": rows(rng.randint(1, n + 4), n, rng.choice([1, 1, 2]))}
        for key, count in ("rays", rng.choice([0, 0, 1, 3])), ("lines", rng.random() < 0.15):
            given[key] = list(filter(any, rows(count, n)))
    else:
        ieqs = [[abs(b), *a] for b, *a in rows(rng.randint(1, 3 * n), n + 1)]
        given = {"ieqs": ieqs + [[-v for v in ieqs[0]]] * (rng.random() < 0.2)}
        given["eqns"] = rows(rng.random() < 0.2, n + 1)
    return pc.Polyhedron(**given), sage.Polyhedron(**given, base_ring=QQ)


@pytest.mark.parametrize("seed", range(300))
def test_habits_on_random_polyhedra(seed):
    rng = random.Random(seed)
    n = rng.randint(1, 4)
    (P, S), (Q, T) = random_pair(rng, n), random_pair(rng, n)
    lists = {}
    for name in ("vertices", "rays", "lines", "inequalities", "equations"):
        lists[name] = [list(map(QQ, row)) for row in getattr(P, f"{name}_list")()]
        assert len(lists[name]) == len(getattr(S, f"{name}_list")()), name
    again = {key: lists[key] for key in ("vertices", "rays", "lines")}
    assert sage.Polyhedron(**again, ambient_dim=n, base_ring=QQ) == S
    ieqs = [*lists["inequalities"], [1] + [0] * n]
    assert sage.Polyhedron(ieqs=ieqs, eqns=lists["equations"], base_ring=QQ) == S
    for name in ("n_vertices", "n_facets", "is_lattice_polytope", "dim"):
        assert getattr(P, name)() == getattr(S, name)(), name
    assert P.f_vector() == tuple(S.f_vector())
    v, t = sage.vector(QQ, [rng.randint(-2, 2) for _ in range(n)]), QQ(rng.randint(-4, 4)) / 2
    assert P.contains(v) == S.contains(v) and (t * P)._sage_() == t * S
    assert type(t * P) is type(ZZ(2) * P) is type(P & T) is pc.Polyhedron
    for ours, theirs in ((P + Q, S + T), (P * Q, S * T), (P & T, S & T), (P + v, S + v)):
        assert ours._sage_() == theirs
    if S.is_compact() and S.is_full_dimensional():
        around = S.is_lattice_polytope() and S.interior_contains([0] * n)
        assert P.polar()._sage_() == (S.change_ring(ZZ) if around else S).polar()
        assert P.is_reflexive() == (around and S.change_ring(ZZ).is_reflexive())


@pytest.mark.parametrize(
    ("name", "given"),
    [
        *((name, (3,)) for name in ("Birkhoff_polytope", "hypercube", "simplex", "cross_polytope")),
        ("permutahedron", (4,)),
        ("hypersimplex", (5, 2)),
    ],
)
def test_the_classical_polytopes_are_sages(name, given):
    assert getattr(pc.polytopes, name)(*given)._sage_() == getattr(sage.polytopes, name)(*given)
