"""From bytes to lines, words and numbers, within stated limits. Every reader starts here."""

from __future__ import annotations

import codecs
import math
import re
import warnings
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from polycount.errors import InputError
from polycount.exact.numbers import MINUS_SIGNS, Rational, brief, parse_number

MAX_BYTES = 64 << 20
MAX_VARIABLES = 2000
MAX_ENTRIES = 5_000_000
MAX_NESTING = 100
MAX_EXPONENT_DIGITS = 10_000_000  # What all exponents of a file may add up to.

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
]
_INVISIBLE = str.maketrans(dict.fromkeys("\ufeff\u200b\u200e\u200f\u2060"))
_LINE_END = re.compile("\r*\n|[\r\x85\u2028\u2029\f]")
_EXPONENT = re.compile(r"(?<=[0-9.,])[eE][-+−]?0*([0-9]{3,6})(?![0-9])")
_GROUPED = re.compile(
    r"([-+]?[1-9][0-9]{0,2}(?:([,.' ’\xa0\u202f\u2009])[0-9]{3})(?:\2[0-9]{3})*)"
    r"(?:(?!\2)[.,]([0-9]+))?"
)
_ROUNDED = re.compile(
    r"[-+]?[0-9](?:\.([0-9]*))?(E\+[0-9]{1,6}|e\+(?:1[5-9]|[2-9][0-9]|[0-9]{3,6}))"
)


def decode(data: bytes, encoding: str | None = None) -> tuple[str, bool]:
    """Return the text with plain line ends, and whether a code page had to be assumed."""
    if len(data) > MAX_BYTES:
        raise InputError(f"the file is larger than the limit of {MAX_BYTES >> 20} MiB")
    encoding = encoding or next((name for mark, name in _MARKS if data.startswith(mark)), None)
    start = data[:200]
    if encoding is None and start.count(0) * 4 > len(start):
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    assumed = False
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"unknown encoding {brief(encoding)}") from None
    except UnicodeError as error:
        if encoding:
            raise InputError(f"the file is not valid {encoding}: {error}") from None
        # Windows code pages agree on digits, spaces and dashes, so only names can suffer.
        text, assumed = data.decode("cp1252", errors="replace"), True
    if "\0" in text:
        raise InputError("this is not a text file; save a spreadsheet as CSV or .xlsx")
    text = _LINE_END.sub("\n", text.translate(_INVISIBLE)).rstrip("\x1a")
    check_exponents(text)
    return text, assumed


def error_at(text: str, position: int, cause: str) -> InputError:
    """Return an error that shows a place in a text."""
    start = text.rfind("\n", 0, position) + 1
    line, column = text.count("\n", 0, start) + 1, position - start
    left = max(0, column - 40)
    shown = text[start + left : position + 30].partition("\n")[0]
    shown = "".join(c if c.isprintable() else " " for c in shown)
    pointer = " " * (column - left) + "^"
    return InputError(f"line {line}, column {column + 1}: {cause}\n    {shown}\n    {pointer}")


def check_exponents(text: str) -> None:
    """Refuse a short text whose numbers would fill the memory."""
    if sum(map(int, _EXPONENT.findall(text))) > MAX_EXPONENT_DIGITS:
        raise InputError(f"the exponents add up to over the limit of {MAX_EXPONENT_DIGITS} digits")


def check_size(rows: int, variables: int, where: str) -> None:
    """Refuse a matrix before any memory is spent on it."""
    if variables > MAX_VARIABLES:
        raise InputError(
            f"{where}: {brief(variables)} variables are over the limit of {MAX_VARIABLES}"
        )
    if rows * max(variables, 1) > MAX_ENTRIES:
        raise InputError(
            f"{where}: {brief(rows)} rows of {variables} variables are over the limit of "
            f"{MAX_ENTRIES} entries"
        )


def typed_number(
    word: str, where: str, spreadsheet: bool = False, comma_locale: bool = False
) -> Rational:
    """
    Read a number as people write it, with a decimal comma or in groups of three digits.

    ``spreadsheet`` refuses the rounded form that those show; ``comma_locale`` says that a point
    might separate thousands.
    """
    word = word.strip().translate(MINUS_SIGNS)
    if grouped := _GROUPED.fullmatch(word):
        whole, mark, decimals = grouped.groups()
        single = decimals is None and whole.count(mark) == 1
        if single and (mark == "," or (mark == "." and comma_locale)):
            raise InputError(
                f"{where}: {brief(word)} is ambiguous, as '{mark}' may mark thousands or decimals; "
                f"write {whole.replace(mark, '')}, or {whole.replace(mark, '')}/1000"
            )
        if not (single and mark == "."):
            word = f"{whole.replace(mark, '')}.{decimals or 0}"
    plain = word.replace(",", ".")
    rounded = _ROUNDED.fullmatch(plain) if spreadsheet else None
    if rounded and int(rounded[2][2:]) > len(rounded[1] or ""):
        raise InputError(
            f"{where}: {brief(word)} is ambiguous, as a spreadsheet writes rounded numbers so; "
            "format the cell as text and give every digit"
        )
    try:
        return parse_number(plain)
    except InputError as error:
        raise InputError(f"{where}: {str(error).replace(repr(plain), repr(word))}") from None


