# distutils: language = c++
# cython: language_level = 3
"""The average over roots of unity, in lanes of primes."""

cdef extern from "characters/calls.hpp" namespace "polycount":
    object _orbit_sums "polycount::orbit_sums"(object, object, object, object, double, int) except +


def orbit_sums(margins, primes, roots, paths, budget, lanes):
    return _orbit_sums(margins, primes, roots, paths, budget, lanes)
