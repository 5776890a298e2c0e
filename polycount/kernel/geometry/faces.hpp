// Which rows are no non-negative combination of the others. Twins: Generators.facets, and geometry/cone.py.
#pragma once
#include "../python.hpp"
#include "../tableau.hpp"

namespace polycount {

// From the sorted rays on each row: the rows on a largest set of rays, short of all; of equals, the first.
inline std::vector<int> extreme_rows(const std::vector<std::vector<int>>& rays_on, int rays) {
  std::vector<std::vector<int>> rows_on(rays);
  std::vector<int> proper, extreme;
  for (int row = 0; row < int(rays_on.size()); ++row) {
    if (int(rays_on[row].size()) == rays) continue;
    proper.push_back(row);
    for (int ray : rays_on[row]) rows_on[ray].push_back(row);
  }
  for (int row : proper) {
    const std::vector<int>&own = rays_on[row], *rivals = &proper;
    if (own.empty() && rays > 1) continue;
    for (int ray : own)
      if (rows_on[ray].size() < rivals->size()) rivals = &rows_on[ray];
    auto beats = [&](int rival) {
      const std::vector<int>& theirs = rays_on[rival];
      return theirs.size() + (rival < row) > own.size() && std::includes(theirs.begin(), theirs.end(), own.begin(), own.end());
    };
    if (std::none_of(rivals->begin(), rivals->end(), beats)) extreme.push_back(row);
    poll(rivals->size() * own.size());
  }
  return extreme;
}

// The same by one linear program each, which finds no ray. The rows are distinct, primitive and of
// full rank. Every basis on the way drops all rows in its cone.
template <class Int>
class ExtremeRows : public Task {
 public:
  explicit ExtremeRows(Matrix<Int> rows) : known_(rows.height) {
    const int height = rows.height, width = rows.width;
    if (!t_.start(std::move(rows), width, height)) throw std::invalid_argument("the rows must have full rank");
    total = height, drop_inner();
  }

  bool advance(Clock& clock) override {
    for (; steps < Word(known_.size()); ++steps) {
      if (clock.expired()) return false;
      test(int(steps), clock);
    }
    return true;
  }

  Object result() override {
    std::vector<int> labels = t_.basic;
    labels.insert(labels.end(), t_.tight.begin(), t_.tight.end());
    std::sort(labels.begin(), labels.end());
    return pack(none(), labels);
  }

 private:
  Simplex<Int> t_;
  std::vector<char> known_;

  void drop_inner() {
    for (int i = t_.count(); i--;) {
      if (known_[t_.basic[i]] || std::any_of(t_.rows[i], t_.rows[i + 1], [](Int v) { return v < 0; })) continue;
      known_[t_.basic[i]] = 1, t_.basic[i] = t_.basic.back(), t_.basic.pop_back();
      t_.rows.swap_rows(i, t_.count()), t_.rows.resize(t_.count());
    }
  }

  // The other row that lies farthest beyond a facet of the basis's cone, or on the given side of it.
  int beyond(int column, int label, bool greedy, int side = -1) const {
    int row = -1;
    for (int i = 0; i < t_.count(); ++i)
      if (side * t_.rows[i][column] > 0 && t_.basic[i] != label &&
          (row < 0 || (greedy ? side * t_.rows[i][column] > side * t_.rows[row][column] : t_.basic[i] < t_.basic[row])))
        row = i;
    return row;
  }

  void test(int label, Clock& clock) {
    for (int pivots = 0; !known_[label]; ++pivots, clock.spend(t_.rows.entries.size())) {
      const bool greedy = pivots < t_.GREEDY_PIVOTS;
      int column = int(std::find(t_.tight.begin(), t_.tight.end(), label) - t_.tight.begin()), row;
      if (column < t_.d()) {
        row = beyond(column, label, true, 1);
      } else {
        const Int* own = t_.rows[std::find(t_.basic.begin(), t_.basic.end(), label) - t_.basic.begin()];
        for (int k = 0; k < t_.d(); ++k)
          if (own[k] < 0 && (column == t_.d() || (greedy ? own[k] < own[column] : t_.tight[k] < t_.tight[column]))) column = k;
        row = beyond(column, label, greedy);
      }
      if (row < 0) known_[label] = 1;
      else t_.pivot(row, column), drop_inner();
    }
  }
};

}  // namespace polycount
