"""Sets with unions, floors and quantifiers, through isl. It does the set algebra, and never counts."""

from __future__ import annotations

import bisect
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

from gmpy2 import mpz

from polycount.errors import InputError, LimitError
from polycount.exact.numbers import MAX_DIGITS, Rational, Row, Rows, brief, parse_number
from polycount.formats.constraints import floor_rows
from polycount.formats.source import MAX_BYTES, MAX_NESTING, check_size, error_at

MAX_OPERATIONS = 20_000_000  # isl's own unit: an allocation or a pivot.

_TOKEN = re.compile(
    r"#[^\n]*|[A-Za-z_][A-Za-z0-9_']*|[0-9]+|->|[<>!]=|<<=?|>>=?|/\\|\\/|&&|\|\||\S"
)
_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_SUSPECT = re.compile(r"[^\t\n\r -~]|[0-9]{400}|\^|\brat\b", re.I)
# What may complete the start of a text, before the brackets are closed.
_ENDINGS = [
    "",
    "0",
    ">= 0",
    "0 >= 0",
    "(0)",
    "(0, 1)",
    "1",
    "[]",
    "-> {[]}",
    "{[]}",
    ": true",
    "_e : true",
    "_e",
]


class Conjunction(NamedTuple):
    """Rows in the parameters, the variables and then the floors, each that of a rational row."""

    variables: tuple[str, ...]
    width: int
    inequalities: Rows
    equations: Rows
    floors: Rows


def _islpy() -> Any:
    try:
        import islpy
    except ImportError:
        raise ImportError("integer sets need islpy: pip install 'polycount[isl]'") from None
    return islpy


@contextmanager
def _budgeted() -> Iterator[None]:
    try:
        yield
    except _islpy().Error as error:
        if "maximal number of operations" not in str(error):
            raise InputError(f"isl cannot take this set: {error}") from None
        raise LimitError(f"isl needs over {MAX_OPERATIONS} operations for this set") from None


def _check_limits(text: str) -> None:
    """isl recurses on brackets and signs, and expands powers, without any limit of its own."""
    if len(text) > MAX_BYTES:
        raise InputError(f"the text is longer than the limit of {MAX_BYTES >> 20} MiB")
    if len(text) < 3 * MAX_NESTING and not _SUSPECT.search(text):
        return
    depth = run = 0
    tokens = [token for token in _TOKEN.finditer(text) if token[0][0] != "#"]
    for before, token, after in zip([None, *tokens], tokens, [*tokens[1:], None]):
        word = token[0]
        depth += (word in _CLOSERS) - (word in _CLOSERS.values())
        run = run + (word.lower() in ("not", "exists", "?", "implies")) if word not in ",;" else 0
        if depth > MAX_NESTING or run > 10 * MAX_NESTING:
            raise error_at(text, token.start(), f"this is nested over {MAX_NESTING} deep")
        digits = len(word) if word.isdigit() else 0
        if word == "^" and before and after and after[0].isdigit():
            digits = len(before[0]) * int(after[0][:9])
        if digits > MAX_DIGITS:
            raise error_at(text, token.start(), f"a number would have over {MAX_DIGITS} digits")
        if word.lower() == "rat" or not (word.isascii() and word.isprintable()):
            raise error_at(text, token.start(), f"{brief(word)} has no place in a set of integers")


def _is_map(text: str) -> bool:
    depth, body = 0, text[text.find("{") + 1 :]
    for token in _TOKEN.findall(body) if "->" in body else ():
        depth += (token == "[") - (token == "]")
        if token == "->" and not depth:
            return True
    return False


def _first_fault(text: str, reads: Callable[[str], bool]) -> InputError:
    """isl does not say where it stopped. Find the first token after which no ending is read."""
    tokens = [token for token in _TOKEN.finditer(text) if token[0][0] != "#"]

    def can_end(count: int) -> bool:
        opened: list[str] = []
        for word in (token[0] for token in tokens[:count]):
            if word in _CLOSERS:
                opened.append(_CLOSERS[word])
            elif word in _CLOSERS.values() and opened[-1:] != [word]:
                return False
            elif word in _CLOSERS.values():
                opened.pop()
        start, closers = text[: tokens[count - 1].end()], "".join(reversed(opened))
        tails = [
            closers,
            f"{closers} -> {{[]}}",
            *(f"{closers[:k]} >= 0 {closers[k:]}" for k in range(1, len(closers))),
        ]
        return any(reads(f"{start} {ending} {tail}") for tail in tails[:8] for ending in _ENDINGS)

    def is_past(count: int) -> bool:
        return not any(map(can_end, range(count, min(count + 4, len(tokens) + 1))))

    good = bisect.bisect_left(range(1, len(tokens) + 1), True, key=is_past)
    if good == len(tokens):
        return error_at(text, len(text.rstrip()), "the set ends too early")
    word = tokens[good][0]
    unknown = word.isidentifier() and all(token[0] != word for token in tokens[:good])
    cause = (
        "; is it declared?"
        if unknown
        else "; only linear constraints are allowed" * (word.isidentifier() or word == "*")
    )
    return error_at(text, tokens[good].start(), f"isl cannot read {brief(word)} here{cause}")


