// Kept layers, in which each state knows its number of completions: the points by their positions.
// Twin: Paths in routes/dynamic/sweep.py.
#pragma once
#include "sweep.hpp"

namespace polycount {

class Paths : public Sweep {
 public:
  Paths(Transitions transitions, Words shifts) : Sweep(std::move(transitions), {}, 0, true), shifts_(std::move(shifts)), n_(int(t_.steps.size())), back_(n_), scratch_(n_), real_(n_ + 1, t_.words), x_(n_) {}

  bool advance(Clock& clock) override {
    if (int(kept_.size()) <= n_) {
      if (!Sweep::advance(clock)) return false;
      // No state has more completions than there are points.
      width_ = limbs_, total = 2.0 * steps, kept_.push_back(now_), next_ = Layer();
      for (Layer& layer : kept_) hold(held + 8.0 * layer.size * width_), completions_.emplace_back(layer.size * width_);
      if (now_.size) completions_[n_][0] = 1;
    }
    for (; back_ && now_.size; --back_, source_ = 0)
      for (Layer& layer = kept_[back_ - 1]; source_ < layer.size; ++source_, ++steps) {
        if (clock.expired()) return false;
        const Step& step = t_.steps[back_ - 1];
        const auto [low, high] = t_.load(step, layer.key(source_));
        for (Word x = low; x <= high; ++x, clock.spend(32))
          if (t_.apply(step, x, state_.data()))
            t_.sort(step, step.changed, state_.data()), add_to(&completions_[back_ - 1][source_ * width_], known(back_, state_.data()), width_);
      }
    return true;
  }

  // The point at each rank, and `run` - 1 more after it.
  Matrix<Word> points(PyObject* ranks, Word run) {
    Matrix<Word> found(0, n_);
    Limbs rank(width_);
    for (PyObject* number : Sequence(ranks)) {
      to_limbs(number, rank.data(), width_), descend(0, rank.data());
      for (Word left = run; left; left = left > 1 && next() ? left - 1 : 0) {
        Word* point = found.append();
        for (int k = 0; k < n_; ++k) point[t_.steps[k].variable] = x_[k] + shifts_[t_.steps[k].variable];
        poll(8 * n_);
      }
    }
    return found;
  }

  Object rank_of(const Words& point) {
    Limbs rank(width_);
    for (int k = 0; k < n_; ++k) {
      const Word own = point.at(t_.steps[k].variable) - shifts_[t_.steps[k].variable];
      const auto [low, high] = t_.load(t_.steps[k], real_[k]);
      if (own < low || own > high) throw std::invalid_argument("not a lattice point");
      for (Word x = low; x < own; ++x, poll(32))
        if (const Limb* ways = after(k, x)) add_to(rank.data(), ways, width_);
      t_.apply(t_.steps[k], own, real_[k + 1]);
    }
    return from_limbs(rank.data(), width_);
  }

 private:
  const Words shifts_;
  const int n_;
  int back_, width_ = 1;
  size_t source_ = 0;
  std::vector<Limbs> completions_, scratch_;
  Matrix<Limb> real_;  // The states along one path, unsorted.
  Words x_;

  const Limb* known(int k, const Limb* state) {
    const Limb* value = kept_[k].find(state);
    return value ? &completions_[k][(value - kept_[k].value(0)) / kept_[k].stride() * width_] : nullptr;
  }

  // The sweep always gave the next variable the least value of a class. A path may give it another,
  // and then comes to states that are not there yet.
  const Limb* completions(int k, const Limb* state) {
    if (const Limb* ways = known(k, state)) return ways;
    const Step& step = t_.steps[k];
    Limbs &own = scratch_[k], sum(width_);
    own.assign(state, state + t_.words);
    const auto [low, high] = t_.load(step, state);
    for (Word x = low; x <= high; ++x, poll(32))
      if (t_.apply(step, x, state_.data())) t_.sort(step, step.changed, state_.data()), own.insert(own.end(), state_.begin(), state_.end());
    for (size_t i = t_.words; i < own.size(); i += t_.words) add_to(sum.data(), completions(k + 1, &own[i]), width_);
    hold(held + 16.0 * (kept_[k].stride() + width_ + 1));
    bool fresh;
    kept_[k].make_room(), kept_[k].insert(own.data(), fresh);
    return &*completions_[k].insert(completions_[k].end(), sum.begin(), sum.end());
  }

  // The completions once the loaded state takes the value x; null if there is none.
  const Limb* after(int k, Word x) {
    if (!t_.apply(t_.steps[k], x, real_[k + 1])) return nullptr;
    std::copy_n(real_[k + 1], t_.words, state_.data());
    t_.sort(t_.steps[k], int(t_.steps[k].classes.size()), state_.data());
    const Limb* ways = known(k + 1, state_.data());
    if (!ways) ways = completions(k + 1, state_.data()), t_.load(t_.steps[k], real_[k]);
    return std::any_of(ways, ways + width_, [](Limb limb) { return limb; }) ? ways : nullptr;
  }

  void descend(int from, Limb* rank) {
    for (int k = from; k < n_; ++k) {
      const auto [low, high] = t_.load(t_.steps[k], real_[k]);
      for (Word& x = x_[k] = low; x < high; ++x, poll(32))
        if (const Limb* ways = after(k, x)) {
          if (is_less(rank, ways, width_)) break;
          subtract_from(rank, ways, width_);
        }
      t_.apply(t_.steps[k], x_[k], real_[k + 1]);
    }
  }

  bool next() {
    for (int k = n_; k--;)
      for (const Word high = t_.load(t_.steps[k], real_[k]).second; ++x_[k] <= high;)
        if (after(k, x_[k])) return descend(k + 1, Limbs(width_).data()), true;
    return false;
  }
};

}  // namespace polycount
