// The double description method. Twin: exact/double_description.py.
#pragma once
#include "words.hpp"

namespace polycount {

// The lines and extreme rays of {x : row . x >= 0}. Throws std::overflow_error if words do not do.
class Hull {
 public:
  Hull(const std::vector<Words>& rows, int dimension, Clock& clock) : dimension_(dimension), span_(rows.size() / 64 + 1) {
    for (int i = 0; i < dimension; ++i) lines.emplace_back(dimension), lines.back()[i] = 1;
    for (size_t i = 0; i < rows.size(); ++i)
      if (!cut_line(rows[i], i)) cut_rays(rows[i], i, clock);
  }

  bool tight(size_t ray, size_t row) const { return tight_[ray * span_ + row / 64] >> row % 64 & 1; }

  std::vector<Words> lines, rays;

 private:
  const int dimension_;
  const size_t span_;
  std::vector<Residue> tight_;  // For each ray, the rows that vanish on it.

  static Word checked(Wide value) {
    if (!fits(value)) throw std::overflow_error("a ray does not fit machine words");
    return Word(value);
  }

  Word dot(const Words& a, const Words& b) const {
    Word sum = 0;
    for (int k = 0; k < dimension_; ++k) sum = checked(sum + Wide(a[k]) * b[k]);
    return sum;
  }

  // The primitive vector along x a - y b.
  Words combine(Word x, const Words& a, Word y, const Words& b) const {
    Words result(dimension_);
    Word common = 0;
    for (int k = 0; k < dimension_; ++k) {
      result[k] = checked(Wide(x) * a[k] - Wide(y) * b[k]);
      if (common != 1) common = std::gcd(common, result[k]);
    }
    for (int k = 0; common > 1 && k < dimension_; ++k) result[k] /= common;
    return result;
  }

  static void mark(Residue* bits, size_t row) { bits[row / 64] |= Residue(1) << row % 64; }

  bool cut_line(const Words& row, size_t number) {
    auto cut = std::find_if(lines.begin(), lines.end(), [&](const Words& line) { return dot(row, line); });
    if (cut == lines.end()) return false;
    Words ray = *cut;
    lines.erase(cut);
    if (dot(row, ray) < 0)
      for (Word& entry : ray) entry = -entry;
    const Word height = dot(row, ray);
    for (auto* vectors : {&lines, &rays})
      for (Words& vector : *vectors) vector = combine(height, vector, dot(row, vector), ray);
    for (size_t i = 0; i < rays.size(); ++i) mark(&tight_[i * span_], number);
    tight_.resize(tight_.size() + span_);
    for (size_t earlier = 0; earlier < number; ++earlier) mark(&tight_[rays.size() * span_], earlier);
    rays.push_back(ray);
    return true;
  }

  void cut_rays(const Words& row, size_t number, Clock& clock) {
    Words heights;
    std::vector<size_t> above, below;
    for (size_t i = 0; i < rays.size(); ++i) {
      heights.push_back(dot(row, rays[i]));
      if (heights[i]) (heights[i] > 0 ? above : below).push_back(i);
      else mark(&tight_[i * span_], number);
    }
    if (below.empty()) return;
    std::vector<Words> fresh;
    std::vector<Residue> fresh_tight, common(span_);
    std::vector<size_t> near;
    const int needed = dimension_ - int(lines.size()) - 2;
    for (size_t low : below) {
      if (rays.size() > 256) clock.tick();
      near.clear();  // Only these can be adjacent to `low`, or show that another ray is not.
      for (size_t other = 0; other < rays.size(); ++other) {
        int shared = 0;
        for (size_t w = 0; w < span_; ++w) shared += __builtin_popcountll(tight_[low * span_ + w] & tight_[other * span_ + w]);
        if (shared >= needed && other != low) near.push_back(other);
      }
      for (size_t high : near) {
        if (heights[high] <= 0) continue;
        for (size_t w = 0; w < span_; ++w) common[w] = tight_[low * span_ + w] & tight_[high * span_ + w];
        auto covers = [&](size_t other) {
          for (size_t w = 0; w < span_; ++w)
            if (common[w] & ~tight_[other * span_ + w]) return false;
          return other != high;
        };
        if (std::any_of(near.begin(), near.end(), covers)) continue;
        fresh.push_back(combine(heights[high], rays[low], heights[low], rays[high]));
        mark(common.data(), number);
        fresh_tight.insert(fresh_tight.end(), common.begin(), common.end());
      }
    }
    for (size_t i = 0; i < rays.size(); ++i)
      if (heights[i] >= 0) {
        fresh.push_back(std::move(rays[i]));
        fresh_tight.insert(fresh_tight.end(), tight_.begin() + i * span_, tight_.begin() + (i + 1) * span_);
      }
    rays.swap(fresh), tight_.swap(fresh_tight);
  }
};

}  // namespace polycount
