// Lattice points, one coordinate at a time. Twin: ExactSearch in routes/search/job.py.
// A floating dual simplex only proposes multipliers. Every bound is then derived from them in
// integers, so a rounding error can cost time but cannot lose or add a point.
#pragma once
#include "../python.hpp"

namespace polycount {

// Rows b + g . w >= 0. The caller ensures |b| + sum |g_j| radius_j < 2^60, and d < 256.
struct Inequalities {
  int d = 0;
  Words constants, coefficients, radii;
  int count() const { return int(constants.size()); }
  Word at(int row, int j) const { return coefficients[size_t(row) * d + j]; }
};

// Bounds sign * w_level over the coordinates from `level` on. Only the constants differ between
// calls, so the last basis stays dual feasible.
class Bound {
 public:
  Bound(const Inequalities& system, int level, int sign) : system_(system), level_(level), sign_(sign), k_(system.d - level) {
    for (int row = 0; row < system.count(); ++row) {
      double norm = 0;
      for (int j = level; j < system.d; ++j) norm += std::fabs(double(system.at(row, j)));
      if (norm > 0) rows_.push_back(row), scales_.push_back(1 / norm);
    }
    n_ = int(rows_.size());
    values_.resize(n_), multipliers_.resize(k_);
  }

  Word operator()(const Word* constants) {
    if (pivots_ > PIVOTS_PER_RESTART) restart();
    for (int i = 0; i < n_; ++i) values_[i] = double(constants[rows_[i]]) * scales_[i];
    for (int j = 0; j < k_; ++j) subtract(values_.data(), j, double(constants[rows_[tight_[j]]]) * scales_[tight_[j]], n_);
    for (int rounds = 30 + 10 * k_; rounds && improve(); --rounds) certified_ = false;
    if (!certified_) certify();
    if (divisor_ <= 0) return system_.radii[level_];
    Wide total = slack_;
    for (int j = 0; j < k_; ++j) total += Wide(multipliers_[j]) * constants[rows_[tight_[j]]];
    return Word(std::clamp<Wide>(floor_divide(total, divisor_), -system_.radii[level_] - 1, system_.radii[level_]));
  }

 private:
  static constexpr int PIVOTS_PER_RESTART = 1000;
  const Inequalities& system_;
  const int level_, sign_, k_;
  int n_, pivots_ = PIVOTS_PER_RESTART + 1;
  bool certified_ = false;
  Wide slack_ = 0, divisor_ = 0;
  std::vector<int> rows_, tight_;
  std::vector<double> scales_, table_, values_;  // A column of table_ ends with its cost.
  Words multipliers_;

  double* column(int j) { return &table_[size_t(j) * (n_ + 1)]; }
  void subtract(double* target, int j, double times, int count) {
    const double* source = column(j);
    if (times != 0)
      for (int i = 0; i < count; ++i) target[i] -= times * source[i];
  }

  // Starts from a corner of the box, whose rows come last: w_j >= -radius, then w_j <= radius.
  void restart() {
    table_.resize(size_t(k_) * (n_ + 1)), tight_.resize(k_);
    for (int j = 0; j < k_; ++j) {
      const bool upper = j == 0 && sign_ > 0;
      tight_[j] = n_ - 2 * (k_ - j) + upper;
      for (int i = 0; i < n_; ++i) column(j)[i] = double(system_.at(rows_[i], level_ + j)) * (upper ? -scales_[i] : scales_[i]);
      // The tiny unequal costs keep the simplex from cycling.
      column(j)[n_] = j ? 1e-6 / (j + 1.618) / double(system_.radii[level_ + j]) : 1;
    }
    pivots_ = 0, certified_ = false;
  }

  bool improve() {
    int row = -1, entering = -1;
    double worst = -1e-9, least = INFINITY;
    for (int i = 0; i < n_; ++i)
      if (values_[i] < worst) worst = values_[i], row = i;
    if (row < 0) return false;
    for (int j = 0; j < k_; ++j)
      if (column(j)[row] > 1e-9 && column(j)[n_] < least * column(j)[row]) least = column(j)[n_] / column(j)[row], entering = j;
    if (entering < 0) return false;
    const double inverse = 1 / column(entering)[row];
    for (int i = 0; i <= n_; ++i) column(entering)[i] *= inverse;
    for (int j = 0; j < k_; ++j)
      if (j != entering) subtract(column(j), entering, column(j)[row], n_ + 1);
    subtract(values_.data(), entering, values_[row], n_);
    tight_[entering] = row, ++pivots_;
    return true;
  }

