"""The kernel's parametric presolve, conditions and chains, against their twins and by trial."""

import itertools
import random

import pytest

from polycount.exact.floors import Condition, Floor, Values
from polycount.formats import plain_text
from polycount.formats.expressions import Parser
from polycount.formulas import conditions
from polycount.geometry.reduction import reduced
from polycount.interop import algebra

BOX = list(itertools.product(range(-6, 7), repeat=2))


def random_rows(rng, width):
    """Slabs, as tiles and strides give them, and some other rows."""
    rows = []
    for _ in range(rng.randint(2, width + 1)):
        row = [rng.randint(0, 9), *rng.choices([-4, -2, -1, 0, 0, 0, 0, 1, 1, 2, 4], k=width - 1)]
        rows.append(row)
        if rng.random() < 0.6:
            rows.append([rng.randint(0, 7) - row[0], *(-a for a in row[1:])])
    return rows


@pytest.mark.parametrize("seed", range(16))
def test_reductions(seed, variants):
    rng = random.Random(seed)
    for _ in range(6):
        count, width = rng.randint(0, 2), rng.randint(4, 6)
        rows, equations = random_rows(rng, width), random_rows(rng, width)[: rng.randrange(2)]
        images = [[0, *rng.choices([0, 1], k=width - 1)]] * rng.randrange(2)
        variants(lambda own=(range(count), width, rows, equations, images): reduced(*own))


def random_region(rng):
    symbols = [0, 1]

    def form():
        chosen = rng.sample(symbols, rng.randint(1, 2))
        return tuple((symbol, rng.choice([-2, -1, 1, 1, 3])) for symbol in chosen), rng.randint(
            0, 6
        )

    for _ in range(rng.randint(1, 3)):
        symbols.append(Floor(*form(), rng.choice([2, 3, 8, 20])))
    box = [Condition(((k, sign),), rng.randint(0, 6)) for k in (0, 1) for sign in (1, -1)]
    return (*box, *(Condition(*form(), rng.random() < 0.3) for _ in range(2))), symbols


@pytest.mark.parametrize("seed", range(16))
def test_conditions(seed, variants):
    rng = random.Random(seed)
    for region, symbols in [random_region(rng) for _ in range(3)]:
        inside = [x for x in BOX if Values(enumerate(x)).meet(region)]

        def results(region=region, symbols=symbols):
            settled = conditions.settled(region, symbols)
            return conditions.few_points(region, 2), conditions.simplified(region), settled

        points, simple, settled = variants(results)
        assert points == inside
        for own in simple, settled and settled[0]:
            assert [x for x in BOX if own and Values(enumerate(x)).meet(own)] == inside
        for values in (Values(enumerate(x)) for x in inside):
            for symbol, image in zip(symbols, settled[1]):
                assert values[symbol] == values.linear(Condition(*image))


def test_chains(variants):
    rng, terms = random.Random(0), ["i", "2j", "3*i", "n", "7", "0", "999999999999999999*j", "k"]
    for _ in range(200):
        signs = rng.choices(["<=", "<", "=", ">=", "==", "+", "+", "-", "-"], k=rng.randint(1, 9))
        text = (
            rng.choice(["", "-"]) + "".join(rng.choice(terms) + sign for sign in signs) + "1<n,0<=i"
        )
        assert plain_text.compact(text) == text
        variants(lambda text=text: plain_text.chains(text, "ijn"))


def test_plain_polynomials_are_read_as_the_parser_reads_them():
    rng, names, taken = random.Random(0), ("x", "y", "e1"), 0
    for _ in range(500):
        text = rng.choice(["", "-"]) + rng.choice(names)
        for _ in range(rng.randrange(5)):
            text += rng.choice(["+", " - ", "*", " * "]) + rng.choice(
                ["x", "y^2", "x^0", "07", "e1"]
            )
        taken += (quick := plain_text.polynomial(text, names)) is not None
        assert quick == algebra._by_exponents(Parser(text, names).polynomial(), names), text
    assert taken and plain_text.polynomial("x * z", names) is None
