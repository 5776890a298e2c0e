"""Rational polyhedra and their lattice points."""

from __future__ import annotations

import itertools
import os
from typing import Any, TypeAlias, TypeVar

from polycount._complex import Complex
from polycount._points import Points
from polycount._value import Value, cached_method, counted
from polycount.affine_map import AffineMap
from polycount.basis import Basis
from polycount.chamber import Chamber
from polycount.counting import standard_form
from polycount.counting.standard_form import StandardForm
from polycount.errors import InputError
from polycount.exact.numbers import brief, rational, shaped
from polycount.formats import constraints, files
from polycount.formats.description import Description
from polycount.generating_function import GeneratingFunction, check_method
from polycount.interop import latex
from polycount.quotient_group import QuotientGroup
from polycount.supporting_cone import SupportingCone

_Polyhedron = TypeVar("_Polyhedron", bound="Polyhedron")
_Path: TypeAlias = str | os.PathLike[str]


class Polyhedron(Points, Value):
    """
    A rational polyhedron, given in one of three ways.

    INPUT:

    - ``A``, ``y`` -- the set ``{x >= 0 : Ax = y}``, of any rank and with any signs
    - ``ieqs``, ``eqns`` -- rows ``[b, a1, ...]`` that mean ``b + a.x >= 0`` or ``= 0``
    - ``vertices``, ``rays``, ``lines`` -- a convex hull plus a cone
    - ``variables`` -- names for the coordinates; they play no part in ``==``
    - ``ambient_dim`` -- the number of coordinates, if no row shows it

    The long computations (``count``, ``sum``, ``volume`` and the Ehrhart calls) take the options
    ``workers``, ``executor``, ``progress`` and ``checkpoint``; see :meth:`count`.

    EXAMPLES::

        >>> P = pc.Polyhedron([[1, 5, 10, 25, 50, 100]], [100]); P
        Polyhedron {x >= 0 : Ax = y} with 1 equation in 6 variables
        >>> P.count()
        293
        >>> T = pc.Polyhedron(vertices=[[0, 0], ["7/2", 0], [0, "8/3"]])
        >>> T.count(), [1, "3/2"] in T
        (8, True)
    """

    chamber_class: type[Chamber] = Chamber
    basis_class: type[Basis] = Basis
    cone_class: type[SupportingCone] = SupportingCone
    group_class: type[QuotientGroup] = QuotientGroup

    def __init__(
        self,
        A: Any = None,
        y: Any = None,
        *,
        ieqs: Any = None,
        eqns: Any = None,
        vertices: Any = None,
        rays: Any = None,
        lines: Any = None,
        variables: Any = None,
        ambient_dim: Any = None,
    ) -> None:
        self._description = Description.of(
            variables,
            ambient_dim,
            A=A,
            y=y,
            ieqs=ieqs,
            eqns=eqns,
            vertices=vertices,
            rays=rays,
            lines=lines,
        )

    @classmethod
    def from_constraints(cls: type[_Polyhedron], c: Any, variables: Any = None) -> _Polyhedron:
        """
        Return the polyhedron of linear constraints: text, or SymPy or Sage relations.

        The variables are in natural sort order unless given. A strict comparison has its
        denominators cleared and then 1 subtracted. A sign that a SymPy symbol assumes is a
        constraint too.

        EXAMPLES::

            >>> pc.Polyhedron.from_constraints("0 <= i <= j < 10, 2i + 3j >= 4").count()
            53
        """
        return cls(**constraints.describe(c, variables).keywords())

    @classmethod
    def from_sage(cls: type[_Polyhedron], Q: Any) -> _Polyhedron:
        """
        Return a Sage polyhedron as one of ours; ``P._sage_()`` goes back.

        EXAMPLES::

            >>> pc.Polyhedron.from_sage("a cube")
            Traceback (most recent call last):
            polycount.errors.InputError: expected a Sage polyhedron, not 'a cube'

        In Sage::

            sage: import polycount as pc
            sage: pc.Polyhedron.from_sage(polytopes.cube()).count()
            27
        """
        from polycount.interop import sage

        return cls(**sage.describe(Q).keywords())

    def _sage_(self) -> Any:
        from polycount.interop import sage

        return sage.polyhedron(self._description)

    def _key(self) -> Any:
        return self._description

    def __repr__(self) -> str:
        kind, data = self._description.kind, self._description.data
        space = counted(self._description.dimension, "variable")
        if kind == "standard":
            equations = counted(len(data[0]), "equation")
            return f"Polyhedron {{x >= 0 : Ax = y}} with {equations} in {space}"
        nouns = (
            [("point",), ("ray",), ("line",)]
            if kind == "hull"
            else [("inequality", "inequalities"), ("equation",)]
        )
        parts = [
            counted(len(rows), *noun) for rows, noun in zip(data, nouns) if rows or not any(data)
        ]
        return f"Polyhedron of {' and '.join(parts)} in {space}"

    def _latex_(self) -> str:
        kind, data = self._description.kind, self._description.data
        if kind == "standard":
            A, y = latex.matrix(data[0]), latex.matrix([[b] for b in data[1]])
            return rf"\left\{{ x \geq 0 : {A} x = {y} \right\}}"
        if kind == "constraints":
            return latex.region(data[0], data[1], self.variables())
        return " + ".join(
            rf"\operatorname{{{name}}}"
            rf"\left\{{{latex.joined(map(latex.vector, rows), ', ', 6)}\right\}}"
            for name, rows in zip(("conv", "cone", "span"), data)
            if rows or name == "conv"
        )

    def dilation(self: _Polyhedron, t: Any) -> _Polyhedron:
        """
        Return the polyhedron times a rational t >= 0.

        EXAMPLES::

            >>> [pc.Polyhedron(vertices=[["2/3"]]).dilation(t).count() for t in range(4)]
            [1, 0, 0, 1]
        """
        factor, description = rational(t, "t"), self._description
        if factor < 0:
            raise InputError(f"t must not be negative, but it is {brief(factor)}")
        if factor == 0 and self.is_empty():
            return self
        if factor == 0 and not self.is_compact():
            description = Description.of(description.names, vertices=[[0] * self.ambient_dim()])
        return self._with(_description=description.dilated(factor))

    def standard_form(self: _Polyhedron) -> tuple[_Polyhedron, AffineMap]:
        """
        Return a ``Polyhedron(A, y)`` of full row rank, and the map from its lattice points to ours.

        For ``A, y`` input it only drops rows that depend on earlier ones, and clears fractions.

        EXAMPLES::

            >>> Q, back = pc.Polyhedron(ieqs=[[1, 2], [7, -2]]).standard_form()
            >>> sorted(back(x) for x in Q.integral_points())
            [(0,), (1,), (2,), (3,)]
        """
        form = self._standard_form()
        names = self._description.names if self._constraints().nonnegative else None
        description = Description.of(names or None, A=shaped(form.A, form.variables), y=form.y)
        return self._with(_description=description), AffineMap(form.back, form.variables)

    @cached_method
    def _standard_form(self) -> StandardForm:
        if self._constraints().nonnegative:
            return standard_form.without_dependent_rows(self._constraints())
        return standard_form.in_slacks(self._constraints())

    @cached_method
    def chamber(self) -> Chamber | None:
        """
        Return a chamber of the standard form whose closure holds y, or ``None`` if it is empty.

        EXAMPLES::

            >>> pc.Polyhedron([[1, 1, 1, 1], [0, 1, 2, 3]], [4, 5]).chamber()
            Chamber with 4 bases
        """
        form = self._standard_form()
        complex = Complex(tuple(map(tuple, form.A)), form.variables)
        cell = complex.cell_at(form.y)
        return self._adopt(self.chamber_class(complex, cell)) if cell else None

    def supporting_cones(self) -> tuple[SupportingCone, ...]:
        """
        Return the cones of the bases of :meth:`chamber`, as in Proposition 1.

        EXAMPLES::

            >>> pc.Polyhedron([[1, 1]], [1]).supporting_cones()
            (Supporting cone at (1, 0) with 1 ray, Supporting cone at (0, 1) with 1 ray)
        """
        chamber, y = self.chamber(), self._standard_form().y
        return tuple(basis.supporting_cone(y) for basis in chamber.bases()) if chamber else ()

    def generating_function(self, method: str = "auto") -> GeneratingFunction:
        """
        Return the sum of z^x over the lattice points, in this polyhedron's own coordinates.

        ``method`` is ``"brion"`` (Theorem 2), ``"orders"`` (Corollary 3), ``"representatives"``
        (Theorem 4), ``"expansion"`` (Theorem 6), ``"barvinok"``, or ``"auto"``, which picks the
        second or the last for each cone.

        EXAMPLES::

            >>> pc.Polyhedron(vertices=[[0], [1]]).generating_function().to_sympy(["z"]).cancel()
            z + 1
        """
        arguments, chamber, form = check_method(method), self.chamber(), self._standard_form()
        if chamber is None:
            return GeneratingFunction((), self.ambient_dim())
        function = chamber.generating_function(form.y, *arguments)._mapped(form.back)
        if not self._is_extended() and self.is_compact():
            function._polytope = self._constraints()
        return function

    def _text(self, format: str, suffix: str = "") -> str:
        """Return the content of a file. Vertex formats, and ``.ine``, fix the representation."""
        description = self._description
        if description.kind != "hull" and (
            format == "latte-vrep" or (format, suffix) == ("cdd", ".ext")
        ):
            points, rays, lines = self._hull()
            description = Description.of(
                ambient_dim=self.ambient_dim(), vertices=points, rays=rays, lines=lines
            )
        elif format == "latte-vrep" and description.corners():  # LattE refuses spare points.
            extreme = set(self._hull().points)
            points = [point for point in dict.fromkeys(description.corners()) if point in extreme]
            description = Description.of(vertices=points)
        elif description.kind == "hull" and (format, suffix) == ("cdd", ".ine"):
            rows = self._constraints()
            description = Description.of(
                ambient_dim=rows.variables, ieqs=rows.inequalities, eqns=rows.equations
            )
        return files.FORMATS[format][1](description)

    def write(self, path: _Path, format: str | None = None) -> None:
        """
        Write a file, in the format given or the one that its name implies; see :func:`read`.

        EXAMPLES::

            >>> import os, tempfile
            >>> P = pc.Polyhedron([[2, 3]], [12])
            >>> with tempfile.TemporaryDirectory() as folder:
            ...     P.write(os.path.join(folder, "knapsack.latte"))
            ...     pc.read(os.path.join(folder, "knapsack.latte")) == P
            True
        """
        format = files.format_to_write(path, format)
        files.save(path, self._text(format, files.suffix(os.fsdecode(path))))

    def plot(self, ax: Any = None) -> Any:
        """
        Draw a polygon or a 3-dimensional polytope with its lattice points; return the axes.

        With more than three variables, it is drawn in the first ones that determine the others.

        EXAMPLES::

            >>> pc.Polyhedron(vertices=[[0, 0], ["7/2", 0], [0, "8/3"]]).plot().get_xlabel()
            'x0'
        """
        from polycount.interop import plots

        body = self._compact_body("it cannot be drawn")
        points = itertools.islice(self.integral_points(), plots.MOST_POINTS + 1)
        rows = self._constraints()
        inequalities = [*rows.all_inequalities(), *rows.equations]
        return plots.polytope(
            body, self._hull().points, inequalities, list(points), self.variables(), ax
        )


def read(path: _Path, format: str | None = None, encoding: str | None = None) -> Polyhedron:
    """
    Return the polyhedron in a file.

    The format is told from the content and the name, unless it is given: ``"latte"``,
    ``"latte-vrep"``, ``"cdd"``, ``"normaliz"``, ``"csv"``, ``"json"`` or ``"text"``.

    EXAMPLES::

        >>> import pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "change.csv")
        ...     _ = path.write_text("dimes,quarters,cents\\n10,25,100\\n")
        ...     P = pc.read(path)
        >>> P.variables(), P.count()
        (('dimes', 'quarters'), 3)
    """
    return Polyhedron(**files.load(path, format, encoding).keywords())