  // Adds up the tight rows with integer multipliers >= 0; the box absorbs what fails to cancel.
  void certify() {
    double largest = 0;
    for (int j = 0; j < k_; ++j) largest = std::max(largest, column(j)[n_] * scales_[tight_[j]]);
    for (int j = 0; j < k_; ++j) {
      const double share = column(j)[n_] * scales_[tight_[j]] / largest;
      multipliers_[j] = share > 0 && share <= 1 ? Word(share * 0x1p56) : 0;
    }
    slack_ = 0;
    for (int c = level_; c < system_.d; ++c) {
      Wide sum = 0;
      for (int j = 0; j < k_; ++j) sum += Wide(multipliers_[j]) * system_.at(rows_[tight_[j]], c);
      if (c == level_) divisor_ = -sign_ * sum;
      else slack_ += (sum < 0 ? -sum : sum) * system_.radii[c];
    }
    certified_ = true;
  }
};

// It keeps its simplex tableaus from one search to the next.
class Enumerator : public Held {
 public:
  // `rows` holds (b, g_1, ..., g_d) for each inequality, and `images` likewise for each output coordinate.
  Enumerator(const Matrix<Word>& rows, const Words& radii, Matrix<Word> images, int lanes)
      : points(0, images.height), d_(int(radii.size())), lanes_(lanes), images_(std::move(images)), ending_(d_) {
    system_.d = d_, system_.radii = radii;
    for (int i = 0; i < rows.height; ++i) {
      system_.constants.push_back(rows[i][0]);
      system_.coefficients.insert(system_.coefficients.end(), rows[i] + 1, rows[i + 1]);
    }
    for (int j = 0; j < d_; ++j)
      for (int sign : {1, -1}) {
        system_.constants.push_back(radii[j]);
        for (int c = 0; c < d_; ++c) system_.coefficients.push_back(c == j ? sign : 0);
      }
    n_ = system_.count();
    for (int row = 0; row < n_; ++row)
      for (int j = d_; j--;)
        if (system_.at(row, j)) {
          ending_[j].push_back(row);
          break;
        }
    for (int j = 0; j < d_; ++j) {
      bounds_.emplace_back(system_, j, -1), bounds_.emplace_back(system_, j, 1);
      for (int row = 0; row < n_; ++row) columns_.push_back(system_.at(row, j));
    }
    constants_.resize(size_t(d_) * n_);
    std::copy_n(system_.constants.begin(), n_, constants_.begin());
  }

  // A branch is (w_0, ..., w_(k-1), low, high). With `most_points` > 0 the points go to `points`.
  void search(const std::vector<Words>& branches, Clock& clock, Word most_points) {
    clock_ = &clock, most_points_ = most_points;
    found = 0, points.resize(0), postponed.clear();
    for (const Words& branch : branches) search(branch);
  }

  void search(const Words& branch) {
    if (paused()) return postponed.push_back(branch);
    const int level = int(branch.size()) - 2;
    bool valid = 0 <= level && level < d_;
    for (int j = 0; valid && j < level + 2; ++j) valid = std::abs(branch[j]) <= system_.radii[std::min(j, level)];
    if (!valid) throw std::invalid_argument("the branch leaves the box");
    point_ = branch, point_.resize(d_);
    for (int j = 0; j < level; ++j) fix(j);
    descend(level, branch[level], branch[level + 1]);
  }

  Wide found = 0;
  Matrix<Word> points;
  std::vector<Words> postponed;  // In lexicographic order.

 private:
  const int d_, lanes_;
  int n_;
  Inequalities system_;
  Matrix<Word> images_;
  Words columns_, constants_, point_;
  std::vector<std::vector<int>> ending_;
  std::vector<Bound> bounds_;
  Clock* clock_;
  Word most_points_;

  bool paused() const { return clock_->expired() || (most_points_ && found >= most_points_); }

  void fix(int level) {
    const Word *old = &constants_[size_t(level) * n_], *column = &columns_[size_t(level) * n_], value = point_[level];
    Word* next = &constants_[size_t(level + 1) * n_];
    for (int row = 0, n = n_; row < n; ++row) next[row] = old[row] + value * column[row];
  }

  void postpone(int level, Word low, Word high) {
    if (low > high) return;
    postponed.emplace_back(point_.begin(), point_.begin() + level);
    postponed.back().push_back(low), postponed.back().push_back(high);
  }

  void descend(int level, Word low, Word high) {
    if (clock_->steps % 16) ++clock_->steps;
    else clock_->step();
    const Word* constants = &constants_[size_t(level) * n_];
    for (int row : ending_[level]) {  // Here each inequality is enforced exactly, once.
      const Word b = constants[row], g = columns_[size_t(level) * n_ + row];
      if (g > 0 && b + g * low < 0) low = Word(std::min<Wide>(high + 1, -floor_divide(b, g)));
      if (g < 0 && b + g * high < 0) high = Word(std::max<Wide>(low - 1, floor_divide(b, -g)));
      if (low > high) return;
    }
    if (level == d_ - 1) return collect(low, high);
    vectorised(lanes_, [&] {
      for (int upper = 0; upper < 2 && low <= high; ++upper) {
        const Word end = bounds_[2 * level + upper](constants);
        upper ? high = std::min(high, end) : low = std::max(low, -end);
      }
    });
    for (Word value = low; value <= high; ++value) {
      if (paused() && low < high) {  // Halves, so that two workers can share a long range.
        const Word middle = value + (high - value) / 2;
        return postpone(level, value, middle), postpone(level, middle + 1, high);
      }
      point_[level] = value;
      fix(level);
      descend(level + 1, -system_.radii[level + 1], system_.radii[level + 1]);
    }
  }

  void collect(Word low, Word high) {
    if (!most_points_) return void(found += high - low + 1);
    point_[d_ - 1] = low;
    for (bool first = true; low <= high && found < most_points_; ++low, ++found, first = false) {
      Word* point = points.append();
      for (int k = 0; k < points.width; ++k)
        point[k] = first ? std::inner_product(point_.begin(), point_.end(), images_[k] + 1, images_[k][0]) : point[k - points.width] + images_[k][d_];
    }
    postpone(d_ - 1, low, high);
  }
};

}  // namespace polycount
