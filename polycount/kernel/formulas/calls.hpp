// What _formulas.pyx offers to Python.
#pragma once
#include "chambers.hpp"
#include "unimodular.hpp"

namespace polycount {

inline PyObject* tightened(PyObject* given, int width) {
  return widening([&](auto zero) {
    auto rows = to_matrix<decltype(zero)>(given, width);
    std::vector<int> equations;
    return (tighten(rows, equations) ? pack(tuples(rows), equations) : none()).release();
  });
}

inline PyObject* chambers(PyObject* rows, int width, int parameters) {
  return widening([&](auto zero) {
    const Chambers<decltype(zero)> found(to_matrix<decltype(zero)>(rows, width), parameters);
    auto cell = [&](size_t c) { return pack(tuples(found.cells[c].facets), found.cells[c].vertices, found.cells[c].parent); };
    return (found.bounded ? pack(found.vertices, list_of(found.cells.size(), cell)) : none()).release();
  });
}

// The forms, each plus one small vector, on the rays of each cone; none of these values is 0.
template <class Int>
Matrix<Int> generic_edges(const std::vector<typename Unimodular<Int>::Cone>& cones, const Matrix<Int>& forms, int size, Matrix<Int>& shifted) {
  const int d = forms.width - size;
  for (Residue draw = 0;; ++draw) {
    const Word reach = Word(2) << std::min<Residue>(draw / 4, 40);
    shifted = forms;
    for (int f = 0; f < forms.height; ++f)
      for (int j = 0; j < d; ++j) shifted[f][size + j] = plus<Int>(forms[f][size + j], draw ? Word(scrambled(scrambled(draw) + j) % (2 * reach + 1)) - reach : 1);
    Matrix<Int> edges(0, d);
    bool generic = true;
    for (size_t c = 0; generic && c < cones.size(); ++c)
      for (int f = 0; f < forms.height; ++f, poll(d * d)) {
        Int* row = edges.append();
        for (int k = 0; k < d; generic &= row[k++] != 0)
          for (int j = 0; j < d; ++j) row[k] = plus(row[k], times(shifted[f][size + j], cones[c].rays[j][k]));
      }
    if (generic) return edges;
  }
}

inline PyObject* cone_terms(PyObject* given, int width, int parameters, PyObject* vertices, PyObject* given_forms) {
  return widening([&](auto zero) {
    using Int = decltype(zero);
    const Matrix<Int> rows = to_matrix<Int>(given, width), forms = to_matrix<Int>(given_forms, width);
    const int size = parameters + 1, d = width - size;
    Unimodular<Int> found(rows, parameters);
    int vertex = 0;
    for (PyObject* tight : Sequence(vertices)) found.add(vertex++, to_vector<int>(tight));
    Matrix<Int> shifted, edges = generic_edges(found.cones, forms, size, shifted);
    auto term = [&](size_t n) {
      const auto& cone = found.cones[n / forms.height];
      const int f = int(n % forms.height);
      std::map<int, Int> corner;
      for (int j = 0; j < size; ++j) corner[j] = shifted[f][j];
      for (int k = 0; k < d; ++k) {
        for (int j = 0; j < size; ++j) corner[j] = plus(corner[j], times(edges[n][k], cone.whole[k][j]));
        if (cone.signs[k]) corner[size + cone.floors[k]] = plus(corner[size + cone.floors[k]], cone.signs[k] * edges[n][k]);
      }
      std::vector<int> places;
      std::vector<Int> values;
      for (auto [place, value] : corner)
        if (value) places.push_back(place), values.push_back(value);
      std::sort(edges[n], edges[n] + d);
      return pack(cone.vertex, f, cone.sign, tuple_of(edges[n], d), tuple_of(places.data(), places.size()), tuple_of(values.data(), values.size()));
    };
    return pack(tuples(found.floors), list_of(edges.height, term)).release();
  });
}

}  // namespace polycount
