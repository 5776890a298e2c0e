"""The kernel's parametric presolve, conditions and chains, against their twins and by trial."""

import itertools
import random
from fractions import Fraction

import pytest

from polycount.exact.floors import Condition, Floor, Values
from polycount.formats import plain_text
from polycount.formats.expressions import Parser
from polycount.formulas import closed, conditions
from polycount.geometry.reduction import reduced
from polycount.interop import algebra
from polycount.routes.formulas import fitting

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


@pytest.mark.parametrize("seed", range(16))
def test_a_refitted_piece_keeps_its_values_and_stays_in_its_region(seed, compiled):
    rng, changed = random.Random(seed), 0
    for region, symbols in [random_region(rng) for _ in range(40)]:
        terms = {tuple(rng.choices([0, 0, 1], k=len(symbols))): Fraction(k, 2) for k in (1, -1, 4)}
        node = rng.choice([closed.constant(3), closed.part_of(terms, symbols)])
        new_region, new_node = fitting.refitted(region, node, 2) or (None, closed.ZERO)
        changed += new_region is not None and new_region != region
        for x in BOX:
            inside = Values(enumerate(x)).meet(region)
            if new_region is not None and Values(enumerate(x)).meet(new_region):
                assert inside and closed.at(new_node, x) == closed.at(node, x)
            else:
                assert not (inside and closed.at(node, x))
    assert changed


def test_chains(variants):
    rng, taken = random.Random(0), 0
    terms = ["i", "2j", "3 * i", "n", "7", "0", "999999999999999999*j", "00i", "e", "2*e"]
    signs = ["<=", " < ", "=", ">= ", "==", "+", " + ", "-", " - "]
    faults = [
        "k",
        "2 j",
        "2e",
        "0i",
        "1" * 19,
        "*",
        "-",
        "+",
        " =",
        "<",
        ",",
        "and",
        "é",
        "\0",
        " ",
    ]
    for _ in range(400):
        parts = [rng.choice(["", "-", " - "])]
        for _ in range(rng.randint(1, 5)):
            parts += [rng.choice(terms), rng.choice(signs)]
        parts += ["1", "<", "n", rng.choice([",", " and ", " , "]), "0<=i", rng.choice(["", " "])]
        if rng.random() < 0.5:
            parts.insert(rng.randrange(len(parts) + 1), rng.choice(faults))
        text = "".join(parts)
        taken += variants(lambda text=text: plain_text.chains(text, "ijne")) is not None
    assert 100 < taken < 300


def random_polynomial(rng, depth):
    text = rng.choice(["", "-"])
    for sign in ["", *rng.choices(["+", " - ", "*", " * "], k=rng.randrange(4))]:
        if depth and rng.random() < 0.3:
            text += f"{sign}({random_polynomial(rng, depth - 1)})"
            text += rng.choice(["", "", "^0", "^2"]) * (depth > 1 and ")^" not in text)
        else:
            text += sign + rng.choice(["x", "y^2", "x^0", "07", "e1", "3/4", "0"])
    return text


def test_plain_polynomials_are_read_as_the_parser_reads_them():
    rng, names = random.Random(0), ("x", "y", "e1")
    for _ in range(500):
        text = random_polynomial(rng, 2)
        expected = algebra._by_exponents(Parser(text, names).polynomial(), names)
        assert plain_text.polynomial(text, names) == expected, text
    for text in "x * z", "(x", "x) + (y", "1/0", "(x + y)^20", "x^99 * x^99 * x^99":
        assert plain_text.polynomial(text, names) is None
