// Arithmetic modulo primes 2^50 - delta, delta < 2^32, several primes at once. Each instruction set has a
// namespace that gives the same Field, and then compiles the file that the macro IN_LANES names.
// A value x is held as x R, where R = 2^R_BITS.
#pragma once
#include <array>
#include <cfenv>
#include <cstring>

#include "words.hpp"

#if defined(__x86_64__)
#include <immintrin.h>
#elif defined(__aarch64__)
#include <arm_neon.h>
#endif

#define PRAGMA(text) _Pragma(#text)
#if !defined(__x86_64__)
#define BEGIN_TARGET(features)
#define END_TARGET
#elif defined(__clang__)
#define BEGIN_TARGET(features) PRAGMA(clang attribute push(__attribute__((target(features))), apply_to = function))
#define END_TARGET PRAGMA(clang attribute pop)
#else
#define BEGIN_TARGET(features) PRAGMA(GCC push_options) PRAGMA(GCC target(features))
#define END_TARGET PRAGMA(GCC pop_options)
#endif

namespace polycount {

using Residues = std::vector<Residue>;
constexpr Residue LOW_50 = (Residue(1) << 50) - 1;
// How many products may be added up before reducing.
constexpr int LAZY_TERMS = 4000;

inline Residue word_inverse(Residue odd) {
  Residue inverse = odd;
  for (int round = 0; round < 5; ++round) inverse *= 2 - odd * inverse;
  return inverse;
}

namespace scalar {

constexpr int WIDTH = 1, R_BITS = 64, LAZY_SUMS = 4000;
using Vec = Residue;
using Products = unsigned __int128;

inline Vec pack(const Residue* values) { return *values; }
inline Vec broadcast(Residue value) { return value; }
inline Vec raw_add(Vec a, Vec b) { return a + b; }

struct Field {
  Vec p, inverse, delta;
  void set(const Residue* primes) { p = *primes, inverse = word_inverse(p), delta = LOW_50 + 1 - p; }
  void unpack(Vec a, Residue* values) const { *values = a; }
  Vec trim(Vec a) const { return std::min(a, a - p); }
  Vec small(Word value) const { return trim(Residue(value) + p); }  // For |value| < 2^49.
  Vec add(Vec a, Vec b) const { return trim(a + b); }
  Vec sub(Vec a, Vec b) const { return std::min(a - b, a - b + p); }
  Vec fold(Vec a) const { return trim((a & LOW_50) + (a >> 50) * delta); }  // After up to LAZY_SUMS raw sums.
  void add_product(Products& sum, Vec a, Vec b) const { sum += Products(a) * b; }
  Vec reduce(Products a) const { return sub(Vec(a >> 64), Vec(Products(Vec(a) * inverse) * p >> 64)); }
  Vec mul(Vec a, Vec b) const { return reduce(Products(a) * b); }
  Vec mul_add(Vec a, Vec b, Vec c) const { return add(mul(a, b), c); }
};

#include IN_LANES

}  // namespace scalar

#if defined(__x86_64__) || defined(__aarch64__)
BEGIN_TARGET("avx2,fma")

// Integers of size at most p, held exactly in doubles. A fused multiply-add gives the part of a product that
// rounding drops, so every result is exact; rounding only chooses which multiple of p is taken off.
namespace fused {

constexpr int WIDTH = 4, R_BITS = 0, LAZY_SUMS = 7;  // Sums stay within 8 p < 2^53.

// These few lines are all that depends on the processor.
#if defined(__x86_64__)
struct alignas(32) Vec {
  __m256d v;
  Vec() : v() {}  // GCC 12 crashes when the library, compiled without AVX, zeroes one by itself.
  Vec(__m256d lanes) : v(lanes) {}
};
inline Vec splat(double value) { return {_mm256_set1_pd(value)}; }
inline Vec raw_add(const Vec& a, const Vec& b) { return {a.v + b.v}; }
inline Vec raw_sub(const Vec& a, const Vec& b) { return {a.v - b.v}; }
inline Vec rounded_product(const Vec& a, const Vec& b) { return {a.v * b.v}; }
inline Vec product_plus(const Vec& a, const Vec& b, const Vec& c) { return {_mm256_fmadd_pd(a.v, b.v, c.v)}; }
inline Vec minus_product(const Vec& c, const Vec& a, const Vec& b) { return {_mm256_fnmadd_pd(a.v, b.v, c.v)}; }
#else
struct Vec {
  float64x2_t u, v;
};
inline Vec splat(double value) { return {vdupq_n_f64(value), vdupq_n_f64(value)}; }
inline Vec raw_add(const Vec& a, const Vec& b) { return {a.u + b.u, a.v + b.v}; }
inline Vec raw_sub(const Vec& a, const Vec& b) { return {a.u - b.u, a.v - b.v}; }
inline Vec rounded_product(const Vec& a, const Vec& b) { return {a.u * b.u, a.v * b.v}; }
inline Vec product_plus(const Vec& a, const Vec& b, const Vec& c) { return {vfmaq_f64(c.u, a.u, b.u), vfmaq_f64(c.v, a.v, b.v)}; }
inline Vec minus_product(const Vec& c, const Vec& a, const Vec& b) { return {vfmsq_f64(c.u, a.u, b.u), vfmsq_f64(c.v, a.v, b.v)}; }
#endif

struct Products {
  Vec sum;
  int terms;
};

template <class Entry>
inline Vec gathered(Entry entry) {
  double lanes[WIDTH];
  for (int i = 0; i < WIDTH; ++i) lanes[i] = entry(i);
  Vec packed;
  return std::memcpy(static_cast<void*>(&packed), lanes, sizeof packed), packed;
}
inline Vec pack(const Residue* values) { return gathered([=](int i) { return double(Word(values[i])); }); }
inline Vec broadcast(Residue value) { return splat(double(Word(value))); }

struct Field {
  Vec p, inverse;
  void set(const Residue* primes) { p = pack(primes), inverse = gathered([=](int i) { return 1 / double(primes[i]); }); }
  void unpack(const Vec& a, Residue* values) const {
    double lanes[WIDTH], primes[WIDTH];
    std::memcpy(lanes, &a, sizeof lanes), std::memcpy(primes, &p, sizeof primes);
    for (int i = 0; i < WIDTH; ++i) values[i] = Residue(modulo(Word(lanes[i]), Word(primes[i])));
  }
  // For |a| <= p^2, the quotient is within 3/4 of a / p. Adding 3 * 2^51 rounds it to an integer.
  Vec fold(const Vec& a) const { return minus_product(a, raw_sub(product_plus(a, inverse, splat(0x3p51)), splat(0x3p51)), p); }
  Vec small(Word value) const { return splat(double(value)); }
  Vec add(const Vec& a, const Vec& b) const { return fold(raw_add(a, b)); }
  Vec sub(const Vec& a, const Vec& b) const { return fold(raw_sub(a, b)); }
  Vec mul(const Vec& a, const Vec& b) const {
    const Vec high = rounded_product(a, b);
    return raw_sub(fold(high), minus_product(high, a, b));
  }
  // high - a b is c less a rounding error, so it is small and exact.
  Vec mul_add(const Vec& a, const Vec& b, const Vec& c) const {
    const Vec high = product_plus(a, b, c);
    return raw_add(fold(high), raw_sub(c, minus_product(high, a, b)));
  }
  void add_product(Products& products, const Vec& a, const Vec& b) const {
    products.sum = raw_add(products.sum, mul(a, b));
    if (++products.terms % 8 == 0) products.sum = fold(products.sum);
  }
  Vec reduce(const Products& products) const { return fold(products.sum); }
};

#include IN_LANES

}  // namespace fused

END_TARGET
#else
namespace fused = scalar;
#endif

#if defined(__x86_64__)
BEGIN_TARGET("avx512f,avx512ifma")

namespace ifma {

constexpr int WIDTH = 8, R_BITS = 52, LAZY_SUMS = 4000;
struct alignas(64) Vec {
  __m512i v;
};
struct Products {
  Vec low, high;
};

inline Vec pack(const Residue* values) { return {_mm512_loadu_si512(values)}; }
inline Vec broadcast(Residue value) { return {_mm512_set1_epi64(Word(value))}; }
inline Vec raw_add(const Vec& a, const Vec& b) { return {_mm512_add_epi64(a.v, b.v)}; }
inline Vec raw_sub(const Vec& a, const Vec& b) { return {_mm512_sub_epi64(a.v, b.v)}; }
inline Vec least(const Vec& a, const Vec& b) { return {_mm512_min_epu64(a.v, b.v)}; }

struct Field {
  Vec p, inverse, delta;
  void set(const Residue* primes) {
    Residue inverses[WIDTH];
    std::transform(primes, primes + WIDTH, inverses, word_inverse);
    p = pack(primes), inverse = pack(inverses), delta = raw_sub(broadcast(LOW_50 + 1), p);
  }
  void unpack(const Vec& a, Residue* values) const { _mm512_storeu_si512(values, a.v); }
  Vec trim(const Vec& a) const { return least(a, raw_sub(a, p)); }
  Vec small(Word value) const { return add(broadcast(Residue(value)), p); }
  Vec add(const Vec& a, const Vec& b) const { return trim(raw_add(a, b)); }
  Vec sub(const Vec& a, const Vec& b) const { return least(raw_sub(a, b), raw_add(raw_sub(a, b), p)); }
  Vec fold(const Vec& a) const {
    return trim({_mm512_madd52lo_epu64(_mm512_and_si512(a.v, broadcast(LOW_50).v), _mm512_srli_epi64(a.v, 50), delta.v)});
  }
  void add_product(Products& sum, const Vec& a, const Vec& b) const {
    sum.low.v = _mm512_madd52lo_epu64(sum.low.v, a.v, b.v);
    sum.high.v = _mm512_madd52hi_epu64(sum.high.v, a.v, b.v);
  }
  Vec excess(const Vec& low) const {
    __m512i zero = _mm512_setzero_si512();
    return {_mm512_madd52hi_epu64(zero, _mm512_madd52lo_epu64(zero, low.v, inverse.v), p.v)};
  }
  Vec reduce(const Products& a) const {
    return fold(raw_sub(raw_add(raw_add(a.high, p), {_mm512_srli_epi64(a.low.v, 52)}), excess(a.low)));
  }
  Vec mul(const Vec& a, const Vec& b) const {
    Products product{};
    add_product(product, a, b);
    return sub(product.high, excess(product.low));
  }
  Vec mul_add(const Vec& a, const Vec& b, const Vec& c) const { return add(mul(a, b), c); }
};

#include IN_LANES

}  // namespace ifma

END_TARGET
#else
namespace ifma = fused;
#endif

// The level to run at. The bounds on fused products need rounding to nearest, which a library may have changed.
inline Lanes usable_lanes(int wanted) {
  const Lanes lanes = Lanes(std::min<int>(wanted, best_lanes()));
  return lanes == FUSED && std::fegetround() != FE_TONEAREST ? SCALAR : lanes;
}

}  // namespace polycount
