import itertools
import math
import random
from fractions import Fraction

import numpy
import pytest
import sympy
from oracles import dot, random_polytope

import polycount as pc


def rank(rows):
    return sympy.Matrix(list(rows)).rank()


def faces_by_brute_force(P):
    corners = [(1, *v) for v in P.vertices()]
    faces = {frozenset(corners), frozenset()}
    for row in P.inequalities_list():
        faces |= {frozenset(v for v in face if not dot(row, v)) for face in faces}
    ranks = [rank(face) for face in faces]
    return tuple(map(ranks.count, range(P.dim() + 2)))


@pytest.mark.parametrize("seed", range(45))
def test_faces_and_both_descriptions(seed, backend):
    P, points = random_polytope(seed)
    ieqs, eqns, n = P.inequalities_list(), P.equations_list(), P.ambient_dim()
    assert list(pc.Polyhedron(ieqs=ieqs, eqns=eqns, ambient_dim=n).integral_points()) == points
    assert P.f_vector() == faces_by_brute_force(P) and P.n_vertices() == len(P.vertices())
    if not P.is_empty():
        assert len(eqns) == n - P.dim()
        assert len(ieqs) == P.n_facets() == (P.f_vector()[-2] if P.dim() else 0)


def test_known_face_numbers(compiled):
    p = pc.polytopes
    assert p.hypercube(9).f_vector()[1:] == tuple(math.comb(9, k) << 9 - k for k in range(10))
    assert p.cross_polytope(9).f_vector() == p.hypercube(9).f_vector()[::-1]
    assert p.simplex(40).f_vector() == tuple(math.comb(41, k) for k in range(42))
    assert p.permutahedron(5).f_vector() == (1, 120, 240, 150, 30, 1)
    birkhoff = (1, 24, 240, 978, 1968, 2176, 1392, 528, 120, 16, 1)
    assert p.Birkhoff_polytope(4).f_vector() == birkhoff
    strip = pc.Polyhedron.from_constraints("0 <= x <= 1, y >= 0", "x y z")
    assert strip.f_vector() == (1, 0, 2, 3, 1) and strip.n_vertices() == 2
    assert (strip.rays_list(), strip.lines_list()) == ([[0, 1, 0]], [[0, 0, 1]])


def with_congruence(seed):
    (P, points), rng = random_polytope(seed), random.Random(seed)
    row = [*(rng.randint(-3, 3) for _ in range(P.ambient_dim() + 1)), rng.randint(1, 4)]
    Q = pc.Polyhedron(**P._description.keywords(), congruences=[row])
    return Q, [x for x in points if dot(row, (1, *x)) % row[-1] == 0]


@pytest.mark.parametrize("make", [random_polytope, with_congruence])
@pytest.mark.parametrize("seed", range(30))
def test_operations_move_the_lattice_points(seed, make):
    (P, points), (Q, others) = make(seed), make(seed + 100)
    v = [k - 1 for k in range(P.ambient_dim())]
    moved = [tuple(a + b for a, b in zip(x, v)) for x in points]
    assert list(P.integral_points()) == points and list((P + v).integral_points()) == moved
    assert list((-P).integral_points()) == sorted(tuple(-a for a in x) for x in points)
    assert list((P & P.translation(v)).integral_points()) == sorted(set(points) & set(moved))
    pairs = [x + y for x, y in itertools.product(points, others)]
    assert (P * Q).count() == len(pairs) and (P * Q).sum("x0") == sum(x[0] for x in pairs)


@pytest.mark.parametrize("seed", range(30))
def test_every_question_heeds_congruences(seed, tmp_path):
    P, points = with_congruence(seed)
    assert P.count() == len(points) and P.sum("x0^2") == sum(x[0] ** 2 for x in points)
    assert P.generating_function()([2] * P.ambient_dim()) == sum(
        Fraction(2) ** sum(x) for x in points
    )
    q = P.ehrhart_quasipolynomial()
    assert [q(1), q(3)] == [len(points), (3 * P).count()]
    if points:
        assert P.minimize("x0") == (points[0][0], points[0]) and P.sample(1)[0] in points
        assert P.index_of(P.get_integral_point(len(points) - 1)) == len(points) - 1
    for name in ("a.json", "a.in"):
        P.write(tmp_path / name)
        assert list(pc.read(tmp_path / name).integral_points()) == points
    with pytest.raises(pc.InputError, match="congruences"):
        P.write(tmp_path / "a.latte")


@pytest.mark.parametrize("seed", range(15))
def test_sums_and_polars(seed):
    P, _ = random_polytope(seed)
    assert (P + 2 * P).vertices() == (P * 3).vertices() == (numpy.int64(3) * P).vertices()
    rng = random.Random(seed)
    extra = [[rng.randint(-3, 3) for _ in range(3)] for _ in range(4)]
    Q = pc.Polyhedron(vertices=[*pc.polytopes.cross_polytope(3).vertices(), *extra])
    inside = pc.Polyhedron(ieqs=[[1, *v] for v in Q.vertices()])
    assert Q.polar().vertices() == inside.vertices()
    h = Q.h_star_vector()  # By Hibi's theorem.
    assert Q.is_reflexive() == inside.is_lattice_polytope() == (len(h) == 4 and h == h[::-1])


def test_names_classes_and_refusals():
    class Mine(pc.Polyhedron):
        pass

    P, Q = Mine.from_constraints("0 <= x <= y <= 2"), Mine.from_constraints("0 <= u <= v <= 1")
    assert (P * Q).variables() == ("x", "y", "u", "v") and (P * P).variables()[0] == "x0"
    assert {type(R) for R in (P * Q, P + P, P & P, -P, P.polar(), P.translation([1, 1]))} == {Mine}
    even = pc.Polyhedron(vertices=[[-2], [2]], congruences=[[0, 1, 2]])
    for call, message in [
        (lambda: P & Q, "same variables"),
        (lambda: P + P * P, "2 and 4 coordinates"),
        (lambda: P.intersection([1, 2]), "expected a polyhedron"),
        (lambda: 0.1 * P, "not exact"),
        (lambda: even + even, "congruences"),
        (even.polar, "congruences"),
        (pc.polytopes.simplex(2).polar, "full dimension"),
        (P.A, "standard_form"),
        (lambda: pc.Polyhedron(vertices=[[1]], base_ring=float), "exact"),
    ]:
        with pytest.raises(pc.InputError, match=message):
            call()
    with pytest.raises(pc.UnboundedError):
        pc.Polyhedron(rays=[[1]]).is_reflexive()
