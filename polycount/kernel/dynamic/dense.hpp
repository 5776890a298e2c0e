// Layers that are arrays: a box of states, two sorted halves, or the ideals of an order.
// Twins: routes/dynamic/layers.py.
#pragma once
#include <cstring>

#include "../sparse_rows.hpp"
#include "layer.hpp"

namespace polycount {

// Every sum of the rows up to their limits, for slopes that are all positive. A count is kept in planes of
// digits to base 2^32 that carry late, so that a variable is nothing but additions of shifted arrays.
class DenseBox : public Task {
 public:
  DenseBox(const SparseRows& problem, int lanes) : sizes_(problem.sizes), lanes_(lanes), m_(int(problem.rows.size())), columns_(problem.variables(), m_), strides_(m_ + 1, 1) {
    for (int r = m_; r--;) {
      const SparseRow& row = problem.rows[r];
      for (size_t j = 0; j < row.columns.size(); ++j) columns_[row.columns[j]][r] = row.slopes[j];
      strides_[r] = times(strides_[r + 1], row.high + 1), lows_.insert(lows_.begin(), row.low);
    }
    for (int k = 0; k < columns_.height; ++k) rest_ += columns_[k][0] * sizes_[k];
    total = columns_.height;
  }

  bool advance(Clock& clock) override {
    if (planes_.empty()) add_plane(), planes_[0][0] = 1;
    for (; steps < columns_.height; ++steps) {
      const Word *column = columns_[steps], size = sizes_[steps];
      if (!plane_) {
        if (size >> 31) overflow();
        if ((bits_ += bit_length(Residue(size))) > 63) carry(), bits_ = 32 + bit_length(Residue(size));
        // Along the first row, only sums that are reached, and from which the rest can reach its limit, matter.
        first_ = std::max<Word>(0, lows_[0] - rest_), rest_ -= column[0] * size, last_ = std::min(extent(0) - 1, last_ + column[0] * size);
      }
      do {
        Limb* plane = planes_[plane_].data();
        vectorised(lanes_, [&] {
          if (size == 1) return shift<false, false>(plane, column, 1);
          if (size) shift<false, true>(plane, column, size + 1), shift<true, false>(plane, column, 1);
        });
        clock.spend((last_ - first_ + 1) * strides_[1]);
        if ((plane_ = (plane_ + 1) % planes_.size()) && clock.expired()) return false;
      } while (plane_);
      if (clock.expired()) return ++steps, false;
    }
    return true;
  }

  // The sum of each plane over the states that meet every row.
  Object result() override {
    return list_of(planes_.size(), [&](size_t p) {
      Wide sum = 0;
      runs(lows_.data(), true, [&](Word start, Word length) { sum = std::accumulate(&planes_[p][start], &planes_[p][start] + length, sum); });
      return sum;
    });
  }

 private:
  const Words sizes_;
  const int lanes_, m_;
  Matrix<Word> columns_;
  Words strides_, lows_, corner_, position_;
  std::vector<Limbs> planes_;
  size_t plane_ = 0;
  int bits_ = 1;
  Word rest_ = 0, first_ = 0, last_ = 0;

  Word extent(int r) const { return strides_[r] / strides_[r + 1]; }
  void add_plane() { hold(8.0 * strides_[0] * (planes_.size() + 1)), planes_.emplace_back(strides_[0]); }

  void carry() {
    for (size_t p = 0; p < planes_.size(); ++p) {
      const Word from = first_ * strides_[1], to = (last_ + 1) * strides_[1];
      if (p + 1 == planes_.size()) {
        if (from >= to || std::none_of(&planes_[p][from], planes_[p].data() + to, [](Limb v) { return v >> 32; })) return;
        add_plane();
      }
      Limb *low = planes_[p].data(), *high = planes_[p + 1].data();
      for (Word i = from; i < to; ++i) high[i] += low[i] >> 32, low[i] &= 0xFFFFFFFF;
      poll(to - from);
    }
  }

  // Calls `run(start, length)` for each line of the box that lies at or above `corner`.
  template <class Run>
  void runs(const Word* corner, bool ascending, Run run) {
    auto top = [&](int r) { return r ? extent(r) - 1 : last_; };
    position_.resize(m_);
    for (int r = 0; r < m_; ++r) {
      if (corner[r] > top(r)) return;
      position_[r] = ascending || r == m_ - 1 ? corner[r] : top(r);
    }
    for (int r = 0; r >= 0;) {
      run(std::inner_product(position_.begin(), position_.end(), strides_.begin() + 1, Word(0)), top(m_ - 1) - corner[m_ - 1] + 1);
      for (r = m_ - 2; r >= 0 && position_[r] == (ascending ? top(r) : corner[r]); --r) position_[r] = ascending ? corner[r] : top(r);
      if (r >= 0) position_[r] += ascending ? 1 : -1;
    }
  }

