"""Plain constraints that need isl mean what they would in Python."""

import itertools
from fractions import Fraction
from math import ceil, floor

import pytest

import polycount as pc
from polycount.formats.set_text import as_isl, needs_isl

pytest.importorskip("islpy")
pytestmark = pytest.mark.filterwarnings("error")


def points(text):
    assert needs_isl(text)
    found = pc.IntegerSet(as_isl(f"-6 <= (i, j) <= 9, {text}", None, None))
    inside = {x for x in itertools.product(range(-6, 10), repeat=2) if x in found}
    assert found.count() == len(inside)
    return inside


@pytest.mark.parametrize(
    ("text", "holds"),
    [
        ("i < 5/2, i != j", lambda i, j: 2 * i < 5 and i != j),
        ("i/2 < j/3 or j > 7.5", lambda i, j: i / 2 < j / 3 or j > 7.5),
        ("floor(i/4) < i/4 and ceil(j/3) >= 1/2", lambda i, j: i % 4 and ceil(j / 3) > 0),
        ("2*i % 3 == 1", lambda i, j: 2 * i % 3 == 1),
        ("2i mod 3 = 1\n -j % 4 * 2 < 3", lambda i, j: 2 * i % 3 == 1 and -j % 4 * 2 < 3),
        ("j = (i mod 3) + i % 2", lambda i, j: j == i % 3 + i % 2),
        ("(i + j) mod 4 mod 2 = 0; i <= 1e0", lambda i, j: (i + j) % 2 == 0 and i <= 1),
        ("|i| >= 3(j - 1), not abs(j) <= 1", lambda i, j: abs(i) >= 3 * (j - 1) and abs(j) > 1),
        ("2 min(i/2, j, 1) > max(i - 4, -j/3)", lambda i, j: min(i, 2 * j, 2) > max(i - 4, -j / 3)),
        ("floor((i + floor(j/2))/1.5) = 1", lambda i, j: floor((i + j // 2) / Fraction(3, 2)) == 1),
        ("exists (j, k : i = 2j + 6k, k = 0)", lambda i, j: i % 2 == 0),
        ("exists k : i = 3k and k > j, j < 0", lambda i, j: i % 3 == 0 and i > 3 * j and j < 0),
        ("i = 1 or i = 2 and j = 3, j > 0", lambda i, j: (i == 1 or (i, j) == (2, 3)) and j > 0),
        ("not (i > 0, j > 0) and (i ≠ 0 or j = 1)", lambda i, j: min(i, j) < 1 and (i or j == 1)),
    ],
)
def test_against_python(text, holds):
    assert points(text) == {x for x in itertools.product(range(-6, 10), repeat=2) if holds(*x)}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("i + j = 1 mod 3", "for a congruence"),
        ("i = j (mod 3)", "congruence|functions"),
        ("i <= 1,000, i % 2 = 0", "expected a comparison"),
        ("i <= 1_000, i % 2 = 0", "plain digits"),
        ("i/2 % 3 = 0", "only an integer"),
        ("i % 0 = 0", "positive integer"),
        ("i*j != 0", "column 21: this is not linear"),
        ("ä != 0", "cannot take the name"),
        ("not " * 5000 + "i = 0", "nested"),
        ("abs(" * 40 + "i" + " - 1)" * 40 + " != 0", "nested"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals(text, message):
    with pytest.raises(pc.InputError, match=message):
        points(text)


@pytest.mark.parametrize("text", ["j = i mod 3", "0 = -j + i mod 3"])
def test_the_word_mod_may_cover_more(text):
    with pytest.warns(UserWarning, match="congruence"):
        assert points(text) == points("j = i % 3")
