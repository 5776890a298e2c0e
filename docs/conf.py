"""Sphinx settings: sphinx-build docs docs/_build"""

import polycount

project = "polycount"
release = polycount.__version__
copyright = "2026, the polycount developers"
extensions = ["sphinx.ext.autodoc", "sphinx.ext.mathjax"]
default_role = "math"
autodoc_member_order = "bysource"
autodoc_typehints = "none"
exclude_patterns = ["_build"]
