import cmath
import itertools
import math
import random
from fractions import Fraction as F

import flint
import gmpy2
import mpmath
import pytest
import sympy
from oracles import dot, power_sum, random_matrix, random_polytope, random_side, solutions

import polycount as pc

METHODS = ["auto", "brion", "orders", "representatives", "expansion", "barvinok"]


def points_to_try(rng, size):
    yield [F(rng.randint(1, 9), rng.randint(10, 30)) for _ in range(size)]
    yield from ([v] * size for v in (1, -1, F(1, 2), 0))
    yield from ([rng.choice([0, 1, -1, 2, F(1, 2)]) for _ in range(size)] for _ in range(3))


def check_values(f, points, z):
    if any(v == 0 and k < 0 for x in points for v, k in zip(z, x)):
        with pytest.raises(pc.PoleError):
            f(z)
    else:
        assert f(z) == power_sum(points, z)


@pytest.mark.parametrize("seed", range(60))
def test_all_methods_agree_with_brute_force(seed):
    rng = random.Random(seed)
    A = random_matrix(rng, 2, 4, 3 if seed % 3 else 2)
    y = random_side(rng, A)
    points = solutions(A, y)
    for method in METHODS:
        f = pc.Polyhedron(A, y).generating_function(method)
        assert f.series(40) == dict.fromkeys(points, 1)
        for z in points_to_try(rng, len(A[0])):
            assert f(z) == power_sum(points, z)


@pytest.mark.parametrize("seed", range(60))
def test_in_the_users_coordinates(seed):
    P, points = random_polytope(seed)
    f = P.generating_function()
    assert f.series(1) == {x: 1 for x in points if sum(x) <= 1}
    for z in points_to_try(random.Random(seed), P.ambient_dim()):
        check_values(f, points, z)


@pytest.mark.parametrize("seed", range(40))
def test_unbounded_series(seed):
    rng = random.Random(seed)
    n = rng.randint(2, 4)
    A = [[rng.randint(-2, 2) for _ in range(n)] for _ in range(rng.randint(1, 2))]
    y = random_side(rng, A, 2)
    for method in METHODS:
        series = pc.Polyhedron(A, y).generating_function(method).series(7)
        assert series == dict.fromkeys(solutions(A, y, 7), 1)


@pytest.mark.parametrize("seed", range(30))
def test_theorem_5_is_an_identity(seed):
    rng = random.Random(seed)
    n = rng.randint(1, 4)
    h = pc.CountingFunction(
        [[rng.randint(-2, 2) for _ in range(n)] for _ in range(rng.randint(1, 2))]
    )
    H = h.generating_function()
    for reduced in (False, True):
        # The difference has no pole, so its series lists every coefficient; and it has none.
        difference = H - h.expansion(reduced=reduced)
        size = len(next(iter(H.terms()[0][0])))
        assert difference([F(p, 101) for p in (2, 3, 5, 7, 11, 13)][:size]) == 0
    if n <= 3:
        assert sympy.cancel(sympy.together(difference.to_sympy())) == 0


def test_regular_vectors_are_checked():
    h = pc.CountingFunction([[1, -1]])
    assert h.expansion([2, 1])([1], [F(1, 2), F(1, 3)]) == 3
    for xhat, cause in (([1, 1], "not regular"), ([-1, 2], "negative"), ([1], "length")):
        with pytest.raises(pc.InputError, match=cause):
            h.expansion(xhat)


@pytest.mark.parametrize("seed", range(30))
def test_floats_are_right_to_working_precision(seed):
    P, points = random_polytope(3 * seed)
    rng, f = random.Random(seed), P.generating_function()
    for spread in (0.0, 2e-16, 1e-9, 0.5):
        z = [1 + spread * rng.randint(-3, 3) for _ in range(P.ambient_dim())]
        assert type(f(z)) is float
        assert f(z) == pytest.approx(float(power_sum(points, z)), rel=3e-16, abs=0)
    z = [rng.choice([1j, -1j, 1 + 0j, 1 + 1j, 1 - 1j, 0.6 + 0.8j, 1 + 1e-12j]) for _ in z]
    expected = sum(math.prod(v**k for v, k in zip(z, x)) for x in points)
    assert type(f(z)) is complex and cmath.isclose(f(z), expected, rel_tol=1e-11, abs_tol=1e-9)


def test_huge_exponents():
    f = pc.Polyhedron([[1, 1]], [10**100]).generating_function()
    assert f([1, 1]) == 10**100 + 1 and f([1, -1]) == 1 and f([0, -1]) == 1
    assert f([1.0, 0.5]) == 2.0
    with pytest.raises(pc.LimitError):
        f([1, F(1, 2)])
    with pytest.raises(pc.LimitError):
        f([1.0, 2.0])
    far = pc.Polyhedron(vertices=[[10**30, 10**30], [10**30 + 2, 10**30 + 2]])
    assert far.generating_function()([4, F(1, 4)]) == 3


