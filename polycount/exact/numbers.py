"""Foreign numbers come in here, once and without rounding, and leave as ``int`` or ``Fraction``."""

from __future__ import annotations

import math
import operator
import re
from collections.abc import Iterable, Mapping, Sequence, Set
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

from gmpy2 import mpq, mpz

from polycount.errors import InputError, LimitError
from polycount.exact.fraction import in_lowest_terms
from polycount.kernel import geometry, tried

Rational: TypeAlias = Any  # An int or an mpq; gmpy2 ships no types.
Number: TypeAlias = int | Fraction
Vector: TypeAlias = tuple[int, ...]
Row: TypeAlias = Sequence[int]
Rows: TypeAlias = Sequence[Row]
Matrix: TypeAlias = tuple[tuple[Rational, ...], ...]

MAX_DIGITS = 100_000
MAX_TERMS = 1_000_000
_MOST_AXES, _MOST_DENSE = 64, 5_000_000

_FRACTION = re.compile(r"([+-]?[0-9]+)(?:\s*/\s*([+-]?[0-9]+))?")
_DECIMAL = re.compile(r"([+-]?)([0-9]*)(?:\.([0-9]*))?(?:[eE]([+-]?[0-9]+))?")
MINUS_SIGNS = str.maketrans(dict.fromkeys("−–‒‐‑－", "-"))


def text(value: Any) -> str:
    """Write an exact number in full; ``str`` refuses integers of over 4300 digits."""
    return str(value if type(value) is int and value.bit_length() < 64 else mpq(value))


def brief(value: Any) -> str:
    """Write a value, or a vector of them, short enough for a message."""
    if isinstance(value, (tuple, list)):
        shown = [brief(entry) for entry in value[:24]] + ["..."] * (len(value) > 24)
        return f"({', '.join(shown)}{',' * (len(value) == 1)})"
    full = text(value) if isinstance(value, (int, Fraction, mpz, mpq)) else repr(value)
    return full if len(full) <= 50 else f"{full[:20]}...{full[-10:]}"


def check_terms(count: int, what: str, cure: str = "") -> None:
    """Refuse to write down more than ``MAX_TERMS`` terms."""
    if count > MAX_TERMS:
        raise LimitError(
            f"{what} would have {brief(count)} terms, over the limit of {MAX_TERMS}"
            + (cure and f"; {cure}")
        )


def _simplest(value: Rational) -> Rational:
    return int(value) if value.denominator == 1 else value


def parse_number(word: str) -> Rational:
    """Read an integer, a fraction or a decimal exactly."""
    word = word.strip().translate(MINUS_SIGNS)
    if len(word) > MAX_DIGITS:
        raise InputError(f"a number has over {MAX_DIGITS} digits")
    if match := _FRACTION.fullmatch(word):
        if match[2] is None:
            return int(mpz(word.lstrip("+"), 10))
        numerator, denominator = (mpz(part.lstrip("+"), 10) for part in match.groups())
        if denominator == 0:
            raise InputError(f"{brief(word)} divides by zero")
        return _simplest(mpq(numerator, denominator))
    match = _DECIMAL.fullmatch(word)
    if not match or not (match[2] or match[3]):
        raise InputError(f"{brief(word)} is not a number")
    sign, whole, decimals, exponent = match.groups("")
    power = mpz(exponent.lstrip("+") or "0", 10)
    if abs(power) > MAX_DIGITS:
        raise InputError(f"the exponent of {brief(word)} is over the limit of {MAX_DIGITS}")
    digits = mpz(sign.strip("+") + whole + decimals, 10)
    return _simplest(digits * mpq(10) ** int(power - len(decimals)))


def is_residue(value: Any) -> bool:
    """Return whether a value of Sage's or FLINT's lives modulo a number; it passes for an int."""
    if callable(getattr(value, "parent", None)):
        return bool(getattr(value.parent(), "characteristic", int)())
    return hasattr(value, "modulus")


def exact_or_none(value: Any) -> Rational | None:
    """Return a value of an exact rational type as an ``int`` or ``mpq``, and otherwise ``None``."""
    try:
        if is_residue(value):
            return None
        if hasattr(value, "denominator"):
            top, bottom = value.numerator, value.denominator
            if callable(top):  # In Sage these are methods.
                top, bottom = top(), bottom()
            return _simplest(mpq(operator.index(top), operator.index(bottom)))
        return int(operator.index(value))
    except (TypeError, ValueError, AttributeError, ArithmeticError):
        return None


