"""
The modules that pickles without a version name, and that have moved since.

Such a pickle holds the attributes of our private classes too. Those classes must keep accepting
them, and these must stay where they are: ``_complex.Complex``, ``formulas.terms.Term``,
``formulas.evaluation.Poles``, and in ``formulas.waves`` the pieces of a formula with ``_restored``.
"""

import sys

from polycount.geometry import description, family, fan, split, system

sys.modules.update(
    {
        "polycount.counting.split": split,
        "polycount.counting.system": system,
        "polycount.formats.description": description,
        "polycount.formulas.family": family,
        "polycount.formulas.fan": fan,
    }
)
