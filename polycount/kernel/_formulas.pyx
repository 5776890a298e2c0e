# distutils: language = c++
# cython: language_level = 3
"""The presolve, the chambers and the unimodular cones of a parametric polytope."""

cdef extern from "formulas/calls.hpp" namespace "polycount":
    object _tightened "polycount::tightened"(object, int) except +
    object _extents "polycount::extents"(object, object, int) except +
    object _chambers "polycount::chambers"(object, int, int) except +
    object _cone_terms "polycount::cone_terms"(object, int, int, object, object, object) except +
    object _cell_sums "polycount::cell_sums"(object, object, object, object, object, object) except +

cdef extern from "formulas/symbol_calls.hpp" namespace "polycount":
    object _reduced "polycount::reduced"(object, object, int, object, object, object) except +
    object region_of_rows(object, object, object, object) except +
    object simplified_region(object, object) except +
    object settled_region(object, object, object, int) except +
    object points_of_region(object, object, int, int) except +

cdef extern from "formulas/chains.hpp" namespace "polycount":
    object read_chains(const char*, size_t, object) except +


def chains(text, places):
    return read_chains(text, len(text), places)


def reduced(classes, symbols, width, rows, equations, images):
    return _reduced(classes, symbols, width, rows, equations, images)


def of_rows(classes, symbols, rows, equations):
    return region_of_rows(classes, symbols, rows, equations)


def simplified(classes, region):
    return simplified_region(classes, region)


def settled(classes, region, symbols, most_floors):
    return settled_region(classes, region, symbols, most_floors)


def few_points(classes, region, count, largest_box):
    return points_of_region(classes, region, count, largest_box)


def tightened(rows, width):
    return _tightened(rows, width)


def extents(rows, forms, width):
    return _extents(rows, forms, width)


def chambers(rows, width, parameters):
    return _chambers(rows, width, parameters)


def cone_terms(rows, width, parameters, vertices, forms, others):
    return _cone_terms(rows, width, parameters, vertices, forms, others)


def cell_sums(classes, symbols, rows, vertices, weight, cells):
    return _cell_sums(classes, symbols, rows, vertices, weight, cells)
