"""Sets with unions, floors and quantifiers, through isl. It does set algebra, never counts."""

from __future__ import annotations

import bisect
import functools
import itertools
import math
import re
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

from polycount.errors import InputError, LimitError
from polycount.exact.floors import Condition, Floor, Symbol, terms_of
from polycount.exact.numbers import MAX_DIGITS, Row, Rows, brief, cleared, negated, parse_number
from polycount.formats.constraints import linear_text
from polycount.formats.source import MAX_BYTES, MAX_NESTING, check_size, error_at, warn
from polycount.formulas.code import OF_ISL
from polycount.formulas.conditions import as_rows
from polycount.interop.isl_holes import without_holes

MAX_OPERATIONS = 20_000_000  # isl's own unit: an allocation or a pivot.

_TOKEN = re.compile(
    r"#[^\n]*|[A-Za-z_][A-Za-z0-9_']*|[0-9]+|->|[<>!]=|<<=?|>>=?|/\\|\\/|&&|\|\||//|\S"
)
_LOCAL = threading.local()
_AFTER = re.compile(r"(?:\s|#[^\n]*|;)*([^\s#;])?")
_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_SUSPECT_SIGN, _LONG_NUMBER = re.compile(r"[^\t\n\r -\]_-~]"), re.compile("[0-9]{400}")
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
    """
    Rows in the parameters, the variables, and then so many floors.

    The points at which one of the ``holes`` is 0 are left out. isl is slow to tell what the floors
    are, so ``definitions`` asks only when it is called.
    """

    variables: tuple[str, ...]
    width: int
    inequalities: Rows
    equations: Rows
    floors: int
    definitions: Callable[[], Sequence[Floor]]
    holes: Rows = ()

    def conditions(self) -> list[Condition]:
        """Return the rows as conditions on all but the floors."""
        symbols = [*range(self.width - 1 - self.floors), *self.definitions()]
        return [
            Condition.of_row(symbols, row, equation)
            for rows, equation in ((self.inequalities, False), (self.equations, True))
            for row in rows
        ]

    def shadow(self, count: int) -> list[Conjunction]:
        """Return the values of the first so many columns at which it has a point."""
        names = [f"x{k}" for k in range(self.width - 1)]
        body = ["true", *(f"{linear_text(row, names)} >= 0" for row in self.inequalities)]
        body += [f"{linear_text(row, names)} = 0" for row in self.equations]
        kept, rest = ", ".join(names[:count]), ", ".join(names[count:])
        return Sets(f"{{ [{kept}] : exists ({rest} : {' and '.join(body)}) }}").conjunctions()

    def fixes_its_floors(self) -> bool:
        """Return whether each floor is seen to have one value at most, given those before."""
        for k in range(self.width - self.floors, self.width):
            if any(row[k] and not any(row[k + 1 :]) for row in self.equations):
                continue
            ends = {
                row[1:]: row[0] for row in self.inequalities if row[k] and not any(row[k + 1 :])
            }
            if not any(b + ends.get(negated(a), math.inf) < a[k - 1] for a, b in ends.items()):
                return False
        return True


def installed() -> Any:
    """Return islpy."""
    try:
        import islpy
    except ImportError:
        raise ImportError("integer sets need islpy: pip install 'polycount[isl]'") from None
    return islpy


@contextmanager
def _budgeted() -> Iterator[None]:
    try:
        yield
    except installed().Error as error:
        if "maximal number of operations" not in str(error):
            raise InputError(f"isl cannot take this set: {error}") from None
        raise LimitError(f"isl needs over {MAX_OPERATIONS} operations for this set") from None


