// The layers of states, one variable after another. Twin: routes/dynamic/sweep.py.
#pragma once
#include "moves.hpp"
#include "ranges.hpp"

namespace polycount {

// How the values of a state pass to the next, for one variable. See routes/dynamic/semirings.py.
struct Weighing {
  struct Flow {
    int from, to, power;
    Word factor;
  };
  int cells = 1;  // After the step; cell 0 is the count.
  std::vector<Flow> flows;
  Word shift = 0;
  Limbs gain;  // For an optimum.
};

class Sweep : public Task {
 public:
  // Counts, unless `weighings` has flows, or gains. `extra_bits` bounds the weight, or is the width of the gains.
  Sweep(Transitions transitions, std::vector<Weighing> weighings, int extra_bits, bool keep)
      : t_(std::move(transitions)), weighings_(std::move(weighings)), extra_bits_(extra_bits), keep_(keep),
        best_(!weighings_.empty() && !weighings_[0].gain.empty()), state_(t_.words) {
    limbs_ = best_ ? limbs_for(extra_bits) : 1;
    bool fresh;
    now_.reset(t_.words, limbs_, 1), *now_.insert(state_.data(), fresh) = !best_;
  }

  bool advance(Clock& clock) override {
    for (; k_ < int(t_.steps.size()); finish_layer()) {
      if (!begun_) begin_layer();
      if (!(in_groups_ ? spread_groups(clock) : spread(clock))) return false;
    }
    return true;
  }

  Object result() override { return now_.size ? from_limbs(now_.value(0) + now_.limbs - limbs_, limbs_) : none(); }

  Object saved() override {
    if (keep_) return none();
    Object bytes(PyBytes_FromStringAndSize(reinterpret_cast<const char*>(now_.entries.data()), Py_ssize_t(8 * now_.size * now_.stride())));
    Object number(PyObject_CallMethod(reinterpret_cast<PyObject*>(&PyLong_Type), "from_bytes", "Os", bytes.get(), "little"));
    return pack(steps_before_, k_, limbs_, now_.limbs, Word(now_.size), std::move(number));
  }

  void restore(PyObject* state) override {
    const Sequence parts(state);
    const Word size = to_integer<Word>(parts[4]);
    steps = steps_before_ = to_integer<Word>(parts[0]), k_ = int(to_integer<Word>(parts[1])), limbs_ = int(to_integer<Word>(parts[2]));
    now_.reset(t_.words, int(to_integer<Word>(parts[3])), size), now_.size = size;
    const Object bytes(PyObject_CallMethod(parts[5], "to_bytes", "ns", Py_ssize_t(8 * size * now_.stride()), "little"));
    std::copy_n(PyBytes_AS_STRING(bytes.get()), PyBytes_GET_SIZE(bytes.get()), reinterpret_cast<char*>(now_.entries.data()));
  }

 protected:
  Transitions t_;
  const std::vector<Weighing> weighings_;
  const int extra_bits_;
  const bool keep_, best_;
  Limbs state_;
  Layer now_, next_;
  std::vector<Layer> kept_;
  double kept_bytes_ = 0;
  int limbs_;

 private:
  int k_ = 0, next_limbs_ = 1;
  bool begun_ = false, in_groups_ = false;
  size_t source_ = 0, group_ = 0;
  Word resume_at_ = 0, steps_before_ = 0;
  Limbs value_, term_;
  Moves moves_;
  Ranges ranges_;

  void begin_layer() {
    Limbs ways(limbs_);
    for (size_t i = 0; !best_ && i < now_.size; ++i) add_to(ways.data(), now_.value(i), limbs_);
    next_limbs_ = best_ ? limbs_ : limbs_for(length_of(ways.data(), limbs_) + bit_length(Residue(t_.sizes[t_.steps[k_].variable])) + extra_bits_);
    const int cells = weighings_.empty() ? 1 : weighings_[k_].cells;
    hold(kept_bytes_ + now_.bytes() + std::max(next_.bytes(), 8.0 * now_.size * (2 + 2 * (t_.words + cells * next_limbs_))));
    next_.reset(t_.words, cells * next_limbs_, now_.size);
    value_.resize(size_t(now_.limbs / limbs_) * next_limbs_), term_.resize(next_limbs_);
    moves_.begin(t_, t_.steps[k_], now_.size);
    // A best value cannot be taken away again, and kept layers stay in the order of their arrival.
    const bool has_room = 2 * held + Ranges::bytes_for(now_) < memory;
    in_groups_ = !best_ && !keep_ && has_room && ranges_.begin(t_, t_.steps[k_], now_);
    source_ = group_ = 0, resume_at_ = 0, begun_ = true;
  }

