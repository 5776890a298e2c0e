// Reverse search over a pulling triangulation. Twin: routes/simplices/walk.py.
// Point k has the height -epsilon^k, and the regular point is the first basis summed with powers of
// another epsilon, so every comparison is exact and none is a tie.
#pragma once
#include "../lattice.hpp"
#include "../python.hpp"
#include "../tableau.hpp"

namespace polycount {

// Row i holds each column's coordinate on the corner `labels[i]`, times `index`. The columns are the
// points, and then, if boxes are wanted, a basis of their lattice.
template <class Int>
struct Cell {
  Int index = 1;
  Matrix<Int> rows;
  std::vector<int> labels, by_label;
  bool small = false;

  void pivot_from(const Cell& old, int row, int column) {
    const int e = old.rows.height, width = old.rows.width;
    const Int *top = old.rows[row], sign = sign_of(top[column]), size = magnitude(top[column]);
    const Eliminator<Int> eliminate(old.index);
    rows.width = width, rows.resize(e);
    for (int i = 0; i < e; ++i) {
      const Int factor = sign * old.rows[i][column];
      if (i == row) std::transform(top, top + width, rows[i], [=](Int v) { return sign * v; });
      else if (!factor && size == old.index) std::copy_n(old.rows[i], width, rows[i]);
      else eliminate.rows(rows[i], old.rows[i], size, factor, top, width, old.small);
    }
    index = size, labels = old.labels, labels[row] = column, small = rows.small();
    by_label = old.by_label, by_label.erase(std::find(by_label.begin(), by_label.end(), row));
    by_label.insert(std::find_if(by_label.begin(), by_label.end(), [&](int i) { return labels[i] > column; }), row);
  }
};

template <class Int>
class Triangulation {
 public:
  // Each point is (denominator, numerators).
  Triangulation(Matrix<Int> given, bool boxes) : points(std::move(given)), n(points.height) {
    Matrix<Int> coordinates = transposed(points);
    // Unimodular steps that clear coordinates keep the lattice of the span.
    if ((e = rank()) < points.width) echelon(coordinates, n, true);
    root.rows = Matrix<Int>(e, n + e), root.labels.assign(e, n), root.by_label.resize(e);
    std::iota(root.by_label.begin(), root.by_label.end(), 0);
    for (int i = 0; i < e; ++i) std::copy_n(coordinates[i], n, root.rows[i]), root.rows[i][n + i] = 1;
    for (int k = 0; k < n && int(first_.size()) < e; ++k)
      for (int i = 0; i < e; ++i)
        if (root.labels[i] == n && root.rows[i][k]) move_root(i, k), first_.push_back(k), i = e;
    lower_root();
    std::vector<Int> degrees;
    for (int label : root.labels) degrees.push_back(points[label][0]);
    const Matrix<Int> columns = transposed(root.rows);
    for (int k = 0; k < e; ++k) scale = gcd(scale, dot(columns[n + k], degrees.data(), e) / root.index);
    if (boxes) return;
    Matrix<Int> kept = columns;
    kept.resize(n), root.rows = transposed(kept);
  }

  // Whether the facet opposite this row's corner hides the regular point.
  bool hides(const Cell<Int>& cell, int row) const {
    for (int k : first_)
      if (cell.rows[row][k]) return cell.rows[row][k] < 0;
    throw std::logic_error("the first points are no basis");
  }

  // The point that completes the simplex beyond a facet; -1 at the boundary.
  int across(const Cell<Int>& cell, int row, std::vector<int>& tied) const {
    const Int* top = cell.rows[row];
    tied.resize(n);
    int count = 0;
    for (int k = 0; k < n; ++k) tied[count] = k, count += top[k] < 0;
    for (int i : cell.by_label) {
      if (count <= 1 || cell.labels[i] > tied[0]) break;
      if (i == row) continue;
      const Int* own = cell.rows[i];
      int kept = 1;
      for (int c = 1; c < count; ++c) {
        const int k = tied[c], gap = compare(own[tied[0]], top[k], own[k], top[tied[0]]);
        if (gap < 0) kept = 0;
        tied[kept] = k, kept += gap <= 0;
      }
      count = kept;
    }
    return count ? tied[0] : -1;
  }

  // The parent lies across the hiding facet of least label.
  bool is_child(const Cell<Int>& cell, int row, int entering) const {
    const Int* top = cell.rows[row];
    for (int i : cell.by_label) {
      if (cell.labels[i] > entering) break;
      int side = i == row;
      for (size_t c = 0; !side; ++c) side = compare(cell.rows[i][entering], top[first_[c]], cell.rows[i][first_[c]], top[entering]);
      if (side < 0) return false;
    }
    return true;
  }

  const Matrix<Int> points;
  const int n;
  int e;
  Int scale = 0;  // The least dilate whose affine hull holds a lattice point.
  Cell<Int> root;

 private:
  std::vector<int> first_;

  int rank() const {
    Simplex<Int> t;
    return t.start(points, points.width, n), t.d();
  }

  void move_root(int row, int column) {
    const Cell<Int> old = root;
    root.pivot_from(old, row, column), poll(root.rows.entries.size());
  }

  // The simplex method finds the lower face over the regular point.
  void lower_root() {
    for (int k = 0; k < n; ++k) {
      Int height = -1;
      for (int i : root.by_label)
        if (root.labels[i] <= k && root.rows[i][k]) {
          height = root.rows[i][k];
          break;
        }
      if (height > 0) continue;
      int row = -1;
      for (int i = 0; i < e; ++i) {
        if (root.rows[i][k] <= 0) continue;
        int gap = -(row < 0);
        for (size_t c = 0; !gap; ++c) gap = compare(root.rows[i][first_[c]], root.rows[row][k], root.rows[row][first_[c]], root.rows[i][k]);
        if (gap < 0) row = i;
      }
      move_root(row, k), k = -1;
    }
  }
};

}  // namespace polycount
