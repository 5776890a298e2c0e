"""LaTeX. A formula is written in full; anything else stays short however large it is."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable, Mapping, Sequence

from polycount.exact.floors import Lookup, Region
from polycount.exact.numbers import Rational, Row, Vector, text
from polycount.formats.spellings import GREEK
from polycount.formulas.closed import Node
from polycount.formulas.text import Writer
from polycount.geometry.description import Description

MOST_ITEMS, _MOST_DIGITS, _LONGEST_NAME = 8, 30, 64
# A dot is needed between two words, and before a number.
_NEEDLESS_DOT = re.compile(r"(\\mathit\{[^{}]*\} \\cdot )| \\cdot (?![0-9]|\\frac|\\mathit)")


def number(value: Rational) -> str:
    """Write an exact number, leaving out the middle of a long one."""
    top, bottom = (
        digits if len(digits) <= _MOST_DIGITS else rf"{digits[:10]}\ldots{digits[-5:]}"
        for digits in (text(abs(value.numerator)), text(value.denominator))
    )
    return ("-" if value < 0 else "") + (top if bottom == "1" else rf"\frac{{{top}}}{{{bottom}}}")


def name(label: str) -> str:
    """Write a variable's name, which stays text whatever it holds."""
    if match := re.fullmatch(r"([A-Za-z])_?([0-9]{0,9})", label):
        return f"{match[1]}_{{{match[2]}}}" if match[2] else match[1]
    if label in GREEK:
        return rf"{{\{label}}}"
    # TeX has no way to show every sign that all renderers know, so an odd one shows its code.
    shown = re.sub(r"[^\w .,'()\[\]]", lambda sign: f"({ord(sign[0])})", label[:_LONGEST_NAME])
    shown = shown.replace("_", r"\_").replace(" ", r"\ ")
    return rf"\mathit{{{shown}}}" + r"\ldots" * (len(label) > _LONGEST_NAME)


def joined(parts: Iterable[str], separator: str, most: int = MOST_ITEMS) -> str:
    """Join the first few parts."""
    shown = list(itertools.islice(parts, most + 1))
    shown[most:] = [r"\cdots"] * (len(shown) > most)
    return separator.join(shown).replace("+ -", "- ")


def vector(entries: Sequence[Rational]) -> str:
    """Write a vector in a row."""
    return rf"\left({joined(map(number, entries), ', ', 12)}\right)"


def matrix(rows: Sequence[Sequence[Rational]]) -> str:
    """Write the upper left corner of a matrix."""
    body = joined((joined(map(number, row), " & ") for row in rows), r" \\ ")
    return rf"\begin{{pmatrix}}{body}\end{{pmatrix}}"


def _monomial(exponents: Row, coefficient: Rational, names: Sequence[str]) -> str:
    used = [(name(v), k) for v, k in zip(names, exponents) if k]
    gap = r" \cdot " if any("mathit" in own for own, _ in used) else " "
    powers = joined((own + (f"^{{{number(k)}}}" if k != 1 else "") for own, k in used), gap)
    unit = powers and abs(coefficient) == 1
    return (("-" * (coefficient < 0) if unit else f"{number(coefficient)} ") + powers).strip()


def polynomial(
    terms: Mapping[Vector, Rational], names: Sequence[str], most: int = MOST_ITEMS
) -> str:
    """Write a Laurent polynomial."""
    return joined((_monomial(e, c, names) for e, c in terms.items()), " + ", most) or "0"


def linear(row: Sequence[Rational], names: Sequence[str]) -> str:
    """Write ``b + a.x``."""
    pairs = zip([*row[1:], row[0]], [*names, ""])
    return joined((_monomial([bool(v)], a, [v]) for a, v in pairs if a), " + ") or "0"


def factors(exponents: Iterable[Vector], names: Sequence[str]) -> str:
    """Write the product of the ``1 - z^b``."""
    return joined((rf"\left(1 - {_monomial(b, 1, names)}\right)" for b in exponents), "", 4) or "1"


