// Reverse search over the bases of one chamber. Twin: geometry/walk.py.
#pragma once
#include "split.hpp"

namespace polycount {

// The constant column is stored as digits in this base, each a column that pivots like the others.
constexpr int DIGIT_BITS = 24;

// Rows: the inequalities that are not tight, further lattice coordinates, and last the objective.
// Columns: the d tight inequalities, then the digits of the constant, lowest first.
struct Tableau {
  Word index = 1;
  Words entries;
  std::vector<int> basic, tight;
  std::vector<int> column_of;  // By inequality; -1 if it is not tight.
  int edge_bits = 62, entry_bits = 62;
};

class Walker {
 public:
  Walker(Summer& summer, Splitter& splitter, Clock& clock, int goal, const Tableau& root, int width)
      : summer_(summer), splitter_(splitter), clock_(clock), goal_(Goal(goal)), d_(int(root.tight.size())),
        m_(int(root.basic.size())), width_(width), height_(int(root.entries.size()) / width),
        deepest_(int(std::clamp<size_t>(STACK_WORDS / root.entries.size(), 4, 400))), stack_(deepest_ + 1) {
    stack_[0] = root;
    stack_[0].column_of.assign(m_ + d_, -1);
    for (int k = 0; k < d_; ++k) stack_[0].column_of[root.tight[k]] = k;
    measure(stack_[0]);
  }

  // Sums the subtree that is reached from the root by pivoting on the columns of `path`.
  void walk(const std::vector<int>& path) {
    if (clock_.expired()) return postponed.push_back(path);
    const int slot = follow(path);
    path_.size() < path.size() ? too_wide.push_back(path) : visit(slot);
  }

  // How much of a path fits words, and the inequalities that are tight there.
  std::pair<int, std::vector<int>> reach(const std::vector<int>& path) {
    const int slot = follow(path);
    return {int(path_.size()), stack_[slot].tight};
  }

  struct Piece {
    std::vector<int> path;
    Word residue;
    Words splits;
  };
  std::vector<std::vector<int>> postponed, too_wide;
  std::vector<Piece> pieces;
  std::map<Word, Word> denominators;

 private:
  static constexpr size_t STACK_WORDS = 4 << 20;
  Summer& summer_;
  Splitter& splitter_;
  Clock& clock_;
  const Goal goal_;
  const int d_, m_, width_, height_, deepest_;
  std::vector<Tableau> stack_;
  std::vector<int> path_;
  Group group_, dilated_;

  const Word* row_of(const Tableau& t, int i) const { return &t.entries[size_t(i) * width_]; }

  int follow(const std::vector<int>& path) {
    int slot = 0;
    path_.clear();
    for (int column : path) {
      const int next = slot == 1 ? 2 : 1, row = 0 <= column && column < d_ ? leaving_row(stack_[slot], column) : -1;
      if (row < 0) throw std::invalid_argument("the path leaves the polytope");
      if (!pivot(slot, next, row, column)) break;
      slot = next, path_.push_back(column);
    }
    return slot;
  }

  void visit(int slot) {
    clock_.step();
    const Tableau& t = stack_[slot];
    add_cone(slot);
    const Word* objective = row_of(t, height_ - 1);
    int rival = -1;  // The improving column of least label: most edges are ruled out by it alone.
    for (int k = 0; k < d_; ++k)
      if (objective[k] < 0 && (rival < 0 || t.tight[k] < t.tight[rival])) rival = k;
    for (int column = 0; column < d_; ++column) {
      if (objective[column] <= 0) continue;
      if (rival >= 0 && !may_be_child(t, column, rival)) continue;
      const int row = leaving_row(t, column);
      if (row < 0 || (rival >= 0 && preferred(t, row, column, rival)) || !is_child(t, row, column)) continue;
      path_.push_back(column);
      if (clock_.expired() || slot == deepest_) postponed.push_back(path_);
      else if (pivot(slot, slot + 1, row, column)) visit(slot + 1);
      else too_wide.push_back(path_);
      path_.pop_back();
    }
  }

  // Whether, after this pivot, Bland's rule would take column k rather than pivot back.
  bool preferred(const Tableau& t, int row, int column, int k) const {
    const Word *objective = row_of(t, height_ - 1), *entries = row_of(t, row);
    return (t.tight[k] < t.basic[row]) & (Wide(objective[column]) * entries[k] < Wide(objective[k]) * entries[column]);
  }

  bool may_be_child(const Tableau& t, int column, int rival) const {
    bool possible = false;
    for (int row = 0; row < m_; ++row) possible |= (row_of(t, row)[column] < 0) & !preferred(t, row, column, rival);
    return possible;
  }

  bool is_child(const Tableau& t, int row, int column) const {
    for (int k = 0; k < d_; ++k)
      if (preferred(t, row, column, k)) return false;
    return true;
  }

  int leaving_row(const Tableau& t, int column) const {
    int best = -1;
    for (int i = 0; i < m_; ++i)
      if (row_of(t, i)[column] < 0 && (best < 0 || blocks_sooner(t, i, best, column))) best = i;
    return best;
  }

