// Branch and bound on the exact tableau, by the dual simplex method. Twin: routes/branching/search.py.
#pragma once
#include <deque>

#include "../python.hpp"
#include "../tableau.hpp"

namespace polycount {

// The first `n` forms are the variables themselves. All forms take integer values, between their bounds.
template <class Int>
class Branching : public Task {
 public:
  // `rows` are the other forms, then the objective. A box lists the lower and then the upper bound of each form.
  // Only points with a value above `floor` count. With `first`, any such point ends the search.
  Branching(Matrix<Int> rows, const Matrix<Int>& boxes, Int floor, bool first)
      : n_(rows.width), m_(rows.height - 1), forms_(n_ + m_), first_(first), floor_(floor), given_(rows), boxes_(boxes) {
    root_.rows = Matrix<Int>(m_ + 1, n_ + 1);
    for (int i = 0; i <= m_; ++i) std::copy_n(rows[i], n_, root_.rows[i]);
    for (int label = 0; label < forms_; ++label) (label < n_ ? root_.tight : root_.basic).push_back(label);
    root_.at.resize(n_);
    for (auto& gains : gains_) gains.assign(n_, 0);
  }

  bool advance(Clock& clock) override {
    while (!(first_ && !best_.empty())) {
      if (clock.expired()) return false;
      if (!depth_ && !boxes_.height) break;
      if (!depth_) push() = root_, top().bounds.assign(boxes_[boxes_.height - 1], boxes_[boxes_.height]), boxes_.resize(boxes_.height - 1);
      explore(), ++steps;
      clock.spend(4 * root_.rows.entries.size()), hold(double(stack_.size()) * (root_.rows.entries.size() + 5 * forms_) * sizeof(Int));
    }
    return true;
  }

  Object result() override { return best_.empty() ? none() : from(best_); }

  // The steps, the value to beat, the point that has it, and the boxes that are left.
  Object saved() override {
    Matrix<Int> boxes = boxes_;
    for (size_t i = 0; i < depth_; ++i) boxes.append(stack_[i].bounds.data());
    return pack(steps, floor_, best_, tuples(boxes));
  }
  void restore(PyObject* state) override {
    const Sequence parts(state);
    steps = to_integer<Word>(parts[0]), floor_ = to_integer<Int>(parts[1]), best_ = to_vector<Int>(parts[2]), boxes_ = to_matrix<Int>(parts[3], 2 * forms_);
  }

 private:
  // A row (t, r) is (t . (tight - at) + r) / index, so r is its value at the vertex.
  struct Node : Simplex<Int> {
    std::vector<Int> bounds, at;
    int branched = -1, side = 0;  // What made it; with the objective and the distance then, for the estimates.
    double value = 0, distance = 0;
  };

  const int n_, m_, forms_;
  const bool first_;
  Int floor_;
  const Matrix<Int> given_;
  Matrix<Int> boxes_;
  Node root_;
  std::deque<Node> stack_;
  size_t depth_ = 0;
  std::vector<Int> best_;
  std::vector<double> gains_[2];  // What branching on a variable has cost the objective, by the unit. They only choose.

  Node& top() { return stack_[depth_ - 1]; }
  Node& push() { return stack_.resize(std::max(stack_.size(), ++depth_)), top(); }
  Int& low(Node& t, int label) const { return t.bounds[label]; }
  Int& high(Node& t, int label) const { return t.bounds[forms_ + label]; }

  void move(Node& t, int column, Int value) const {
    const Int change = plus(value, -std::exchange(t.at[column], value));
    for (int i = 0; change && i <= m_; ++i) t.rows[i][n_] = plus(t.rows[i][n_], times(t.rows[i][column], change));
  }

  // By how much the vertex beats the floor, times the index; negative if it does not.
  Int margin(Node& t) const { return plus(t.last()[n_], -times(plus<Int>(floor_, 1), t.index)); }

  // Returns false if no point of the node can beat the floor.
  bool solve(Node& t) const {
    for (int k = 0; k < n_; ++k) {
      const Int least = low(t, t.tight[k]), most = high(t, t.tight[k]), gain = t.last()[k];
      if (least > most) return false;
      move(t, k, gain > 0 || (!gain && t.at[k] >= most) ? most : least);
    }
    for (int pivots = 0; margin(t) >= 0; ++pivots) {
      const bool greedy = pivots < t.GREEDY_PIVOTS + 4 * m_;
      int row = -1, column = -1, up = 0;
      Int worst = 0;
      for (int i = 0; i < m_; ++i) {
        const Int under = times(low(t, t.basic[i]), t.index) - t.rows[i][n_], over = t.rows[i][n_] - times(high(t, t.basic[i]), t.index);
        const Int gap = std::max(under, over);
        if (gap > 0 && (row < 0 || (greedy ? gap > worst : t.basic[i] < t.basic[row]))) row = i, worst = gap, up = under > 0 ? 1 : -1;
      }
      if (row < 0) return true;
      if (low(t, t.basic[row]) > high(t, t.basic[row])) return false;
      const Int *entries = t.rows[row], *cost = t.last();
      for (int k = 0; k < n_; ++k) {
        if (!entries[k] || t.at[k] == (up * entries[k] > 0 ? high(t, t.tight[k]) : low(t, t.tight[k]))) continue;
        const int gap = column < 0 ? -1 : compare(magnitude(cost[k]), magnitude(entries[column]), magnitude(cost[column]), magnitude(entries[k]));
        if (gap < 0 || (!gap && (greedy ? magnitude(entries[k]) > magnitude(entries[column]) : t.tight[k] < t.tight[column]))) column = k;
      }
      if (column < 0) return false;
      // The pivot works on the distances from where each of the two forms is to rest.
      const Int target = up > 0 ? low(t, t.basic[row]) : high(t, t.basic[row]), old = std::exchange(t.at[column], target);
      t.rows[row][n_] = plus(t.rows[row][n_], -times(target, t.index));
      t.pivot(row, column);
      t.rows[row][n_] = plus(t.rows[row][n_], times(old, t.index));
    }
    return false;
  }