def _check_limits(text: str) -> None:
    """isl recurses on brackets and signs, and expands powers, without any limit of its own."""
    if len(text) > MAX_BYTES:
        raise InputError(f"the text is longer than the limit of {MAX_BYTES >> 20} MiB")
    few = text.count("(") + text.count("[") < MAX_NESTING and len(text) < 20 * MAX_NESTING
    suspect = not few or _SUSPECT_SIGN.search(text) or "rat" in text.lower()
    if not (suspect or (len(text) >= 400 and _LONG_NUMBER.search(text))):
        return
    depth = run = 0
    tokens = [token for token in _TOKEN.finditer(text) if token[0][0] != "#"]
    for before, token, after in zip([None, *tokens], tokens, [*tokens[1:], None]):
        word = token[0]
        depth += (word in _CLOSERS) - (word in _CLOSERS.values())
        run += word.lower() in ("not", "exists", "?", "implies") or (
            word == "-" and bool(before and before[0] == "-")
        )
        if depth > MAX_NESTING or run > 20 * MAX_NESTING:
            raise error_at(text, token.start(), f"this is nested over {MAX_NESTING} deep")
        digits = len(word) if word.isdigit() else 0
        if word == "^" and before and after and after[0].isdigit():
            digits = len(before[0]) * int(after[0][:9])
        if digits > MAX_DIGITS:
            raise error_at(text, token.start(), f"a number would have over {MAX_DIGITS} digits")
        if word.lower() == "rat" or not (word.isascii() and word.isprintable()):
            raise error_at(text, token.start(), f"{brief(word)} has no place in a set of integers")


def _warn_of_strict_fractions(text: str) -> None:
    rounded, strict, fraction = [False], None, False
    for before, token in itertools.pairwise([None, *_TOKEN.finditer(text)]):
        assert token
        if (word := token[0]) in _CLOSERS:
            rounded.append(
                rounded[-1] or word == "[" or bool(before and before[0] in ("floor", "ceil"))
            )
        elif word in _CLOSERS.values() and len(rounded) > 1:
            rounded.pop()
        elif word in ("and", "or", ":", ";", "&&", "||", "/\\", "\\/"):
            strict, fraction = None, False
        strict = token if word in ("<", ">") else strict
        fraction = fraction or (word == "/" and not rounded[-1])
        if strict and fraction:
            cause = "isl takes a < b for a <= b - 1, also between fractions; clear the denominators"
            return warn(str(error_at(text, strict.start(), cause)))
    return None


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


def _context() -> Any:
    """Return this thread's context, with a fresh budget. The user's own is left alone."""
    if (context := getattr(_LOCAL, "context", None)) is None:
        context = _LOCAL.context = installed().Context()
    context.set_max_operations(MAX_OPERATIONS)
    context.reset_operations()
    return context


def parsed(text: str) -> Any:
    """Return a union of sets, or of maps."""
    isl = installed()
    kind = isl.UnionMap if _is_map(text) else isl.UnionSet
    context = _context()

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
    if end and (extra := _AFTER.match(text, end)) and extra[1]:
        raise error_at(text, extra.start(1), "nothing may follow the set")
    if (found := read(text)) is None:
        raise _first_fault(
            text,
            lambda start: read(start, isl.UnionMap if _is_map(start) else isl.UnionSet) is not None,
        )
    return found


def _text_of(given: Any) -> str:
    """Print an object. Compilers give names such as ``for.body``, which isl would not read."""
    kinds, members, plain = installed().dim_type, list[Any](), dict[str, str]()
    if foreach := getattr(given, "foreach_set", None) or getattr(given, "foreach_map", None):
        foreach(members.append)
    else:
        members.append(given)

    def renamed(name: str) -> str:
        if re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*'*", name) and name.lower() not in OF_ISL:
            return name
        new = re.sub(r"[^A-Za-z0-9_]|^(?=[0-9])", "_", name)
        while name not in plain and (new in plain.values() or re.search(rf"\b{new}\b", text)):
            new += "_"
        return plain.setdefault(name, new)

    text, changed = str(given), []
    for own in members:
        space = own.get_space()
        tuples = [kinds.in_, kinds.out] if space.is_map() else [kinds.set] * space.is_set()
        for kind in (kinds.param, *tuples):
            for k, name in enumerate(_names(space, kind)):
                if name and renamed(name) != name:
                    own = own.set_dim_name(kind, k, renamed(name))
        for kind in filter(space.has_tuple_name, tuples):
            if (name := renamed(space.get_tuple_name(kind))) in plain.values():
                own = own.set_tuple_name(kind, name) if space.is_map() else own.set_tuple_name(name)
        changed.append(own)
    if not plain:
        return text
    union = installed().UnionMap.from_map if space.is_map() else installed().UnionSet.from_set
    return str(functools.reduce(lambda a, b: a.union(b), map(union, changed)))