def fractions(
    terms: Iterable[tuple[Mapping[Vector, Rational], Sequence[Vector]]], names: Sequence[str]
) -> str:
    """Write a sum of terms."""
    parts = (
        rf"\frac{{{polynomial(top, names, 4)}}}{{{factors(bottom, names)}}}"
        if bottom
        else polynomial(top, names)
        for top, bottom in terms
    )
    return joined(parts, " + ", 4) or "0"


def region(
    inequalities: Iterable[Sequence[Rational]],
    equations: Iterable[Sequence[Rational]],
    names: Sequence[str],
    fixed: int = 0,
    strict: Iterable[Sequence[Rational]] = (),
) -> str:
    """Write the set where rows hold; the first ``fixed`` names are parameters."""
    rows = itertools.chain(
        (f"{linear(row, names)} = 0" for row in equations),
        (rf"{linear(row, names)} \geq 0" for row in inequalities),
        (f"{linear(row, names)} > 0" for row in strict),
    )
    conditions = joined(rows, r",\; ")
    return rf"\left\{{ ({joined(map(name, names[fixed:]), ', ')}) : {conditions} \right\}}"


def polyhedron(description: Description) -> str:
    """Write a polyhedron as it was given."""
    kind, data, names = description.kind, description.data, description.variables()
    if kind == "standard":
        A, y = matrix(data[0]), matrix([[b] for b in data[1]])
        real = rf"\left\{{ x \geq 0 : {A} x = {y} \right\}}"
    elif kind == "constraints":
        real = region(data[0], data[1], names, strict=description.strict)
    else:
        real = " + ".join(
            rf"\operatorname{{{word}}}\left\{{{joined(map(vector, rows), ', ', 6)}\right\}}"
            for word, rows in zip(("conv", "cone", "span"), data)
            if rows or word == "conv"
        )
    moduli = (
        rf"{linear(row[:-1], names)} \equiv 0 \pmod{{{number(row[-1])}}}"
        for row in description.congruences
    )
    return joined([real, *moduli], r",\; ")


def verbatim(words: str) -> str:
    """Write any text as it is."""
    escaped = re.sub(r"[^A-Za-z0-9 ,:;=<>()\[\]+*/-]", lambda c: rf"\char{ord(c[0])}{{}}", words)
    return rf"\texttt{{{escaped}}}"


class _Formulas(Writer):
    times, both, either = r" \cdot ", r",\; ", r" \text{ or } "
    signs, infinity = (r" \leq ", r" \geq ", " < ", " > "), r"\infty"

    def bracketed(self, inner: str) -> str:
        return rf"\left({inner}\right)"

    def quotient(self, above: tuple[str, int], below: int) -> str:
        return rf"\frac{{{above[0]}}}{{{text(below)}}}"

    def floor(self, above: tuple[str, int], below: int) -> str:
        return rf"\left\lfloor {self.quotient(above, below)} \right\rfloor"

    def remainder(self, above: tuple[str, int], below: int) -> str:
        return super().remainder(above, below).replace(" mod ", r" \bmod ")

    def lookup(self, table: Lookup) -> str:
        place = self.remainder(self.linear(table.terms, table.constant), len(table.entries))
        return rf"{{\left[{', '.join(map(text, table.entries))}\right]_{{{place}}}}}"

    def power(self, base: str, exponent: int) -> str:
        return f"{base}^{{{exponent}}}"

    def cases(self, pieces: Sequence[tuple[str, str]], outermost: bool) -> str:
        rows = "".join(rf"{value} & \text{{if }} {where} \\ " for value, where in pieces)
        return rf"\begin{{cases}} {rows}0 & \text{{otherwise}} \end{{cases}}"


def _with_fewer_dots(written: str) -> str:
    return _NEEDLESS_DOT.sub(lambda found: found[1] or " ", written)


def formula(node: Node, names: Sequence[str]) -> str:
    """Write a closed formula, all of it."""
    return _with_fewer_dots(_Formulas(list(map(name, names))).formula(node, True)[0])


def conditions(region: Region, names: Sequence[str]) -> str:
    """Write the conditions of a region, all of them."""
    return (
        _with_fewer_dots(_Formulas(list(map(name, names))).region(region)) or r"\text{everywhere}"
    )
