# distutils: language = c++
# cython: language_level = 3, auto_pickle = False
"""Python's view of the compiled inner loops. Every loop runs without the GIL."""

from cpython.long cimport PyLong_FromLongLong, PyLong_FromUnsignedLongLong
from cpython.ref cimport Py_INCREF
from cpython.tuple cimport PyTuple_New, PyTuple_SET_ITEM
from libc.stdint cimport int64_t, uint64_t
from libcpp.map cimport map as ordered_map
from libcpp.memory cimport unique_ptr
from libcpp.pair cimport pair
from libcpp.vector cimport vector

ctypedef vector[int64_t] Words
ctypedef vector[uint64_t] Residues
ctypedef pair[int64_t, int64_t] Key

cdef extern from "words.hpp" namespace "polycount" nogil:
    cdef cppclass Clock:
        Clock(double, int (*)() noexcept nogil)
        void step() except +
        int64_t steps

cdef extern from "lanes.hpp" namespace "polycount" nogil:
    cdef cppclass Group:
        int width
        int64_t order
        Words rows
        void diagonalise() except +

    cdef cppclass Summer:
        void load(int, const Residues&) except +
        void load_constants(const Residues&) except +
        void add_parallelepiped(int, const Group&, Words, int) except +
        bint totals(ordered_map[Key, Residues]&) except +

    bint has_vector_lanes()
    Summer* new_summer(bint, const Residues&, int, int, int, Clock&) except +

cdef extern from "walk.hpp" namespace "polycount" nogil:
    const int _DIGIT_BITS "polycount::DIGIT_BITS"

    cdef cppclass Splitter:
        Splitter(Summer&, Clock&, int, int) except +
        void add(int, const Group&, int, Key) except +
        vector[Words] postponed

    cdef cppclass Tableau:
        int64_t index
        Words entries
        vector[int] basic, tight

    cdef cppclass Piece "polycount::Walker::Piece":
        vector[int] path
        int64_t residue
        Words splits

    cdef cppclass Walker:
        Walker(Summer&, Splitter&, Clock&, int, const Tableau&, int) except +
        void walk(const vector[int]&) except +
        vector[vector[int]] postponed, too_wide
        vector[Piece] pieces
        ordered_map[int64_t, int64_t] denominators

cdef extern from "enumerate.hpp" namespace "polycount" nogil:
    ctypedef long long Wide

    cdef cppclass Enumerator:
        Enumerator(const Words&, const Words&, const Words&) except +
        void search(const Words&, Clock&, int64_t) except +
        Wide found
        Words points
        vector[Words] postponed

cdef extern from "hull.hpp" namespace "polycount" nogil:
    cdef cppclass Hull:
        Hull(const vector[Words]&, int, Clock&) except +
        bint tight(size_t, size_t)
        vector[Words] lines, rays

cdef extern from "Python.h":
    int check_signals "PyErr_CheckSignals"()

DIGIT_BITS = _DIGIT_BITS
VECTOR_LANES = has_vector_lanes()


cdef int interrupted() noexcept nogil:
    # The handler's exception stays set, and Cython raises it in place of the C++ one.
    with gil:
        return check_signals() != 0


cdef class ConeSums:
    """Running sums over cones, in lanes that each hold a prime and a linear form."""

    cdef unique_ptr[Clock] clock
    cdef unique_ptr[Summer] summer
    cdef unique_ptr[Splitter] splitter
    cdef int goal, dimension

    def __init__(self, Residues primes, int dimension, int degree, int goal, double budget, bint vector_lanes):
        self.goal, self.dimension = goal, dimension
        self.clock.reset(new Clock(budget, interrupted))
        self.summer.reset(new_summer(vector_lanes, primes, dimension, degree, goal, self.clock.get()[0]))
        self.splitter.reset(new Splitter(self.summer.get()[0], self.clock.get()[0], dimension, degree))

    def steps(self):
        return self.clock.get().steps

    def walk(self, root, Residues form, Residues constants, vector[vector[int]] paths):
        cdef Tableau tableau
        cdef unique_ptr[Walker] holder
        cdef size_t i
        tableau.index, tableau.entries, tableau.basic, tableau.tight, width = root
        self.summer.get().load(0, form)
        self.summer.get().load_constants(constants)
        holder.reset(
            new Walker(self.summer.get()[0], self.splitter.get()[0], self.clock.get()[0], self.goal, tableau, width)
        )
        cdef Walker* walker = holder.get()
        with nogil:
            for i in range(paths.size()):
                walker.walk(paths[i])
        pieces = [
            (walker.pieces[i].path, walker.pieces[i].residue, walker.pieces[i].splits)
            for i in range(walker.pieces.size())
        ]
        return walker.postponed, pieces, walker.too_wide, walker.denominators

    def add_cone(self, int sign, int64_t index, Words characters, Residues form, Key key):
        cdef Group group
        group.width, group.order, group.rows = self.dimension + 1, index, characters
        with nogil:
            self.summer.get().load(0, form)
            self.splitter.get().postponed.clear()
            self.clock.get().step()
            group.diagonalise()
            self.splitter.get().add(0, group, sign, key)
        return self.splitter.get().postponed

    def add_parallelepiped(self, int sign, int64_t index, Words generators, Words start, Residues form):
        cdef Group group
        group.width, group.order, group.rows = self.dimension, index, generators
        with nogil:
            self.summer.get().load(0, form)
            self.clock.get().step()
            group.diagonalise()
            self.summer.get().add_parallelepiped(0, group, start, sign)

    def totals(self):
        cdef ordered_map[Key, Residues] sums
        if not self.summer.get().totals(sums):
            return None
        return sums


def search(Words rows, Words radii, Words images, vector[Words] branches, double budget, int64_t most_points):
    cdef unique_ptr[Clock] clock
    cdef unique_ptr[Enumerator] holder
    cdef size_t i, j, width = images.size() // (radii.size() + 1)
    clock.reset(new Clock(budget, interrupted))
    holder.reset(new Enumerator(rows, radii, images))
    cdef Enumerator* enumerator = holder.get()
    with nogil:
        for i in range(branches.size()):
            enumerator.search(branches[i], clock.get()[0], most_points)
    found = PyLong_FromUnsignedLongLong(<uint64_t>(enumerator.found >> 64)) << 64
    found += PyLong_FromUnsignedLongLong(<uint64_t>enumerator.found)
    points = []
    for i in range(<size_t>(found if most_points else 0)):
        point = PyTuple_New(width)
        for j in range(width):
            entry = PyLong_FromLongLong(enumerator.points[i * width + j])
            Py_INCREF(entry)
            PyTuple_SET_ITEM(point, j, entry)
        points.append(point)
    return found, points, enumerator.postponed, clock.get().steps


def double_description(vector[Words] rows, int dimension):
    cdef unique_ptr[Clock] clock
    cdef unique_ptr[Hull] holder
    cdef vector[unsigned char] bits
    cdef size_t row, ray
    clock.reset(new Clock(0, interrupted))
    with nogil:
        holder.reset(new Hull(rows, dimension, clock.get()[0]))
    cdef Hull* hull = holder.get()
    incidence = []
    for row in range(rows.size()):
        bits.assign(hull.rays.size() // 8 + 1, 0)
        for ray in range(hull.rays.size()):
            bits[ray // 8] |= hull.tight(ray, row) << ray % 8
        incidence.append(int.from_bytes((<char*>bits.data())[:bits.size()], "little"))
    return hull.lines, hull.rays, incidence
