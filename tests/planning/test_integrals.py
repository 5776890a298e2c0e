import math
import random
from fractions import Fraction

import pytest
import sympy
from oracles import Stepwise, dot, times, unimodular

import polycount as pc

ROUTES = ("auto", "cones", "simplices")


def random_weight(rng, n, degree):
    chosen = ([rng.randrange(n) for _ in range(rng.randint(0, degree))] for _ in range(3))
    return {
        tuple(map(c.count, range(n))): Fraction(rng.randint(1, 9), rng.choice([-7, 1]))
        for c in chosen
    }


@pytest.mark.parametrize("seed", range(25))
def test_a_simplex_by_substitution(seed, backend):
    """Dirichlet's formula integrates monomials in the barycentric coordinates."""
    rng, d = random.Random(seed), 1 + seed % 3
    size = rng.choice([4, 4, 10**6, 10**25])
    corners = [
        [sympy.Rational(rng.randint(-size, size), rng.randint(1, 3)) for _ in range(d)]
        for _ in range(d + 1)
    ]
    weight, shares = random_weight(rng, d, 5), sympy.symbols(f"s:{d + 1}")
    x = [sympy.Poly(dot(shares, column), shares) for column in zip(*corners)]
    pulled = sum(sympy.Rational(c) * math.prod(map(pow, x, e)) for e, c in weight.items())
    expected = abs(sympy.Matrix([[1, *c] for c in corners]).det()) * sum(
        c * math.prod(map(math.factorial, e)) / math.factorial(d + sum(e))
        for e, c in pulled.terms()
    )
    for route in ROUTES:
        found = pc.Polyhedron(vertices=corners).integrate(weight, route=route)
        assert found == Fraction(expected.p, expected.q)


@pytest.mark.parametrize("seed", range(20))
def test_a_cut_adds_up_and_routes_agree(seed, variants):
    rng, d = random.Random(seed), 2 + seed % 2
    corners = [[rng.randint(-9, 9) for _ in range(d)] for _ in range(d + 4)]
    weight, wall = random_weight(rng, d, 6), [rng.randint(1, 3) for _ in range(d + 1)]

    def integrals():
        P = pc.Polyhedron(vertices=corners)
        halves = [P & pc.Polyhedron(ieqs=[[s * v for v in wall]]) for s in (1, -1)]
        whole = {P.integrate(weight, route=route) for route in ROUTES}
        return whole | {sum(H.integrate(weight, route=route) for H in halves) for route in ROUTES}

    assert len(variants(integrals)) == 1


def test_products_flat_sets_and_points(backend):
    box = pc.Polyhedron.from_constraints("0 <= x <= 2, -1 <= y <= 3, 1/2 <= z <= 1")
    assert box.integrate("x*y^2 + z") == 2 * Fraction(28, 3) / 2 + 8 * Fraction(3, 8)
    change = unimodular(random.Random(1), 3, 3)
    rows = [[row[0], *times([row[1:]], change)[0]] for row in box.inequalities_list()]
    x = " + ".join(f"({a})*x{k}" for k, a in enumerate(change[0]))
    assert pc.Polyhedron(ieqs=rows).integrate(f"({x})^3") == 8
    raised = pc.Polyhedron.from_constraints("0 <= x <= 2, 0 <= y <= 3, 2z = 1")
    assert raised.integrate("x*z") == 0 == raised.integrate("2z - 1", "induced_rational")
    for route in ROUTES:
        assert raised.integrate("x*z", "induced_rational", route=route) == 3
    assert raised.integrate("x*z", "induced_lattice") == 6 == box.integrate("3/2")
    assert pc.Polyhedron(vertices=[["1/2", 3]]).integrate("x0^2*x1", "induced_rational") == 0.75
    assert pc.Polyhedron([[1]], [-1]).integrate("x0") == 0 == box.integrate(0)
    with pytest.raises(pc.UnboundedError, match="converge"):
        pc.Polyhedron(ieqs=[[0, 1]]).integrate("x0")
    with pytest.raises(pc.InputError, match="measure"):
        box.integrate("x", "induced")


def test_high_degrees_and_many_variables(compiled):
    assert pc.polytopes.hypercube(60, "zero_one").integrate("x0^2*x59") == Fraction(1, 6)
    exact = Fraction(2**5 * math.factorial(40) * math.factorial(60), math.factorial(105))
    cross = pc.polytopes.cross_polytope(5)
    assert cross.integrate("x0^40*x3^60", route="simplices", executor=Stepwise()) == exact
    B = pc.polytopes.Birkhoff_polytope(4)  # Each cell has the mean 1/4.
    for route in (*ROUTES, "dynamic"):
        assert B.integrate("x_1_2", "induced_lattice", route=route) == 88
