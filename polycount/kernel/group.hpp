// The characters of a cone, and their cyclic subgroups. Twin: exact/groups.py.
#pragma once
#include "words.hpp"

namespace polycount {

// Replaces (a, b) by (x a + y b, u a + v b) modulo `modulus`, entry by entry.
struct Rotation {
  Word x, y, u, v;
  // The unimodular map that sends (a, b) to (gcd, 0).
  Rotation(Word a, Word b) {
    Word gcd = bezout(a, b, x, y);
    u = -(b / gcd), v = a / gcd;
  }
  void apply(Word* a, Word* b, int count, int stride, Word modulus) const {
    for (int k = 0; k < count * stride; k += stride) {
      Word first = a[k], second = b[k];
      if (y || x != 1) a[k] = modulo(Wide(x) * first + Wide(y) * second, modulus);
      b[k] = modulo(Wide(u) * first + Wide(v) * second, modulus);
    }
  }
};

// A subgroup of (Z/order)^width with `order` elements. The last entry of a row is l_0.
struct Group {
  int width = 0;
  Word order = 1;
  Words rows, orders;

  int rank() const { return int(rows.size()) / width; }
  Word* row(int i) { return &rows[size_t(i) * width]; }
  const Word* row(int i) const { return &rows[size_t(i) * width]; }

  Word order_of(const Word* element) const {
    Word common = order;
    for (int k = 0; k < width && common > 1; ++k) common = std::gcd(common, element[k]);
    return order / common;
  }

  // Makes the group the direct sum of the cycles of its rows, and records their orders.
  void diagonalise() {
    orders.clear();
    if (order == 1) return rows.clear();
    int count = rank(), done = 0;
    for (int i = 0; i < count; ++i)
      if (order_of(row(i)) == order) {
        if (i) std::copy_n(row(i), width, row(0));
        rows.resize(width);
        return orders.push_back(order);
      }
    Words scratch = rows;  // Column operations change coordinates, so they touch only this copy.
    Wide product = 1;
    for (int i = 0; i < count && product < order; ++i) {
      Word* top = &scratch[size_t(i) * width];
      int column = int(std::find_if(top, top + width, [](Word v) { return v; }) - top);
      if (column == width) continue;
      for (bool dirty = true; dirty;) {
        dirty = false;
        for (int j = i + 1; j < count; ++j) {
          Word* other = &scratch[size_t(j) * width];
          if (!other[column]) continue;
          Rotation rotation(top[column], other[column]);
          rotation.apply(top, other, width, 1, order);
          rotation.apply(row(i), row(j), width, 1, order);
        }
        for (int k = 0; k < width && !dirty; ++k)
          if ((dirty = top[k] % top[column] != 0))
            Rotation(top[column], top[k]).apply(top + column, top + k, count - i, width, order);
      }
      orders.push_back(order_of(row(i)));
      product *= orders.back();
      if (done != i) std::copy_n(row(i), width, row(done));
      ++done;
    }
    if (product != order) throw std::logic_error("the characters do not form a group of the cone's index");
    rows.resize(size_t(done) * width);
  }
};

inline void prime_factors(Word n, Words& primes) {
  primes.clear();
  for (Word p = 2; p * p <= n; ++p)
    if (n % p == 0)
      for (primes.push_back(p); n % p == 0;) n /= p;
  if (n > 1) primes.push_back(n);
}

// Lists one generator of each cyclic subgroup as a row (q, g_1, ..., g_d, g_0), modulo its order q.
inline void cyclic_subgroups(const Group& group, Words& out) {
  const int width = group.width, rank = group.rank();
  out.assign(width + 1, 0);
  out[0] = 1;
  if (rank == 1) {
    auto emit = [&](Word q) {
      out.push_back(q);
      for (int k = 0; k < width; ++k) out.push_back(group.rows[k] % q);
    };
    for (Word q = 1; q * q <= group.order; ++q) {
      if (group.order % q) continue;
      if (q > 1) emit(q);
      if (q * q < group.order) emit(group.order / q);
    }
  }
  if (rank <= 1) return;
  std::vector<char> seen(group.order);
  Words digits(rank), multiple(rank), primes;
  for (Word index = 1; index < group.order; ++index) {
    if (seen[index]) continue;
    Word q = 1, rest = index;
    for (int i = rank; i--; rest /= group.orders[i]) {
      digits[i] = rest % group.orders[i], multiple[i] = 0;
      q = std::lcm(q, group.orders[i] / std::gcd(group.orders[i], digits[i]));
    }
    prime_factors(q, primes);
    for (Word times = 1; times < q; ++times) {
      Word position = 0;
      for (int i = 0; i < rank; ++i) {
        if ((multiple[i] += digits[i]) >= group.orders[i]) multiple[i] -= group.orders[i];
        position = position * group.orders[i] + multiple[i];
      }
      if (std::none_of(primes.begin(), primes.end(), [&](Word p) { return times % p == 0; })) seen[position] = 1;
    }
    out.push_back(q);
    for (int k = 0; k < width; ++k) {
      Word entry = 0;
      for (int i = 0; i < rank; ++i) entry += digits[i] * group.row(i)[k];
      out.push_back(entry % group.order / (group.order / q));
    }
  }
}

}  // namespace polycount
