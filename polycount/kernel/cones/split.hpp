// Barvinok's dual split, for as long as it pays. Twin: geometry/split.py.
#pragma once
#include <deque>

#include "../reduction.hpp"
#include "summer.hpp"

namespace polycount {

// The characters of the cone in which `character` has replaced the inequality `column`.
inline void split_group(const Group& group, const Words& character, int column, Group& child) {
  const int d = group.width - 1;
  const Word pivot = character[column], order = std::abs(pivot);
  child.width = d + 1, child.order = order;
  child.rows.clear();
  for (int k = 0; k <= d; ++k) child.rows.push_back(modulo(k == column ? group.order : -character[k], order));
  for (int i = 0; i < group.rank(); ++i) {
    const Word* row = group.row(i);
    for (int k = 0; k <= d; ++k) {
      Wide minor = Wide(row[k]) * pivot - Wide(row[column]) * character[k];
      child.rows.push_back(modulo(k == column ? row[k] : minor / group.order, order));
    }
  }
  child.diagonalise();
}

class Splitter {
 public:
  Splitter(Summer& summer, Clock& clock, int dimension, int degree) : summer_(summer), clock_(clock), d_(dimension) {
    // Rough costs in processor cycles; they decide speed only.
    const double d = dimension, blocks = summer.blocks();
    per_character_ = blocks * d * 5 * (1 + degree * (degree + 3) / 2.0);
    per_cone_ = blocks * (2 * d * d + 150 * d + 200) + 100 * d + 400;
    per_reduction_ = 14 * d * d * d + 250 * d * d;
  }

  // Adds a diagonalised cone whose form is in `slot`. Pieces for which no time is left go to `postponed`.
  void add(int slot, const Group& group, int sign, Key key, size_t depth = 0) {
    if (depth == 0) trail_.clear();
    if (depth == levels_.size()) levels_.emplace_back();
    auto& [character, child] = levels_[depth];
    if (!worth_splitting(group, character)) return summer_.add_characters(slot, group, sign, key);
    for (int i = 0; i < d_; ++i) {
      if (!character[i]) continue;
      trail_.resize(depth * (d_ + 2));
      trail_.insert(trail_.end(), character.begin(), character.end());
      trail_.push_back(i);
      if (clock_.expired()) {
        postponed.push_back(trail_);
        continue;
      }
      clock_.step();
      split_group(group, character, i, child);
      summer_.exchange(slot, slot + 1, character.data(), character[d_], i, group.order);
      add(slot + 1, child, character[i] > 0 ? sign : -sign, key, depth + 1);
    }
  }

  // Each is a run of steps (l_1, ..., l_d, rho, column).
  std::vector<Words> postponed;

 private:
  static constexpr Word LARGEST_TABLE = 1 << 19;
  Summer& summer_;
  Clock& clock_;
  const int d_;
  double per_character_, per_cone_, per_reduction_;
  Reducer reducer_;
  Words trail_;
  std::deque<std::pair<Words, Group>> levels_;

  bool worth_splitting(const Group& group, Words& character) {
    if (group.order == 1) return false;
    const double whole = double(group.order) * per_character_;
    const bool must = group.order > LARGEST_TABLE;
    if (!must && whole < 2 * (per_reduction_ + d_ * per_cone_)) return false;
    const double size = reducer_.short_character(group, character);
    return must || size * per_character_ + d_ * per_cone_ < whole;
  }
};

}  // namespace polycount
