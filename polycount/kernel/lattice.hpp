// Hermite's normal form, which is unique. Twin: exact/lattice.py, on FLINT.
#pragma once
#include "numbers.hpp"

namespace polycount {

template <class Int>
void subtract_multiple(Int* row, const Int* other, Int factor, int count) {
  if (!factor) return;
  if (all_small(&factor, 1) && all_small(other, count) && all_small(row, count))
    for (int k = 0; k < count; ++k) row[k] -= factor * other[k];
  else
    for (int k = 0; k < count; ++k) row[k] = plus(row[k], -times(factor, other[k]));
}

// Row operations that make the first `columns` columns an echelon; returns the rank.
// With `reduced`, pivots are positive and the entries above them lie in [0, pivot).
template <class Int>
int echelon(Matrix<Int>& matrix, int columns, bool reduced) {
  int rank = 0;
  for (int k = 0; k < columns && rank < matrix.height; ++k) {
    const int rest = matrix.width - k;
    // Euclid on the whole column, by its least entry, keeps the other columns short.
    for (bool more = true; more; poll(matrix.entries.size())) {
      int least = -1;
      for (int i = rank; i < matrix.height; ++i)
        if (matrix[i][k] && (least < 0 || magnitude(matrix[i][k]) <= magnitude(matrix[least][k]))) least = i;
      if (least < 0) break;
      matrix.swap_rows(rank, least);
      Int* top = matrix[rank] + k;
      if (*top < 0) std::transform(top, top + rest, top, std::negate<Int>());
      more = false;
      for (int i = rank + 1; i < matrix.height; ++i) {
        if (!matrix[i][k]) continue;
        subtract_multiple(matrix[i] + k, top, floored<Int>(matrix[i][k] + *top / 2, *top), rest);
        more |= matrix[i][k] != 0;
      }
    }
    if (!matrix[rank][k]) continue;
    for (int i = 0; reduced && i < rank; ++i)
      if (matrix[i][k]) subtract_multiple(matrix[i] + k, matrix[rank] + k, floored(matrix[i][k], matrix[rank][k]), rest);
    ++rank;
  }
  return rank;
}

template <class Int>
Matrix<Int> transposed(const Matrix<Int>& matrix) {
  Matrix<Int> result(matrix.width, matrix.height);
  for (int i = 0; i < matrix.height; ++i)
    for (int k = 0; k < matrix.width; ++k) result[k][i] = matrix[i][k];
  return result;
}

template <class Int>
Matrix<Int> product(const Matrix<Int>& left, const Matrix<Int>& right) {
  Matrix<Int> result(left.height, right.width);
  for (int i = 0; i < left.height; ++i, poll(right.entries.size()))
    for (int k = 0; k < left.width; ++k) subtract_multiple(result[i], right[k], -left[i][k], right.width);
  return result;
}

}  // namespace polycount