def checked_text(given: Any) -> str:
    """Return isl's text for what a user gave."""
    if not isinstance(given, str):
        isl = installed()
        kinds = isl.BasicSet, isl.Set, isl.UnionSet, isl.BasicMap, isl.Map, isl.UnionMap
        if not isinstance(given, kinds):
            raise InputError(f"expected isl's text, or an islpy set or map, not {brief(given)}")
        given = _text_of(given)
    _check_limits(given)
    if given.count("/") > given.count("floor") + given.count("ceil"):
        _warn_of_strict_fractions(given)
    return str(given)


def _members(union: Any, text: str) -> list[Any]:
    """Return a union's sets or maps. It drops an empty one, which still has its variables."""
    isl, members = installed(), list[Any]()
    of_sets = isinstance(union, isl.UnionSet)
    (union.foreach_set if of_sets else union.foreach_map)(members.append)
    if not members and "[" in text[text.find("{") :]:
        with suppress(isl.Error):  # It may have several spaces.
            members.append((isl.Set if of_sets else isl.Map).read_from_str(union.get_ctx(), text))
    return members


def combined(first: str, operation: str, second: str) -> str:
    """Return the text of a union, an intersection or a difference."""
    one, other = parsed(first), parsed(second)
    if type(one) is not type(other):
        raise InputError("a set and a map cannot be combined")
    with _budgeted():
        apart = one.universe().intersect(other.universe()).is_empty()
        if apart and operation != "union" and not (one.is_empty() or other.is_empty()):
            raise InputError(
                "the sets lie in different spaces: their tuples differ in name or length"
            )
        result = getattr(one, operation)(other).coalesce()
        for member in _members(one, first)[:1] if result.is_empty() else ():
            result = member.subtract(member).align_params(result.get_space())
        return str(result)


def _names(space: Any, kind: Any) -> list[Any]:
    return [
        space.get_dim_name(kind, k) if space.has_dim_name(kind, k) else None
        for k in range(space.dim(kind))
    ]


def _distinct(names: Sequence[str | None], taken: Sequence[str], letter: str) -> tuple[str, ...]:
    found = list(taken)
    for k, name in enumerate(names):
        name = name or f"{letter}{k}"
        while name in found:
            name += "_"
        found.append(name)
    return tuple(found[len(taken) :])


def _with_holes(text: str) -> tuple[str, Any, list[Any]]:
    """Return a text, its union, and hyperplanes that are to be taken from its one set."""
    larger, holes = without_holes(text)
    if holes:
        with suppress(InputError):  # The text as it was given will say where the fault is.
            return larger, parsed(larger), [_members(parsed(hole), hole)[0] for hole in holes]
    return text, parsed(text), []


def _pieces(whole: Any, holes: Sequence[Any]) -> Iterator[Any]:
    """Cut a set at each hole. It takes many short calls, between which Ctrl-C is heard."""
    pending = [(whole, 0)]
    while pending:
        piece, done = pending.pop()
        if done == len(holes):
            yield piece
        elif piece.is_disjoint(holes[done]):
            pending.append((piece, done + 1))
        else:
            sides = (piece.intersect(side) for side in holes[done].complement().get_basic_sets())
            pending += [(side, done + 1) for side in sides if not side.is_empty()]


