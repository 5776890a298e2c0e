// A few cones' parts, multiplied out over one denominator. Twin: routes/formulas/shares.py, on FLINT.
#pragma once
#include <string>
#include <unordered_map>

#include "../numbers.hpp"

namespace polycount {

// The value of a form on a cone: its sorted values on the rays, and at the corner in (1, symbols, floors).
template <class Int>
struct ConeTerm {
  int vertex, form, sign;
  std::vector<Int> edges;
  std::vector<int> places;
  std::vector<Int> values;
};

struct Ratio {
  Wide top = 0, bottom = 1;

  void add_product(Ratio a, Ratio b) {
    if (!a.top || !b.top) return;
    const Wide below = times(a.bottom, b.bottom), common = gcd(bottom, below);
    top = plus(times(top, below / common), times(times(a.top, b.top), bottom / common)), bottom = times(bottom, below / common);
    const Wide shared = gcd(top, bottom);
    top /= shared, bottom /= shared;
  }
};

// A monomial has four bits for each symbol.
constexpr int MOST_SYMBOLS = 16, MOST_DEGREE = 15;
using Expansion = std::unordered_map<Residue, Wide>;

inline std::string decimal(Wide value) {
  return (value > 9 ? decimal(value / 10) : "") + char('0' + value % 10);
}

// FLINT reads this faster than a mapping. The names are those of formulas/closed.py.
inline std::string as_text(const Expansion& polynomial, Wide below) {
  std::string text;
  for (auto [monomial, c] : polynomial) {
    if (!c) continue;
    const Wide common = gcd(c, below);
    text += (c < 0 ? "-" : "+") + decimal(magnitude(c) / common);
    if (common < below) text += "/" + decimal(below / common);
    for (int k = 0; k < MOST_SYMBOLS; ++k) {
      const int power = monomial >> 4 * k & 15;
      if (power) text += "*{" + decimal(k) + "}";
      if (power > 1) text += "^" + decimal(power);
    }
  }
  return text.empty() ? "0" : text.substr(text[0] == '+');
}

// Adds each term to its vertex's polynomial, and returns the denominator of all.
template <class Int>
Wide expand(const std::vector<ConeTerm<Int>>& terms, const Matrix<Int>& factors, int d, std::vector<Expansion>& vertices) {
  const int size = d + factors.width;
  std::vector<Ratio> todd(size), series, product;
  std::vector<Wide> factorials(size + 1, 1);
  for (int n = 1; n <= size; ++n) factorials[n] = factorials[n - 1] * n;
  todd[0].top = -1;  // The series of t / (1 - exp(t)).
  for (int n = 1; n < size; ++n)
    for (int k = 0; k < n; ++k) todd[n].add_product(todd[k], {-1, factorials[n - k + 1]});
  Wide below = 1;
  for (const ConeTerm<Int>& term : terms) {
    std::vector<Ratio> own(size);
    for (int n = 0; n < factors.width; ++n) own[n].top = term.sign * factors[term.form][factors.width - 1 - n];
    for (Wide edge : term.edges) {
      product.assign(size, {});
      Ratio power{sign_of(edge), magnitude(edge)};
      for (int k = 0; k < size; power = {k++ ? times(power.top, edge) : 1, 1})
        for (int n = k; todd[k].top && n < size; ++n) product[n].add_product(own[n - k], {times(todd[k].top, power.top), times(todd[k].bottom, power.bottom)});
      own.swap(product);
    }
    for (int n = 0; n < size; ++n) {
      series.emplace_back().add_product(own[n], {1, factorials[size - 1 - n]});
      below = times(below, series.back().bottom / gcd(below, series.back().bottom));
    }
  }
  const Ratio* coefficient = series.data();
  Expansion total, next;
  for (const ConeTerm<Int>& term : terms) {
    total.clear();
    for (int n = 0; n < size; ++n, ++coefficient, total.swap(next), next.clear()) {
      next[0] = times(coefficient->top, below / coefficient->bottom);
      for (auto [monomial, c] : total)
        for (size_t j = 0; c && j < term.places.size(); ++j) {
          Wide& entry = next[monomial + (term.places[j] ? Residue(1) << 4 * (term.places[j] - 1) : 0)];
          entry = plus(entry, times(c, Wide(term.values[j])));
        }
    }
    for (auto [monomial, c] : total) vertices[term.vertex][monomial] = plus(vertices[term.vertex][monomial], c);
  }
  return below;
}

}  // namespace polycount