class Word(NamedTuple):
    """A run of characters without spaces, and the number of its line."""

    text: str
    line: int

    def error(self, cause: str) -> InputError:
        """Return an error that names the line."""
        return InputError(f"line {self.line}: {cause}")

    def number(self) -> Rational:
        """Read an exact number."""
        if len(self.text) < 19 and self.text.isascii() and self.text.removeprefix("-").isdigit():
            return int(self.text)
        return typed_number(self.text, f"line {self.line}")

    def natural(self, what: str) -> int:
        """Read a size or a position."""
        value = self.number() if looks_numeric(self.text) else None
        if type(value) is not int or value < 0:
            raise self.error(f"expected {what}, a whole number, but found {brief(self.text)}")
        return value


def warn(message: str) -> None:
    """Say that an input has another reading."""
    warnings.warn(message, UserWarning, stacklevel=2)


def warn_of_rounding(words: Iterable[Word], values: Iterable[Rational]) -> None:
    """Warn of a long decimal that is as near to a simple fraction as its digits allow."""
    for word, value in zip(words, values):
        digits = type(value) is not int and re.fullmatch(
            r".*[.,]([0-9]{5,40})([eE]\S{1,4})?", word.text
        )
        if not digits:
            continue
        unit = Fraction(10) ** (int(parse_number((digits[2] or "e0")[1:])) - len(digits[1]))
        exact = Fraction(int(value.numerator), int(value.denominator))
        near = exact.limit_denominator(max(1, min(10_000, math.isqrt(int(1 / unit) // 100))))
        noise = not near and digits[2] and abs(exact) < Fraction(1, 10**12)
        if near != exact and ((near and abs(near - exact) <= 5 * unit) or noise):
            return warn(
                f"line {word.line}: {word.text} is taken exactly, but looks like {near} rounded. "
                f"That can lose lattice points; write {near} if it is meant"
            )
    return None


def looks_numeric(word: str) -> bool:
    """Return whether a word was meant as a number, be it well formed or not."""
    return bool(re.fullmatch(r"[-+]?[.,]?[0-9][-+0-9.,/eE'’\s]*", word.translate(MINUS_SIGNS)))


def lines_of_words(text: str, comments: Iterable[str]) -> list[list[Word]]:
    """Split into lines of words, leaving out comments and empty lines."""
    comment = re.compile("|".join(comments))
    lines = (
        [Word(word, number) for word in comment.split(line, 1)[0].replace(";", " ").split()]
        for number, line in enumerate(text.split("\n"), 1)
    )
    return [line for line in lines if line]


def number_rows(
    lines: list[list[Word]], count: int, width: int, header: Word
) -> list[tuple[Rational, ...]]:
    """Read a matrix that the header announced. Rows may wrap, but one per line must be whole."""
    words = [word for line in lines for word in line]
    uneven = next((line for line in lines if len(line) != width), None)
    if uneven and (len(lines) == count or len(words) != count * width):
        raise uneven[0].error(f"expected {width} numbers in a row, but found {len(uneven)}")
    if len(words) != count * width:
        raise header.error(f"the header announces {count} rows, but {len(lines)} follow")
    values = [word.number() for word in words]
    warn_of_rounding(words, values)
    return [tuple(values[i * width : (i + 1) * width]) for i in range(count)]


def positions(words: list[Word], largest: int) -> set[int]:
    """Read ``keyword k i_1 ... i_k``, counted from 1; return the positions counted from 0."""
    keyword = words[0]
    if len(words) < 2 or words[1].natural("how many follow") != len(words) - 2:
        raise keyword.error(f"'{keyword.text}' must be followed by a count and that many positions")
    for word in words[2:]:
        if not 1 <= word.natural("a position") <= largest:
            raise word.error(f"'{keyword.text}' names {brief(word.text)}, outside 1 to {largest}")
    return {word.natural("a position") - 1 for word in words[2:]}
