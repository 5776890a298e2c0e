"""What the two kinds of formula share: arithmetic, equality, text and code."""

from __future__ import annotations

import random
from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

from gmpy2 import mpq

from polycount._value import Value, cached_method
from polycount.errors import InputError, UnboundedError
from polycount.exact.flint_numbers import coefficients, to_fmpq
from polycount.exact.floors import terms_of
from polycount.exact.numbers import Number, Rational, Row, brief, exact_or_none, integer, plain
from polycount.formats.constraints import natural_key
from polycount.formulas import closed, code, equality
from polycount.formulas.closed import Node
from polycount.formulas.substitution import Substitution
from polycount.formulas.text import as_text
from polycount.interop import algebra, latex, sage

# A screen's worth of terms, characters and lines.
_MOST_TERMS, _MOST_CHARACTERS, _MOST_LINES = 120, 800, 16
_SAMPLES = 12  # Points at which formulas are hashed, and first compared.

_Form = TypeVar("_Form", bound="ClosedForm")


def _number(value: Any) -> Rational | None:
    """SymPy's numbers are left to SymPy, which makes an expression of the formula."""
    return None if hasattr(value, "is_Rational") else exact_or_none(value)


class ClosedForm(Value):
    """
    A function of integers that prints as a formula.

    Formulas are added, subtracted and multiplied, with each other and with rationals; their
    parameters are matched by name. ``==`` compares their values, with the parameters by place; to
    match them by name, ask whether ``f - g == 0``. It is exact, and raises :class:`LimitError` if
    that is too costly.

    EXAMPLES::

        >>> p, q = (pc.Polyhedron([[1, k]], [1]).ehrhart_quasipolynomial() for k in (1, 2))
        >>> p - 2 * q + 1, (p + q) * (p - q) == p * p - q * q
        (t - 2*floor(t/2), True)
    """

    __array_priority__ = 100  # So that a NumPy number leaves the operation to us.

    _names: tuple[str, ...]
    _whole = False  # Whether its values are known to be integers.
    _has_cases = False  # Whether its class can hold a piecewise formula.

    def _node(self, linear: bool = False) -> Node:
        """Return the formula; if ``linear``, one in which floors hold no powers."""
        raise NotImplementedError

    def _tree(self) -> Node:
        """Return some tree for it, in which floors hold no powers."""
        raise NotImplementedError

    @classmethod
    def _of_tree(cls: type[_Form], node: Node, names: tuple[str, ...], whole: bool) -> _Form:
        raise NotImplementedError

    def _value(self, y: Row) -> Rational:
        raise NotImplementedError

    def _summary(self) -> str:
        raise NotImplementedError

    def _is_long(self) -> bool:
        return closed.size(self._node()) > _MOST_TERMS

    def _combined(self: _Form, other: Any, operation: str, reflected: bool = False) -> _Form:
        if isinstance(other, ClosedForm) and (self._has_cases or not other._has_cases):
            own, theirs = self._names, other._names
            names = tuple(dict.fromkeys((*theirs, *own) if reflected else (*own, *theirs)))
            trees, whole = [self._in(names), other._in(names)], other._whole
        elif (number := _number(other)) is not None:
            names, whole = self._names, type(number) is int
            trees = [self._tree(), closed.constant(to_fmpq(number))]
        else:
            return NotImplemented  # type: ignore[no-any-return]
        first, second = trees[::-1] if reflected else trees
        if operation != "+" and any(map(closed.has_infinite, trees)):
            raise UnboundedError("a formula that is infinite somewhere can only be added")
        if operation == "*" and not isinstance(other, ClosedForm):
            node = closed.scaled(trees[0], to_fmpq(number))
        elif operation == "*":
            node = closed.multiplied(trees)
        else:
            node = closed.added(trees) if operation == "+" else closed.difference(first, second)
        found = self._of_tree(node, names, self._whole and whole)
        return self._adopt(found) if names == self._names else found

    def _in(self, names: Sequence[str]) -> Node:
        """Return the tree in a list of parameters that holds ours."""
        if self._names == names[: len(self._names)]:
            return self._tree()
        images = {k: (((names.index(name), 1),), 0) for k, name in enumerate(self._names)}
        return Substitution(images).formula(self._tree())

    def __add__(self: _Form, other: Any) -> _Form:
        return self._combined(other, "+")

    def __radd__(self: _Form, other: Any) -> _Form:
        return self._combined(other, "+", reflected=True)

    def __sub__(self: _Form, other: Any) -> _Form:
        return self._combined(other, "-")

    def __rsub__(self: _Form, other: Any) -> _Form:
        return self._combined(other, "-", reflected=True)

    def __mul__(self: _Form, other: Any) -> _Form:
        return self._combined(other, "*")

    def __rmul__(self: _Form, other: Any) -> _Form:
        return self._combined(other, "*", reflected=True)

    def __neg__(self: _Form) -> _Form:
        return self * -1

    def __truediv__(self: _Form, other: Any) -> _Form:
        return NotImplemented if (number := _number(other)) is None else self * (1 / mpq(number))

    def subs(self: _Form, given: Any = None, /, **named: Any) -> _Form:
        """
        Put in integers or affine forms for some parameters, all at once.

        New names follow the parameters that stay.

        EXAMPLES::

            >>> f = pc.CountingFunction.from_constraints("0 <= i < n, i <= m", "n m").piecewise()
            >>> f.subs(m=7)(100), f.subs(m="2n + 1")
            (8, n if n >= 1 else 0)
        """
        if not isinstance(given, (Mapping, type(None))):
            raise InputError(f"give the values by name, or as a mapping, and not {brief(given)}")
        forms = algebra.affine_forms([*(given or {}).items(), *named.items()], self._names)
        new = {name for form in forms.values() for name in form} - {""}
        kept = [name for name in self._names if name not in forms or name in new]
        names = (*kept, *sorted(new.difference(kept), key=natural_key))
        images = {}
        for k, name in enumerate(self._names):
            form = forms.get(name, {name: 1})
            slopes = [form.get(other, 0) for other in names]
            images[k] = terms_of(range(len(names)), slopes), form.get("", 0)
        return self._of_tree(Substitution(images).formula(self._tree()), names, self._whole)

    def _constituent(self, residue: int) -> Any:
        raise NotImplementedError

    def coefficients(self, residue: Any = 0) -> tuple[Number, ...]:
        """
        Return the coefficients of the polynomial on a residue class, those of degree 0 first.

        There must be one parameter. Of several pieces, the one for large values is taken.

        EXAMPLES::

            >>> pc.Polyhedron([[1, 2]], [1]).ehrhart_quasipolynomial().coefficients(1)
            (Fraction(1, 2), Fraction(1, 2))
        """
        if len(self._names) != 1:
            raise InputError(
                f"coefficients() needs one parameter, not {brief(self._names)}; use subs()"
            )
        terms = coefficients(self._constituent(integer(residue, "residue")))
        return tuple(plain(terms.get((k,), 0)) for k in range(max(terms, default=[-1])[0] + 1))

    @cached_method
    def _samples(self) -> tuple[Number | None, ...]:
        found, generator = list[Number | None](), random.Random(0)
        for k in range(_SAMPLES):
            try:
                found.append(
                    plain(self._value([generator.randrange(k * 3**k + 1) for _ in self._names]))
                )
            except UnboundedError:
                found.append(None)
        return tuple(found)

    def __hash__(self) -> int:
        samples = self._samples()
        return hash(samples[0] if len(set(samples)) == 1 else samples)  # As a constant's number.

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, ClosedForm):
            if (number := _number(other)) is None:
                return NotImplemented
            other = self._of_tree(closed.constant(to_fmpq(number)), self._names, False)
        if self is other or len(self._names) != len(other._names):
            return self is other
        return self._samples() == other._samples() and self._equals(other)

    def _equals(self, other: ClosedForm) -> bool:
        return equality.are_equal(self._tree(), other._tree(), len(self._names))

    @cached_method
    def __str__(self) -> str:
        return as_text(self._node(), self._names)

    def __repr__(self) -> str:
        if not self._is_long() and len(text := str(self)) <= _MOST_CHARACTERS:
            lines = text.split("\n")
            if len(lines) <= _MOST_LINES and all(name.isprintable() for name in self._names):
                return text
        return f"{self._summary()}, too long to show; print() gives all of it"

    def _latex_(self) -> str:
        return latex.formula(self._node(), self._names)

    def _repr_latex_(self) -> str | None:
        """A notebook shows the ``repr`` in the place of a long formula."""
        return rf"$\displaystyle {self._latex_()}$" if repr(self) == str(self) else None

    def _sympy_(self) -> Any:
        return self.to_sympy()

    def to_sympy(self, symbols: Any = None) -> Any:
        """
        Return the formula for integer arguments, with ``floor``, ``Mod`` and ``Piecewise``.

        The default symbols assume nothing; to substitute for symbols that do, pass those.

        EXAMPLES::

            >>> pc.Polyhedron([[1, 1, 1]], [1]).ehrhart_quasipolynomial().to_sympy(["n"])
            n**2/2 + 3*n/2 + 1
            >>> pc.CountingFunction.from_constraints("0 <= 2i <= n", ["n"]).piecewise().to_sympy()
            Piecewise((floor(n/2) + 1, n >= 0), (0, True))
        """
        from polycount.interop import sympy_output

        names = sympy_output.symbols(symbols, self._names)
        return sage.typeset(sympy_output.formula(self._node(), names))

    def to_isl(self) -> str:
        """
        Return text that isl reads as a piecewise quasi-polynomial.

        EXAMPLES::

            >>> pc.CountingFunction.from_constraints("0 <= 32i < n", ["n"]).piecewise().to_isl()
            '[n] -> { floor((n + 31)/32) : n >= 1 }'
        """
        return code.to_isl(self._node(linear=True), self._names)

    def to_python(self, name: str = "count") -> str:
        """
        Return the source of one exact function, which needs no library.

        A parameter whose name is no plain identifier, or is a keyword, is renamed.

        EXAMPLES::

            >>> print(pc.Polyhedron([[1, 2, 3]], [1]).ehrhart_quasipolynomial().to_python("ways"))
            def ways(t):
                f1 = (t**2 + 6*t + 12) // 12
                return f1
        """
        return code.to_python(self._node(), self._names, name, self._whole)

    def to_c(self, name: str = "count") -> str:
        """
        Return the source of one function in C99, with the range in which it cannot overflow.

        EXAMPLES::

            >>> print(pc.Polyhedron([[1, 1, 1]], [1]).ehrhart_polynomial().to_c("ways"))
            /* Exact, with no overflow, while each argument is at most 3000000000 in size. */
            long long ways(long long t)
            {
                return (t*t + 3*t + 2) / 2;
            }
        """
        return code.to_c(self._node(), self._names, name, self._whole)