def rational(value: Any, where: str) -> Rational:
    """Return ``value`` as an ``int`` or ``mpq``; ``where`` names it in an error."""
    if type(value) is int:
        return value
    if isinstance(value, (str, Decimal)):
        try:
            return parse_number(str(value))
        except InputError as error:
            raise InputError(f"{where}: {error}") from None
    if (exact := exact_or_none(value)) is not None:
        return exact
    if is_residue(value):
        raise InputError(f"{where} is {brief(value)} modulo a number; give a rational number")
    try:
        if is_sequence(value) or _is_complex(value):
            raise TypeError
        approximate = float(value)
    except (TypeError, ValueError, ArithmeticError):
        raise InputError(f"{where} is {brief(value)}, which is not a rational number") from None
    if abs(approximate) < 2**53 and approximate.is_integer() and not value - int(approximate):
        return int(approximate)
    raise InputError(
        f"{where} is {brief(value)}, which is not exact; give an int, a Fraction, "
        "or text such as '3/4' or '0.1'"
    )


def _is_complex(value: Any) -> bool:
    return getattr(getattr(value, "dtype", None), "kind", "") == "c"  # NumPy would drop a part.


def integer(value: Any, where: str) -> int:
    """Return ``value`` as an ``int``."""
    exact = rational(value, where)
    if type(exact) is not int:
        raise InputError(f"{where} is {brief(exact)}, which is not an integer")
    return exact


def is_sequence(value: Any) -> bool:
    """Return whether a value holds entries. Text and Sage's polynomials have a length, but none."""
    if type(value) in (list, tuple, int):
        return type(value) is not int
    if isinstance(value, str) or hasattr(value, "exponents"):
        return False
    return any(hasattr(value, name) for name in ("__len__", "__next__", "ncols"))


def _shape(value: Any) -> Any:
    """Return the shape of an array or a matrix of any library; a list has none."""
    if hasattr(value, "ncols"):
        return value.nrows(), value.ncols()
    return getattr(value, "shape", ())


def entries(value: Any, where: str, length: int | None = None) -> list[Any]:
    """Return the entries of a vector of any library, unconverted."""
    if type(value) not in (list, tuple):
        if len(shape := _shape(value)) == 2 and 1 in shape:
            value = [entry for row in _rows(value, where) for entry in row]
        elif hasattr(value, "toarray"):
            value = _rows(value, where)
        value = _listed(value, where, "numbers")
    if length is not None and len(value) != length:
        raise InputError(f"{where} has length {len(value)}, but must have length {length}")
    return list(value)


def is_table(value: Any) -> bool:
    """Return whether a value holds rows, rather than numbers."""
    if type(value) in (list, tuple):
        return bool(value) and is_sequence(value[0])
    return len(_shape(value)) > 1


def flat(value: Any, where: str, length: int | None = None) -> list[Any]:
    """Return the entries of a vector, or those of a table of any dimension in row-major order."""
    found = _rows(value, where) if len(_shape(value)) > 1 else entries(value, where)
    for _ in range(_MOST_AXES):
        if not (found and all(map(is_sequence, found))):
            break
        rows = [_rows(row, where) if len(_shape(row)) > 1 else entries(row, where) for row in found]
        if len(set(map(len, rows))) > 1:
            raise InputError(f"{where} is ragged: its rows differ in length")
        found = [entry for row in rows for entry in row]
    return entries(found, where, length)


def shape_of(value: Any, where: str) -> list[int]:
    """Return the length of a table along each axis, as its first entries tell."""
    sizes = list(_shape(value))
    while not _shape(value) and is_sequence(value) and len(sizes) < _MOST_AXES:
        sizes.append(len(listed := _listed(value, where, "rows")))
        value = listed[0] if listed else None
        sizes += _shape(value)
    return sizes


def _listed(value: Any, where: str, what: str) -> list[Any]:
    try:
        if not isinstance(value, (str, bytes, Mapping)):
            return list(value)
    except TypeError:
        pass
    raise InputError(f"{where} must be a sequence of {what}, not {brief(value)}")


def _rows(value: Any, where: str) -> list[Any]:
    if hasattr(value, "to_numpy"):  # A data frame iterates over its labels.
        value = value.to_numpy(object) if hasattr(value, "iloc") else value.to_numpy()
    elif hasattr(value, "toarray"):  # SciPy's sparse matrices.
        if math.prod(value.shape) > _MOST_DENSE:
            raise InputError(f"{where} is over the limit of {_MOST_DENSE} entries, zeros included")
        value = value.toarray()
    # SymPy and FLINT matrices iterate over flat entries.
    return _listed(value.tolist() if hasattr(value, "tolist") else value, where, "rows")


def vector(value: Any, where: str, length: int | None = None) -> tuple[Rational, ...]:
    """Return a vector of exact numbers."""
    if isinstance(value, Set):
        raise InputError(f"{where} is a set, which has no order; give a list")
    listed = entries(value, where, length)
    if set(map(type, listed)) <= {int}:
        return tuple(listed)
    return tuple(rational(entry, f"{where}[{k}]") for k, entry in enumerate(listed))


