// From the rows of a small polytope to its points, presolve included. Twin: the presolve, then ExactSearch.
#pragma once
#include "../lattice.hpp"
#include "../tableau.hpp"
#include "polygon.hpp"

namespace polycount {

class SmallSearch {
 public:
  // Rows are (b, a). `budget` counts the rows that the nodes may look at.
  SmallSearch(Matrix<Word> inequalities, const Matrix<Word>& equations, bool listing, Word budget)
      : rows_(std::move(inequalities)), d_(rows_.width - 1), listing_(listing), budget_(budget) {
    points.width = d_;
    if (equations.height && !solve(equations)) return;
    bool may_have_points = bound();
    if (!answered && !listing_ && d_ <= MOST_STRAIGHTENED) {
      straighten();
      answered = true;
      may_have_points = bound();
    }
    if (!may_have_points) return;
    slacks_ = Matrix<Word>(d_ + 1, rows_.height), point_.assign(d_ + 1, 1);
    columns_ = transposed(rows_);
    // A row's slack counts every coordinate that is still free at its best value in the box.
    for (int i = 0; i < rows_.height; ++i) {
      Word size = std::abs(slacks_[0][i] = rows_[i][0]);
      for (int k = 1; k <= d_; ++k) {
        size = plus(size, times(std::abs(rows_[i][k]), times(4, std::max(std::abs(low_[k]), std::abs(high_[k])))));
        slacks_[0][i] += rows_[i][k] * (rows_[i][k] > 0 ? high_[k] : low_[k]);
      }
      if (slacks_[0][i] < 0) return;
    }
    if (d_) descend(1);
    else emit();
  }

  bool answered = true;  // False if the polyhedron is unbounded, or the budget ran out.
  Wide found = 0;
  Matrix<Word> points;

 private:
  static constexpr int MOST_STRAIGHTENED = 6;  // Variables.
  Matrix<Word> rows_, images_, columns_, slacks_;
  int d_;
  const bool listing_;
  Word budget_;
  Words low_, high_, point_;

  // Changes to a triangular basis of the integer solutions, which keeps the lexicographic order.
  bool solve(const Matrix<Word>& equations) {
    const int m = equations.height, n = d_ + 1;
    Matrix<Word> both(n, m + n);
    for (int k = 0; k < n; ++k) {
      for (int i = 0; i < m; ++i) both[k][i] = equations[i][k];
      both[k][m + k] = 1;
    }
    echelon(both, both.width, true);
    images_.width = n;
    for (int k = 0; k < n; ++k)
      if (std::none_of(both[k], both[k] + m, [](Word v) { return v; })) images_.append(both[k] + m);
    if (!images_.height || images_[0][0] != 1) return false;
    images_ = transposed(images_), rows_ = product(rows_, images_), d_ = rows_.width - 1;
    return true;
  }

  // A skewed polytope fills little of its box. In Hermite's basis it may fill more.
  void straighten() {
    Matrix<Word> columns(0, rows_.height);
    const Matrix<Word> all = transposed(rows_);
    for (int k = 1; k <= d_; ++k) columns.append(all[k]);
    echelon(columns, columns.width, true);
    for (int i = 0; i < rows_.height; ++i)
      for (int k = 0; k < d_; ++k) rows_[i][k + 1] = columns[k][i];
  }

  // So many lines take about as long as a polygon does.
  Word lines_per_polygon() const { return 40 + 2 * rows_.height; }

  // Counts the last two coordinates at once.
  void add_polygon(Word low, Word high) {
    Polygon polygon(low, high);
    for (int i = 0; i < rows_.height; ++i) {
      Word constant = slacks_[d_ - 2][i];
      for (int k : {d_ - 1, d_}) constant -= rows_[i][k] * (rows_[i][k] > 0 ? high_[k] : low_[k]);
      polygon.add(constant, rows_[i][d_ - 1], rows_[i][d_]);
    }
    found = plus(found, polygon.count());
    budget_ -= rows_.height * lines_per_polygon();
  }

  bool bound() {
    Matrix<Word> forms = constants_last(rows_);
    for (int k = 0; k < d_; ++k) forms.append()[k] = 1;
    Simplex<Word> t;
    if (!t.start(std::move(forms), d_, rows_.height)) return answered = false;
    if (t.feasible() >= 0) return false;
    low_.resize(d_ + 1), high_.resize(d_ + 1);
    double lines = 1;
    for (int k = d_; k; t.rows.resize(t.count() + --k)) {
      for (int sign : {-1, 1}) {
        if (t.maximize(t.count() + k - 1, sign) >= 0) return answered = false;
        (sign > 0 ? high_ : low_)[k] = sign * floored(sign * t.last()[d_], t.index);
      }
      if (low_[k] > high_[k]) return false;
      // A simplex fills 1 / k! of its box.
      double values = std::max(1.0, double(high_[k] - low_[k] + 1) / k);
      if (k == d_ - 1 && !listing_) values = std::min<double>(values, lines_per_polygon());
      if (k < d_ || listing_) lines *= values;
      if (lines * rows_.height > budget_) return answered = false;
    }
    return true;
  }

  void emit() {
    ++found;
    if (!listing_) return;
    budget_ -= points.width;
    if (!images_.height) return points.append(point_.data() + 1);
    Word* point = points.append();
    for (int k = 0; k < points.width; ++k) point[k] = dot(images_[k + 1], point_.data(), d_ + 1);
  }

  void descend(int k) {
    const int m = rows_.height;
    const Word *slack = slacks_[k - 1], *column = columns_[k], least = low_[k], most = high_[k];
    Word low = least, high = most;
    budget_ -= m;
    for (int i = 0; i < m; ++i) {
      if (column[i] * (most - low) > slack[i]) low = most - slack[i] / column[i];
      if (column[i] * (least - high) > slack[i]) high = least - slack[i] / column[i];
    }
    if (k == d_ && !listing_) return void(found += std::max<Word>(0, high - low + 1));
    if (k == d_ - 1 && !listing_ && high - low > lines_per_polygon()) return add_polygon(low, high);
    for (Word& value = point_[k] = low; value <= high && (answered = budget_ > 0); ++value) {
      if (k == d_) {
        emit();
        continue;
      }
      Word* next = slacks_[k];
      for (int i = 0; i < m; ++i) next[i] = slack[i] + column[i] * (value - (column[i] > 0 ? most : least));
      descend(k + 1);
    }
  }
};

}  // namespace polycount
