// Rows by their non-zero entries, with the bounds that they imply. Twin: geometry/sparse.py.
#pragma once
#include <map>

#include "../sparse_rows.hpp"

namespace polycount {

class Propagation {
 public:
  Propagation(int variables, bool nonnegative) : low_(variables, nonnegative ? 0 : -NO_BOUND), high_(variables, NO_BOUND) {}

  void add(PyObject* rows, bool equations) {
    for (PyObject* object : Sequence(rows)) {
      const Sequence entries(object);
      if (entries.size() != int(low_.size()) + 1) throw std::invalid_argument("a row has the wrong length");
      SparseRow& row = scratch_;
      row.columns.clear(), row.slopes.clear();
      for (PyObject** entry = entries.begin() + 1; entry < entries.end(); ++entry)
        if (const Word a = *entry == ZERO ? 0 : to_integer<Word>(*entry)) row.columns.push_back(int(entry - entries.begin() - 1)), row.slopes.push_back(a);
      const Word constant = to_integer<Word>(entries[0]), common = make_primitive(row.slopes.data(), int(row.slopes.size()));
      empty_ |= common ? equations && constant % common : equations ? constant : constant < 0;
      if (!common) continue;
      row.low = -floored(constant, common), row.high = equations ? row.low : NO_BOUND;
      if (row.slopes[0] < 0) {
        for (Word& a : row.slopes) a = -a;
        row.low = -std::exchange(row.high, -row.low);
      }
      if (row.columns.size() == 1) {
        narrow(row.columns[0], row.low, row.high);
        continue;
      }
      const auto [place, fresh] = places_.try_emplace({row.columns, row.slopes}, rows_.size());
      if (fresh) rows_.push_back(row);
      SparseRow& kept = rows_[place->second];
      kept.low = std::max(kept.low, row.low), kept.high = std::min(kept.high, row.high), empty_ |= kept.low > kept.high;
    }
  }

  // `ranges` are known to hold. None if there is no lattice point, and False if a bound is missing.
  Object result(const Matrix<Word>& ranges) {
    const int n = int(low_.size());
    Words given = high_, sizes(n), loose(n);
    for (int k = 0; k < ranges.height; ++k) narrow(k, ranges[k][0], ranges[k][1]);
    propagate();
    if (empty_) return none();
    Word widest = 0;
    for (int k = 0; k < n; ++k) {
      if (low_[k] == -NO_BOUND || high_[k] == NO_BOUND) return from(false);
      widest = std::max(widest, sizes[k] = plus(high_[k], -low_[k]));
    }
    for (int k = 0; k < n; ++k) loose[k] = sizes[k] ? Word(std::min<Wide>(widest, Wide(given[k]) - low_[k])) : 0;
    Object rows(PyList_New(0));
    for (SparseRow& row : rows_) {
      Word shift = 0, least = 0, most = 0, kept = 0;
      for (size_t j = 0; j < row.columns.size(); ++j) {
        const int k = row.columns[j];
        const Word a = row.slopes[j];
        shift = plus(shift, times(a, low_[k]));
        (a < 0 ? least : most) = plus(a < 0 ? least : most, times(a, loose[k]));
        if (sizes[k]) row.columns[kept] = k, row.slopes[kept++] = a;
      }
      const Word low = row.low == -NO_BOUND ? least : std::max(least, plus(row.low, -shift));
      const Word high = row.high == NO_BOUND ? most : std::min(most, plus(row.high, -shift));
      if (low > high) return none();
      if ((low > least || high < most) && PyList_Append(rows.get(), pack(tuple_of(row.columns.data(), kept), tuple_of(row.slopes.data(), kept), low, high).get())) throw std::bad_alloc();
    }
    return pack(low_, sizes, loose, std::move(rows));
  }

 private:
  static constexpr Word NO_BOUND = WORD_LIMIT;
  static constexpr int ROUNDS = 12;  // Bounds can creep for ever, by 1 a round.
  Words low_, high_;
  std::vector<SparseRow> rows_;
  std::map<std::pair<std::vector<int>, Words>, size_t> places_;
  SparseRow scratch_;
  bool empty_ = false;

  bool narrow(int k, Word low, Word high) {
    const bool changed = low > low_[k] || high < high_[k];
    low_[k] = std::max(low_[k], low), high_[k] = std::min(high_[k], high);
    return empty_ |= low_[k] > high_[k], changed;
  }

  void propagate() {
    std::vector<std::vector<int>> rows_of(low_.size());
    std::vector<int> queue(rows_.size());
    std::vector<char> queued(rows_.size(), 1);
    for (size_t i = 0; i < rows_.size(); ++i)
      for (int k : rows_[queue[i] = int(i)].columns) rows_of[k].push_back(int(i));
    for (size_t next = 0; next < queue.size() && next < ROUNDS * rows_.size() + 100 && !empty_; ++next) {
      const SparseRow& row = rows_[queue[next]];
      queued[queue[next]] = 0;
      for (int sign : {1, -1})
        tighten(row, sign, sign > 0 ? row.high : -row.low, [&](int k) {
          for (int i : rows_of[k])
            if (!std::exchange(queued[i], 1)) queue.push_back(i);
        });
    }
  }

  // From sign * row <= limit.
  template <class Changed>
  void tighten(const SparseRow& row, int sign, Word limit, Changed changed) {
    if (limit == NO_BOUND) return;
    auto end = [&](size_t j) { return sign * row.slopes[j] > 0 ? low_[row.columns[j]] : high_[row.columns[j]]; };
    Wide room = limit;
    int unknown = 0;
    for (size_t j = 0; j < row.columns.size(); ++j)
      if (std::abs(end(j)) == NO_BOUND) ++unknown;
      else room = plus(room, -Wide(sign * row.slopes[j]) * end(j));
    for (size_t j = 0; unknown <= 1 && j < row.columns.size(); ++j) {
      const Word a = sign * row.slopes[j];
      if (unknown && std::abs(end(j)) != NO_BOUND) continue;
      const Word own = narrowed<Word>(unknown ? room : room + Wide(a) * end(j)), bound = std::abs(a) == 1 ? own : floored(own, std::abs(a));
      if (narrow(row.columns[j], a > 0 ? -NO_BOUND : -bound, a > 0 ? bound : NO_BOUND)) changed(row.columns[j]);
    }
  }
};

inline PyObject* sparse(PyObject* inequalities, PyObject* equations, int variables, bool nonnegative, PyObject* ranges) {
  Propagation propagation(variables, nonnegative);
  propagation.add(equations, true), propagation.add(inequalities, false);
  return propagation.result(to_matrix<Word>(ranges, 2)).release();
}

}  // namespace polycount
