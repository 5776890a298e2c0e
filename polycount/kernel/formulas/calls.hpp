// What _formulas.pyx offers to Python.
#pragma once
#include "chambers.hpp"
#include "expansion.hpp"
#include "unimodular.hpp"

namespace polycount {

inline PyObject* tightened(PyObject* given, int width) {
  return widening([&](auto zero) {
    auto rows = to_matrix<decltype(zero)>(given, width);
    std::vector<int> equations;
    return (tighten(rows, equations) ? pack(tuples(rows), equations) : none()).release();
  });
}

inline PyObject* extents(PyObject* rows, PyObject* forms, int width) {
  return widening([&](auto zero) {
    using Int = decltype(zero);
    std::vector<Extent<Int>> found;
    if (!find_extents(to_matrix<Int>(rows, width), to_matrix<Int>(forms, width), found)) return none().release();
    auto end = [&](size_t f, int side) { return found[f].bounded[side] ? from(side ? -found[f].ends[1] : found[f].ends[0]) : none(); };
    return list_of(found.size(), [&](size_t f) { return pack(end(f, 1), end(f, 0)); }).release();
  });
}

inline PyObject* chambers(PyObject* rows, int width, int parameters) {
  return widening([&](auto zero) {
    const Chambers<decltype(zero)> found(to_matrix<decltype(zero)>(rows, width), parameters);
    auto cell = [&](size_t c) { return pack(tuples(found.cells[c].facets), found.cells[c].vertices, found.cells[c].parent); };
    return (found.bounded ? pack(found.vertices, list_of(found.cells.size(), cell)) : none()).release();
  });
}

// The forms, each plus one small vector, on the rays of each cone. None of these values is 0, nor any on the `others`.
template <class Int>
Matrix<Int> generic_edges(const std::vector<typename Unimodular<Int>::Cone>& cones, const Matrix<Int>& forms, const Matrix<Int>& others, int size, Matrix<Int>& shifted) {
  const int d = forms.width - size;
  for (Residue draw = 0;; ++draw) {
    const Word reach = Word(2) << std::min<Residue>(draw / 4, 40);
    shifted = forms;
    for (int f = 0; f < forms.height; ++f)
      for (int j = 0; j < d; ++j) shifted[f][size + j] = plus<Int>(forms[f][size + j], draw ? Word(scrambled(scrambled(draw) + j) % (2 * reach + 1)) - reach : 1);
    Matrix<Int> edges(0, d);
    bool generic = true;
    for (int n = 0; generic && n < others.height * forms.height; ++n, poll(d)) generic = dot(shifted[n % forms.height] + size, others[n / forms.height], d) != 0;
    for (size_t c = 0; generic && c < cones.size(); ++c)
      for (int f = 0; f < forms.height; ++f, poll(d * d)) {
        Int* row = edges.append();
        for (int k = 0; k < d; generic &= row[k++] != 0)
          for (int j = 0; j < d; ++j) row[k] = plus(row[k], times(shifted[f][size + j], cones[c].rays[j][k]));
      }
    if (generic) return edges;
  }
}

template <class Int>
std::vector<ConeTerm<Int>> terms_of(PyObject* given, int width, int parameters, PyObject* vertices, const Matrix<Int>& forms, const Matrix<Int>& others, Matrix<Int>& floors, Matrix<Int>& shifted) {
  const Matrix<Int> rows = to_matrix<Int>(given, width);
  const int size = parameters + 1, d = width - size;
  Unimodular<Int> found(rows, parameters);
  int vertex = 0;
  for (PyObject* tight : Sequence(vertices)) found.add(vertex++, to_vector<int>(tight));
  const Matrix<Int> edges = generic_edges(found.cones, forms, others, size, shifted);
  std::vector<ConeTerm<Int>> terms;
  for (int n = 0; n < edges.height; ++n) {
    const auto& cone = found.cones[n / forms.height];
    ConeTerm<Int> term{cone.vertex, n % forms.height, cone.sign, {edges[n], edges[n] + d}, {}, {}};
    std::map<int, Int> corner;
    for (int j = 0; j < size; ++j) corner[j] = shifted[term.form][j];
    for (int k = 0; k < d; ++k) {
      for (int j = 0; j < size; ++j) corner[j] = plus(corner[j], times(edges[n][k], cone.whole[k][j]));
      if (cone.signs[k]) corner[size + cone.floors[k]] = plus(corner[size + cone.floors[k]], cone.signs[k] * edges[n][k]);
    }
    for (auto [place, value] : corner)
      if (value) term.places.push_back(place), term.values.push_back(value);
    std::sort(term.edges.begin(), term.edges.end()), terms.push_back(std::move(term));
  }
  return floors = std::move(found.floors), terms;
}

inline PyObject* cone_terms(PyObject* rows, int width, int parameters, PyObject* vertices, PyObject* forms, PyObject* others) {
  return widening([&](auto zero) {
    Matrix<decltype(zero)> floors, shifted;
    const auto terms = terms_of(rows, width, parameters, vertices, to_matrix<decltype(zero)>(forms, width), to_matrix<decltype(zero)>(others, width - 1 - parameters), floors, shifted);
    auto tuple = [](const auto& values) { return tuple_of(values.data(), values.size()); };
    auto term = [&](size_t n) { return pack(terms[n].vertex, terms[n].form, terms[n].sign, tuple(terms[n].edges), tuple(terms[n].places), tuple(terms[n].values)); };
    return pack(tuples(floors), list_of(terms.size(), term), tuples(shifted)).release();
  });
}

// The symbols with the new floors, and the sum over each list of vertices as text.
inline PyObject* cell_sums(PyObject* classes, PyObject* given_symbols, PyObject* rows,
                           PyObject* vertices, PyObject* weight, PyObject* cells) {
  Symbols table(classes);
  const std::vector<Symbol> known = table.read_symbols(given_symbols);
  const int count = int(known.size()), width = Sequence(Sequence(rows)[0]).size();
  const auto [forms, factors] = Powers(to_matrix<Word>(weight, width));
  Matrix<Word> floors, shifted;
  const auto terms = terms_of(rows, width, count, vertices, forms, Matrix<Word>(), floors, shifted);
  const int d = width - 1 - count;
  if (count + floors.height > MOST_SYMBOLS || d + factors.width > MOST_DEGREE) overflow();
  std::vector<Expansion> shares(Sequence(vertices).size());
  const Wide below = expand(terms, factors, d, shares);
  const Sequence lists(cells);
  auto cell = [&](size_t c) {
    Expansion total;
    for (int vertex : to_vector<int>(lists[int(c)]))
      for (auto [monomial, value] : shares.at(vertex))
        total[monomial] = plus(total[monomial], value);
    return Object(PyUnicode_FromString(as_text(total, below).c_str()));
  };
  std::vector<Symbol> symbols = known;
  for (int k = 0; k < floors.height; ++k) symbols.push_back(table.floor_of(known, floors[k]));
  return pack(table.written(symbols), list_of(lists.size(), cell)).release();
}

}  // namespace polycount
