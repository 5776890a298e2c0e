// Chains of comparisons between sums of integer terms. Twin: formats/plain_text.py.
#pragma once
#include <string_view>

#include "../python.hpp"

namespace polycount {

class ChainReader {
 public:
  Matrix<Word> inequalities, equations, strict;

  ChainReader(std::string_view text, PyObject* places, int width)
      : inequalities(0, width),
        equations(0, width),
        strict(0, width),
        text_(text),
        places_(places) {}

  // False if the text holds anything else, such as a name that is unknown.
  bool read() {
    while (read_chain()) {
      if (at_ == text_.size()) return true;
      if (text_.substr(at_ - 1, 5) == " and ")
        at_ += 4;
      else if (!accept(','))
        break;
    }
    return false;
  }

 private:
  static constexpr size_t MOST_DIGITS = 18;
  const std::string_view text_;
  PyObject* const places_;
  size_t at_ = 0;

  static bool is_digit(char c) { return '0' <= c && c <= '9'; }
  static bool is_letter(char c) { return 'a' <= (c | 32) && (c | 32) <= 'z'; }

  char next() const { return at_ < text_.size() ? text_[at_] : 0; }
  template <class Test>
  std::string_view take(Test test) {
    const size_t start = at_;
    while (test(next())) ++at_;
    return text_.substr(start, at_ - start);
  }
  // Blanks are passed even if the sign is not there.
  bool accept(char sign) {
    while (next() == ' ') ++at_;
    const bool found = next() == sign;
    at_ += found;
    return found;
  }

  bool read_chain() {
    Words left, right;
    if (!read_sum(left)) return false;
    for (char way = 0; accept('<') || accept('>') || accept('='); left.swap(right)) {
      const char relation = text_[at_ - 1];
      const bool is_strict = next() != '=';
      at_ += !is_strict;
      if (!read_sum(right)) return false;
      if (relation == '=') {
        equations.append(difference(left, right).data());
        continue;
      }
      if (way && way != relation) return false;
      way = relation;
      Words row = way == '>' ? difference(left, right) : difference(right, left);
      if (is_strict) strict.append(row.data());
      row[0] -= is_strict;
      inequalities.append(row.data());
    }
    return !right.empty();
  }

  bool read_sum(Words& row) {
    row.assign(equations.width, 0);
    for (int sign = accept('-') ? -1 : 1; sign; sign = accept('+') ? 1 : -accept('-'))
      if (!read_term(row, sign)) return false;
    return true;
  }

  bool read_term(Words& row, int sign) {
    take([](char c) { return c == ' '; });
    const std::string_view digits = take(is_digit);
    if (digits.size() > MOST_DIGITS) return false;
    Word factor = digits.empty(), place = 0;
    for (char digit : digits) factor = 10 * factor + (digit - '0');
    // 2e3 and 0x1 may be numbers.
    if (!digits.empty() && is_letter(next()) && (digits == "0" || (next() | 32) == 'e'))
      return false;
    if (digits.empty() || is_letter(next()) || accept('*')) {
      take([](char c) { return c == ' '; });
      if (!is_letter(next())) return false;
      const auto name = take([](char c) { return is_letter(c) || is_digit(c) || c == '_'; });
      const Object key(PyUnicode_FromStringAndSize(name.data(), Py_ssize_t(name.size())));
      PyObject* found = PyDict_GetItem(places_, key.get());
      if (!found) return false;
      place = to_integer<Word>(found);
    }
    row.at(place) = plus(row.at(place), sign * factor);
    return true;
  }

  static Words difference(Words row, const Words& other) {
    for (size_t k = 0; k < row.size(); ++k) row[k] = plus(row[k], -other[k]);
    return row;
  }
};

inline PyObject* read_chains(const char* text, size_t length, PyObject* places) {
  ChainReader reader({text, length}, places, int(PyDict_Size(places)));
  if (!reader.read()) return none().release();
  auto rows = [](const Matrix<Word>& own) { return Object(PyList_AsTuple(tuples(own).get())); };
  return pack(rows(reader.inequalities), rows(reader.equations), rows(reader.strict)).release();
}

}  // namespace polycount
