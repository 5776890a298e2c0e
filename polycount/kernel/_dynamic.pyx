# distutils: language = c++
# cython: language_level = 3
"""The layers of dynamic programming."""

from libc.stdint cimport int64_t
from libcpp cimport bool

cdef extern from "dynamic/calls.hpp" namespace "polycount":
    object _order_for "polycount::order_for"(object, object, int) except +
    object _estimate "polycount::estimate"(object, object, object, object, double) except +
    object _sweep_task "polycount::sweep_task"(object, object, object, object, object, int) except +
    object _paths_task "polycount::paths_task"(object, object, object, object) except +
    object _points_at "polycount::points_at"(object, object, int64_t, bool, double) except +
    object _new_walker "polycount::new_walker"(object) except +
    object _rank_of "polycount::rank_of"(object, object, double) except +
    object _box_task "polycount::box_task"(object, object, int) except +
    object _halves_task "polycount::halves_task"(object, object, object) except +
    object _strips_task "polycount::strips_task"(object, int64_t, object, int) except +
    object _dominance_task "polycount::dominance_task"(object, object, object, int) except +
    object _tree_order "polycount::tree_order"(object, object, double) except +
    object _tree_task "polycount::tree_task"(object, object, object, object, int) except +
    object _fill_order "polycount::fill_order"(object, object) except +
    object _ideals_task "polycount::ideals_task"(object) except +


def order_for(sizes, rows, style):
    return _order_for(sizes, rows, style)


def estimate(sizes, rows, order, colours, ceiling):
    return _estimate(sizes, rows, order, colours, ceiling)


def sweep_task(sizes, rows, order, colours, weighings, bits):
    return _sweep_task(sizes, rows, order, colours, weighings, bits)


def paths_task(sizes, rows, order, shifts):
    return _paths_task(sizes, rows, order, shifts)


def new_walker(paths):
    return _new_walker(paths)


def points_at(walker, ranks, run, as_bytes, memory):
    return _points_at(walker, ranks, run, as_bytes, memory)


def rank_of(walker, point, memory):
    return _rank_of(walker, point, memory)


def box_task(sizes, rows, lanes):
    return _box_task(sizes, rows, lanes)


def halves_task(sizes, rows, sides):
    return _halves_task(sizes, rows, sides)


def strips_task(strips, size, wanted, lanes):
    return _strips_task(strips, size, wanted, lanes)


def dominance_task(first, second, limits, lanes):
    return _dominance_task(first, second, limits, lanes)


def tree_order(sizes, rows, most):
    return _tree_order(sizes, rows, most)


def fill_order(sizes, rows):
    return _fill_order(sizes, rows)


def tree_task(sizes, rows, order, factors, lanes):
    return _tree_task(sizes, rows, order, factors, lanes)


def ideals_task(below):
    return _ideals_task(below)