def parsed(text: str, context: Any = None) -> Any:
    """Return a union of sets, or of maps, with a budget of its own unless a context is given."""
    isl = _islpy()
    kind = isl.UnionMap if _is_map(text) else isl.UnionSet
    if context is None:
        context = isl.Context()
        context.set_max_operations(MAX_OPERATIONS)

    def read(text: str, kind: Any = kind) -> Any:
        try:
            return kind.read_from_str(context, text)
        except isl.Error:
            with _budgeted():  # The parser may report a spent budget as bad syntax.
                isl.Val.zero(context)
            return None

    # isl stops at the closing brace, and would ignore whatever follows.
    end = (
        text.find("}") + 1
        if "#" not in text
        else next((t.end() for t in _TOKEN.finditer(text) if t[0] == "}"), 0)
    )
    if end and (extra := re.match(r"(?:\s|#[^\n]*|;)*([^\s#;])?", text[end:])) and extra[1]:
        raise error_at(text, end + extra.start(1), "nothing may follow the set")
    if (found := read(text)) is None:
        raise _first_fault(
            text,
            lambda start: read(start, isl.UnionMap if _is_map(start) else isl.UnionSet) is not None,
        )
    return found


def checked_text(given: Any) -> str:
    """Return isl's text for what a user gave."""
    if not isinstance(given, str):
        isl = _islpy()
        kinds = isl.BasicSet, isl.Set, isl.UnionSet, isl.BasicMap, isl.Map, isl.UnionMap
        if not isinstance(given, kinds):
            raise InputError(f"expected isl's text, or an islpy set or map, not {brief(given)}")
        given = str(given)
    _check_limits(given)
    return str(given)


def combined(first: str, operation: str, second: str) -> str:
    """Return the text of a union, an intersection or a difference."""
    one = parsed(first)
    other = parsed(second, one.get_ctx())
    if type(one) is not type(other):
        raise InputError("a set and a map cannot be combined")
    with _budgeted():
        apart = one.universe().intersect(other.universe()).is_empty()
        if apart and operation != "union" and not (one.is_empty() or other.is_empty()):
            raise InputError(
                "the sets lie in different spaces: their tuples differ in name or length"
            )
        return str(getattr(one, operation)(other).coalesce())


def _distinct(names: Sequence[str | None], taken: Sequence[str], letter: str) -> tuple[str, ...]:
    found = list(taken)
    for k, name in enumerate(names):
        name = name or f"{letter}{k}"
        while name in found:
            name += "_"
        found.append(name)
    return tuple(found[len(taken) :])


class Sets:
    """The parameters of a union, and its sets, whose first ``inputs`` dimensions are a map's domain."""

    def __init__(self, text: str) -> None:
        isl, union = _islpy(), parsed(text)
        kinds, self._context = isl.dim_type, union.get_ctx()
        self.parameters: tuple[str, ...] = tuple(union.get_space().get_var_names(kinds.param))
        self._sets: list[Any] = []
        self._inputs = 0
        if isinstance(union, isl.UnionSet):
            union.foreach_set(self._sets.append)
        else:
            union.foreach_map(self._sets.append)
            if union.domain().n_set() > 1:
                raise InputError("the map has several domains; count one at a time")
            self._inputs = self._sets[0].dim(kinds.in_) if self._sets else 0
        spaces, k = [own.get_space() for own in self._sets], self._inputs
        if k:
            self.parameters += _distinct(spaces[0].get_var_names(kinds.in_), self.parameters, "i")
        self.variables = [
            _distinct(space.get_var_names(kinds.out), self.parameters, "x") for space in spaces
        ]
        if isinstance(union, isl.UnionMap):
            self._sets = [own.wrap().flatten() for own in self._sets]

    def conjunctions(self) -> list[tuple[Conjunction, Any]]:
        """Return disjoint parts whose lattice points are those of the sets, each with isl's own."""
        self._context.reset_operations()
        with _budgeted():
            return [
                pair
                for own, names in zip(self._sets, self.variables)
                for pair in _parts(own, names)
            ]

    def shadow(self, part: Any) -> list[Conjunction]:
        """Return the parameters at which a part has a point."""
        kind = _islpy().dim_type.set
        with _budgeted():
            rest = part.to_set().project_out(kind, self._inputs, part.dim(kind) - self._inputs)
            return [conjunction for conjunction, _ in _parts(rest, ())]


def _parts(whole: Any, names: tuple[str, ...]) -> Iterator[tuple[Conjunction, Any]]:
    isl = _islpy()
    for part in whole.compute_divs().make_disjoint().get_basic_sets():
        printer = isl.Printer.to_str(part.get_ctx()).set_output_format(isl.format.EXT_POLYLIB)
        words = printer.print_basic_set(part).get_str().split()
        count, columns, own, _, floors, outer = map(int, words[:6])
        check_size(count, columns - 2, "the set")
        numbers = list(map(int if max(map(len, words)) < 400 else lambda w: int(mpz(w)), words[6:]))
        rows: tuple[list[Row], list[Row]] = [], []
        for start in range(0, len(numbers), columns):
            middle, end = start + 1 + own + floors, start + columns - 1
            rows[numbers[start]].append(
                (numbers[end], *numbers[middle:end], *numbers[start + 1 : middle])
            )
        definitions = [_floor(part.get_div(k), outer, own, floors) for k in range(floors)]
        rows[1].extend(floor_rows(definitions))
        yield Conjunction(names, columns - 1, rows[1], rows[0], definitions), part


def _floor(quotient: Any, outer: int, own: int, floors: int) -> list[Rational]:
    kinds, coefficient = _islpy().dim_type, quotient.get_coefficient_val
    sizes = (kinds.param, outer), (kinds.in_, own), (kinds.div, floors)
    values = [
        quotient.get_constant_val(),
        *[coefficient(kind, k) for kind, n in sizes for k in range(n)],
    ]
    return [0 if value.is_zero() else parse_number(value.to_str()) for value in values]
