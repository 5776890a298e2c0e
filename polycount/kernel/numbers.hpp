// Checked integers of two widths, Word and Wide. What does not fit throws std::overflow_error, and
// the caller goes on to the next width, or to Python.
#pragma once
#include "words.hpp"

namespace polycount {

using UnsignedWide = unsigned __int128;

[[noreturn]] inline void overflow() { throw std::overflow_error("a number does not fit machine words"); }

// Calls `compute` with a Word, and after an overflow with a Wide, to tell it the type.
template <class Compute>
auto widening(Compute compute) {
  try {
    return compute(Word());
  } catch (const std::overflow_error&) {
    return compute(Wide());
  }
}

template <class Int>
constexpr Int LIMIT = Int(1) << (8 * sizeof(Int) - 2);

template <class Int>
Int magnitude(Int value) { return value < 0 ? -value : value; }
template <class Int>
int sign_of(Int value) { return (value > 0) - (value < 0); }
inline int wide_length(UnsignedWide value) { return value >> 64 ? 64 + bit_length(Residue(value >> 64)) : bit_length(Residue(value)); }

template <class Int>
Int checked(Int value) {
  if (value >= LIMIT<Int> || value <= -LIMIT<Int>) overflow();
  return value;
}
template <class Int>
Int narrowed(Wide value) {
  if (value >= LIMIT<Int> || value <= -LIMIT<Int>) overflow();
  return Int(value);
}
template <class Int>
Int plus(Int a, Int b) { return checked<Int>(a + b); }
inline Word times(Word a, Word b) { return narrowed<Word>(Wide(a) * b); }
inline Wide times(Wide a, Wide b) {
  if (wide_length(magnitude(a)) + wide_length(magnitude(b)) > 126) overflow();
  return a * b;
}

template <class Int>
Int dot(const Int* a, const Int* b, int count) {
  Wide sum = 0;
  for (int k = 0; k < count; ++k) sum = plus<Wide>(sum, sizeof(Int) == 8 ? Wide(a[k]) * b[k] : times(Wide(a[k]), Wide(b[k])));
  return narrowed<Int>(sum);
}

inline Word gcd(Word a, Word b) { return std::gcd(a, b); }
inline Wide gcd(Wide a, Wide b) {
  for (a = magnitude(a), b = magnitude(b); b && (a | b) >> 63;) std::swap(a %= b, b);
  return b ? std::gcd(Word(a), Word(b)) : a;
}

template <class Int>
Int floored(Int value, Int positive) { return value / positive - (value % positive < 0); }

// Divides a vector by the gcd of its entries, and returns that.
template <class Int>
Int make_primitive(Int* row, int count) {
  Int common = 0;
  for (int k = 0; k < count && common != 1; ++k) common = gcd(common, common ? row[k] % common : row[k]);
  for (int k = 0; common > 1 && k < count; ++k) row[k] /= common;
  return common;
}

// a b - c d in 256 bits, as a sign and a size.
struct Minor {
  UnsignedWide low, high;
  bool negative;

  Minor(Wide a, Wide b, Wide c, Wide d) {
    UnsignedWide other_low, other_high;
    multiply(a, b, low, high), multiply(c, d, other_low, other_high);
    high -= other_high + (low < other_low), low -= other_low;
    if ((negative = high >> 127)) high = ~high + !low, low = -low;
  }

 private:
  static void multiply(Wide a, Wide b, UnsignedWide& low, UnsignedWide& high) {
    const UnsignedWide a0 = Residue(a), a1 = UnsignedWide(a) >> 64, b0 = Residue(b), b1 = UnsignedWide(b) >> 64;
    const UnsignedWide bottom = a0 * b0, left = a1 * b0 + (bottom >> 64), right = a0 * b1 + Residue(left);
    low = right << 64 | Residue(bottom);
    high = a1 * b1 + (left >> 64) + (right >> 64) - (a < 0 ? UnsignedWide(b) : 0) - (b < 0 ? UnsignedWide(a) : 0);
  }
};

// The sign of a b - c d.
inline int compare(Word a, Word b, Word c, Word d) { return sign_of(Wide(a) * b - Wide(c) * d); }
inline int compare(Wide a, Wide b, Wide c, Wide d) {
  const Minor minor(a, b, c, d);
  return minor.negative ? -1 : minor.low || minor.high;
}

// The step of fraction-free elimination. Its division is exact, so it is a product with an inverse.
template <class Int>
class Eliminator {
  using Unsigned = std::conditional_t<sizeof(Int) == 8, Residue, UnsignedWide>;

