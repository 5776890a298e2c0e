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
    for (start_.resize(e); from < to;) {
      for (int k = 0; k < e; ++k) start_[k] = open[k] ? group.order - 1 : 0;
      Word rest = from;
      for (int i = 0; rest; rest /= group.orders[i++])
        for (int k = 0; k < e; ++k) start_[k] = modulo(start_[k] + Wide(rest % group.orders[i]) * group.row(i)[k], group.order);
      const Word length = std::min(to - from, group.orders[0] - from % group.orders[0]);
      line(start_.data(), length), from += length;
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
        for (int k = 0; k < group.width; ++k) x[k] += group.rows[k] - (x[k] + group.rows[k] >= group.order ? group.order : 0);
      }
    });
  }

  // Adds 1 to `tally` at the degree of each element.
  void count_by_degree(Word from, Word to, Words& tally, int lanes) {
    if (to - from < 2 * WIDTH || (Wide(tally.size()) + 1) * group.order >> 32) return elements(from, to, [&](Word*, Word degree) { ++tally[degree]; });
    const bool weighted = *std::max_element(degrees.begin(), degrees.end()) > 1;
    spread_.assign(tally.size() * WIDTH, 0);
    lines(from, to, [&](Word* x, Word length) {
      vectorised(lanes, [&] { weighted ? count_line<true>(x, length) : count_line<false>(x, length); });
    });
    for (size_t i = 0; i < spread_.size(); ++i) tally[i / WIDTH] += spread_[i];
  }

 private:
  static constexpr int WIDTH = 8;
  using Narrow = std::uint32_t;
  Words start_;
  std::vector<Narrow> lanes_, spread_;  // Each lane has its own counters, so that stores do not wait for each other.

  template <bool WEIGHTED>
  void count_line(const Word* start, Word length) {
    using Lane = Narrow __attribute__((vector_size(4 * WIDTH), aligned(4)));
    const int e = group.width, shift = __builtin_ctzll(group.order);
    const Narrow order = Narrow(group.order), odd = order >> shift;
    Narrow inverse = odd, base = 0;
    for (int round = 0; round < 4; ++round) inverse *= 2 - odd * inverse;
    lanes_.resize(size_t(2 * WIDTH) * e);
    Lane* x = reinterpret_cast<Lane*>(lanes_.data());
    for (int k = 0; k < e; ++k) {
      const Narrow step = Narrow(group.rows[k]);
      Narrow value = Narrow(start[k]);
      for (int i = 0; i < WIDTH; ++i) x[2 * k][i] = value, value = std::min(value + step, value + step - order);
      x[2 * k + 1] = Lane{} + Narrow(value - start[k] + (value < start[k] ? order : 0));
      base += Narrow(open[k] * degrees[k]);
    }
    Narrow* const counters = spread_.data();
    for (; length > 0; length -= WIDTH) {
      Lane sum = Lane{} + base;
      for (int k = 0; k < e; ++k) {
        const Lane now = x[2 * k], next = now + x[2 * k + 1], less = next - order;
        sum += WEIGHTED ? now * Narrow(degrees[k]) : now;
        x[2 * k] = next < less ? next : less;
      }
      const Lane place = (sum >> shift) * inverse * WIDTH + Lane{0, 1, 2, 3, 4, 5, 6, 7};
      if (length >= WIDTH) for (int i = 0; i < WIDTH; ++i) ++counters[place[i]];
      else for (int i = 0; i < length; ++i) ++counters[place[i]];
    }
  }
};

}  // namespace polycount