  void finish_layer() {
    if (keep_) now_.trim(), kept_bytes_ += now_.bytes(), kept_.push_back(std::move(now_)), now_ = Layer();
    std::swap(now_, next_), limbs_ = next_limbs_, begun_ = false, steps_before_ = steps;
    total = t_.likely_steps(k_++, now_.size, steps);
  }

  // The values of a state, in as many limbs as the next layer has.
  const Limb* widened(size_t source) {
    const Limb* value = now_.value(source);
    if (next_limbs_ == limbs_) return value;
    for (int c = 0; c * limbs_ < now_.limbs; ++c) extend(&value_[c * next_limbs_], next_limbs_, value + c * limbs_, limbs_);
    return value_.data();
  }

  bool spread_groups(Clock& clock) {
    const Step& step = t_.steps[k_];
    for (; source_ < now_.size; ++source_, ++steps, clock.spend(32)) {
      if (clock.expired()) return false;
      ranges_.add(t_, step, now_.key(source_), source_);
    }
    auto value_of = [&](size_t source) { return widened(source); };
    auto visit = [&](Word x, const Limb* total) {
      if (t_.apply(step, x, state_.data())) arrive(step, x, total);
    };
    for (; group_ < ranges_.groups(); ++group_) {
      if (clock.expired()) return false;
      t_.load(step, now_.key(ranges_.member(group_)));
      clock.spend(ranges_.sum(group_, now_.limbs / limbs_, next_limbs_, value_of, visit));
    }
    return true;
  }

  bool spread(Clock& clock) {
    const Step& step = t_.steps[k_];
    for (; source_ < now_.size; ++source_, ++steps, resume_at_ = 0) {
      const Limb* value = widened(source_);
      const Limb* state = now_.key(source_);
      if (auto [move, end] = resume_at_ ? Moves::Span() : moves_.of(t_, step, state); move) {
        if (clock.expired()) return false;
        clock.spend(8 + 8 * (end - move));
        for (; move < end; move += t_.words + 1) {
          moves_.apply(state, move, state_.data());
          arrive(step, Word(*move), value);
        }
        continue;
      }
      const auto [low, high] = t_.load(step, state);
      for (Word x = std::max(low, resume_at_); x <= high; ++x, clock.spend(32)) {
        if (clock.expired()) return resume_at_ = x, false;
        if (t_.apply(step, x, state_.data())) arrive(step, x, value);
      }
    }
    return true;
  }

  [[gnu::always_inline]] void arrive(const Step& step, Word x, const Limb* value) {
    t_.sort(step, step.changed, state_.data());
    if (next_.full()) hold(kept_bytes_ + now_.bytes() + next_.bytes() + 16.0 * next_.size * (1 + next_.stride())), next_.grow();
    bool fresh;
    Limb* target = next_.insert(state_.data(), fresh);
    if (weighings_.empty()) add_to(target, value, next_limbs_);
    else weigh(weighings_[k_], x, value, target, fresh);
  }

  void weigh(const Weighing& weighing, Word x, const Limb* value, Limb* target, bool fresh) {
    const int limbs = next_limbs_;
    Limb* term = term_.data();
    if (best_) {
      std::copy_n(weighing.gain.data(), limbs, term), multiply_by(term, x, limbs), add_to(term, value, limbs);
      if (fresh || is_less(target, term, limbs)) std::copy_n(term, limbs, target);
    }
    for (const auto& flow : weighing.flows) {
      std::copy_n(value + flow.from * limbs, limbs, term);
      if (flow.factor != 1) multiply_by(term, flow.factor, limbs);
      for (int n = 0; n < flow.power; ++n) multiply_by(term, x + weighing.shift, limbs);
      add_to(target + flow.to * limbs, term, limbs);
    }
  }
};

}  // namespace polycount