 public:
  explicit Eliminator(Int divisor) : divisor_(divisor) {
    shift_ = Residue(divisor) ? __builtin_ctzll(Residue(divisor)) : 64 + __builtin_ctzll(Residue(Wide(divisor) >> 64));
    const Unsigned odd = inverse_ = Unsigned(divisor) >> shift_;
    for (int round = 0; odd > 1 && round < 4 + int(sizeof(Int)) / 8; ++round) inverse_ *= 2 - odd * inverse_;
  }

  // (a p - f r) / divisor.
  Int operator()(Int a, Int p, Int f, Int r) const {
    if constexpr (sizeof(Int) == 8) {
      const Wide minor = Wide(a) * p - Wide(f) * r, bound = Wide(divisor_) << 62;
      if (UnsignedWide(minor + bound - 1) >= UnsignedWide(2 * bound - 1)) overflow();
      return Word(Residue(minor >> shift_) * inverse_);
    } else {
      const Minor minor(a, p, f, r);
      if ((minor.high ? 128 + wide_length(minor.high) : wide_length(minor.low)) - wide_length(divisor_) > 125) overflow();
      const Wide size = Wide((minor.low >> shift_ | minor.high << 1 << (127 - shift_)) * inverse_);
      return minor.negative ? -size : size;
    }
  }

  // The same for two rows. `small` promises that all entries are below 2^31, so that nothing needs a check.
  void rows(Int* out, const Int* a, Int p, Int f, const Int* r, int count, bool small) const {
    const int shift = shift_;
    const Unsigned inverse = inverse_;
    if (small && divisor_ == 1 && p == 1 && f == 1) for (int k = 0; k < count; ++k) out[k] = a[k] - r[k];
    else if (small && divisor_ == 1 && p == 1 && f == -1) for (int k = 0; k < count; ++k) out[k] = a[k] + r[k];
    else if (small) for (int k = 0; k < count; ++k) out[k] = Int(Unsigned((a[k] * p - f * r[k]) >> shift) * inverse);
    else for (int k = 0; k < count; ++k) out[k] = (*this)(a[k], p, f, r[k]);
  }

 private:
  Int divisor_;
  Unsigned inverse_;
  int shift_;
};

template <class Int>
bool all_small(const Int* values, size_t count) {
  Int bits = 0;
  for (size_t k = 0; k < count; ++k) bits |= values[k] + (Int(1) << 30);
  return !(bits >> 31);
}

template <class Int>
struct Matrix {
  int height = 0, width = 0;
  std::vector<Int> entries;

  Matrix() = default;
  Matrix(int rows, int columns) : height(rows), width(columns), entries(size_t(rows) * columns) {}
  Int* operator[](size_t i) { return entries.data() + i * width; }
  const Int* operator[](size_t i) const { return entries.data() + i * width; }
  // A new last row of zeros; pointers to the others are lost.
  Int* append() { return resize(height + 1), (*this)[height - 1]; }
  void append(const Int* row) { entries.insert(entries.end(), row, row + width), ++height; }
  void resize(int rows) { height = rows, entries.resize(size_t(rows) * width); }
  void swap_rows(int i, int j) {
    if (i != j) std::swap_ranges((*this)[i], (*this)[i] + width, (*this)[j]);
  }
  bool small() const { return all_small(entries.data(), entries.size()); }

  // The positions of the rows in lexicographic order.
  std::vector<int> order() const {
    std::vector<int> positions(height);
    std::iota(positions.begin(), positions.end(), 0);
    std::stable_sort(positions.begin(), positions.end(), [&](int i, int j) {
      return std::lexicographical_compare((*this)[i], (*this)[i] + width, (*this)[j], (*this)[j] + width);
    });
    return positions;
  }

  // Sorts the rows and drops repeats; returns where each row went.
  std::vector<int> sort_unique() {
    Matrix sorted(0, width);
    std::vector<int> places(height);
    for (int i : order()) {
      if (!sorted.height || !std::equal((*this)[i], (*this)[i] + width, sorted[sorted.height - 1])) sorted.append((*this)[i]);
      places[i] = sorted.height - 1;
    }
    return *this = std::move(sorted), places;
  }
};

}  // namespace polycount
