// The lattice points of a polygon, in the steps of Euclid's algorithm. Twin: ExactSearch.
#pragma once
#include "../numbers.hpp"

namespace polycount {

// The sum of floor((slope v + constant) / below) over 0 <= v < count.
inline Wide floor_sum(Wide count, Wide below, Wide slope, Wide constant) {
  Wide total = 0;
  while (count) {
    const Wide steps = floored(slope, below), start = floored(constant, below);
    total = plus(total, plus(times(times(count, count - 1) / 2, steps), times(count, start)));
    slope -= steps * below;
    // The points under the line are counted along the other axis.
    const Wide top = plus(times(slope, count), constant - start * below);
    count = top / below;
    constant = top % below;
    std::swap(below, slope);
  }
  return total;
}

// Points (v, w) with constant + slope v + height w >= 0 for each edge. They are bounded.
class Polygon {
 public:
  Polygon(Word low, Word high) : low_(low), high_(high) {}

  void add(Word constant, Word slope, Word height) {
    if (height)
      sides_[height > 0].push_back({constant, slope, magnitude(height)});
    else
      require(constant, slope);
  }

  Wide count() {
    for (const Edge& top : sides_[0])
      for (const Edge& bottom : sides_[1])
        require(plus(times(top.constant, bottom.below), times(bottom.constant, top.below)),
                plus(times(top.slope, bottom.below), times(bottom.slope, top.below)));
    if (low_ > high_) return 0;
    return plus(plus(under(sides_[0]), under(sides_[1])), high_ - low_ + 1);
  }

 private:
  struct Edge {
    Wide constant, slope, below;

    Wide at(Wide v) const { return plus(constant, times(slope, v)); }
  };
  Wide low_, high_;
  std::vector<Edge> sides_[2];

  void require(Wide constant, Wide slope) {
    if (slope > 0) low_ = std::max(low_, -floored(constant, slope));
    if (slope < 0) high_ = std::min(high_, floored(constant, -slope));
    if (!slope && constant < 0) high_ = low_ - 1;
  }

  // The sum over v of the lowest edge's height, rounded down.
  Wide under(const std::vector<Edge>& edges) const {
    Wide total = 0;
    for (Wide v = low_, last; v <= high_; v = last + 1) {
      auto gap = [v](const Edge& one, const Edge& other) {
        return plus(times(other.at(v), one.below), -times(one.at(v), other.below));
      };
      auto is_lower = [&](const Edge& one, const Edge& other) { return gap(one, other) > 0; };
      const Edge& lowest = *std::min_element(edges.begin(), edges.end(), is_lower);
      last = high_;
      for (const Edge& other : edges) {
        const Wide closing = lowest.slope * other.below - other.slope * lowest.below;
        if (closing > 0) last = std::min(last, plus(v, gap(lowest, other) / closing));
      }
      total = plus(total, floor_sum(last - v + 1, lowest.below, lowest.slope, lowest.at(v)));
    }
    return total;
  }
};

}  // namespace polycount
