# distutils: language = c++
# cython: language_level = 3
"""Lattices, tableaus and hulls in machine words; and the calls that drive any compiled task."""

from libc.stdlib cimport getenv
from libcpp cimport bool

cdef extern from "geometry/calls.hpp" namespace "polycount":
    int _best_lanes "polycount::best_lanes"()
    object _advance_task "polycount::advance_task"(object, double, double) except +
    object _save_task "polycount::save_task"(object) except +
    void _restore_task "polycount::restore_task"(object, object, double) except +

    object _integer_rows "polycount::integer_rows"(object) except +
    object _blocks "polycount::blocks"(object, int) except +
    object _sparse "polycount::sparse"(object, object, int, bool, object) except +
    object _tidied "polycount::tidied"(object, int, bool) except +

    object _hermite "polycount::hermite"(object, int, bool) except +
    object _multiply "polycount::multiply"(object, object, int) except +
    object _independent "polycount::independent"(object, int) except +

    object _tableau_of "polycount::tableau_of"(object, int, object) except +
    object _solve_tableau "polycount::solve_tableau"(object, bool, bool) except +
    object _passive_ranges "polycount::passive_ranges"(object) except +

    object _double_description "polycount::double_description"(object, int) except +
    object _description_task "polycount::hull_task<polycount::DoubleDescription>"(object, int, bool) except +
    object _incremental_task "polycount::hull_task<polycount::Incremental>"(object, int, bool) except +
    object _extreme_task "polycount::hull_task<polycount::ExtremeRows>"(object, int, bool) except +


def variable(const char* name):
    """Return a variable of the environment, ten times faster than os.environ does."""
    cdef const char* value = getenv(name)
    return value if value else b""


def best_lanes():
    return _best_lanes()


def advance_task(task, seconds, memory):
    return _advance_task(task, seconds, memory)


def save_task(task):
    return _save_task(task)


def restore_task(task, state, memory):
    _restore_task(task, state, memory)


def integer_rows(value):
    return _integer_rows(value)


def blocks(rows, variables):
    return _blocks(rows, variables)


def tidied(rows, dimension, rounding):
    return _tidied(rows, dimension, rounding)


def hermite(rows, width, with_transform):
    return _hermite(rows, width, with_transform)


def multiply(left, right, width):
    return _multiply(left, right, width)


def independent(rows, width):
    return _independent(rows, width)


def tableau_of(forms, dimension, order):
    return _tableau_of(forms, dimension, order)


def solve_tableau(tableau, primal, optimal):
    return _solve_tableau(tableau, primal, optimal)


def passive_ranges(tableau):
    return _passive_ranges(tableau)


def double_description(rows, dimension):
    return _double_description(rows, dimension)


def description_task(rows, width, wide):
    return _description_task(rows, width, wide)


def incremental_task(rows, width, wide):
    return _incremental_task(rows, width, wide)


def extreme_task(rows, width, wide):
    return _extreme_task(rows, width, wide)


def sparse(inequalities, equations, variables, nonnegative, ranges):
    return _sparse(inequalities, equations, variables, nonnegative, ranges)