class Sets:
    """The parameters of a union, and its sets, in which a map's domain comes first."""

    def __init__(self, text: str) -> None:
        isl = installed()
        text, union, self._holes = _with_holes(text)
        kinds, self._context = isl.dim_type, union.get_ctx()
        self.parameters: tuple[str, ...] = tuple(_names(union.get_space(), kinds.param))
        self._sets, inputs = _members(union, text), 0
        if isinstance(union, isl.UnionMap):
            if union.domain().n_set() > 1:
                raise InputError("the map has several domains; count one at a time")
            inputs = self._sets[0].dim(kinds.in_) if self._sets else 0
        spaces = [own.get_space() for own in self._sets]
        if inputs:
            self.parameters += _distinct(_names(spaces[0], kinds.in_), self.parameters, "i")
        self.variables = [
            _distinct(_names(space, kinds.out), self.parameters, "x") for space in spaces
        ]
        if isinstance(union, isl.UnionMap):
            self._sets = [own.wrap().flatten() for own in self._sets]

    def conjunctions(self) -> list[Conjunction]:
        """Return disjoint parts whose lattice points are those of the sets."""
        return self._conjunctions

    def with_holes(self) -> list[Conjunction]:
        """Return the same points in fewer parts, which may have holes."""
        return self._parts_with_holes if self._holes else self._conjunctions

    @functools.cached_property
    def _conjunctions(self) -> list[Conjunction]:
        self._context.reset_operations()
        with _budgeted():
            return [
                part
                for own, names in zip(self._sets, self.variables)
                for piece in _pieces(own, self._holes)
                for part in _parts(piece, names)
            ]

    @functools.cached_property
    def _parts_with_holes(self) -> list[Conjunction]:
        self._context.reset_operations()
        with _budgeted():
            planes = [plane for hole in self._holes for plane in _parts(hole, ())]
            parts = list(_parts(self._sets[0], self.variables[0]))
        # A plane without an equation is the whole space.
        rows = [next(iter(plane.equations), (0,) * plane.width) for plane in planes]
        return [part._replace(holes=[(*row, *[0] * part.floors) for row in rows]) for part in parts]


def _floors(part: Any) -> list[Floor]:
    """Return the floors of a basic set, in its parameters and then its coordinates."""
    kinds = installed().dim_type
    outer, own, count = map(part.dim, (kinds.param, kinds.set, kinds.div))
    sizes = (kinds.param, outer), (kinds.in_, own), (kinds.div, count)
    symbols: list[Symbol] = list(range(outer + own))
    for quotient in map(part.get_div, range(count)):
        values = [quotient.get_constant_val()]
        values += [quotient.get_coefficient_val(kind, k) for kind, n in sizes for k in range(n)]
        row = [0 if v.is_zero() else parse_number(v.to_str()) for v in values]
        constant, *slopes, modulus = cleared([*row, 1])
        symbols.append(Floor(terms_of(symbols, slopes), constant, modulus))
    return symbols[outer + own :]


def _parts(whole: Any, names: tuple[str, ...]) -> Iterator[Conjunction]:
    isl, parts = installed(), list[Any]()
    whole.compute_divs().make_disjoint().foreach_basic_set(parts.append)
    for part in parts:
        printer = isl.Printer.to_str(part.get_ctx()).set_output_format(isl.format.EXT_POLYLIB)
        table = printer.print_basic_set(part).get_str()
        count, columns, own, _, floors, _, *numbers = map(
            int if len(table) < 4000 else parse_number, table.split()
        )
        check_size(count, columns - 2, "the set")
        rows: tuple[list[Row], list[Row]] = [], []
        for start in range(0, len(numbers), columns):
            middle, end = start + 1 + own + floors, start + columns - 1
            rows[numbers[start]].append(
                (numbers[end], *numbers[middle:end], *numbers[start + 1 : middle])
            )
        found = Conjunction(
            names, columns - 1, rows[1], rows[0], floors, functools.partial(_floors, part)
        )
        if floors and not found.fixes_its_floors():  # isl may leave out what defines a floor.
            rows[1].extend(as_rows((), [*range(columns - 2 - floors), *_floors(part)])[0])
        yield found
