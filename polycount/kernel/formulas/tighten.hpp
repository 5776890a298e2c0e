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

// Rounds each coordinate's range inwards, a few times over. A coordinate with one value becomes an equation.
template <class Int>
bool fix_coordinates(Matrix<Int>& rows, std::vector<int>& equations) {
  Matrix<Int> cut = rows;
  Simplex<Int> t;
  for (int round = 0, known = 0, width = rows.width; round < 3 && known < cut.height && equations.empty(); ++round) {
    Matrix<Int> all = cut;
    for (int k = 1; k < width; ++k) all.append()[k] = 1;
    t.start(constants_last(std::move(all)), width - 1, known = cut.height);
    std::vector<char> free(width);
    for (int i = 0; i < t.rows.height; ++i) {
      Int* row = t.rows[i];
      if (i >= t.count()) free[i - t.count() + 1] = std::any_of(row + t.d(), row + width - 1, [](Int v) { return v; });
      row[t.d()] = row[width - 1];
    }
    if (t.feasible() >= 0) return false;
    for (int k = 1; k < width; ++k) {
      Int ends[2];
      int found = 0;
      for (int sign : {1, -1}) {
        if (free[k] || t.maximize(t.count() + k - 1, sign) >= 0) continue;
        const Int value = sign * t.rows[t.count() + k - 1][t.d()];
        ends[found++] = floored(value, t.index);
        if (Int* row = value % t.index ? cut.append() : nullptr) row[0] = ends[found - 1], row[k] = -sign;
      }
      if (found < 2 || ends[0] + ends[1] > 0) continue;
      if (ends[0] + ends[1] < 0) return false;
      equations.push_back(rows.height);
      Int* row = rows.append();
      row[0] = ends[0], row[k] = -1;
    }
  }
  return true;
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
  // Unit slopes seldom leave a coordinate between two integers.
  auto is_steep = [&](int i) { return std::any_of(rows[i] + 1, rows[i + 1], [](Int v) { return magnitude(v) > 1; }); };
  bool steep = false;
  for (int i = 0; i < rows.height; ++i) steep |= is_steep(i);
  if (steep && equations.empty() && !fix_coordinates(rows, equations)) return false;
  for (int i = rows.height; equations.empty() && i--;) {
    if (!is_excluded(t, trial, i, -1)) continue;
    std::copy(rows[i + 1], rows[rows.height], rows[i]), rows.resize(rows.height - 1);
    solvable(t, rows, rows.height);
  }
  return true;
}

}  // namespace polycount
