// The presolve of a parametric polytope. Twin: geometry/reduction.py, step for step.
#pragma once
#include "../lattice.hpp"
#include "symbols.hpp"
#include "tighten.hpp"

namespace polycount {

using RowList = std::vector<Words>;

inline Matrix<Word> as_matrix(const RowList& rows, int width) {
  Matrix<Word> matrix(0, width);
  for (const Words& row : rows) matrix.append(row.data());
  return matrix;
}

inline RowList as_rows(const Matrix<Word>& matrix) {
  RowList rows;
  for (int i = 0; i < matrix.height; ++i) rows.emplace_back(matrix[i], matrix[i + 1]);
  return rows;
}

// Rows are (b, slopes of the symbols, slopes of the variables).
struct Reduction {
  Symbols& table;
  std::vector<Symbol> symbols;
  int width;
  RowList rows, pending, images;
  Region equations = {};
  Word multiple = 1;

  // False if no member has a lattice point.
  bool reduce() {
    for (;;) {
      while (!pending.empty())
        if (!solve()) return false;
      Matrix<Word> matrix = as_matrix(rows, width);
      std::vector<int> tight;
      if (!tighten(matrix, tight)) return false;
      rows = as_rows(matrix);
      for (int i : tight) pending.push_back(rows[i]);
      if (!pending.empty() || promote_all() || unround()) continue;
      bool dropped = false;
      while (width > first() && (drop() || rebase())) dropped = true;
      if (!(dropped && promote_all())) return true;
    }
  }

 private:
  int first() const { return int(symbols.size()) + 1; }

  static Word gcd_from(const Words& row, int start) {
    Word common = 0;
    for (size_t k = start; k < row.size(); ++k) common = gcd(common, row[k]);
    return common;
  }
  static bool are_opposite(const Words& one, const Words& other) {
    return std::equal(one.begin() + 1, one.end(), other.begin() + 1,
                      [](Word a, Word b) { return a == -b; });
  }
  static const Words* opposite_in(const RowList& rows, const Words& row) {
    for (const Words& other : rows)
      if (are_opposite(row, other)) return &other;
    return nullptr;
  }
  // The last column from `start` on with the least slope that is not 0, or -1.
  static int flattest(const Words& row, int start) {
    int column = -1;
    for (int k = start; k < int(row.size()); ++k)
      if (row[k] && (column < 0 || magnitude(row[k]) <= magnitude(row[column]))) column = k;
    return column;
  }

  void substitute(int column, const Words& change, Word scale = 1) {
    for (RowList* own : {&rows, &pending, &images}) {
      if (own == &images && scale != 1) continue;
      for (Words& row : *own) {
        const Word a = row[column];
        for (int k = 0; a && k < width; ++k)
          row[k] = plus(times(row[k], scale), times(a, change[k]));
      }
      poll(own->size() * width);
    }
  }

  void eliminate(int column, Words row) {
    const Word slope = row[column];
    if (slope > 0)
      for (Word& v : row) v = -v;
    substitute(column, row, magnitude(slope));
  }

  void remove(int column) {
    for (RowList* own : {&rows, &pending, &images})
      for (Words& row : *own) row.erase(row.begin() + column);
    --width;
  }

  int isolate() {
    for (;;) {
      const Words& row = pending.back();
      const int column = flattest(row, first());
      const auto zeros = std::count(row.begin() + first(), row.end(), 0);
      if (column < 0 || magnitude(row[column]) == 1 || zeros == width - first() - 1) return column;
      Words change(width);
      for (int k = first(); k < width; ++k)
        if (k != column)
          change[k] = -floored(row[k] * sign_of(row[column]), magnitude(row[column]));
      substitute(column, change);
    }
  }

  bool solve() {
    std::stable_sort(pending.begin(), pending.end(), [&](const Words& one, const Words& other) {
      return gcd_from(one, first()) > gcd_from(other, first());
    });
    const Word common = gcd_from(pending.back(), 1), constant = pending.back()[0];
    if (!common || constant % common) {
      pending.pop_back();
      return !constant;
    }
    for (Word& v : pending.back()) v /= common;
    const int column = isolate();
    if (column >= 0 && magnitude(pending.back()[column]) > 1) {
      promote(column, 0);
      return true;
    }
    const Words row = std::move(pending.back());
    pending.pop_back();
    if (column >= 0) {
      eliminate(column, row);
      remove(column);
    } else {
      equations.push_back({Linear::of(symbols, row.data()), true});
      eliminate(flattest(row, 1), row);
    }
    return true;
  }

  void promote(int column, Word slack) {
    const Words& row = pending.back();
    const Word m = magnitude(row[column]);
    Words below(row.begin(), row.begin() + first()), rest, change(width);
    if (row[column] > 0)
      for (Word& v : below) v = -v;
    else
      below[0] = plus(below[0], -slack);
    below.push_back(m);
    auto round_at = [&](Word offset) {
      rest = below;
      rest[0] = plus(rest[0], offset);
      return reduce_floor(rest, change.data());
    };
    int sign = round_at(m - 1);
    if (const Word offset = m - 1 - modulo(sign * rest[0], m); offset >= slack)
      sign = round_at(offset);
    const Symbol floor = table.number({Linear::of(symbols, rest.data()), m});
    change[column] = -1;
    if (auto known = std::find(symbols.begin(), symbols.end(), floor); known != symbols.end()) {
      change[known - symbols.begin() + 1] += sign;
      substitute(column, change);
      return remove(column);
    }
    change[column] += sign;
    substitute(column, change);
    for (RowList* own : {&rows, &pending, &images})
      for (Words& other : *own)
        std::rotate(other.begin() + first(), other.begin() + column, other.begin() + column + 1);
    symbols.push_back(floor);
  }

