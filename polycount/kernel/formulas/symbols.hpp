// Parameters and floors, and linear forms in them. Twins: exact/floors.py,
// formulas/substitution.py.
#pragma once
#include <deque>
#include <map>
#include <optional>

#include "../python.hpp"

namespace polycount {

// A parameter's position, or a number from FIRST_FLOOR on that `Symbols` has given to a floor.
using Symbol = int;
constexpr Symbol FIRST_FLOOR = 1 << 24;

struct Linear {
  std::vector<std::pair<Symbol, Word>> terms;
  Word constant = 0;

  static Linear of(Symbol symbol) { return {{{symbol, 1}}, 0}; }
  // From a row (b, a).
  static Linear of(const std::vector<Symbol>& symbols, const Word* row) {
    Linear form{{}, row[0]};
    for (size_t k = 0; k < symbols.size(); ++k)
      if (row[k + 1]) form.terms.emplace_back(symbols[k], row[k + 1]);
    return form;
  }
  Linear negated() const {
    Linear form{terms, -constant};
    for (auto& term : form.terms) term.second = -term.second;
    return form;
  }
  bool operator==(const Linear& other) const {
    return constant == other.constant && terms == other.terms;
  }
};

struct Floor {
  Linear form;
  Word modulus;
};

struct Condition {
  Linear form;
  bool equation = false;

  bool operator==(const Condition& other) const {
    return equation == other.equation && form == other.form;
  }
};
using Region = std::vector<Condition>;

// Makes a row (b, a, modulus) a simpler floor, and returns the sign with which that is added to the
// row `whole`. Twin: reduced_floor.
template <class Int>
int reduce_floor(std::vector<Int>& row, Int* whole) {
  const int size = int(row.size()) - 1;
  row[0] = floored(row[0], make_primitive(&row[1], size));
  const Int m = row[size];
  int sign = 0;
  for (int k = 1; k < size && !sign; ++k) {
    const Int rest = row[k] - floored(row[k], m) * m;
    if (rest && 2 * rest != m) sign = 2 * rest < m ? 1 : -1;
    if (rest && m == 2) sign = sign_of(row[k]);
  }
  for (int k = 0; sign < 0 && k < size; ++k) row[k] = plus(-row[k], k ? Int(0) : m - 1);
  for (int k = 0; k < size; ++k) {
    const Int quotient = floored(k ? plus(row[k], (m - 1) / 2) : row[k], m);
    row[k] -= quotient * m;
    whole[k] = sign < 0 ? -quotient : quotient;
  }
  return sign;
}

// The floors of one call. `classes` are Python's Floor and Condition.
class Symbols {
 public:
  explicit Symbols(PyObject* classes) : classes_(classes) {}

  static bool is_floor(Symbol symbol) { return symbol >= FIRST_FLOOR; }
  const Floor& floor(Symbol symbol) const { return floors_[symbol - FIRST_FLOOR]; }

  Symbol number(const Floor& floor) {
    const auto key = std::make_tuple(floor.form.terms, floor.form.constant, floor.modulus);
    const auto [place, fresh] = numbers_.emplace(key, FIRST_FLOOR + int(floors_.size()));
    if (fresh) floors_.push_back(floor);
    return place->second;
  }

  // From a row (b, a, modulus). A floor that it only adds is taken in.
  Symbol floor_of(const std::vector<Symbol>& symbols, const Word* row) {
    const Floor outer{Linear::of(symbols, row), row[symbols.size() + 1]};
    const auto [inner, slope] = outer.form.terms.back();
    if (slope != 1 || !is_floor(inner) || outer.form.terms.size() > 1) return number(outer);
    Floor merged = floor(inner);
    merged.form.constant = plus(merged.form.constant, times(merged.modulus, outer.form.constant));
    merged.modulus = times(merged.modulus, outer.modulus);
    return number(merged);
  }

  // Adds the two conditions that a floor always meets.
  void define(Symbol symbol, Region& region) const {
    const auto& [form, modulus] = floor(symbol);
    Linear above = form;
    above.terms.emplace_back(symbol, -modulus);
    Linear below = above.negated();
    below.constant = plus(below.constant, modulus - 1);
    region.push_back({above});
    region.push_back({below});
  }

  Symbol read_symbol(PyObject* object) {
    if (PyLong_Check(object)) return Symbol(to_integer<Word>(object));
    // Tables and powers are left to the twin, as long numbers are.
    if (reinterpret_cast<PyObject*>(Py_TYPE(object)) != classes_[0]) overflow();
    return number({read_linear(object), to_integer<Word>(Sequence(object)[2])});
  }
  std::vector<Symbol> read_symbols(PyObject* objects) {
    std::vector<Symbol> symbols;
    for (PyObject* object : Sequence(objects)) symbols.push_back(read_symbol(object));
    return symbols;
  }
  Region read_region(PyObject* objects) {
    Region region;
    for (PyObject* object : Sequence(objects))
      region.push_back({read_linear(object), PyObject_IsTrue(Sequence(object)[2]) == 1});
    return region;
  }