def test_symbolic_points_and_their_removable_poles():
    x, w = sympy.symbols("x w")
    f = pc.Polyhedron([[1, 1, 2]], [3]).generating_function()
    points = solutions([[1, 1, 2]], [3])
    for z in ([x, w, 2], [x, x, x**2], [x, 0, 1], [sympy.I, sympy.I, -1], [sympy.sqrt(2), x, 2]):
        expected = sum(math.prod(v**k for v, k in zip(z, p)) for p in points)
        assert sympy.simplify(f(z) - expected) == 0
    assert not f.to_sympy().atoms(sympy.Float)


def test_true_poles_and_divergence():
    f = pc.Polyhedron([[1, -1]], [0]).generating_function()
    assert f([2, 1]) == -1
    for z in ([1, 1], [2, F(1, 2)], [1.0, 1.0], [1j, -1j]):
        with pytest.raises(pc.PoleError):
            f(z)
    h = pc.CountingFunction([[1, -1, 2]])
    assert h([1], [F(1, 2), F(1, 3), F(1, 5)]) == F(15, 22)
    assert h([2], [5, 0, 7]) == 32
    assert pc.CountingFunction([[2, -2]])([1], [3, 3]) == 0
    for z in ([2, 1, F(1, 5)], [1, -1, 0], [0.5, 2.0, 0.01]):
        with pytest.raises(pc.UnboundedError, match="diverges"):
            h([0], z)
    with pytest.raises(pc.UnboundedError, match="line"):
        pc.Polyhedron(ieqs=[[0, 1, 0]]).generating_function()


def test_a_limit_that_depends_on_the_direction_is_a_pole():
    f = pc.GeneratingFunction([({(0, 0): 1, (1, 0): -1}, [(0, 1)])])
    for z in ([1, 1], [1.0, 1.0]):
        with pytest.raises(pc.PoleError):
            f(z)
    with pytest.raises(pc.PoleError):
        pc.Polyhedron(vertices=[[1, -1]]).generating_function()([0, 0])


@pytest.mark.parametrize("seed", range(20))
def test_brions_identity_by_adding_cones(seed):
    rng = random.Random(seed)
    A = random_matrix(rng, 2, 4)
    y = [dot(row, range(1, 9)) for row in A]
    P, ones = pc.Polyhedron(A, y), [1] * len(A[0])
    total = sum(cone.generating_function() for cone in P.supporting_cones())
    assert total(ones) == len(solutions(A, y))
    assert (total - P.generating_function("orders")).series(50) == {}
    if P.dim():
        with pytest.raises(pc.PoleError):
            (total + P.supporting_cones()[0].generating_function())(ones)


def test_poles_cancel_in_a_difference():
    f, g = (pc.Polyhedron(ieqs=[[-k, 1]]).generating_function() for k in (2, 7))
    assert (f - g)([1]) == 5 and (f - f)([1]) == 0 and (3 * f - g - 2 * g)([1]) == 15
    with pytest.raises(pc.PoleError):
        (f + g)([1])
    with pytest.raises(pc.InputError, match="degree"):
        pc.Polyhedron(ieqs=[[0, -1]]).generating_function().series(3)


def test_large_determinants():
    P = pc.Polyhedron([[10**9 + 7, 10**9 + 9, 998244353]], [10**19])
    for method in ("barvinok", "auto"):
        f = P.generating_function(method)
        assert len(f.terms()) < 200 and f([1, 1, 1]) == P.count()
    for method in ("brion", "orders", "representatives", "expansion"):
        with pytest.raises(pc.LimitError, match=r"2998244369 terms.*barvinok"):
            P.generating_function(method)


@pytest.mark.parametrize("seed", range(30))
def test_cones_from_rays(seed):
    rng = random.Random(seed)
    apex = [F(rng.randint(0, 6), rng.choice([1, 1, 2])) for _ in range(3)]
    rays = [[rng.randint(1, 3), 0, rng.randint(0, 2)], [rng.randint(0, 3), rng.randint(1, 3), 2]]
    cone, P = pc.SupportingCone(apex, rays), pc.Polyhedron(vertices=[apex], rays=rays)
    expected = {x: 1 for x in itertools.product(range(15), repeat=3) if sum(x) <= 14 and x in P}
    for method in ("brion", "barvinok"):
        assert cone.generating_function(method).series(14) == expected


