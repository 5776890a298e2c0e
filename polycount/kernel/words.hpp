// Machine words, and the clock that lets a long loop be paused or interrupted.
#pragma once
#include <algorithm>
#include <chrono>
#include <cstdint>
#include <numeric>
#include <stdexcept>
#include <vector>

namespace polycount {

using Word = std::int64_t;
using Residue = std::uint64_t;
using Wide = __int128;
using Words = std::vector<Word>;

// Stored words stay below this, so a sum of two products always fits a Wide.
constexpr Word WORD_LIMIT = Word(1) << 62;

inline bool fits(Wide value) { return -WORD_LIMIT < value && value < WORD_LIMIT; }
inline int bit_length(Residue value) { return value ? 64 - __builtin_clzll(value) : 0; }

inline Word modulo(Wide value, Word modulus) {
  Word rest = value == Word(value) ? Word(value) % modulus : Word(value % modulus);
  return rest < 0 ? rest + modulus : rest;
}

inline Wide floor_divide(Wide value, Wide positive) {
  Wide quotient = value / positive;
  return quotient - (quotient * positive > value);
}

// Returns gcd(a, b) = x a + y b for a, b >= 0, with y = 0 when a divides b.
inline Word bezout(Word a, Word b, Word& x, Word& y) {
  x = 1, y = 0;
  if (a && b % a == 0) return a;
  for (Word next_x = 0, next_y = 1; b;) {
    Word quotient = a / b;
    a -= quotient * b, x -= quotient * next_x, y -= quotient * next_y;
    std::swap(a, b), std::swap(x, next_x), std::swap(y, next_y);
  }
  return a;
}

class Clock {
 public:
  // `interrupted` runs Python's signal handlers and says whether one raised.
  Clock(double budget, int (*interrupted)())
      : budget_(budget), interrupted_(interrupted), start_(std::chrono::steady_clock::now()) {}

  void tick() {
    double elapsed = std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
    expired_ = elapsed >= budget_;
    if (elapsed < next_poll_) return;
    next_poll_ = elapsed + POLL_SECONDS;
    if (interrupted_()) throw std::runtime_error("interrupted");
  }
  void step() { ++steps, tick(); }
  bool expired() const { return expired_; }

  Word steps = 0;

 private:
  static constexpr double POLL_SECONDS = 0.15;
  double budget_, next_poll_ = POLL_SECONDS;
  bool expired_ = false;
  int (*interrupted_)();
  std::chrono::steady_clock::time_point start_;
};

}  // namespace polycount
