"""Formulas in parameters, against brute force, and the code that they become."""

import itertools
import math
import pickle
import random
import re
import shutil
import subprocess
import sys
from fractions import Fraction

import pytest
import sympy
from oracles import boxed_points, change_ways, dot

import polycount as pc
from polycount.formats.constraints import of_comparisons, quick_description
from polycount.formats.expressions import Parser

GRID = list(itertools.product(range(-3, 9), range(-3, 9, 2)))


def random_nest(seed):
    """Constraints in n and m, a weight or None, and the right value on the grid."""
    rng, d = random.Random(seed), 1 + seed % 3
    units = [[int(j == k) for j in range(d)] for k in range(d)]
    rows = [[rng.randint(0, 2), 0, 0, *unit] for unit in units]
    for unit in units:
        step, side = rng.choice([1, 1, 2, 3, 7]), rng.choice([(1, 0), (0, 1), (1, 1)])
        rows.append([rng.randint(-1, 2), *side, *(-step * v for v in unit)])
    more = [[rng.randint(-2, 2) for _ in range(d + 3)] for _ in range(rng.randint(0, 3))]
    equations = more[: rng.random() < 0.25]
    names = ["n", "m", *"ijk"[:d]]
    text = ", ".join(
        " + ".join(f"({a})*{v}" for a, v in zip(row, ["1", *names])) + f" {sign} 0"
        for part, sign in ((rows + more, ">="), (equations, "="))
        for row in part
    )
    weight, value = rng.choice(
        [(None, lambda x: 1)] * 3
        + [(f"i*{names[-1]} - 1", lambda x: x[0] * x[-1] - 1), ("i/3", lambda x: Fraction(x[0], 3))]
    )

    def total(y):
        fixed = ([[dot(r, (1, *y)), *r[3:]] for r in part] for part in (rows + more, equations))
        return sum(map(value, boxed_points([-2] * d, [18] * d, *fixed)))

    h = pc.CountingFunction.from_constraints(text, "n m", names[2:])
    return h, weight, {y: total(y) for y in rng.sample(GRID, 72 // d**2)}


def in_python(f):
    exec(f.to_python("f"), names := {})
    return names["f"]


@pytest.mark.parametrize("seed", range(60))
def test_formulas_and_their_forms(seed, backend):
    h, weight, expected = random_nest(seed)
    f = h.piecewise(weight)
    for form in (f, in_python(f), pickle.loads(pickle.dumps(f))):
        assert {y: form(*y) for y in expected} == expected
    if backend == "kernel" and seed < 30:
        symbolic = f.to_sympy()
        for (n, m), value in list(expected.items())[:4]:
            assert symbolic.subs({"n": n, "m": m}) == value


def check_on_grid(f, points, value, inside, reach=14):
    """Compare a formula with a sum over all points of a box that lie inside."""
    for y in points:
        box = itertools.product(range(-2, reach), repeat=inside.__code__.co_argcount - len(y))
        assert f(*y) == sum(value(*y, *x) for x in box if inside(*y, *x)), y


@pytest.mark.parametrize("seed", range(24))
def test_high_degrees_over_loops_with_steps(seed, backend):
    rng = random.Random(seed)
    a, b, c, low = rng.randint(1, 3), rng.randint(1, 4), rng.randint(1, 3), rng.randint(-2, 3)
    text = f"0 <= {a}*j <= i, i < n, {b}*j <= m + 2, {c}*j >= m - n + {low}"
    f = pc.CountingFunction.from_constraints(text, "n m").piecewise("i^4*j^3 - m*j/2")
    check_on_grid(
        f,
        rng.sample(GRID, 20),
        lambda n, m, i, j: i**4 * j**3 - Fraction(m * j, 2),
        lambda n, m, i, j: 0 <= a * j <= i < n and b * j <= m + 2 and c * j >= m - n + low,
    )


@pytest.mark.parametrize("seed", range(24))
def test_variables_with_one_value_at_most(seed, variants):
    rng = random.Random(seed)
    step, low, high = rng.randint(3, 6), rng.randint(0, 3), rng.randint(0, 2)
    text = f"m - {low} <= {step}*i <= n + {high - 1}, n <= m, 0 <= j <= i + m"
    f = pc.CountingFunction.from_constraints(text, "n m").piecewise()
    check_on_grid(
        f,
        GRID,
        lambda n, m, i, j: 1,
        lambda n, m, i, j: m - low <= step * i < n + high and n <= m and 0 <= j <= i + m,
    )
    variants(lambda: str(pc.CountingFunction.from_constraints(text, "n m").piecewise()))


def test_a_floor_that_only_bounds_costs_no_variable(backend):
    rounded = "0 <= i < n, 3f <= i < 3f + 3, 0 <= j <= f, f <= k <= 9"
    plain = "0 <= i < n, 0 <= 3j <= i, i < 3k + 3, k <= 9"
    f, g = (pc.CountingFunction.from_constraints(c, "n").piecewise() for c in (rounded, plain))
    assert str(f) == str(g)
    assert [f(n) for n in range(35)] == [
        sum((i // 3 + 1) * max(0, 10 - i // 3) for i in range(n)) for n in range(35)
    ]


@pytest.mark.parametrize("weight", [None, "n*a*b + i^2*c - 3", "(a - b)*i"])
def test_a_factor_without_parameters(weight, backend):
    text = "0 <= i < n, a >= 0, b >= 0, 0 <= c <= 2, 2a + 2b + 3c <= 11"
    value = {
        None: lambda n, a, b, c, i: 1,
        "n*a*b + i^2*c - 3": lambda n, a, b, c, i: n * a * b + i * i * c - 3,
        "(a - b)*i": lambda n, a, b, c, i: (a - b) * i,
    }[weight]
    check_on_grid(
        pc.CountingFunction.from_constraints(text, "n").piecewise(weight),
        [(-1,), (1,), (5,)],
        value,
        lambda n, a, b, c, i: min(a, b, c, i) >= 0 and i < n and c < 3 and 2 * (a + b) + 3 * c < 12,
        reach=6,
    )
    with pytest.raises(pc.UnboundedError):
        pc.CountingFunction.from_constraints("0 <= i < n, 0 <= a <= 2b", "n").piecewise()


def test_a_weight_that_cancels_on_a_factor_hides_no_infinite_sum(backend):
    hexagon = "-1 <= a <= 1 and -1 <= b <= 1 and -1 <= a + b <= 1"
    assert pc.CountingFunction.from_constraints(f"0 <= i < n, {hexagon}", "n").piecewise("a") == 0
    with pytest.raises(pc.UnboundedError):
        pc.CountingFunction.from_constraints(f"i >= n, {hexagon}", "n").piecewise("a")
    with pytest.raises(pc.UnboundedError):
        pc.IntegerSet(f"[n] -> {{ [i, a, b] : i >= n and {hexagon} }}").piecewise("a*i")(0)


@pytest.mark.parametrize("weight", ["i*j", "i*j^6 - j^7"])
def test_a_floor_that_arises_twice_is_one_symbol(weight, backend):
    h = pc.CountingFunction.from_constraints("3i <= n <= 3i + 2, 0 <= 3j <= n", "n")
    assert not re.search(r"(f1|floor\(n/3\))(\^\d)?\*\1", str(h.piecewise(weight)))


def test_a_large_factor_without_parameters_needs_no_formula(compiled):
    coins = [1237, 4513, 7919, 3571, 911, 2003]
    signs = ", ".join(f"x{k} >= 0" for k in range(len(coins)))
    text = " + ".join(f"{a}*x{k}" for k, a in enumerate(coins)) + f" = 60000, {signs}, 0 <= i < n"
    f = pc.CountingFunction.from_constraints(text, "n").piecewise()
    assert str(f) == f"{change_ways(coins, 60001)[60000]}*n if n >= 1 else 0"


def printed(text):
    """Reads what str() gives as Python, in exact numbers."""
    text = re.sub(r"(?<![\w.])(\d+)", r"F(\1)", text.replace("\n", " ").replace("^", "**"))
    text = re.sub(r"(?<![<>!])=", "==", text).replace(" mod ", " % ")
    return lambda **y: eval(text, {"F": Fraction, "floor": lambda v: Fraction(math.floor(v))}, y)


def test_printed_formulas_say_the_same(compiled):
    read = 0
    for h, weight, expected in map(random_nest, range(60)):
        text = str(h.piecewise(weight))
        if "where" not in text:
            read += 1
            assert {
                y: printed(text)(n=Fraction(y[0]), m=Fraction(y[1])) for y in expected
            } == expected
    assert read > 30


@pytest.mark.parametrize("seed", range(40))
def test_isl_reads_the_formula(seed):
    isl = pytest.importorskip("islpy")
    h, weight, expected = random_nest(seed)
    parsed = isl.PwQPolynomial(h.piecewise(weight).to_isl())
    for (n, m), value in list(expected.items())[:8]:
        point = isl.Set(f"[n, m] -> {{ : n = {n} and m = {m} }}").sample_point()
        assert Fraction(str(parsed.eval(point))) == value


KNAPSACKS = [[2, 3], [6, 9, 20], [1, 2, 3, 4, 5], [7, 11, 13, 17], [101, 103], [1009, 2003, 3001]]


@pytest.mark.parametrize("coins", KNAPSACKS, ids=str)
def test_ehrhart_functions_stay_right_when_shortened(coins):
    q, ways = pc.Polyhedron([coins], [1]).ehrhart_quasipolynomial(), change_ways(coins, 9000)
    function = in_python(q)
    for t in [*range(60), *range(8000, 9000, 37), 3012]:
        assert function(t) == q(t=t) == ways[t] and function(-t) == q(-t)


@pytest.mark.skipif(not shutil.which("cc"), reason="there is no C compiler")
def test_c_agrees_up_to_the_end_of_its_range(tmp_path):
    nests = (random_nest(seed) for seed in range(40))
    formulas = [h.piecewise(weight) for h, weight, _ in nests if weight != "i/3"]
    formulas += [pc.Polyhedron([coins], [1]).ehrhart_quasipolynomial() for coins in KNAPSACKS]
    sources, calls, expected = ["#include <stdio.h>"], [], []
    for number, f in enumerate(formulas):
        sources.append(f.to_c(f"f{number}"))
        reach = int(re.search(r"at most (\d+)", sources[-1])[1])
        values = [-reach, -7, -1, 0, 5, 12, reach]
        for y in itertools.product(values, repeat=1 if isinstance(f, pc.QuasiPolynomial) else 2):
            calls.append(f'printf("%lld ", f{number}({", ".join(f"{v}LL" for v in y)}));')
            expected.append(f(*y))
    (tmp_path / "a.c").write_text("\n".join([*sources, "int main(void) {", *calls, "}"]))
    subprocess.run(["cc", "-std=c99", "-pedantic", "-ftrapv", "a.c"], cwd=tmp_path, check=True)
    assert list(map(int, subprocess.check_output([tmp_path / "a.out"]).split())) == expected


def test_names_cannot_break_out_of_the_code():
    P = pc.Polyhedron([[1, 2]], [1])
    for name in ("t): pass\nimport os #", "lambda", "int", "f1", "floor", "*/", "count", "é"):
        q = P.ehrhart_quasipolynomial(variable=[name])
        assert in_python(q)(7) == 4 and "import os" not in q.to_python() + q.to_c() + q.to_isl()
        assert q.to_c().count("*/") == 1 and "long int" not in q.to_c()
    for write in (q.to_python, q.to_c):
        with pytest.raises(pc.InputError, match="cannot name a function"):
            write("f(); g")
    with pytest.raises(pc.InputError, match="fractions"):
        P.ehrhart_quasipolynomial("x0/7").to_c()
    with pytest.raises(pc.LimitError, match="64 bits"):
        pc.Polyhedron([[1, 1]], [10**30]).ehrhart_polynomial().to_c()


@pytest.mark.parametrize(
    ("text", "formula"),
    [
        ("0 <= 32i < n", "floor((n + 31)/32) if n >= 1 else 0"),
        ("0 <= 2i <= n", "floor(n/2) + 1 if n >= 0 else 0"),
        ("0 <= i <= j < n", "(n^2 + n)/2 if n >= 1 else 0"),
        ("0 <= 16t <= i < 16t + 16, i < n", "n if n >= 1 else 0"),
    ],
)
def test_short_formulas(text, formula):
    f = pc.CountingFunction.from_constraints(text, "n").piecewise()
    assert str(f) == repr(f) == formula


def test_long_formulas_and_series():
    f = pc.polytopes.kostant("A4").piecewise()
    assert "too long" in repr(f) and len(repr(f)) < 100 and len(str(f)) > 5000
    t = sympy.Symbol("t")
    assert pc.Polyhedron([[4, 9]], [1]).ehrhart_series() == 1 / ((1 - t**4) * (1 - t**9))


def test_products_stay_products():
    names = [f"n{k}" for k in range(20)]
    box = ", ".join(f"0 <= 2i{k} < n{k}" for k in range(20))
    f = pc.CountingFunction.from_constraints(box, names).piecewise()
    assert f(*range(1, 21)) == math.factorial(10) ** 2 and len(str(f)) < 1000


def test_arguments_by_name():
    h = pc.CountingFunction.from_constraints("0 <= i < n, i <= j < m", "n m")
    for f in (h, h.piecewise()):
        assert f(2, 5) == f([2, 5]) == f(m=5, n=2) == f(2, m=5) == 9
    for named, message in ({"n": 1}, "no value is given for m"), ({"n": 1, "k": 1}, "not among"):
        with pytest.raises(pc.InputError, match=message):
            f(**named)


def test_formulas_need_no_sympy():
    program = (
        "import sys, polycount as pc\n"
        "f = pc.CountingFunction.from_constraints('0 <= 3i <= j < n', 'n').piecewise('i')\n"
        "q = pc.Polyhedron([[2, 3, 5]], [1]).ehrhart_quasipolynomial()\n"
        "for g in f, q: g(9), repr(g), g._latex_(), g.to_c(), g.to_isl()\n"
        "print('sympy' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "False\n"


def test_the_quick_reader_agrees_with_the_parser():
    rng, taken = random.Random(0), 0
    terms = ["i", "2j", "3*i", "n", "7", "0", "12 j", "x1", "2e", "i*2", "1/2", "(j)", "05", "1e3"]
    for _ in range(3000):
        text = rng.choice(["", "-"]) + rng.choice(terms)
        for joints in rng.choice([[0], [1, 0], [0, 1], [0, 0], [0, 2, 0], [1, 0, 2, 0, 1]]):
            signs = ["<=", "<", "=", ">=", ">", "=="], ["+", "-", " - -"], [",", " and ", ";", "\n"]
            text += rng.choice(["{}", " {} "]).format(rng.choice(signs[joints])) + rng.choice(terms)
        if quick := quick_description(text, None, ()):
            parser, taken = Parser(text, None), taken + 1
            full = of_comparisons(parser.constraints(), parser.names, None, ())
            assert (quick, quick.names) == (full, full.names), text
    assert taken > 100