  // Finds a row whose variables' part has one value at most, and makes that a floor.
  bool promote_one() {
    RowList steep;
    for (const Words& row : rows)
      if (gcd_from(row, first()) > 1) steep.push_back(row);
    std::vector<Extent<Word>> ranges;
    if (steep.empty() || !find_extents(as_matrix(rows, width), as_matrix(steep, width), ranges))
      return false;
    for (size_t i = 0; i < steep.size(); ++i) {
      if (!ranges[i].bounded[0]) continue;
      const Word highest = ranges[i].ends[0];
      if (highest >= gcd_from(steep[i], first())) continue;
      pending.push_back(steep[i]);
      promote(isolate(), highest);
      pending.pop_back();
      return true;
    }
    return false;
  }

  bool promote_all() {
    const int before = width;
    bool promoted = false;
    while (width == before && promote_one()) promoted = true;
    return promoted;
  }

  // A variable that is a floor of the others goes, if it has the slope 1 or -1 wherever it is used.
  bool unround() {
    for (int k = first(); k < width; ++k) {
      RowList ends, others;
      for (const Words& row : rows) (magnitude(row[k]) > 1 ? ends : others).push_back(row);
      auto is_seen = [k](const Words& row) { return row[k]; };
      if (ends.size() != 2 || std::any_of(images.begin(), images.end(), is_seen)) continue;
      const Word m = magnitude(ends[0][k]);
      if (!are_opposite(ends[0], ends[1]) || plus(ends[0][0], ends[1][0]) != m - 1) continue;
      if (std::none_of(others.begin(), others.end(), is_seen)) continue;
      for (Words& row : others) {
        const Words& end = ends[(row[k] > 0) == (ends[0][k] > 0)];
        if (!row[k]) continue;
        for (int j = 0; j < width; ++j) row[j] = plus(times(row[j], m), end[j]);
      }
      rows = std::move(others);
      remove(k);
      return true;
    }
    return false;
  }

  // A variable with equally many values whatever the rest, and their number.
  std::optional<std::pair<int, Word>> droppable(const RowList& own) const {
    for (int k = first(); k < width; ++k) {
      std::vector<const Words*> ends;
      for (const Words& row : own)
        if (row[k]) ends.push_back(&row);
      auto is_seen = [k](const Words& image) { return image[k]; };
      if (ends.size() != 2 || std::any_of(images.begin(), images.end(), is_seen)) continue;
      const Words &one = *ends[0], &other = *ends[1];
      const Word length = plus(one[0], other[0]) + 1, step = magnitude(one[k]);
      if (length % step == 0 && are_opposite(one, other)) return {{k, length / step}};
    }
    return std::nullopt;
  }

  bool drop() {
    const auto found = droppable(rows);
    if (!found) return false;
    auto bounds_it = [&](const Words& row) { return row[found->first]; };
    rows.erase(std::remove_if(rows.begin(), rows.end(), bounds_it), rows.end());
    multiple = times(multiple, found->second);
    remove(found->first);
    return true;
  }

  // The number of groups of variables that rows connect.
  int count_blocks(const RowList& own) const {
    std::vector<int> labels(width);
    std::iota(labels.begin(), labels.end(), 0);
    int count = width - first();
    for (const Words& row : own)
      for (int k = first(), label = -1; k < width; ++k) {
        if (!row[k] || labels[k] == label) continue;
        if (label < 0) {
          label = labels[k];
          continue;
        }
        std::replace(labels.begin(), labels.end(), int(labels[k]), label);
        --count;
      }
    return count;
  }

  bool rebase() {
    const int d = width - first();
    RowList outer, inner, slabs;
    for (const Words& row : rows) (flattest(row, first()) < 0 ? outer : inner).push_back(row);
    if (!images.empty() || d < 2 || int(inner.size()) < d + 2) return false;
    const int groups = count_blocks(inner);
    if (groups == d) return false;
    RowList sorted;
    for (const Words& row : inner) (opposite_in(inner, row) ? slabs : sorted).push_back(row);
    sorted.insert(sorted.end(), slabs.begin(), slabs.end());
    Matrix<Word> columns(d, int(sorted.size()));
    for (int i = 0; i < columns.width; ++i)
      for (int k = 0; k < d; ++k) columns[k][i] = sorted[i][first() + k];
    if (echelon(columns, columns.width, true) < d) return false;
    for (int i = 0; i < columns.width; ++i)
      for (int k = 0; k < d; ++k) sorted[i][first() + k] = columns[k][i];
    if (count_blocks(sorted) <= groups && !droppable(sorted)) return false;
    rows = std::move(outer);
    rows.insert(rows.end(), sorted.begin(), sorted.end());
    return true;
  }
};

}  // namespace polycount
