// Rows without those that integer points cannot violate. Twin: geometry/tightening.py.
#pragma once
#include "../geometry/rows.hpp"
#include "../tableau.hpp"

namespace polycount {

// Starts on rows (b, g) of any rank, and returns whether they have a real solution.
template <class Int>
bool solvable(Simplex<Int>& t, const Matrix<Int>& rows, int inequalities) {
  t.start(constants_last(rows), rows.width - 1, inequalities);
  for (int i = 0; i < t.rows.height; ++i) t.rows[i][t.d()] = t.rows[i][rows.width - 1];
  return t.feasible() < 0;
}

// Whether no point is left once `sign` times one slack must be 1 or more.
template <class Int>
bool is_excluded(const Simplex<Int>& from, Simplex<Int>& t, int label, int sign) {
  t = from;
  const int d = t.d(), k = int(std::find(t.tight.begin(), t.tight.end(), label) - t.tight.begin());
  for (int i = 0; i < t.count(); ++i) {
    Int* row = t.rows[i];
    if (k < d) row[k] *= sign, row[d] = plus(row[d], row[k]);
    if (t.basic[i] != label) continue;
    for (int j = 0; j <= d; ++j) row[j] *= sign;
    row[d] = plus(row[d], -t.index);
  }
  return t.feasible() >= 0;
}

// False if there is no integer point for a reason that linear programs see. If some rows are
// `equations`, the others may still be redundant.
template <class Int>
bool tighten(Matrix<Int>& rows, std::vector<int>& equations) {
  if (!tidy(rows, true, equations)) return false;
  if (!equations.empty()) return true;
  Simplex<Int> t, trial;
  if (!solvable(t, rows, rows.height)) return false;
  for (int i = 0; i < rows.height; ++i)
    if (is_excluded(t, trial, i, 1)) equations.push_back(i);
  for (int i = rows.height; equations.empty() && i--;) {
    if (!is_excluded(t, trial, i, -1)) continue;
    std::copy(rows[i + 1], rows[rows.height], rows[i]), rows.resize(rows.height - 1);
    solvable(t, rows, rows.height);
  }
  return true;
}

}  // namespace polycount
