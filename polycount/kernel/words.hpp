// Machine words, and the clock that lets a long loop be paused or interrupted.
#pragma once
#include <Python.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdint>
#include <functional>
#include <numeric>
#include <stdexcept>
#include <utility>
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

// Mixes the bits of a word, for hash tables.
inline Residue scrambled(Residue value) {
  const unsigned __int128 product = static_cast<unsigned __int128>(value) * 0x9E3779B97F4A7C15u;
  return Residue(product) ^ Residue(product >> 64);
}

// Runs Python's signal handlers. Their exception stays set, and Cython raises it in place of this one.
inline void check_signals() {
  const PyGILState_STATE state = PyGILState_Ensure();
  const bool raised = PyErr_CheckSignals();
  PyGILState_Release(state);
  if (raised) throw std::runtime_error("interrupted");
}

// For loops that cannot pause: looks for Ctrl-C once enough operations have added up.
inline void poll(size_t operations) {
  thread_local size_t since = 0;
  if ((since += operations) >> 25) since = 0, check_signals();
}

class Clock {
 public:
  explicit Clock(double budget) : budget_(budget), start_(std::chrono::steady_clock::now()) {}

  void tick() {
    double elapsed = std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
    expired_ = elapsed >= budget_;
    if (elapsed >= next_poll_) next_poll_ = elapsed + POLL_SECONDS, check_signals();
  }
  void step() { ++steps, tick(); }
  // Reads the time only when that is a small part of the operations. With no budget, it always does.
  void spend(size_t operations) {
    if ((spent_ += operations) >> 13 || budget_ <= 0) spent_ = 0, tick();
  }
  bool expired() const { return expired_; }

  Word steps = 0;

 private:
  static constexpr double POLL_SECONDS = 0.15;
  double budget_, next_poll_ = POLL_SECONDS;
  size_t spent_ = 0;
  bool expired_ = false;
  std::chrono::steady_clock::time_point start_;
};

// The levels of vector instructions; kernel/__init__.py uses the same numbers.
enum Lanes { SCALAR, FUSED, IFMA };

#if defined(__x86_64__)
#define WITH_POPCOUNT __attribute__((target("popcnt")))
inline int best_lanes() {
  if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512ifma")) return IFMA;
  return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") ? FUSED : SCALAR;
}
template <class Loop>
__attribute__((target("avx2,fma"), flatten)) void with_avx2(Loop& loop) { loop(); }
// Runs a loop, compiled once more for wide vectors if the level allows.
template <class Loop>
void vectorised(int lanes, Loop loop) { lanes > SCALAR ? with_avx2(loop) : loop(); }
#else
#define WITH_POPCOUNT
#if defined(__aarch64__)
inline int best_lanes() { return FUSED; }
#else
inline int best_lanes() { return SCALAR; }
#endif
template <class Loop>
void vectorised(int, Loop loop) { loop(); }
#endif

}  // namespace polycount
