"""
The engine for closed formulas: reduce, factor, find the chambers, and sum the vertices' cones.

A cone that is split until its index is 1 gives floors. One that is not split gives waves.
"""

from __future__ import annotations

from contextlib import suppress

from polycount.errors import UnboundedError
from polycount.formulas.closed import Node
from polycount.formulas.waves import Formula
from polycount.routes.formulas import chambers, knapsacks, steps
from polycount.routes.questions import OnChambers, Piecewise
from polycount.runs.jobs import Stepwise as Stepwise
from polycount.runs.work import Method, NotApplicable, Role, Work, result_of_steps

_FEW_VARIABLES = 4  # Their cones give a short formula quickly.


def _piecewise(question: Piecewise) -> Work[Node | None]:
    """The rows choose the way, and no race does, so that the text is always the same."""
    if question.width - question.parameters - 1 > _FEW_VARIABLES:
        with suppress(NotApplicable):
            return (yield from knapsacks.closed_form(question))
    try:
        return (yield from steps.closed_form(question))
    except UnboundedError:
        return None


def _on_chambers(question: OnChambers) -> Work[list[Formula]]:
    return (yield from result_of_steps(chambers.formulas(question), "cones"))


FORMULAS = Method("formulas", Role.ALWAYS, Piecewise.by(_piecewise), OnChambers.by(_on_chambers))
