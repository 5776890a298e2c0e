// The moments of simplices. Twin: routes/simplices/moments.py.
#pragma once
#include "../limbs.hpp"

namespace polycount {

class Moments {
 public:
  Moments() = default;
  explicit Moments(const Sequence& given)
      : corners_(to_matrix<Word>(given[0], Sequence(Sequence(given[0])[0]).size())), steps_(to_matrix<Word>(given[1], 3)),
        wanted_(to_vector<int>(given[2])), limbs_(limbs_for(int(to_integer<Word>(given[3])))), wide_(limbs_ + 3), term_(wide_),
        series_(size_t(limbs_) * (steps_.height ? steps_[steps_.height - 1][0] + 1 : 1)) {}

  Word cost(size_t corners) const { return Word(corners) * steps_.height * limbs_; }

  // The totals have three more words: two for a determinant, and one for the number of simplices.
  void add(const std::vector<int>& labels, Wide determinant, Limbs& totals) {
    std::fill(series_.begin(), series_.end(), 0), series_[0] = 1;
    for (int label : labels) limbs_ == 1 ? divide(corners_[label], 1) : limbs_ == 2 ? divide(corners_[label], 2) : divide(corners_[label], limbs_);
    const Limb factor[] = {Limb(determinant), Limb(determinant >> 64)};
    totals.resize(wanted_.size() * wide_);
    for (size_t i = 0; i < wanted_.size(); ++i) {
      extend(term_.data(), wide_, &series_[size_t(wanted_[i]) * limbs_], limbs_);
      add_product_to(&totals[i * wide_], wide_, factor, factor[1] ? 2 : 1, term_.data(), wide_);
    }
  }

  Object listed(const Limbs& totals) const {
    return list_of(wanted_.size(), [&](size_t i) { return from_limbs(&totals[i * wide_], wide_); });
  }

 private:
  Matrix<Word> corners_, steps_;
  std::vector<int> wanted_;
  int limbs_ = 0, wide_ = 0;
  Limbs term_, series_;

  [[gnu::always_inline]] void divide(const Word* corner, int limbs) {
    for (int i = 0; i < steps_.height; ++i)
      if (const Word* step = steps_[i]; corner[step[1]]) add_multiple_to(&series_[step[0] * limbs], &series_[step[2] * limbs], corner[step[1]], limbs);
  }
};

}  // namespace polycount
