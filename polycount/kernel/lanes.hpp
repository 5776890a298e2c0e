// Montgomery arithmetic (R = 2^R_BITS) modulo primes 2^50 - delta, delta < 2^32, and the choice of
// instruction set at run time. Each namespace gives the same Field, and then compiles lane_sum.hpp.
#pragma once
#include <array>
#include <cstring>

#include "summer.hpp"

#if defined(__x86_64__)
#include <immintrin.h>
#endif

namespace polycount {

constexpr Residue LOW_50 = (Residue(1) << 50) - 1;
// How many residues, or products of residues, may be added up before reducing.
constexpr int LAZY_TERMS = 4000;

namespace portable {

constexpr int WIDTH = 1, R_BITS = 64;
using Vec = Residue;
using Products = unsigned __int128;

inline Vec broadcast(Residue value) { return value; }
inline Vec raw_add(Vec a, Vec b) { return a + b; }
inline void add_product(Products& sum, Vec a, Vec b) { sum += Products(a) * b; }

struct Field {
  Vec p, inverse, delta;
  Vec trim(Vec a) const { return std::min(a, a - p); }
  Vec sub(Vec a, Vec b) const { return std::min(a - b, a - b + p); }
  Vec fold(Vec a) const { return trim((a & LOW_50) + (a >> 50) * delta); }
  Vec reduce(Products a) const { return sub(Vec(a >> 64), Vec(Products(Vec(a) * inverse) * p >> 64)); }
  Vec mul(Vec a, Vec b) const { return reduce(Products(a) * b); }
};

#include "lane_sum.hpp"

}  // namespace portable

#if defined(__x86_64__)
#if defined(__clang__)
#pragma clang attribute push(__attribute__((target("avx512f,avx512ifma"))), apply_to = function)
#else
#pragma GCC push_options
#pragma GCC target("avx512f,avx512ifma")
#endif

namespace ifma {

constexpr int WIDTH = 8, R_BITS = 52;
struct alignas(64) Vec {
  __m512i v;
};
struct Products {
  Vec low, high;
};

inline Vec broadcast(Residue value) { return {_mm512_set1_epi64(Word(value))}; }
inline Vec raw_add(const Vec& a, const Vec& b) { return {_mm512_add_epi64(a.v, b.v)}; }
inline Vec raw_sub(const Vec& a, const Vec& b) { return {_mm512_sub_epi64(a.v, b.v)}; }
inline Vec least(const Vec& a, const Vec& b) { return {_mm512_min_epu64(a.v, b.v)}; }
inline void add_product(Products& sum, const Vec& a, const Vec& b) {
  sum.low.v = _mm512_madd52lo_epu64(sum.low.v, a.v, b.v);
  sum.high.v = _mm512_madd52hi_epu64(sum.high.v, a.v, b.v);
}

struct Field {
  Vec p, inverse, delta;
  Vec trim(const Vec& a) const { return least(a, raw_sub(a, p)); }
  Vec sub(const Vec& a, const Vec& b) const { return least(raw_sub(a, b), raw_add(raw_sub(a, b), p)); }
  Vec fold(const Vec& a) const {
    return trim({_mm512_madd52lo_epu64(_mm512_and_si512(a.v, broadcast(LOW_50).v), _mm512_srli_epi64(a.v, 50), delta.v)});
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
};

#include "lane_sum.hpp"

}  // namespace ifma

#if defined(__clang__)
#pragma clang attribute pop
#else
#pragma GCC pop_options
#endif

inline bool has_vector_lanes() { return __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512ifma"); }
#else
namespace ifma = portable;
inline bool has_vector_lanes() { return false; }
#endif

inline Summer* new_summer(bool vector, const Residues& primes, int dimension, int degree, int goal, Clock& clock) {
  if (dimension + degree >= LAZY_TERMS) throw std::length_error("too many terms for the kernel");
  if (vector && has_vector_lanes()) return ifma::new_lane_sum(primes, dimension, degree, Goal(goal), clock);
  return portable::new_lane_sum(primes, dimension, degree, Goal(goal), clock);
}

}  // namespace polycount