  // A form that rests on a bound cannot leave it by more than the margin pays for.
  void tighten(Node& t) const {
    const Int room = margin(t);
    for (int k = 0; k < n_; ++k) {
      const Int gain = t.last()[k];
      Int &least = low(t, t.tight[k]), &most = high(t, t.tight[k]);
      if (!gain || compare(magnitude(gain), most - least, room, Int(1)) <= 0) continue;
      gain > 0 ? least = most - room / gain : most = least + room / -gain;
    }
  }

  // The least loss of the objective for a unit that a basic form moves, as one pivot shows it.
  double penalty(Node& t, int row, int up) const {
    double least = 1e15;
    for (int k = 0; k < n_; ++k) {
      const Int entry = t.rows[row][k];
      if (entry && t.at[k] != (up * entry > 0 ? high(t, t.tight[k]) : low(t, t.tight[k]))) least = std::min(least, std::fabs(double(t.last()[k]) / double(entry)));
    }
    return least;
  }

  void explore() {
    Node& t = top();
    const bool alive = solve(t);
    const double value = double(t.last()[n_]) / double(t.index);
    if (t.branched >= 0) {
      double& gain = gains_[t.side][t.branched];
      gain += ((alive ? t.value - value : t.value - double(floor_)) / t.distance - gain) * (gain > 0 ? 0.25 : 1);
    }
    if (!alive) return void(--depth_);
    int row = -1;
    double best = -1, parts[2] = {0, 0}, losses[2] = {0, 0};
    for (int i = 0; i < m_; ++i) {
      const Int rest = t.basic[i] < n_ && t.index > 1 ? t.rows[i][n_] % t.index : 0;
      if (!rest) continue;
      const double part = double(rest < 0 ? rest + t.index : rest) / double(t.index), distance[2] = {part, std::max(1 - part, 1e-18)};
      double loss[2];
      for (int side : {0, 1}) loss[side] = distance[side] * std::max(gains_[side][t.basic[i]], penalty(t, i, 2 * side - 1));
      // In a reduced basis the thin directions come first, and in any basis a short range ends soon.
      const double score = (loss[0] + 1e-6) * (loss[1] + 1e-6) / double(high(t, t.basic[i]) - low(t, t.basic[i]));
      if (score > best) best = score, row = i, std::copy_n(distance, 2, parts), std::copy_n(loss, 2, losses);
    }
    if (row < 0) return record(t), void(--depth_);
    tighten(t);
    const int label = t.basic[row], first = losses[1] == losses[0] ? parts[1] < parts[0] : losses[1] < losses[0];
    const Int below = floored(t.rows[row][n_], t.index);
    push() = t;
    for (int side : {0, 1}) {
      Node& child = side == first ? top() : t;
      side ? low(child, label) = below + 1 : high(child, label) = below;
      child.branched = label, child.side = side, child.value = value, child.distance = parts[side];
    }
  }

  void record(Node& t) {
    std::vector<Int> point(n_);
    for (int k = 0; k < n_; ++k)
      if (t.tight[k] < n_) point[t.tight[k]] = t.at[k];
    for (int i = 0; i < m_; ++i)
      if (t.basic[i] < n_) point[t.basic[i]] = t.rows[i][n_] / t.index;
    floor_ = dot(given_[m_], point.data(), n_), best_ = point;
  }
};

inline PyObject* branching_task(PyObject* rows, PyObject* box, PyObject* floor, bool first, bool wide) {
  auto make = [&](auto zero) {
    using Int = decltype(zero);
    Matrix<Int> boxes(0, Sequence(box).size());
    boxes.append(to_vector<Int>(box).data());
    return wrapped(new Branching<Int>(to_matrix<Int>(rows, Sequence(Sequence(rows)[0]).size()), boxes, to_integer<Int>(floor), first));
  };
  return wide ? make(Wide()) : make(Word());
}

}  // namespace polycount
