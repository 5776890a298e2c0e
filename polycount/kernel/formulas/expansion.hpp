// A few cones' parts, multiplied out over one denominator. Twin: routes/formulas/shares.py, on FLINT.
#pragma once
#include <map>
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

// A polynomial, in rows (coefficient, exponents), as forms with factors for their powers.
// Twin: Powers of formulas/weights.py.
struct Powers {
  Matrix<Word> forms, factors;

  explicit Powers(const Matrix<Word>& terms) : forms(0, terms.width) {
    auto order = [&](const Word* row) { return std::accumulate(row + 1, row + terms.width, Word(0)); };
    Word degree = 0;
    for (int i = 0; i < terms.height; ++i) degree = std::max(degree, order(terms[i]));
    if (degree > MOST_DEGREE) overflow();
    std::map<Words, Words> found;
    for (int i = 0; i < terms.height; ++i) {
      const Word* term = terms[i];
      Words form(terms.width);
      do {
        Word& entry = found.try_emplace(form, degree + 1).first->second[order(term)];
        entry = plus(entry, factor_of(form, term));
      } while (advance(form, term));
    }
    factors.width = int(degree) + 1;
    for (const auto& [form, row] : found) {
      if (std::count(row.begin(), row.end(), 0) == factors.width) continue;
      forms.append(form.data());
      factors.append(row.data());
    }
  }

  // The term's coefficient, times the signed binomials of a finite difference.
  static Word factor_of(const Words& form, const Word* term) {
    Word factor = term[0];
    for (size_t k = 1; k < form.size(); ++k) {
      for (int j = 0; j < form[k]; ++j) factor = times(factor, term[k] - j) / (j + 1);
      if ((term[k] - form[k]) % 2) factor = -factor;
    }
    return factor;
  }

  // Goes to the next form below the term's exponents. False after the last.
  static bool advance(Words& form, const Word* term) {
    for (size_t k = 1; k < form.size(); ++k) {
      if (form[k]++ < term[k]) return true;
      form[k] = 0;
    }
    return false;
  }
};

// Fractions over one denominator.
struct Series {
  std::vector<Wide> tops;
  Wide below = 1;

  void cancel() {
    Wide common = below;
    for (Wide top : tops) common = gcd(common, top);
    for (Wide& top : tops) top /= common;
    below /= common;
  }

  // Multiplies by another series at `scale` times its variable, and divides by that scale.
  void multiply(const Series& other, Wide scale) {
    std::vector<Wide> product(tops.size());
    Wide power = sign_of(scale);
    for (size_t k = 0; k < tops.size(); ++k) {
      if (k) power = times(power, scale);
      const Wide factor = times(other.tops[k], power);
      for (size_t n = k; factor && n < tops.size(); ++n)
        product[n] = plus(product[n], times(tops[n - k], factor));
    }
    tops.swap(product);
    below = times(below, times(other.below, magnitude(scale)));
    cancel();
  }
};

// The series of t / (1 - exp(t)), from its product with the series of (exp(t) - 1) / t.
inline Series todd(int size, const Words& factorials) {
  Series found{{-1}, 1};
  for (int n = 1; n < size; ++n) {
    const Wide scale = factorials[n + 1];
    Wide top = 0;
    for (int k = 0; k < n; ++k) {
      top = plus(top, -times(found.tops[k], scale / factorials[n - k + 1]));
      found.tops[k] = times(found.tops[k], scale);
    }
    found.tops.push_back(top);
    found.below = times(found.below, scale);
    found.cancel();
  }
  return found;
}

// Adds a polynomial, highest coefficient first, at a term's corner: by the multinomial theorem.
inline void add_at_corner(const ConeTerm<Word>& term, const std::vector<Wide>& coefficients,
                          Expansion& total, size_t place = 0, Residue monomial = 0, int degree = 0,
                          Wide product = 1) {
  const int highest = int(coefficients.size()) - 1;
  if (place == term.places.size()) {
    total[monomial] = plus(total[monomial], times(product, coefficients[highest - degree]));
    return;
  }
  const Residue unit = term.places[place] ? Residue(1) << 4 * (term.places[place] - 1) : 0;
  for (int power = 1;; ++power, monomial += unit) {
    add_at_corner(term, coefficients, total, place + 1, monomial, degree, product);
    if (degree++ == highest) return;
    product = times(product, times(Wide(term.values[place]), Wide(degree))) / power;
  }
}

// Adds each term to its vertex's polynomial, and returns the denominator of all.
inline Wide expand(const std::vector<ConeTerm<Word>>& terms, const Matrix<Word>& factors, int d,
                   std::vector<Expansion>& vertices) {
  const int size = d + factors.width;
  Words factorials(size + 1, 1);
  for (int n = 1; n <= size; ++n) factorials[n] = factorials[n - 1] * n;
  const Series edge_series = todd(size, factorials);
  std::vector<Series> parts;
  Wide below = 1;
  for (const ConeTerm<Word>& term : terms) {
    Series own{std::vector<Wide>(size)};
    for (int n = 0; n < factors.width; ++n)
      own.tops[n] = term.sign * factors[term.form][factors.width - 1 - n];
    for (Wide edge : term.edges) own.multiply(edge_series, edge);
    for (int n = 0; n < size; ++n)
      own.tops[n] = times(own.tops[n], Wide(factorials[size - 1] / factorials[size - 1 - n]));
    own.below = times(own.below, Wide(factorials[size - 1]));
    own.cancel();
    below = times(below, own.below / gcd(below, own.below));
    parts.push_back(std::move(own));
  }
  for (size_t k = 0; k < terms.size(); ++k) {
    for (Wide& top : parts[k].tops) top = times(top, below / parts[k].below);
    add_at_corner(terms[k], parts[k].tops, vertices[terms[k].vertex]);
  }
  return below;
}

}  // namespace polycount
