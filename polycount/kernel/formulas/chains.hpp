// Chains of comparisons between sums of integer terms. Twin: formats/plain_text.py.
#pragma once
#include <string_view>

#include "../python.hpp"

namespace polycount {

// The text has no blanks, and has passed the twin's pattern.
class ChainReader {
 public:
  Matrix<Word> inequalities, equations, strict;

  ChainReader(std::string_view text, PyObject* places, int width)
      : inequalities(0, width),
        equations(0, width),
        strict(0, width),
        text_(text),
        places_(places) {}

  // False if a name is unknown, or a chain runs both ways.
  bool read() {
    Words left, right;
    for (char way = 0; at_ < text_.size();) {
      const std::string_view relation = take([](char c) { return is_relation(c); });
      if (!read_sum(right)) return false;
      if (relation.empty() || relation == ",") {
        way = 0;
      } else if (relation[0] == '=') {
        equations.append(difference(left, right).data());
      } else {
        if (way && way != relation[0]) return false;
        way = relation[0];
        add_inequality(way == '>' ? difference(left, right) : difference(right, left),
                       relation.size() == 1);
      }
      left.swap(right);
    }
    return true;
  }

 private:
  const std::string_view text_;
  PyObject* const places_;
  size_t at_ = 0;

  static bool is_relation(char c) { return c == '<' || c == '>' || c == '=' || c == ','; }
  static bool is_digit(char c) { return '0' <= c && c <= '9'; }

  template <class Test>
  std::string_view take(Test test) {
    const size_t start = at_;
    while (at_ < text_.size() && test(text_[at_])) ++at_;
    return text_.substr(start, at_ - start);
  }

  bool read_sum(Words& row) {
    row.assign(equations.width, 0);
    while (at_ < text_.size() && !is_relation(text_[at_])) {
      const bool negative = take([](char c) { return c == '+' || c == '-'; }) == "-";
      const std::string_view digits = take(is_digit);
      Word factor = digits.empty();
      for (char digit : digits) factor = plus<Word>(times(factor, Word(10)), digit - '0');
      take([](char c) { return c == '*'; });
      const auto name = take([](char c) { return !is_relation(c) && c != '+' && c != '-'; });
      const Object key(PyUnicode_FromStringAndSize(name.data(), Py_ssize_t(name.size())));
      PyObject* place = PyDict_GetItem(places_, key.get());
      if (!place) return false;
      Word& entry = row.at(to_integer<Word>(place));
      entry = plus(entry, negative ? -factor : factor);
    }
    return true;
  }

  static Words difference(Words row, const Words& other) {
    for (size_t k = 0; k < row.size(); ++k) row[k] = plus(row[k], -other[k]);
    return row;
  }

  void add_inequality(Words row, bool is_strict) {
    if (is_strict) strict.append(row.data());
    row[0] -= is_strict;
    inequalities.append(row.data());
  }
};

inline PyObject* read_chains(const char* text, PyObject* places) {
  ChainReader reader(text, places, int(PyDict_Size(places)));
  if (!reader.read()) return none().release();
  auto rows = [](const Matrix<Word>& own) { return Object(PyList_AsTuple(tuples(own).get())); };
  return pack(rows(reader.inequalities), rows(reader.equations), rows(reader.strict)).release();
}

}  // namespace polycount