def integer_vector(value: Any, where: str, length: int | None = None) -> Vector:
    """Return a vector of integers."""
    fits = type(value) in (list, tuple) and length in (None, len(value))
    if fits and set(map(type, value)) <= {int}:
        return tuple(value)
    exact = vector(value, where, length)
    if set(map(type, exact)) <= {int}:
        return exact
    return tuple(integer(v, f"{where}[{k}]") for k, v in enumerate(exact))


def integer_rows(value: Any) -> tuple[Vector, ...] | None:
    """Return equally long lists of ints as tuples, quickly. ``None`` says nothing of the value."""
    found = tried(geometry.integer_rows, value)
    return None if found is NotImplemented else found


def matrix(value: Any, where: str) -> tuple[Matrix, int | None]:
    """Return the rows of a matrix, and its width; that is ``None`` for a plain empty list."""
    listed = value if type(value) in (list, tuple) else _rows(value, where)
    if rows := integer_rows(listed):
        return rows, len(rows[0])
    rows = tuple(vector(row, f"{where}[{i}]") for i, row in enumerate(listed))
    for i, row in enumerate(rows):
        if len(row) != len(rows[0]):
            raise InputError(
                f"{where} is ragged: row {i} has length {len(row)}, "
                f"but row 0 has length {len(rows[0])}"
            )
    if rows:
        return rows, len(rows[0])
    shape = _shape(value)
    return rows, int(shape[1]) if len(shape) == 2 else None


def integer_matrix(value: Any, where: str) -> tuple[tuple[Vector, ...], int]:
    """Return the rows of an integer matrix, and its width."""
    rows, width = matrix(value, where)
    if integer_rows(rows):
        return rows, width or 0
    return tuple(integer_vector(row, f"{where}[{i}]") for i, row in enumerate(rows)), width or 0


class NoRows(NamedTuple):
    """A matrix without rows that still knows its width."""

    shape: tuple[int, int]

    def tolist(self) -> list[Any]:
        """Return the rows."""
        return []


def shaped(rows: Sequence[Sequence[Rational]], width: int) -> Any:
    """Return rows in a form from which ``matrix`` can tell the width."""
    return rows or NoRows((0, width))


def plain(value: Rational) -> Number:
    """Return an exact number as users get it."""
    if value.denominator == 1:
        return int(value.numerator)
    return in_lowest_terms(int(value.numerator), int(value.denominator))


def plain_point(row: Row) -> tuple[Number, ...]:
    """Return the point p / q of a row ``(q, p)`` as users get it."""
    q = row[0]
    if q == 1:
        return tuple(row[1:])
    return tuple(
        [v // q if (g := math.gcd(v, q)) == q else in_lowest_terms(v // g, q // g) for v in row[1:]]
    )


def plain_vector(values: Iterable[Rational]) -> tuple[Number, ...]:
    """Return exact numbers as users get them."""
    return tuple(map(plain, values))


def common_denominator(values: Iterable[Rational]) -> int:
    """Return the least positive integer that makes all of ``values`` integral."""
    return math.lcm(*(int(value.denominator) for value in values))


def cleared(row: Sequence[Rational]) -> list[int]:
    """Return ``row`` times its common denominator."""
    if set(map(type, row)) <= {int}:
        return list(row)
    scale = common_denominator(row)
    return [int(value * scale) for value in row]


def cleared_rows(rows: Sequence[Sequence[Rational]]) -> Rows:
    """Return each row times its own common denominator."""
    return integer_rows(rows) or list(map(cleared, rows))


def primitive(row: Sequence[Rational]) -> Vector:
    """Return the shortest integer vector in the direction of ``row``."""
    whole = cleared(row)
    common = math.gcd(*whole)
    return tuple(whole) if common <= 1 else tuple(value // common for value in whole)


def oriented(row: Row) -> Vector:
    """Return ``row`` or its negative: the one whose first non-zero entry is positive."""
    return tuple(row) if next(filter(None, row), 1) > 0 else negated(row)


def negated(row: Sequence[Rational]) -> tuple[Rational, ...]:
    """Return minus ``row``."""
    return tuple(map(operator.neg, row))


def added(a: Sequence[Rational], b: Sequence[Rational], times: Rational = 1) -> tuple[Any, ...]:
    """Return ``a + times * b``."""
    return tuple([x + times * y for x, y in zip(a, b)])


def dot(a: Iterable[Rational], b: Iterable[Rational]) -> Rational:
    """Return the scalar product, over the length of the shorter vector."""
    return sum(map(operator.mul, a, b))
