// Variables 0 <= x_k <= size_k under rows low <= a . x <= high. Python's side is geometry/sparse.py.
#pragma once
#include "python.hpp"

namespace polycount {

struct SparseRow {
  std::vector<int> columns;
  Words slopes;
  Word low = 0, high = 0;
};

struct SparseRows {
  Words sizes;
  std::vector<SparseRow> rows;

  // Every partial sum of a row, less either of its limits, then fits a word with room to spare.
  SparseRows(PyObject* sizes_given, PyObject* rows_given) : sizes(to_vector<Word>(sizes_given)) {
    for (PyObject* object : Sequence(rows_given)) {
      const Sequence parts(object);
      const SparseRow& row = rows.emplace_back(SparseRow{to_vector<int>(parts[0]), to_vector<Word>(parts[1]), to_integer<Word>(parts[2]), to_integer<Word>(parts[3])});
      Word reach = plus(std::abs(row.low), std::abs(row.high));
      for (size_t j = 0; j < row.columns.size(); ++j) reach = plus(reach, times(std::abs(row.slopes.at(j)), sizes.at(row.columns[j])));
      times(reach, 4);
    }
  }
  int variables() const { return int(sizes.size()); }
};

}  // namespace polycount
