// The lattice points of a half-open simplex's box, which is its quotient group. Twin: routes/simplices/job.py.
#pragma once
#include "../group.hpp"
#include "../numbers.hpp"

namespace polycount {

// An element has a coordinate modulo the order for each corner. An open one lies in (0, order], and is kept less 1.
class Box {
 public:
  Group group;
  Words degrees, open;

  // Calls `line(start, length)` for the elements `from` to `to`, in runs along the first generator.
  template <class Line>
  void lines(Word from, Word to, Line line) {
    const int e = group.width;
    if (!group.rank()) group.rows.assign(e, 0), group.orders.assign(1, 1);
    base_.resize(e), start_.resize(e), digits_.assign(group.rank(), 0);
    for (int k = 0; k < e; ++k) base_[k] = open[k] ? group.order - 1 : 0;
    Word rest = from;
    for (int i = 0; rest; rest /= group.orders[i++]) digits_[i] = rest % group.orders[i];
    for (int i = 1; i < group.rank(); ++i) shift(base_, i, digits_[i]);
    while (from < to) {
      const Word length = std::min(to - from, group.orders[0] - digits_[0]);
      start_ = base_, shift(start_, 0, std::exchange(digits_[0], 0));
      line(start_.data(), length), from += length;
      for (int i = 1; i < group.rank(); digits_[i++] = 0)
        if (step(base_.data(), i), ++digits_[i] < group.orders[i]) break;
    }
  }

  // Calls `visit(coordinates, degree)` for each element.
  template <class Visit>
  void elements(Word from, Word to, Visit visit) {
    lines(from, to, [&](Word* x, Word length) {
      for (; length--;) {
        Wide sum = 0;
        for (int k = 0; k < group.width; ++k) sum += Wide(x[k] + open[k]) * degrees[k];
        visit(x, sum == Word(sum) ? Word(sum) / group.order : Word(sum / group.order));
        step(x, 0);
      }
    });
  }

  // Adds 1 to `tally` at the degree of each element.
  void count_by_degree(Word from, Word to, Words& tally, int lanes) {
    if (to - from < 2 * WIDTH || (Wide(tally.size()) + 1) * group.order >> 32) return elements(from, to, [&](Word*, Word degree) { ++tally[degree]; });
    const bool weighted = *std::max_element(degrees.begin(), degrees.end()) > 1;
    spread_.assign(tally.size() * WIDTH, 0);
    vectorised(lanes, [&] {
      prepare_lanes();
      lines(from, to, [&](Word* x, Word length) { weighted ? count_line<true>(x, length) : count_line<false>(x, length); });
    });
    for (size_t i = 0; i < spread_.size(); ++i) tally[i / WIDTH] += spread_[i];
  }

 private:
  static constexpr int WIDTH = 8;
  using Narrow = std::uint32_t;
  using Lane = Narrow __attribute__((vector_size(4 * WIDTH), aligned(4)));
  Words base_, start_, digits_;
  // For each corner: its coordinate in each lane, the step for all lanes, and each lane's distance from the first.
  std::vector<Narrow> lanes_;
  std::vector<Narrow> spread_;  // Each lane has its own counters, so that stores do not wait for each other.
  Narrow inverse_ = 1, opened_ = 0;  // Of the order's odd part, modulo 2^32; what the open corners add.

  void step(Word* x, int generator) const {
    const Word *row = group.row(generator), order = group.order;
    for (int k = 0, e = group.width; k < e; ++k) x[k] += row[k] - (x[k] + row[k] >= order ? order : 0);
  }

  void shift(Words& x, int generator, Word times) const {
    for (int k = 0; times && k < group.width; ++k) x[k] = modulo(x[k] + Wide(times) * group.row(generator)[k], group.order);
  }

  void prepare_lanes() {
    const Narrow order = Narrow(group.order), odd = order >> __builtin_ctz(order);
    inverse_ = odd, opened_ = 0;
    for (int round = 0; round < 4; ++round) inverse_ *= 2 - odd * inverse_;
    lanes_.resize(size_t(3 * WIDTH) * group.width);
    for (int k = 0; k < group.width; ++k) {
      Narrow value = 0, *own = &lanes_[size_t(3 * WIDTH) * k];
      for (int i = 0; i < WIDTH; ++i) own[2 * WIDTH + i] = value, value += Narrow(group.rows[k]), value = std::min(value, value - order);
      std::fill_n(own + WIDTH, WIDTH, value), opened_ += Narrow(open[k] * degrees[k]);
    }
  }

  template <bool WEIGHTED>
  void count_line(const Word* start, Word length) {
    const int e = group.width, shift = __builtin_ctzll(group.order);
    const Narrow order = Narrow(group.order), inverse = inverse_, base = opened_;
    Lane* x = reinterpret_cast<Lane*>(lanes_.data());
    for (int k = 0; k < e; ++k) {
      const Lane first = x[3 * k + 2] + Narrow(start[k]), less = first - order;
      x[3 * k] = first < less ? first : less;
    }
    Narrow* const counters = spread_.data();
    for (; length > 0; length -= WIDTH) {
      Lane sum = Lane{} + base;
      for (int k = 0; k < e; ++k) {
        const Lane now = x[3 * k], next = now + x[3 * k + 1], less = next - order;
        sum += WEIGHTED ? now * Narrow(degrees[k]) : now;
        x[3 * k] = next < less ? next : less;
      }
      const Lane place = (sum >> shift) * inverse * WIDTH + Lane{0, 1, 2, 3, 4, 5, 6, 7};
      if (length >= WIDTH) for (int i = 0; i < WIDTH; ++i) ++counters[place[i]];
      else for (int i = 0; i < length; ++i) ++counters[place[i]];
    }
  }
};

}  // namespace polycount