  Object written(Symbol symbol) {
    if (!is_floor(symbol)) return from(symbol);
    auto known = objects_.find(symbol);
    if (known == objects_.end()) {
      const auto& [form, modulus] = floor(symbol);
      known = objects_.emplace(symbol, record(classes_[0], form, from(modulus))).first;
    }
    return Object(Py_NewRef(known->second.get()));
  }
  Object written(const Linear& form) { return pack(terms_of(form), form.constant); }
  Object written(const Condition& condition) {
    return record(classes_[1], condition.form, from(condition.equation));
  }
  template <class Item>
  Object written(const std::vector<Item>& items) {
    const Object list = list_of(items.size(), [&](size_t k) { return written(items[k]); });
    return Object(PyList_AsTuple(list.get()));
  }

 private:
  const Sequence classes_;
  std::deque<Floor> floors_;
  std::map<std::tuple<decltype(Linear::terms), Word, Word>, Symbol> numbers_;
  std::map<Symbol, Object> objects_;

  Linear read_linear(PyObject* object) {
    const Sequence fields(object);
    Linear form{{}, to_integer<Word>(fields[1])};
    for (PyObject* term : Sequence(fields[0])) {
      const Sequence pair(term);
      form.terms.emplace_back(read_symbol(pair[0]), to_integer<Word>(pair[1]));
    }
    return form;
  }
  Object terms_of(const Linear& form) {
    auto term = [&](size_t k) { return pack(written(form.terms[k].first), form.terms[k].second); };
    return Object(PyList_AsTuple(list_of(form.terms.size(), term).get()));
  }
  Object record(PyObject* kind, const Linear& form, Object last) {
    const Object arguments = pack(pack(terms_of(form), form.constant, std::move(last)));
    auto* type = reinterpret_cast<PyTypeObject*>(kind);
    return Object(PyTuple_Type.tp_new(type, arguments.get(), nullptr));
  }
};

// Puts linear forms in for some symbols, all at once, and reduces the floors around those.
class Substitution {
 public:
  Substitution(Symbols& symbols, std::map<Symbol, Linear> images)
      : symbols_(symbols), images_(std::move(images)) {}

  Linear operator()(const Linear& form) {
    Linear result{{}, form.constant};
    auto& terms = result.terms;
    for (auto [symbol, a] : form.terms) {
      const Linear& inner = image(symbol);
      result.constant = plus(result.constant, times(a, inner.constant));
      for (auto [other, b] : inner.terms) {
        size_t k = 0;
        while (k < terms.size() && terms[k].first != other) ++k;
        if (k == terms.size()) terms.emplace_back(other, 0);
        terms[k].second = plus(terms[k].second, times(a, b));
      }
    }
    auto is_zero = [](auto term) { return !term.second; };
    terms.erase(std::remove_if(terms.begin(), terms.end(), is_zero), terms.end());
    std::stable_sort(terms.begin(), terms.end(), [](auto one, auto other) {
      return std::min(one.first, FIRST_FLOOR) < std::min(other.first, FIRST_FLOOR);
    });
    return result;
  }

 private:
  Symbols& symbols_;
  std::map<Symbol, Linear> images_;

  const Linear& image(Symbol symbol) {
    if (auto known = images_.find(symbol); known != images_.end()) return known->second;
    Linear found = Linear::of(symbol);
    if (Symbols::is_floor(symbol)) {
      const auto& [form, modulus] = symbols_.floor(symbol);
      const Linear inner = (*this)(form);
      if (!(inner == form)) found = rounded(inner, modulus);
    }
    return images_[symbol] = found;
  }

  Linear rounded(const Linear& inner, Word modulus) {
    if (modulus == 1 && !inner.terms.empty()) return Linear::of(symbols_.number({inner, 1}));
    std::vector<Symbol> own;
    Words row{inner.constant};
    for (auto [symbol, a] : inner.terms) {
      own.push_back(symbol);
      row.push_back(a);
    }
    Words whole(row.size());
    row.push_back(modulus);
    const int sign = reduce_floor(row, whole.data());
    Linear result = Linear::of(own, whole.data());
    if (sign) result.terms.emplace_back(symbols_.floor_of(own, row.data()), sign);
    return result;
  }
};

}  // namespace polycount
