// Running sums in a layer. States that differ only in rows that a step closes have the same
// successors, each for a range of values. So one pass over those values serves them all.
#pragma once
#include "transitions.hpp"

namespace polycount {

class Ranges {
 public:
  // Returns whether grouping is likely to pay, from a sample of the states.
  bool begin(Transitions& transitions, const Step& step, Layer& layer) {
    const Word size = transitions.sizes[step.variable];
    if (size < FEWEST_VALUES || size >= MOST_VALUES || layer.size < SAMPLE) return false;
    closed_ = transitions.closed_by(step);
    if (std::none_of(closed_.begin(), closed_.end(), [](Limb bits) { return bits; })) return false;
    Word values = 0;
    for (size_t n = 0; n < SAMPLE; ++n) {
      const auto [low, high] = transitions.load(step, layer.key(scrambled(n) % layer.size));
      values += std::max<Word>(0, high - low + 1);
    }
    if (values < FEWEST_VALUES * Word(SAMPLE)) return false;
    key_.resize(closed_.size());
    groups_.reset(int(closed_.size()), 1, 16);
    members_.resize(layer.size);
    return true;
  }

  // An upper bound, with as many groups as states.
  static double bytes_for(const Layer& layer) {
    return layer.size * (32.0 + 16 * (layer.words + 1));
  }
  size_t groups() const { return groups_.size; }

  void add(Transitions& transitions, const Step& step, const Limb* state, size_t number) {
    const auto [low, high] = transitions.load(step, state);
    if (low > high) return;
    for (size_t w = 0; w < key_.size(); ++w) key_[w] = state[w] & ~closed_[w];
    if (groups_.full()) groups_.grow();
    bool fresh;
    Limb& last = *groups_.insert(key_.data(), fresh);
    members_[number] = {std::uint32_t(last), int(low), int(high)};
    last = number + 1;
  }

  // Calls `visit` with each value of the variable, and the sum of the members that allow it.
  // `value_of` gives a member's cells, of so many limbs each. Returns the operations.
  template <class ValueOf, class Visit>
  size_t sum(size_t group, int cells, int limbs, ValueOf value_of, Visit visit) {
    const size_t width = size_t(cells) * limbs;
    int low = members_[member(group)].low, high = low, count = 0;
    for (size_t n = *groups_.value(group); n; n = members_[n - 1].before, ++count) {
      low = std::min(low, members_[n - 1].low);
      high = std::max(high, members_[n - 1].high);
    }
    const size_t length = unsigned(high - low) + 2;
    changes_.assign(length * width, 0);
    open_.assign(length, 0);
    for (size_t n = *groups_.value(group); n; n = members_[n - 1].before) {
      const int start = members_[n - 1].low - low, stop = members_[n - 1].high + 1 - low;
      const Limb* value = value_of(n - 1);
      for (size_t cell = 0; cell < width; cell += limbs) {
        add_to(&changes_[start * width + cell], value + cell, limbs);
        subtract_from(&changes_[stop * width + cell], value + cell, limbs);
      }
      ++open_[start];
      --open_[stop];
    }
    for (int x = low, open = 0; x <= high; ++x) {
      Limb* total = &changes_[(x - low) * width];
      for (size_t cell = 0; x > low && cell < width; cell += limbs)
        add_to(total + cell, total + cell - width, limbs);
      if ((open += open_[x - low])) visit(x, total);
    }
    return 8 * count + 32 * (high - low + 1);
  }

  // The number of a state in a group.
  size_t member(size_t group) { return *groups_.value(group) - 1; }

 private:
  struct Member {
    std::uint32_t before;  // One more than the number of the group's member before it, or 0.
    int low, high;
  };
  static constexpr int FEWEST_VALUES = 3, MOST_VALUES = 1 << 16;
  static constexpr size_t SAMPLE = 24;
  Limbs closed_, key_, changes_;
  std::vector<int> open_;
  std::vector<Member> members_;
  Layer groups_;
};

}  // namespace polycount
