"""Formulas as values: arithmetic, substitution, equality and text, against their numbers."""

import itertools
import pickle
import random
from fractions import Fraction

import pytest
from oracles import change_ways
from test_closed_forms import in_python, random_nest

import polycount as pc
from polycount.exact.floors import Floor
from polycount.formulas import closed, intervals, periodic, waves
from polycount.formulas.text import as_text


def formula(text, parameters="n"):
    return pc.CountingFunction.from_constraints(text, parameters).piecewise()


@pytest.mark.parametrize("seed", range(0, 60, 3))
def test_arithmetic_and_substitution(seed, compiled):
    rng = random.Random(seed)
    f, g = (h.piecewise(weight) for h, weight, _ in map(random_nest, (seed, seed + 1)))
    mixed = f * g - Fraction(1, 2) * f + (3 - g)
    a, b = rng.randint(-2, 3), rng.randint(-4, 4)
    line, code = mixed.subs(m=f"({a})*n + ({b})"), in_python(mixed)
    line_code = in_python(line)
    for n, m in rng.sample(list(itertools.product(range(-4, 12), repeat=2)), 12):
        assert mixed(n, m) == code(n, m) == f(n, m) * g(n, m) - Fraction(f(n, m), 2) + 3 - g(n, m)
        assert line(n) == line_code(n) == mixed(n, a * n + b)
        assert f.subs(n="m", m="n")(n=n, m=m) == f(m, n)


@pytest.mark.parametrize("seed", range(0, 60, 3))
def test_a_cut_adds_up(seed, compiled):
    rng = random.Random(seed)
    box = f"0 <= {rng.randint(1, 3)}*i <= n, 0 <= j <= m + {rng.randint(0, 2)}"
    left, right = f"{rng.randint(1, 2)}*i + j", rng.choice(["n", "m", "4", "n - m"])
    texts = box, f"{box}, {left} <= {right}", f"{box}, {left} >= {right} + 1"
    whole, low, high = (formula(text, "n m") for text in texts)
    assert whole == low + high and hash(whole) == hash(low + high)
    lone = formula(f"n = {rng.randint(0, 900)}, m = 77, i = 0", "n m")
    assert whole != low + high + lone and whole - whole == 0 * low


def test_equal_values_are_equal_and_print_alike(compiled):
    halves = formula("0 <= 2i <= n") + formula("0 <= 2i + 1 <= n")
    assert halves == formula("0 <= i <= n") and str(halves) == "n + 1 if n >= 0 else 0"
    assert formula("0 <= 1000i <= n") != formula("0 <= 1001i <= n")
    collapsed = pc.Polyhedron(vertices=[[0, 0], [1, "2/3"], [3, 0]])
    texts = {
        str(collapsed.ehrhart_quasipolynomial(route=route)) for route in ("cones", "simplices")
    }
    assert texts == {"t^2 + 2*t + 1"}


@pytest.mark.parametrize("seed", range(24))
def test_the_text_does_not_depend_on_the_kernel(seed, variants):
    def text():
        h, weight, _ = random_nest(3 * seed + seed % 2)
        return str(h.piecewise(weight))

    assert variants(text)


def test_a_table_of_few_values_is_in_lowest_terms(backend):
    h = pc.CountingFunction.from_constraints("3i + 5j <= n <= 9, i >= 0, j >= 0", "n")
    assert str(h.piecewise()) == "[1, 1, 1, 2, 2, 3, 4, 4, 5, 6][n mod 10] if 0 <= n <= 9 else 0"


@pytest.mark.parametrize("seed", range(16))
def test_sums_in_one_parameter_keep_their_values_when_joined(seed, compiled):
    rng = random.Random(seed)

    def term():
        step, start = rng.choice([1, 2, 3, 400]), rng.choice([0, 3, -5, 40, 700])
        more = rng.choice(["", ", n <= 50", ", n <= 900", ", 3j = n", ", 0 <= 2j <= i"])
        return formula(f"{start} <= {step}*i <= n{more}")

    first, second, third = term(), term(), term()
    tree = (first - 2 * second * third + third)._tree()
    joined = intervals.tabulated(closed.Sum([tree]), False)
    for n in [*range(-8, 60), *range(690, 710), *range(790, 910, 7), 10**6]:
        assert closed.at(joined, [n]) == first(n) - 2 * second(n) * third(n) + third(n)


def test_short_texts_in_one_parameter(backend):
    assert str(pc.CountingFunction([[1, 2, 3]]).piecewise()).startswith(
        "floor((y0^2 + 6*y0 + 12)/12)"
    )
    items = [3, 5, 8, 13, 21, 34, 55]
    total = " + ".join(f"{a}*x{a}" for a in items)
    f = formula(f"{total} <= n, " + ", ".join(f"0 <= x{a} <= 1" for a in items))
    sums = [sum(itertools.compress(items, x)) for x in itertools.product((0, 1), repeat=len(items))]
    assert [f(n) for n in range(-2, 145)] == [sum(s <= n for s in sums) for n in range(-2, 145)]
    assert len(str(f)) < 800


