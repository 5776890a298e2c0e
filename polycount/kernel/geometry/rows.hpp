// Passes over rows as Python holds them. Twins: exact/numbers.py, geometry/system.py and geometry/products.py.
#pragma once
#include <map>

#include "../python.hpp"

namespace polycount {

// A list of equally long lists of ints as tuples; None for anything else.
inline PyObject* integer_rows(PyObject* value) {
  auto is_plain = [](PyObject* object) { return PyList_CheckExact(object) || PyTuple_CheckExact(object); };
  if (!is_plain(value)) return none().release();
  const Sequence rows(value);
  Object result(PyTuple_New(rows.size()));
  for (int i = 0; i < rows.size(); ++i) {
    if (!is_plain(rows[i]) || Py_SIZE(rows[i]) != Py_SIZE(rows[0])) return none().release();
    for (PyObject* entry : Sequence(rows[i]))
      if (!PyLong_CheckExact(entry)) return none().release();
    PyObject* row = Object(PySequence_Tuple(rows[i])).release();
    PyTuple_SET_ITEM(result.get(), i, row);
    if (PyObject_GC_IsTracked(row)) PyObject_GC_UnTrack(row);
  }
  return result.release();
}

// For each variable, the least one that rows (b, a) connect it to.
inline PyObject* blocks(PyObject* rows, int variables) {
  std::vector<int> parent(variables);
  std::iota(parent.begin(), parent.end(), 0);
  auto root = [&](int k) {
    while (parent[k] != k) k = parent[k] = parent[parent[k]];
    return k;
  };
  for (PyObject* object : Sequence(rows)) {
    const Sequence row(object);
    if (row.size() != variables + 1) throw std::invalid_argument("a row has the wrong length");
    PyObject** entries = row.begin() + 1;
    for (int k = 0, first = -1; k < variables; ++k) {
      if (entries[k] == ZERO || !PyObject_IsTrue(entries[k])) continue;
      const int own = root(k);
      if (first < 0) first = own;
      parent[std::max(first, own)] = std::min(first, own), first = std::min(first, own);
    }
  }
  return list_of(variables, [&](size_t k) { return root(int(k)); }).release();
}

// Keeps the tightest row (b, g) of each direction, where the first one stood; `equations` gets
// those that their opposite makes tight. False if a row is a contradiction.
template <class Int>
bool tidy(Matrix<Int>& rows, bool rounding, std::vector<int>& equations) {
  const int d = rows.width - 1;
  std::vector<Int> lengths, opposite(d);
  size_t mask = 3;
  while (mask < 2 * size_t(rows.height)) mask = 2 * mask + 1;
  std::vector<int> table(mask + 1, -1);
  auto slot_of = [&](const Int* normal) -> int& {
    Residue hash = 0;
    for (int k = 0; k < d; ++k) hash = hash * 0x100000001B3 + Residue(normal[k]);
    size_t slot = scrambled(hash) & mask;
    while (table[slot] >= 0 && !std::equal(normal, normal + d, rows[table[slot]] + 1)) slot = (slot + 1) & mask;
    return table[slot];
  };
  for (int i = 0; i < rows.height; ++i) {
    Int *row = rows[i], length = make_primitive(row + 1, d);
    if (!length && row[0] < 0) return false;
    if (!length) continue;
    const Int common = rounding ? length : gcd(row[0], length);
    row[0] = floored(row[0], common), length /= common;
    int& old = slot_of(row + 1);
    if (old < 0) rows.swap_rows(old = int(lengths.size()), i), lengths.push_back(length);
    else if (compare(row[0], lengths[old], rows[old][0], length) < 0) rows[old][0] = row[0], lengths[old] = length;
  }
  rows.resize(int(lengths.size()));
  for (int i = 0; i < rows.height; ++i) {
    std::transform(rows[i] + 1, rows[i + 1], opposite.begin(), std::negate<Int>());
    if (int j = slot_of(opposite.data()); j >= 0 && rows[j][0] == -rows[i][0] && lengths[j] == lengths[i]) equations.push_back(i);
  }
  for (int i = 0; i < rows.height; ++i)
    for (int k = 1; lengths[i] > 1 && k <= d; ++k) rows[i][k] = times(rows[i][k], lengths[i]);
  return true;
}

}  // namespace polycount
