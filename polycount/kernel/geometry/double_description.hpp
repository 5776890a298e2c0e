// The double description method, for degenerate input. Twin: exact/double_description.py.
#pragma once
#include "faces.hpp"

namespace polycount {

// The lines and extreme rays of {x : row . x >= 0}.
template <class Int>
class DoubleDescription : public Task {
 public:
  explicit DoubleDescription(Matrix<Int> rows) : lines(rows.width, rows.width), rays(0, rows.width), rows_(std::move(rows)), size_(rows_.width), span_(rows_.height / 64 + 1) {
    for (int i = 0; i < size_; ++i) lines[i][i] = 1;
    tight_.width = fresh_tight_.width = span_, fresh_.width = size_;
  }

  bool advance(Clock& clock) override {
    for (; row_ < rows_.height; ++row_, ++steps) {
      if (below_.empty() && !cut_line()) measure();
      for (; !below_.empty(); clock.spend(tight_.entries.size())) {
        if (clock.expired()) return false;
        pair_up(below_.back()), below_.pop_back();
        hold(2.0 * (rays.height + fresh_.height) * (size_ * sizeof(Int) + span_ * sizeof(Residue)));
        if (below_.empty()) replace();
      }
    }
    return true;
  }

  Object result() override { return pack(tuples(rays), facets()); }

  std::vector<int> facets() const {
    std::vector<std::vector<int>> rays_on(rows_.height);
    for (int ray = 0; ray < rays.height; ++ray)
      for (int w = 0; w < span_; ++w)
        for (Residue bits = tight_[ray][w]; bits; bits &= bits - 1) rays_on[64 * w + __builtin_ctzll(bits)].push_back(ray);
    return extreme_rows(rays_on, rays.height);
  }

  bool tight(int ray, int row) const { return tight_[ray][row / 64] >> row % 64 & 1; }

  Matrix<Int> lines, rays;

 private:
  const Matrix<Int> rows_;
  const int size_, span_;
  int row_ = 0;
  Matrix<Residue> tight_, fresh_tight_;  // For each ray, the rows that vanish on it.
  Matrix<Int> fresh_;
  std::vector<Int> heights_;
  std::vector<int> below_, near_;
  std::vector<Residue> shared_;

  static void mark(Residue* bits, int row) { bits[row / 64] |= Residue(1) << row % 64; }

  // The primitive vector along x a - y b.
  void combine(Int* out, Int x, const Int* a, Int y, const Int* b) const {
    Eliminator<Int>(1).rows(out, a, x, y, b, size_, false);
    make_primitive(out, size_);
  }

  bool cut_line() {
    const Int* row = rows_[row_];
    int cut = 0;
    while (cut < lines.height && !dot(row, lines[cut], size_)) ++cut;
    if (cut == lines.height) return false;
    std::vector<Int> ray(lines[cut], lines[cut] + size_);
    std::copy(lines[cut + 1], lines[lines.height], lines[cut]), lines.resize(lines.height - 1);
    if (dot(row, ray.data(), size_) < 0)
      for (Int& entry : ray) entry = -entry;
    const Int height = dot(row, ray.data(), size_);
    for (Matrix<Int>* vectors : {&lines, &rays})
      for (int i = 0; i < vectors->height; ++i) combine((*vectors)[i], height, (*vectors)[i], dot(row, (*vectors)[i], size_), ray.data());
    for (int i = 0; i < rays.height; ++i) mark(tight_[i], row_);
    Residue* bits = tight_.append();
    for (int earlier = 0; earlier < row_; ++earlier) mark(bits, earlier);
    return rays.append(ray.data()), true;
  }

  void measure() {
    heights_.resize(rays.height);
    for (int i = rays.height; i--;) {
      heights_[i] = dot(rows_[row_], rays[i], size_);
      if (heights_[i] < 0) below_.push_back(i);
      if (!heights_[i]) mark(tight_[i], row_);
    }
    poll(rays.entries.size());
  }

  // Only the rays that share enough rows with `low` can be adjacent to it, or show that another is not.
  WITH_POPCOUNT void find_near(int low) {
    const int needed = size_ - lines.height - 2, span = span_;
    const Residue *own = tight_[low], *bits = tight_[0];
    near_.clear(), shared_.clear();
    for (int other = 0; other < rays.height; ++other, bits += span) {
      int count = __builtin_popcountll(own[0] & bits[0]);
      for (int w = 1; w < span; ++w) count += __builtin_popcountll(own[w] & bits[w]);
      if (count < needed || other == low) continue;
      near_.push_back(other);
      for (int w = 0; w < span; ++w) shared_.push_back(own[w] & bits[w]);
    }
  }

  void pair_up(int low) {
    find_near(low);
    size_t witness = 0;  // The ray that ruled out one pair often rules out the next.
    for (size_t n = 0; n < near_.size(); ++n) {
      if (heights_[near_[n]] <= 0) continue;
      const Residue* common = &shared_[n * span_];
      auto covers = [&](size_t other) {
        for (int w = 0; w < span_; ++w)
          if (common[w] & ~shared_[other * span_ + w]) return false;
        return other != n;
      };
      if (covers(witness)) continue;
      size_t other = 0;
      while (other < near_.size() && !covers(other)) ++other;
      poll(other);
      if (other < near_.size()) {
        witness = other;
        continue;
      }
      combine(fresh_.append(), heights_[near_[n]], rays[low], heights_[low], rays[near_[n]]);
      fresh_tight_.append(common), mark(fresh_tight_[fresh_tight_.height - 1], row_);
    }
  }

  void replace() {
    for (int i = 0; i < rays.height; ++i)
      if (heights_[i] >= 0) fresh_.append(rays[i]), fresh_tight_.append(tight_[i]);
    std::swap(rays, fresh_), std::swap(tight_, fresh_tight_);
    fresh_.resize(0), fresh_tight_.resize(0);
  }
};

}  // namespace polycount
