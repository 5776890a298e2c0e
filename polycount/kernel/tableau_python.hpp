// Python's Tableau, to and from the kernel's.
#pragma once
#include "python.hpp"
#include "tableau.hpp"

namespace polycount {

template <class Int>
Simplex<Int> to_simplex(PyObject* tableau) {
  auto field = [&](const char* name) { return Object(PyObject_GetAttrString(tableau, name)); };
  Simplex<Int> t;
  t.index = to_integer<Int>(field("index").get());
  t.basic = to_vector<int>(field("basic").get()), t.tight = to_vector<int>(field("tight").get());
  t.rows = to_matrix<Int>(field("rows").get(), t.d() + 1);
  return t;
}

template <class Int>
Object fields_of(const Simplex<Int>& t) { return pack(t.index, tuples(t.rows), t.basic, t.tight); }

}  // namespace polycount