def test_products_with_a_long_period_compare_without_tables(compiled, monkeypatch):
    q = pc.Polyhedron([list(range(1, 14))], [1]).ehrhart_quasipolynomial()
    monkeypatch.setattr(periodic, "Constituents", None)
    monkeypatch.setattr(waves, "Constituents", None)
    assert q * (q + 1) == q * q + q


def test_coefficients():
    q = pc.Polyhedron([[1, 2, 3]], [1]).ehrhart_quasipolynomial()
    ways = change_ways([1, 2, 3], 30)
    assert [sum(c * t**k for k, c in enumerate(q.coefficients(t))) for t in range(31)] == ways
    assert formula("0 <= i <= j < n").coefficients() == (0, Fraction(1, 2), Fraction(1, 2))
    with pytest.raises(pc.InputError, match="subs"):
        formula("0 <= i < n, i < m", "n m").coefficients()


@pytest.mark.parametrize("seed", range(10))
def test_bounded_knapsacks(seed, backend):
    rng = random.Random(seed)
    items = [(rng.randint(1, 3), rng.randint(-1, 1), rng.randint(2, 5)) for _ in range(3 + seed)]
    rules = [f"{low} <= x{k} <= {high}" for k, (_, low, high) in enumerate(items)]
    load = " + ".join(f"{a}*x{k}" for k, (a, _, _) in enumerate(items))
    f = formula(", ".join([*rules, f"{load} {'<=' if seed % 2 else '='} n"]))
    ways = {0: 1}
    for a, low, high in items:
        old, ways = ways, {}
        for (total, count), x in itertools.product(old.items(), range(low, high + 1)):
            ways[total + a * x] = ways.get(total + a * x, 0) + count
    code = in_python(f)
    for n in range(min(ways) - 2, max(ways) + 3):
        expected = sum(c for total, c in ways.items() if total == n or (seed % 2 and total < n))
        assert f(n) == code(n) == expected


def test_latex_keeps_factors_and_names_apart():
    text = formula("1 <= i <= 2*n_rows, 1 <= j <= 3*size", "n_rows size")._latex_()
    assert r"\mathit{n\_rows}" in text and r"\mathit{size}" in text and "23" not in text


def test_options_of_piecewise(tmp_path):
    def A3(**options):
        return pc.polytopes.kostant("A3").piecewise(**options)

    assert A3(workers=1, progress=False, checkpoint=tmp_path / "run")(5, 9, 7) == A3()(5, 9, 7)
    assert not list(tmp_path.iterdir())
    with pytest.raises(pc.LimitError, match="memory"):
        str(pc.CountingFunction([[1, 2, 3, 4, 5, 6], [1] * 6]).piecewise("x0^3", memory=10))
    with pytest.raises((TypeError, pc.InputError), match="wokers"):
        A3(wokers=1)


def test_terms_whose_conditions_cannot_hold():
    f = pc.CountingFunction.from_constraints("0 <= i < n", "n").piecewise()
    one = f * f.subs(n="-n") + 1
    assert (str(one), one * f == f, [str(q) for _, q in one]) == ("1", True, ["1"])


def test_infinite_formulas_print_after_arithmetic():
    pytest.importorskip("islpy")
    f = pc.IntegerSet("[n] -> { [i] : i >= n >= 0 }").piecewise()
    assert "infinity" in str(f + 1) and (f + 1)(-1) == 1
    assert str(f.subs(n="m + 1")) == "infinity if m >= -1 else 0"


def test_a_pickle_keeps_the_text():
    pytest.importorskip("islpy")
    rules = "0 <= i <= 2 and (0 <= n <= 3 or 7 <= n <= 9)"
    f = pc.IntegerSet(f"[n] -> {{ [i] : {rules} }}").piecewise() + 0
    assert " or " in str(f) == str(pickle.loads(pickle.dumps(f)))


def test_tables_on_few_points_compare_and_go_to_isl(compiled):
    islpy = pytest.importorskip("islpy")
    rules = "-6 <= n <= 18 and 0 <= i, j <= 8 and 7i - 6j + 2n + 8 != 0"
    whole, upper, lower = (
        pc.IntegerSet(f"[n] -> {{ [i, j] : {rules} {more} }}").piecewise("i*j")
        for more in ("", "and n >= 5", "and n < 5")
    )
    assert whole == upper + lower != upper
    theirs = islpy.PwQPolynomial(whole.to_isl())
    for n in range(-8, 21):
        box = [(i, j) for i in range(9) for j in range(9) if 7 * i - 6 * j + 2 * n + 8]
        assert theirs.eval_with_dict({"n": n}) == sum(i * j for i, j in box) * (-6 <= n <= 18)


def test_a_short_period_is_tabulated_however_long_the_floors(monkeypatch):
    monkeypatch.setattr(intervals, "_MOST_WORK", 0)
    node = closed.Sum([closed.linear(((Floor(((0, 1),), k, 4), 1),), 0) for k in range(40)])
    # By Hermite's identity, each four floors in a row add up to n plus a number.
    assert as_text(intervals.tabulated(node, True), ["n"]) == "10*n + 180"
