import itertools
import random
import subprocess
import sys
from fractions import Fraction

import pytest
from oracles import dot

import polycount as pc
from polycount.interop import isl, isl_plain

islpy = pytest.importorskip("islpy")

# Each in isl's notation and in Python's.
CONDITIONS = [
    ("i mod 3 = 1", lambda i, j, n: i % 3 == 1),
    ("(i + 2j + n) mod 4 < 2", lambda i, j, n: (i + 2 * j + n) % 4 < 2),
    ("floor(i/2) <= j - 1", lambda i, j, n: i // 2 <= j - 1),
    ("floor((i + floor(j/2))/3) = 1", lambda i, j, n: (i + j // 2) // 3 == 1),
    ("i != j", lambda i, j, n: i != j),
    ("j <= min(2i, n - i)", lambda i, j, n: j <= min(2 * i, n - i)),
    ("i <= max(1, n - 2j)", lambda i, j, n: i <= max(1, n - 2 * j)),
    ("exists (a : 3a <= i - j <= 3a + 1)", lambda i, j, n: (i - j) % 3 < 2),
    ("exists (a, b : i = 3a + 4b and a, b >= 0)", lambda i, j, n: i >= 0 and i not in (1, 2, 5)),
    ("2i + 3j = n", lambda i, j, n: 2 * i + 3 * j == n),
]


# The formulas of the seeds that are left out are very long.
@pytest.mark.parametrize("seed", sorted(set(range(28)) - {14, 16, 17}))
def test_sets_against_brute_force(seed, backend):
    rng = random.Random(seed)
    chosen, operation = rng.sample(CONDITIONS, 3), rng.choice(["__or__", "__and__", "__sub__"])
    weight, value = rng.choice(
        [
            ("1", lambda i, j, n: 1),
            ("n*floor(j/3) - i/2", lambda i, j, n: n * (j // 3) - Fraction(i, 2)),
        ]
    )

    def built(start, more=""):
        a, b, c = (
            pc.IntegerSet(f"{start} {{ [i, j] : -2 <= i, j <= n and {text} {more} }}")
            for text, _ in chosen
        )
        return getattr(a | b, operation)(c)

    f = built("[n] ->").piecewise(None if weight == "1" else weight)
    exec(f.to_python(), names := {})
    for n in range(-4, 12):
        box = list(itertools.product(range(-2, n + 1), repeat=2))
        a, b, c = ({x for x in box if holds(*x, n)} for _, holds in chosen)
        points = getattr(a | b, operation)(c)
        assert f(n) == names["count"](n) == sum(value(*x, n) for x in points)
    fixed = pc.IntegerSet(built("[n] ->", "and n = 11")._text)
    fixed = pc.IntegerSet(islpy.Set(str(fixed)).project_out(islpy.dim_type.param, 0, 1))
    assert fixed.count() == len(points) and fixed.sum("i*j") == sum(i * j for i, j in points)
    assert all((x in fixed) == (x in points) for x in box[::11])


def test_maps_images_and_several_spaces():
    later = pc.IntegerSet("[n] -> { [i] -> [j] : 0 <= i < j < n }").piecewise()
    assert [later(n=9, i=i) for i in (-1, 0, 7, 8)] == [0, 8, 1, 0]
    lines = islpy.Set("[n] -> { [i, j] : 0 <= i < 3 and 0 <= j < n }").apply(
        islpy.Map("{ [i, j] -> [floor((20i + j)/8)] }")
    )
    f = pc.IntegerSet(lines).piecewise()
    for n in range(40):
        assert f(n) == len({(20 * i + j) // 8 for i in range(3) for j in range(n)})
    assert pc.IntegerSet("{ A[i] : 0 <= i < 4; B[i] : 0 <= i < 4; A[i, 0] : i = 1 }").count() == 9
    (where, q), *rest = pc.IntegerSet("[n] -> { [i] : 0 <= 2i < n }").piecewise()
    assert not rest and 5 in where and 0 not in where and (q(5), q.period()) == (3, 2)


def test_infinite_sets():
    f = pc.IntegerSet("[n] -> { [i] : i >= 0 and (i < 5 or n mod 2 = 1) }").piecewise()
    assert f(4) == 5
    for call in (lambda: f(3), pc.IntegerSet("{ [i] : i mod 2 = 0 }").count):
        with pytest.raises(pc.UnboundedError):
            call()
    assert pc.IntegerSet("{ [i, j] : 1 <= 3i - 3j <= 2 }").count() == 0


def test_errors(monkeypatch):
    with pytest.raises(pc.InputError, match=r"line 2, column 1[0-9]"):
        pc.IntegerSet("{ [i] :\n  0 <= i <= ) }")
    with pytest.raises(pc.InputError, match="piecewise"):
        pc.IntegerSet("[n] -> { [i] : 0 <= i < n }").count()
    with pytest.raises(pc.InputError):
        pc.IntegerSet("{ [i] : " + "(" * 100_000)
    monkeypatch.setattr(isl, "MAX_OPERATIONS", 10_000)
    hard = "{ [x] : exists (a, b, c : x = 101a + 211b + 307c and 0 <= a, b, c <= 50) }"
    with pytest.raises(pc.LimitError, match="operations"):
        pc.IntegerSet(hard).count()


def test_without_islpy_the_error_says_what_to_install():
    program = "import sys, polycount; sys.modules['islpy'] = None; polycount.IntegerSet('{ [1] }')"
    failed = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert "polycount[isl]" in failed.stderr


def test_an_empty_set_keeps_its_variables():
    S = pc.IntegerSet("{ [i] : 0 <= i < 5 }")
    for nothing in pc.IntegerSet("{ [i] : 0 <= i < 0 }"), S - S, (S - S) & S:
        assert (nothing.variables(), nothing.sum("i"), [3] in nothing) == (("i",), 0, False)
    assert ((S - S) | S).count() == 5
    assert pc.IntegerSet("[n] -> { [i] -> [j] : 0 <= j < 0 }").piecewise("j")(1, 2) == 0


def test_a_strict_comparison_of_fractions_gets_a_warning():
    with pytest.warns(UserWarning, match="clear the denominators"):
        assert pc.IntegerSet("{ [i] : 0 <= i < 5/2 }").count() == 2


def test_many_overlapping_cases_go_to_isl_as_a_sum():
    ranges = " or ".join(f"({k}n <= i <= m + {k * k} and j = {k})" for k in range(-4, 5))
    f = pc.IntegerSet(f"[n, m] -> {{ [i, j] : {ranges} }}").piecewise()
    assert f.to_isl().count(";") == 8
    theirs = islpy.PwQPolynomial(f.to_isl())
    for n, m in itertools.product(range(-9, 9, 2), repeat=2):
        expected = sum(max(0, m + k * k - k * n + 1) for k in range(-4, 5))
        assert theirs.eval_with_dict({"n": n, "m": m}) == expected


def random_term(rng, names, depth):
    factor, kind = rng.choice(["", "", "2", "3*"]), rng.randrange(10 if depth else 3)
    name, m = rng.choice(names), rng.randint(1, 4)
    if kind < 3:
        return rng.choice([factor + name] * 3 + [str(m)])
    inner = random_sum(rng, names, depth - 1)
    shapes = (
        f"floor(({inner})/{m})",
        f"{rng.choice(['floor', 'ceil'])}(2{name}/{m})",
        f"({inner}) mod {m}",
        f"{name} % {m}",
        f"{rng.choice(['min', 'max'])}({inner}, {name})",
        f"[({inner})/{m}]",
        f"{name}/{m}",
    )
    return (factor if kind == 6 else factor.strip("2")) + shapes[kind - 3]


def random_sum(rng, names, depth):
    total = rng.choice(["", "", "-"]) + random_term(rng, names, depth)
    for sign in rng.choice([[], [], [" + "], ["-"]]):
        total += sign + random_term(rng, names, depth)
    return total


def random_rule(rng, names, depth):
    kind = rng.randrange(7 if depth else 1)
    if kind < 3:
        relation = rng.choice(["<", "<=", "<=", ">=", ">", "=", "!="])
        left, right = (random_sum(rng, names, rng.choice(own)) for own in ([0, 1, 2], [0, 0, 1]))
        return f"{left} {relation} {right}"
    bound = [f"{letter}{depth}" for letter in "ab"[: rng.randint(1, 2)]] if kind > 4 else []
    one, other = (random_rule(rng, names + bound * 2, depth - 1) for _ in range(2))
    if bound:
        body = f"{', '.join(bound)} : {one} and {other} and -1 <= {bound[0]} <= i + 3"
        return rng.choice(["exists ({})", "(exists {})", "exists {} or j = 2"]).format(body)
    return f"not ({one} and {other})" if kind == 3 else f"({one} or {other})"


@pytest.mark.filterwarnings("ignore:.*clear the denominators")
@pytest.mark.parametrize("seed", range(8))
def test_plain_sets_are_read_as_isl_reads_them(seed, compiled):
    rng, plain = random.Random(seed), 0
    for _ in range(25):
        box = rng.choice(["-3 <= i, j < n + 2", "i, j >= -3 and i + 1, j <= 4", "-3<=i<=j<=4"])
        rule = random_rule(rng, ["i", "j", "n"], rng.randrange(3))
        text = f"{{ S[i, j, n] : -1 <= n <= 2 and {box} and {rule} }}"
        try:
            isl_plain._read(text)
        except isl_plain.TooHard:
            continue
        plain, points = plain + 1, []
        islpy.Set(text).foreach_point(points.append)
        expected = sorted(
            tuple(x.get_coordinate_val(islpy.dim_type.set, k).to_python() for k in range(3))
            for x in points
        )
        S = pc.IntegerSet(text)
        assert list(S.integral_points()) == expected and all(x in S for x in expected[:3]), text
    assert plain > 10


@pytest.mark.parametrize("seed", range(30))
def test_quantifiers_over_plain_rows(seed, backend):
    rng = random.Random(seed)
    # Steep bounds are rounded, or far apart, or else tried value by value.
    slopes = [-7, -5, -2, 0, 0, 3, 4, 7] if seed % 2 else [-3, -1, -1, 0, 0, 1, 1, 2]
    rows = [[rng.randint(0, 9), *rng.choices(slopes, k=4)] for _ in range(3)]
    rules = [f"{b} + {p}*x + {q}*n + {r}*a + {s}*b".replace("+ -", "- ") for b, p, q, r, s in rows]
    relation = rng.choice([">=", "="])
    body = f"{rules[0]} {relation} 0 and {rules[1]} >= 0 and {rules[2]} >= 0"
    body += " and -4 <= x <= 4 and 0 <= a <= 5 and 0 <= b <= 5"
    text = f"[n] -> {{ [x] : exists (a, b : {body}) }}"
    f = pc.IntegerSet(text).piecewise()
    for n in range(-3, 4):
        found = set()
        for x, a, b in itertools.product(range(-4, 5), range(6), range(6)):
            values = [dot(row, (1, x, n, a, b)) for row in rows]
            if min(values) >= 0 and (relation == ">=" or not values[0]):
                found.add(x)
        assert f(n) == len(found)


@pytest.mark.parametrize("top, expected", [(45, 0), (47, 0), (48, 1)])
def test_pughs_shadow_needs_no_isl(top, expected, backend):
    text = f"{{ [] : exists (x, y : 27 <= 11x + 13y <= {top} and -10 <= 7x - 9y <= 4) }}"
    assert len(isl_plain._read(text).parts) == pc.IntegerSet(text).count() == expected


@pytest.mark.parametrize("seed", range(16))
def test_conditions_on_remainders_give_linear_formulas(seed, backend):
    rng = random.Random(seed)
    rules = [
        rng.choice([f"i % {m} != {rng.randrange(m)}", f"(i + {rng.randrange(m)}) % {m} < 2"])
        for m in rng.sample([3, 4, 5, 7, 100], rng.randint(1, 3))
    ]
    S = pc.IntegerSet(f"[n] -> {{ [i] : 1 <= i <= n and {' and '.join(rules)} }}")
    count, total = S.piecewise(), S.piecewise("i mod 2")
    points = [i for i in range(1, 320) if eval(" and ".join(rules))]
    for n in [*range(-1, 30), 101, 319]:
        assert count(n) == sum(i <= n for i in points)
        assert total(n) == sum(i % 2 for i in points if i <= n)
    assert "^" not in str(count)


def test_what_is_not_plain_is_left_to_isl():
    assert pc.IntegerSet("{ [i] : exists (e = [i/2] : 2e = i and 0 <= i <= 9) }").count() == 5
    assert pc.IntegerSet("{ [i, i] : 0 <= i < 3 }").count() == 3
    for slip in (
        "2floor(i/2) < 4",
        "0 <= i and",
        "i mod 0 = 1",
        "i < floor(k/2)",
        "i == 3",
        "exists (a : a > b) and exists (b : b > i)",
        "0 <= i < 2 3",
    ):
        with pytest.raises(pc.InputError):
            pc.IntegerSet(f"{{ [i] : {slip} }}")
    endless = pc.IntegerSet("[n] -> { [i] : i >= n and n mod 2 = 1 }").piecewise()
    assert endless(2) == 0
    with pytest.raises(pc.UnboundedError):
        endless(3)
