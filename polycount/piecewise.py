"""A counting function in closed form, chamber by chamber."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from polycount._closed_form import ClosedForm
from polycount._value import cached_method, listed
from polycount.chamber import Chamber
from polycount.exact.numbers import Number, Rational, Row, plain
from polycount.formulas import closed, intervals, regions
from polycount.formulas.closed import Node
from polycount.formulas.text import as_text
from polycount.interop import arguments
from polycount.quasipolynomial import QuasiPolynomial

_SHORT, _SHORT_WITH_FLOORS = 24, 6  # Terms and conditions; terms of one polynomial.
_FEW_CASES = 64  # Ways in which conditions can fall.


def _is_plain(node: Node) -> bool:
    """Return whether a formula is too short for a table to be worth trying."""
    if type(node) is closed.Sum or (size := closed.size(node)) > _SHORT:
        return False
    return size <= _SHORT_WITH_FLOORS or not any(
        closed.may_have_floors(part) and len(part.polynomial) > _SHORT_WITH_FLOORS
        for part in closed.leaves(node)
    )


class PiecewiseQuasiPolynomial(ClosedForm):
    """
    A closed formula that can be called at any integer y; it is 0 outside the chambers.

    It is also the sequence of the ``(chamber, quasi-polynomial)`` pairs. Those are made when they
    are first asked for, as there may be far more of them than the formula needs. After arithmetic
    or :meth:`subs`, they hold disjoint integer sets in the place of chambers.

    EXAMPLES::

        >>> f = pc.CountingFunction([[1, 0, 1], [0, 1, 1]]).piecewise(); f
        y1 + 1 if y0 >= y1 and y1 >= 0
        else y0 + 1 if 0 <= y0 < y1
        else 0
        >>> f([3, 10**20]), f(3, 2), f(y0=-1, y1=0)
        (4, 3, 0)
        >>> sorted(str(q) for chamber, q in f)
        ['y0 + 1', 'y1 + 1']
    """

    # Either the pairs, or the formula with the function or set and the weight that it came from.
    _fields = "_names", "_pieces", "_formula", "_whole", "_source", "_weight"
    _pieces: tuple[tuple[Chamber, QuasiPolynomial], ...] = ()
    _formula: Node = None
    _source: Any = None
    _weight: Any = None
    _has_cases = True

    def __init__(
        self, pieces: Iterable[tuple[Chamber, QuasiPolynomial]], names: Sequence[str]
    ) -> None:
        self._pieces, self._names = tuple(pieces), tuple(names)
        self._whole = all(q._whole for _, q in self._pieces)

    @classmethod
    def _of(
        cls, formula: Node, names: tuple[str, ...], whole: bool, source: Any, weight: Any
    ) -> PiecewiseQuasiPolynomial:
        function = cls.__new__(cls)
        function.__dict__.update(
            _formula=formula, _names=names, _whole=whole, _source=source, _weight=weight
        )
        return function

    @classmethod
    def _of_tree(cls, node: Node, names: tuple[str, ...], whole: bool) -> PiecewiseQuasiPolynomial:
        return cls._of(node, names, whole, None, None)

    def _data(self) -> tuple[Any, ...]:
        names, pieces, formula, *rest = super()._data()
        return names, pieces, closed.to_plain(formula), *rest

    def _load(self, *data: Any) -> None:
        super()._load(*data[:2], closed.from_plain(data[2]), *data[3:])

    @cached_method
    def _pairs(self) -> tuple[tuple[Chamber, QuasiPolynomial], ...]:
        if self._formula is None:
            return self._pieces
        source = self._source
        if source is None:
            from polycount.integer_set import IntegerSet

            source = IntegerSet("{ }")
        return tuple(source._pairs(self))

    def _tree(self) -> Node:
        return self._of_pairs(True) if self._formula is None else self._formula

    def _value(self, y: Row) -> Rational:
        if self._formula is None:
            return next((formula._value(y) for chamber, formula in self if y in chamber), 0)
        return closed.at(self._formula, y)

    def _constituent(self, residue: int) -> Any:
        return intervals.eventually(self._tree(), residue).of(self._tree())

    def _node(self, linear: bool = False) -> Node:
        forms = self._forms(linear)
        return forms[0] if len(forms) == 1 else self._shortest(linear)[1]

    def __str__(self) -> str:
        return self._shortest(False)[0]

    @cached_method
    def _shortest(self, linear: bool) -> tuple[str, Node]:
        written = [(as_text(form, self._names), form) for form in self._forms(linear)]
        return min(written, key=lambda pair: len(pair[0]))

    @cached_method
    def _forms(self, linear: bool) -> list[Node]:
        """Return those that may be the shortest: disjoint pieces, the tree as it came, tables."""
        if (node := self._formula) is None:
            return [self._of_pairs(linear)]
        forms = [node]
        if self._source is None and regions.cases(node) <= _FEW_CASES:
            pieces = [(where, closed.collected(leaf)) for where, leaf in regions.disjoint(node)]
            forms.insert(0, regions.joined(regions.settled_pieces(pieces)))
        if len(self._names) == 1 and not _is_plain(node):
            forms += filter(None, [intervals.tabulated(node, self._whole and not linear)])
        if len(forms) == 1:
            return forms
        sizes = list(map(closed.size, forms))
        return [form for form, size in zip(forms, sizes) if size <= 100 * min(sizes) + 5000]

    @cached_method
    def _of_pairs(self, linear: bool) -> Node:
        pieces = [(region, q._node(linear)) for where, q in self for region in where._regions()]
        return regions.first_of(pieces)

    def _summary(self) -> str:
        return f"Piecewise quasi-polynomial in {listed(self._names)}"

    def _is_long(self) -> bool:
        return (
            len(self._pieces) > 16
            or any(q._is_long() for _, q in self._pieces)
            or super()._is_long()
        )

    def __len__(self) -> int:
        chambers = getattr(self._source, "_all_cells", None)
        return len(chambers() if chambers else self._pairs())

    def __iter__(self) -> Iterator[tuple[Chamber, QuasiPolynomial]]:
        return iter(self._pairs())

    def __contains__(self, pair: object) -> bool:
        return pair in self._pairs()

    def __getitem__(self, position: int) -> tuple[Chamber, QuasiPolynomial]:
        return self._pairs()[position]

    def __call__(self, /, *y: Any, **named: Any) -> Number:
        point = arguments.point(tuple(map(self._ordered, y)), named, self._names)
        return plain(self._value(point))

    def _sage_(self) -> Any:
        return [(chamber._sage_(), q._sage_()) for chamber, q in self]