@pytest.mark.parametrize("seed", range(40))
def test_group_against_smith_form(seed):
    from sympy.matrices.normalforms import invariant_factors

    rng = random.Random(seed)
    m = rng.randint(1, 4)
    M = [
        [rng.randint(-3, 3) * rng.choice([1, 2, 6]) for _ in range(m + seed % 2)] for _ in range(m)
    ]
    if sympy.Matrix(M).rank() < m:
        with pytest.raises(pc.InputError, match="infinite"):
            pc.QuotientGroup(M)
        return
    G = pc.QuotientGroup(M)
    assert G.invariants() == tuple(abs(f) for f in invariant_factors(sympy.Matrix(M)) if abs(f) > 1)
    assert all(G(column) == G([0] * m) for column in zip(*M))
    reached = {G([0] * m)}
    for unit in sympy.eye(m).tolist() if G.order() < 500 else ():
        reached = {g + k * G(unit) for g in reached for k in range(G(unit).order())}
    assert G.order() >= 500 or reached == set(G)


def test_large_groups():
    rng = random.Random(0)
    M = [[rng.randint(-20, 20) for _ in range(20)] for _ in range(20)]
    G = pc.QuotientGroup(M)
    assert G.order() == abs(sympy.Matrix(M).det(method="bareiss")) > 10**28
    assert G.order() % G(range(20)).order() == 0 and next(iter(G)).order() == 1


@pytest.mark.parametrize("modulus", [6, 101])
def test_group_problem(modulus):
    f = pc.QuotientGroup([[modulus]]).generating_function([[2], [3], [35]], [1])
    box = itertools.product(range(13), repeat=3)
    assert f.series(12) == {u: 1 for u in box if sum(u) <= 12 and dot(u, (2, 3, 35)) % modulus == 1}


def test_a_chamber_keeps_its_fixed_cones():
    made = []

    class Cone(pc.SupportingCone):
        def __init__(self, *arguments):
            made.append(self)
            super().__init__(*arguments)

    class Function(pc.CountingFunction):
        cone_class = Cone

    chamber = Function([[1, 2, 4]]).chamber([1])
    for y in range(40):
        f = chamber.generating_function([y], "representatives")
        assert f([1, 1, 1]) == len(solutions([[1, 2, 4]], [y]))
    assert len(made) == 1 + 2 + 4
    with pytest.raises(pc.InputError, match="closure"):
        chamber.generating_function([-1])


def test_floats_beside_symbols_are_not_rounded():
    P, u = pc.Polyhedron([[1, 1, 2]], [4]), sympy.Symbol("u")
    f, points = P.generating_function(), list(P.integral_points())
    expected = power_sum(points, [2, 0.1, 0.01])
    assert f([u, 0.1, 0.01]).subs(u, 2) == expected == f([1.0 * u, 0.1, 0.01]).subs(u, 2)
    assert f([sympy.sqrt(2), 0.1, 0.01]).n() == pytest.approx(f([2**0.5, 0.1, 0.01]))
    assert f([1 + 1e-9 + 1e-9 * sympy.I, 1, 1 + 2e-9]) == pytest.approx(len(points))
    with pytest.raises(pc.LimitError):
        pc.Polyhedron([[1, 1]], [10**30]).generating_function()([u, sympy.sqrt(2)])
    for bad in (sympy.oo, sympy.nan, mpmath.inf, mpmath.nan, float("nan"), flint.nmod(3, 7)):
        with pytest.raises(pc.InputError):
            f([bad, 1, 1])
    with pytest.raises(pc.UnboundedError):
        pc.CountingFunction([[1, -1]])([0], [sympy.Symbol("p", positive=True) + 2, 1])


def test_long_floats_keep_their_digits():
    f = pc.Polyhedron([[1, 1]], [10**30]).generating_function()
    with mpmath.workdps(60), gmpy2.context(precision=200):
        tiny = [mpmath.mpf(10) ** -30, sympy.Float(10, 60) ** -30, gmpy2.mpfr(10) ** -30]
        near = [1 + v for v in tiny] + [mpmath.mpc(1 + tiny[0])]
    for z in near:
        assert f([z, 1]) == pytest.approx((math.e - 1) * 1e30, rel=1e-14)


def test_huge_terms_that_cancel_to_one_point():
    f = pc.Polyhedron([[10**9 + 7, 10**9 + 9, 999999937]], [3 * 10**9 - 47]).generating_function()
    assert f([2, 3, 5]) == 30 and f.series(10**7) == {(1, 1, 1): 1}
    with pytest.raises(pc.LimitError):
        (2 * f)([2, 3, 5])


@pytest.mark.parametrize("method", METHODS)
def test_every_method_asks_the_cones(method):
    class Doubled(pc.SupportingCone):
        def generating_function(self, method="auto"):
            return 2 * pc.SupportingCone(self.apex(), self.rays()).generating_function(method)

    class Fixed(pc.CountingFunction):
        cone_class = Doubled

        def __init__(self):
            super().__init__([[1, -2, 3]])

    assert Fixed().polyhedron([-7]).generating_function(method)(["1/2", "1/3", "1/5"]) == 2 * (
        pc.CountingFunction([[1, -2, 3]])([-7], ["1/2", "1/3", "1/5"])
    )
    assert Fixed()([4], [2, 0, 3]) == 2 * (2**4 + 2 * 3)