  // Descending, this multiplies by 1 + z^a or 1 - z^a; ascending, it divides by 1 - z^a.
  template <bool ASCENDING, bool SUBTRACT>
  void shift(Limb* plane, const Word* column, Word times) {
    Word offset = 0;
    corner_.resize(m_);
    for (int r = 0; r < m_; ++r) {
      if (column[r] * times >= extent(r)) return;
      offset += (corner_[r] = column[r] * times) * strides_[r + 1];
    }
    corner_[0] += first_;
    runs(corner_.data(), ASCENDING, [=](Word start, Word length) {
      using Four = Limb __attribute__((vector_size(32)));
      Word done = 0;
      for (; offset >= 4 && done + 4 <= length; done += 4) {
        Limb* at = plane + start + (ASCENDING ? done : length - done - 4);
        Four own, other;
        std::memcpy(&own, at, sizeof own), std::memcpy(&other, at - offset, sizeof other);
        own = SUBTRACT ? own - other : own + other, std::memcpy(at, &own, sizeof own);
      }
      for (; done < length; ++done) {
        Limb* at = plane + start + (ASCENDING ? done : length - done - 1);
        *at = SUBTRACT ? *at - at[-offset] : *at + at[-offset];
      }
    });
  }
};

// One row with positive slopes: the sorted sums of each half of the variables, and the pairs that meet its limits.
class Halves : public Task {
 public:
  Halves(const SparseRows& problem, std::vector<int> sides) : sizes_(problem.sizes), row_(problem.rows.at(0)), sides_(std::move(sides)) {}

  bool advance(Clock& clock) override {
    for (; next_ < sides_.size(); ++next_, copies_ = 0) {
      Words& sums = halves_[sides_[next_]];
      const Word a = row_.slopes[next_], size = sizes_[row_.columns[next_]];
      if (!copies_ && size > 1) base_ = sums;
      while (copies_ < size) {
        if (clock.expired()) return false;
        merge(sums, size > 1 ? base_ : sums, a * ++copies_), steps += Word(sums.size()), clock.spend(sums.size());
      }
    }
    return found_ = pairs_up_to(row_.high) - pairs_up_to(row_.low - 1), true;
  }
  Object result() override { return from(found_); }

 private:
  const Words sizes_;
  const SparseRow row_;
  const std::vector<int> sides_;
  Words halves_[2] = {{0}, {0}}, base_;
  size_t next_ = 0;
  Word copies_ = 0;
  Wide found_ = 0;

  // Merges from the top, in place and without branches, which would be mispredicted half the time.
  void merge(Words& sums, const Words& more, Word shift) {
    Word i = Word(sums.size()), j = std::upper_bound(more.begin(), more.end(), row_.high - shift) - more.begin();
    hold(8.0 * (halves_[0].capacity() + halves_[1].capacity() + base_.capacity() + i + j));
    sums.reserve(i + j), sums.resize(i + j);
    Word* const out = sums.data();
    const Word* const other = more.data();
    while (i && j) {
      const Word own = out[i - 1], moved = other[j - 1] + shift;
      const bool keep = own > moved;
      out[i + j - 1] = keep ? own : moved, i -= keep, j -= !keep;
    }
    for (; j; --j) out[j - 1] = other[j - 1] + shift;
  }

  Wide pairs_up_to(Word limit) const {
    Wide pairs = 0;
    const Word *first = halves_[0].data(), *second = halves_[1].data(), count = Word(halves_[0].size());
    for (Word i = 0, j = limit < 0 ? 0 : Word(halves_[1].size()); i < count && j;) {
      const Word fits = first[i] + second[j - 1] <= limit;
      pairs += j & -fits, i += fits, j -= !fits;
    }
    return pairs;
  }
};

// The linear extensions of an order, as paths through its ideals.
class Ideals : public Task {
 public:
  // Row k of `below` is the set of the elements under k, in words.
  explicit Ideals(Matrix<Limb> below) : below_(std::move(below)), state_(below_.width) {
    int bits = 0;
    for (int k = 1; k < below_.height; ++k) bits += bit_length(Residue(k));
    bool fresh;
    now_.reset(below_.width, limbs_for(bits), 1), *now_.insert(state_.data(), fresh) = 1;
  }

  bool advance(Clock& clock) override {
    for (; level_ < below_.height; ++level_, source_ = 0, std::swap(now_, next_)) {
      if (!source_) next_.reset(now_.words, now_.limbs, now_.size);
      for (; source_ < now_.size; ++source_, ++steps, clock.spend(8 * below_.height)) {
        if (source_ && clock.expired()) return false;
        const Limb* ideal = now_.key(source_);
        for (int k = 0; k < below_.height; ++k) {
          Limb missing = ideal[k / 64] >> k % 64 & 1;
          for (int w = 0; w < below_.width; ++w) missing |= below_[k][w] & ~ideal[w];
          if (missing) continue;
          std::copy_n(ideal, now_.words, state_.data()), state_[k / 64] |= Limb(1) << k % 64;
          if (next_.full()) hold(now_.bytes() + 3 * next_.bytes()), next_.grow();
          bool fresh;
          add_to(next_.insert(state_.data(), fresh), now_.value(source_), now_.limbs);
        }
      }
    }
    return true;
  }
  Object result() override { return now_.size ? from_limbs(now_.value(0), now_.limbs) : from(0); }

 private:
  const Matrix<Limb> below_;
  Limbs state_;
  Layer now_, next_;
  int level_ = 0;
  size_t source_ = 0;
};

}  // namespace polycount
