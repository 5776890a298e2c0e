"""Constraint text that holds ``mod``, ``floor`` or ``or``, rewritten in isl's notation."""

from __future__ import annotations

import re
from typing import Any

from polycount.exact.numbers import MINUS_SIGNS
from polycount.formats.constraints import declared_variables, natural_key
from polycount.formats.expressions import SPELLINGS
from polycount.formulas.code import OF_ISL
from polycount.geometry.description import variable_names

_BEYOND_ROWS = re.compile(
    r"\b(floor|ceil|min|max)\s*\(|[\w)]\s*(\bmod\b|%)\s*[0-9(]|\b(or|not)\b|\bexists\b\s*[(\w]|!=|≠"
)
_TOKEN = re.compile(r"[A-Za-z_]\w*|[0-9]+|[<>=!]=|\*\*|&&|\S|\n")
_RELATION = re.compile("[<>=]")


def _without_comments(text: str) -> str:
    return re.sub("#[^\n]*", "", text)


def needs_isl(text: str) -> bool:
    """Return whether constraints say more than rows can."""
    return bool(_BEYOND_ROWS.search(_without_comments(text)))


def as_isl(text: str, parameters: Any, variables: Any) -> str:
    """Return the set of the constraints. Commas and new lines separate them, as they do in ours."""
    text, declared = declared_variables(_without_comments(text).translate(MINUS_SIGNS))
    tokens = [SPELLINGS.get(word, word) if word != ";" else "\n" for word in _TOKEN.findall(text)]
    constraints, depth, bound, quantified = [""], 0, set(), False
    for before, word in zip(["", *tokens], tokens):
        depth += (word in "([") - (word in ")]")
        quantified = word == "exists" or (quantified and word != ":")
        bound |= {word} if quantified else set()
        ends = word == "," or (
            word == "\n" and (before[-1:].isalnum() or before in ")]") and before not in OF_ISL
        )
        if ends and not depth and not quantified and _RELATION.search(constraints[-1]):
            constraints.append("")
        elif word != "\n":
            constraints[-1] += f"{word} "
    outer = variable_names(parameters, "parameters") if parameters else ()
    names = {word for word in tokens if word.isidentifier() and word.lower() not in OF_ISL}
    given = variables or declared
    inner = (
        variable_names(given, "variables")
        if given
        else sorted(names - bound - {*outer}, key=natural_key)
    )
    body = " and ".join(f"({constraint.strip()})" for constraint in constraints if constraint)
    return f"[{', '.join(outer)}] -> {{ [{', '.join(inner)}] : {body} }}"