  // The ratio test, with ties broken by relaxing inequality v by epsilon^v.
  bool blocks_sooner(const Tableau& t, int i, int j, int column) const {
    const Word *first = row_of(t, i), *second = row_of(t, j);
    auto difference = [&](int k) { return Wide(second[k]) * first[column] - Wide(first[k]) * second[column]; };
    Wide carry = 0;
    bool remainder = false;
    for (int k = d_; k < width_ - 1; ++k) {
      carry += difference(k);
      remainder |= (carry & ((1 << DIGIT_BITS) - 1)) != 0;
      carry >>= DIGIT_BITS;
    }
    carry += difference(width_ - 1);
    if (carry || remainder) return carry < 0;
    for (int v = 0, stop = std::min(t.basic[i], t.basic[j]); v < stop; ++v)
      if (t.column_of[v] >= 0)
        if (Wide gap = difference(t.column_of[v])) return gap > 0;
    return t.basic[j] < t.basic[i];
  }

  void measure(Tableau& t) const {
    Word edges = t.index, constants = 0;
    for (int i = 0; i < height_; ++i) {
      const Word* row = row_of(t, i);
      for (int k = 0; k < d_; ++k) edges |= row[k] ^ (row[k] >> 63);
      for (int k = d_; k < width_; ++k) constants |= row[k] ^ (row[k] >> 63);
    }
    t.edge_bits = bit_length(Residue(edges)), t.entry_bits = bit_length(Residue(edges | constants));
  }

  // False if an entry of the new tableau does not fit a word.
  bool pivot(int from, int to, int row, int column) {
    const Tableau& t = stack_[from];
    Tableau& next = stack_[to];
    next = t;
    const Word* top = row_of(t, row);
    const Word size = -top[column], index = t.index;
    const bool narrow = t.edge_bits + t.entry_bits <= 60;
    const int width = width_, shift = __builtin_ctzll(Residue(index));
    Residue odd = Residue(index) >> shift, inverse = odd;  // Exact division is a product modulo 2^64.
    for (int round = 0; odd > 1 && round < 5; ++round) inverse *= 2 - odd * inverse;
    for (int i = 0; i < height_; ++i) {
      Word* entries = &next.entries[size_t(i) * width];
      const Word factor = entries[column];
      if (i == row || (factor == 0 && size == index)) continue;
      if (narrow && size == 1 && index == 1 && std::abs(factor) == 1) {
        if (factor > 0) for (int k = 0; k < width; ++k) entries[k] += top[k];
        else for (int k = 0; k < width; ++k) entries[k] -= top[k];
      } else if (narrow) {
        for (int k = 0; k < width; ++k) entries[k] = Word(Residue((entries[k] * size + factor * top[k]) >> shift) * inverse);
      } else {
        for (int k = 0; k < width; ++k) {
          Wide entry = (Wide(entries[k]) * size + Wide(factor) * top[k]) / index;
          if (!fits(entry)) return false;
          entries[k] = Word(entry);
        }
      }
      entries[column] = -factor;
    }
    next.entries[size_t(row) * width + column] = -index;
    next.index = size;
    std::swap(next.basic[row], next.tight[column]);
    next.column_of[next.basic[row]] = -1, next.column_of[next.tight[column]] = column;
    measure(next);
    summer_.exchange(from, to, top, 0, column, index);
    return true;
  }

  void read_characters(const Tableau& t) {
    group_.width = d_ + 1, group_.order = t.index;
    group_.rows.clear();
    for (int i = 0; t.index > 1 && i < height_ - 1; ++i) {
      const Word* row = row_of(t, i);
      for (int k = 0; k < d_; ++k) group_.rows.push_back(modulo(row[k], t.index));
      Word constant = 0;
      for (int k = width_; k-- > d_;) constant = modulo(Wide(constant) * (1 << DIGIT_BITS) + row[k], t.index);
      group_.rows.push_back(constant);
      if (group_.order_of(group_.row(i)) == t.index) break;
    }
    group_.diagonalise();
  }

  void add_cone(int slot) {
    const Tableau& t = stack_[slot];
    summer_.place(slot, t.tight.data());
    if (goal_ == VOLUME) return summer_.add_volume(slot, t.index);
    read_characters(t);
    Word common = t.index;
    for (int i = 0; goal_ != MOMENTS && i < group_.rank(); ++i) common = std::gcd(common, group_.row(i)[d_]);
    const Word period = t.index / common;
    if (goal_ == DENOMINATORS) return void(++denominators[period]);
    for (Word residue = 0; residue < period; ++residue) {
      if (residue) clock_.tick();
      if (residue && clock_.expired()) {
        pieces.push_back({path_, residue, {}});
        continue;
      }
      if (goal_ == DILATES) {
        dilated_ = group_;
        for (int i = 0; i < group_.rank(); ++i) dilated_.row(i)[d_] = modulo(Wide(group_.row(i)[d_]) * residue, t.index);
      }
      splitter_.add(slot, goal_ == DILATES ? dilated_ : group_, 1, {period, residue});
      for (Words& splits : splitter_.postponed) pieces.push_back({path_, residue, std::move(splits)});
      splitter_.postponed.clear();
    }
  }
};

}  // namespace polycount
