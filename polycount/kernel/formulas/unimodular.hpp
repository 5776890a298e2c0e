// A parametric vertex's cone as a signed sum of unimodular ones, whose corners are floors of the parameters.
// Twin: routes/formulas/cells.py.
#pragma once
#include <map>

#include "../reduction.hpp"
#include "../tableau.hpp"
#include "symbols.hpp"

namespace polycount {

template <class Int>
class Unimodular {
  using Vector = std::vector<Int>;

 public:
  // Its corner is the sum over the rays k of `rays` (in column k) times `whole[k] + signs[k] floors[k]`.
  struct Cone {
    int vertex, sign;
    Matrix<Int> rays, whole;
    std::vector<int> floors, signs;
  };
  std::vector<Cone> cones;
  Matrix<Int> floors;  // Rows (b, a, m), for floor((b + a.y) / m).

  Unimodular(const Matrix<Int>& rows, int parameters) : floors(0, parameters + 2), rows_(rows), size_(parameters + 1), d_(rows.width - size_) {}

  void add(int vertex, const std::vector<int>& tight) {
    Matrix<Int> normals(d_, d_), forms(2 * d_, d_ + size_);
    for (int k = 0; k < d_; ++k) {
      const Int* row = rows_[tight.at(k)];
      std::copy_n(row + size_, d_, forms[k]), std::copy_n(row, size_, forms[k] + d_), forms[d_ + k][k] = 1;
      std::copy_n(row + size_, d_, normals[k]), make_primitive(normals[k], d_);
    }
    apex_.start(forms, d_, d_);
    for (int k = 0; k < d_; ++k) std::copy_n(normals[k], d_, forms[k]), std::fill_n(forms[k] + d_, size_, 0);
    Simplex<Int> edges;
    edges.start(std::move(forms), d_, d_);
    split(vertex, 1, normals, edges.rows, edges.index);
  }

 private:
  const Matrix<Int>& rows_;
  const int size_, d_;
  Simplex<Int> apex_;
  std::map<Vector, int> numbers_;
  Reducer reducer_;

  static Int length(const Vector& normal) {
    Int sum = 0;
    for (Int v : normal) sum = plus(sum, magnitude(v));
    return sum;
  }

  // `rays` over `index` is the inverse of `normals`, with zeros after it.
  void split(int vertex, int sign, const Matrix<Int>& normals, const Matrix<Int>& rays, Int index) {
    if (index == 1) return add_leaf(vertex, sign, normals, rays);
    Group group{d_ + 1, narrowed<Word>(index), {}, {}};
    for (int i = 0; i < d_; ++i)
      for (int k = 0; k <= d_; ++k) group.rows.push_back(modulo(rays[i][k], group.order));
    group.diagonalise();
    Words character;
    reducer_.short_character(group, character);
    Vector top(rays.width), normal(d_);
    std::copy_n(character.begin(), d_, top.begin());
    for (int j = 0; j < d_; ++j) {
      Wide sum = 0;
      for (int k = 0; k < d_; ++k) sum = plus<Wide>(sum, times(Wide(top[k]), Wide(normals[k][j])));
      normal[j] = narrowed<Int>(sum / index);
    }
    // A half may have either sign. A short normal gives a floor of few symbols.
    for (int k = 0; k < d_; ++k) {
      if (2 * magnitude(top[k]) != index) continue;
      Vector other = normal;
      for (int j = 0; j < d_; ++j) other[j] = plus(other[j], -sign_of(top[k]) * normals[k][j]);
      if (length(other) >= length(normal)) continue;
      normal = other;
      top[k] = -top[k];
    }
    if (*std::max_element(top.begin(), top.end()) <= 0) {
      for (Int& v : top) v = -v;
      for (Int& v : normal) v = -v;
    }
    for (int k = 0; k < d_; ++k) {
      if (!top[k]) continue;
      Matrix<Int> new_normals = normals, new_rays = rays;
      std::copy_n(normal.data(), d_, new_normals[k]), exchange(new_rays, top.data(), k, index);
      split(vertex, top[k] > 0 ? sign : -sign, new_normals, new_rays, magnitude(top[k]));
    }
  }

  void add_leaf(int vertex, int sign, const Matrix<Int>& normals, const Matrix<Int>& rays) {
    Cone cone{vertex, sign, rays, Matrix<Int>(d_, size_), std::vector<int>(d_), std::vector<int>(d_)};
    for (int k = 0; k < d_; ++k) {
      Vector row(size_ + 1);
      for (int j = 0; j < d_; ++j)
        for (int n = 0; n < size_; ++n) row[n] = plus(row[n], times(normals[k][j], apex_.rows[j][d_ + n]));
      row[0] = plus(row[0], apex_.index - 1), row[size_] = apex_.index;  // Rounds up.
      if (!(cone.signs[k] = reduce_floor(row, cone.whole[k]))) continue;
      const auto [place, fresh] = numbers_.emplace(row, floors.height);
      if (fresh) floors.append(row.data());
      cone.floors[k] = place->second;
    }
    cones.push_back(std::move(cone)), poll(1000);
  }
};

}  // namespace polycount
