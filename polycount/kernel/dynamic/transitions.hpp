// From one state to the next. Twin: routes/dynamic/sweep.py.
#pragma once
#include "frontier.hpp"
#include "layer.hpp"

namespace polycount {

// The steps of a frontier, on states that are packed into words. A side keeps its bits for life.
class Transitions {
 public:
  Transitions(SparseRows problem, const std::vector<int>& order, const std::vector<int>& colours)
      : sizes(problem.sizes) {
    Frontier frontier(problem, order, colours, true);
    steps = std::move(frontier.steps), estimates = std::move(frontier.sizes),
    costs = std::move(frontier.costs);
    fields_.resize(frontier.lifetimes.size());
    Limbs used(1);
    size_t sources = 0;
    for (int k = 0; k < int(steps.size()); ++k) {
      for (const Source& source : steps[k].sources)
        if (source.stored >= 0 && frontier.lifetimes[source.stored].last == k)
          used[fields_[source.stored].word] &= ~fields_[source.stored].bits();
      for (const Line& line : steps[k].lines)
        for (int s : {0, 1})
          if (const auto life = frontier.lifetimes[2 * line.row + s]; life.first == k)
            fields_[2 * line.row + s] = allocate(used, life.low, life.high);
      sources = std::max(sources, steps[k].sources.size());
    }
    words = int(used.size()), needs_.resize(sources), blank_.resize(words),
    values_.resize(fields_.size());
  }

  // Reads a state, and gives the values of the step's variable that no side rules out.
  std::pair<Word, Word> load(const Step& step, const Limb* state) {
    Word low = 0, high = sizes[step.variable];
    for (int w = 0; w < words; ++w) blank_[w] = state[w];
    for (const Line& line : step.lines)
      for (int i = line.first; i < line.last; ++i) {
        const Source& source = step.sources[i];
        Word need = source.scale;
        if (source.stored >= 0)
          need *= fields_[source.stored].get(state),
              blank_[fields_[source.stored].word] &= ~fields_[source.stored].bits();
        const Word room = (needs_[i] = need) - line.least[source.direction], a = source.slope;
        if (a > 0)
          high = a * high <= room ? high : a == 1 ? room : room < 0 ? -1 : room / a;
        else if (a * low > room)
          low = a == -1 ? -room : a ? -floored(room, -a) : WORD_LIMIT;
        if (low > high) return {1, 0};
      }
    return {low, high};
  }

  // The state after the one loaded, not yet sorted; false if two sides contradict each other.
  bool apply(const Step& step, Word x, Limb* next) const {
    for (int w = 0; w < words; ++w) next[w] = blank_[w];
    for (const Line& line : step.lines) {
      if (!line.keep[0] && !line.keep[1]) continue;  // It only bounds the value.
      Word need[2] = {-line.least[1], -line.least[0]};
      for (int i = line.first; i < line.last; ++i)
        need[step.sources[i].direction] =
            std::min(need[step.sources[i].direction], needs_[i] - step.sources[i].slope * x);
      if (need[0] + need[1] < 0) return false;
      for (int s : {0, 1})
        if (line.keep[s]) fields_[2 * line.row + s].put(next, need[s]);
    }
    return true;
  }

  void sort(const Step& step, int classes, Limb* state) {
    for (int c = 0; c < classes; ++c) {
      const std::vector<int>& sides = step.classes[c];
      Word* const values = values_.data();
      int moved = int(sides.size());
      for (int n = 0; n < int(sides.size()); ++n) {
        const Word value = fields_[sides[n]].get(state);
        int place = n;
        for (; place && values[place - 1] > value; --place) values[place] = values[place - 1];
        values[place] = value, moved = place < n ? std::min(moved, place) : moved;
      }
      for (int n = moved; n < int(sides.size()); ++n)
        state[fields_[sides[n]].word] &= ~fields_[sides[n]].bits(),
            fields_[sides[n]].put(state, values[n]);
    }
  }

  // The bits of the sides that a step reads.
  Limbs read_by(const Step& step) const {
    Limbs bits(words);
    for (const Source& source : step.sources)
      if (source.stored >= 0) bits[fields_[source.stored].word] |= fields_[source.stored].bits();
    return bits;
  }

  // Those among them whose rows the step closes.
  Limbs closed_by(const Step& step) const {
    Limbs bits(words);
    for (const Line& line : step.lines)
      for (int i = line.first; i < line.last && !line.keep[0] && !line.keep[1]; ++i)
        if (const int side = step.sources[i].stored; side >= 0)
          bits[fields_[side].word] |= fields_[side].bits();
    return bits;
  }

  // What `load` found: the need of each source, and the state without the sides that the step
  // reads.
  const Words& needs() const { return needs_; }
  const Limbs& blank() const { return blank_; }

  // The states of all layers, given the number after step k and those before; 0 if there is no
  // telling.
  double likely_steps(size_t k, size_t states, Word before) const {
    if (states <= 256) return 0;
    // The estimates are bounds. Those to come are taken to be off by as much as this one, in the
    // exponent.
    const double trust = estimates[k] < 64 ? 0.8 : std::log(states + 1.0) / std::log(estimates[k]);
    double total = double(before);
    for (; k + 1 < steps.size(); ++k) total += std::pow(estimates[k], trust);
    return total;
  }

  const Words sizes;
  std::vector<Step> steps;
  std::vector<double> estimates, costs;
  int words;

 private:
  struct Field {
    int word = 0, shift = 0;
    Limb mask = 0;
    Word offset = 0;
    Limb bits() const { return mask << shift; }
    Word get(const Limb* state) const { return Word(state[word] >> shift & mask) + offset; }
    void put(Limb* state, Word value) const { state[word] |= Limb(value - offset) << shift; }
  };
  std::vector<Field> fields_;
  Words needs_, values_;
  Limbs blank_;

  static Field allocate(Limbs& used, Word low, Word high) {
    const int width = bit_length(Residue(high - low));
    for (Field field{0, 0, (Limb(1) << width) - 1, low};; ++field.word) {
      if (field.word == int(used.size())) used.push_back(0);
      for (field.shift = 0; field.shift + width <= 64; ++field.shift)
        if (!(used[field.word] & field.bits())) return used[field.word] |= field.bits(), field;
    }
  }
};

// Python gives no colours if all are 0.
inline std::vector<int> to_colours(PyObject* given, int variables) {
  std::vector<int> colours = to_vector<int>(given);
  return colours.resize(variables), colours;
}

inline Transitions transitions(PyObject* sizes, PyObject* rows, PyObject* order,
                               PyObject* colours) {
  return {SparseRows(sizes, rows), to_vector<int>(order),
          to_colours(colours, Sequence(sizes).size())};
}

}  // namespace polycount
