# distutils: language = c++
# cython: language_level = 3
"""Branch and bound, in exact integers."""

from libcpp cimport bool

cdef extern from "branching/search.hpp" namespace "polycount":
    object _branching_task "polycount::branching_task"(object, object, object, bool, bool) except +


def branching_task(rows, box, floor, first, wide):
    return _branching_task(rows, box, floor, first, wide)
