// Integers and matrices to and from Python, and tasks that Python holds while they are paused.
#pragma once
#include <memory>

#include "numbers.hpp"

namespace polycount {

// An owned reference. A null one means that Python has set an error, which Cython then raises.
class Object {
 public:
  explicit Object(PyObject* object) : object_(object) {
    if (!object) throw std::runtime_error("Python has set an error");
  }
  Object(Object&& other) noexcept : object_(other.release()) {}
  ~Object() { Py_XDECREF(object_); }
  PyObject* get() const { return object_; }
  PyObject* release() { return std::exchange(object_, nullptr); }
  void swap(Object& other) { std::swap(object_, other.object_); }

 private:
  PyObject* object_;
};

class Sequence {
 public:
  explicit Sequence(PyObject* object) : items_(PySequence_Fast(object, "expected a sequence")) {}
  int size() const { return int(PySequence_Fast_GET_SIZE(items_.get())); }
  PyObject** begin() const { return PySequence_Fast_ITEMS(items_.get()); }
  PyObject** end() const { return begin() + size(); }
  PyObject* operator[](int i) const { return i < size() ? begin()[i] : throw std::out_of_range("a sequence is too short"); }

 private:
  Object items_;
};

class WithoutGil {
 public:
  WithoutGil() : state_(PyEval_SaveThread()) {}
  ~WithoutGil() { PyEval_RestoreThread(state_); }

 private:
  PyThreadState* state_;
};

// Sparse rows are mostly this one object, which a pointer comparison finds.
inline PyObject* const ZERO = PyLong_FromLong(0);

template <class Int>
Int to_integer(PyObject* object) {
  if (object == ZERO) return 0;
  int beyond;
  const Word value = PyLong_AsLongLongAndOverflow(object, &beyond);
  if (value == -1 && PyErr_Occurred()) throw std::runtime_error("Python has set an error");
  if (!beyond) return narrowed<Int>(value);
  if (sizeof(Int) == 8) overflow();
  const Word high = to_integer<Word>(Object(PyNumber_Rshift(object, Object(PyLong_FromLong(64)).get())).get());
  return narrowed<Int>(Wide(UnsignedWide(high) << 64 | PyLong_AsUnsignedLongLongMask(object)));
}

template <class Int>
std::vector<Int> to_vector(PyObject* object) {
  const Sequence items(object);
  std::vector<Int> values(items.size());
  for (int k = 0; k < items.size(); ++k) {
    if constexpr (sizeof(Int) < 8) values[k] = Int(to_integer<Word>(items.begin()[k]));
    else values[k] = to_integer<Int>(items.begin()[k]);
  }
  return values;
}

template <class Int>
Matrix<Int> to_matrix(PyObject* object, int width) {
  const Sequence rows(object);
  Matrix<Int> matrix(rows.size(), width);
  for (int i = 0; i < rows.size(); ++i) {
    const Sequence row(rows[i]);
    if (row.size() != width) throw std::invalid_argument("a row has the wrong length");
    std::transform(row.begin(), row.end(), matrix[i], to_integer<Int>);
  }
  return matrix;
}

inline Object none() { return Object(Py_NewRef(Py_None)); }
inline Object from(Object object) { return object; }
inline Object from(bool value) { return Object(PyBool_FromLong(value)); }
inline Object from(double value) { return Object(PyFloat_FromDouble(value)); }
inline Object from(int value) { return Object(PyLong_FromLong(value)); }
inline Object from(Word value) { return Object(PyLong_FromLongLong(value)); }
inline Object from(Residue value) { return Object(PyLong_FromUnsignedLongLong(value)); }
inline Object from(Wide value) {
  if (value == Word(value)) return from(Word(value));
  const Object high(PyNumber_Lshift(from(Word(value >> 64)).get(), from(64).get()));
  return Object(PyNumber_Or(high.get(), from(Residue(value)).get()));
}
template <class Value>
Object from(const std::vector<Value>& values);

template <class Make>
Object list_of(size_t count, Make make) {
  Object list(PyList_New(Py_ssize_t(count)));
  for (size_t i = 0; i < count; ++i) PyList_SET_ITEM(list.get(), i, from(make(i)).release());
  return list;
}

// A tuple of numbers is in no cycle, so the collector need not look at it.
template <class Int>
Object tuple_of(const Int* values, size_t count) {
  Object tuple(PyTuple_New(Py_ssize_t(count)));
  for (size_t k = 0; k < count; ++k) PyTuple_SET_ITEM(tuple.get(), k, from(values[k]).release());
  if (count) PyObject_GC_UnTrack(tuple.get());
  return tuple;
}

template <class Value>
Object from(const std::vector<Value>& values) {
  return list_of(values.size(), [&](size_t i) -> const Value& { return values[i]; });
}
template <class Int>
Object tuples(const Matrix<Int>& matrix) {
  return list_of(matrix.height, [&](size_t i) { return tuple_of(matrix[i], matrix.width); });
}
template <class Int>
Object lists(const Matrix<Int>& matrix) {
  return list_of(matrix.height, [&](size_t i) { return list_of(matrix.width, [&](size_t k) { return matrix[i][k]; }); });
}
template <class... Values>
Object pack(Values&&... values) {
  return Object(PyTuple_Pack(sizeof...(values), from(std::forward<Values>(values)).get()...));
}

// Points as tuples, or as the bytes of an array of 64-bit integers.
inline Object points_of(const Matrix<Word>& points, bool as_bytes) {
  if (!as_bytes) return tuples(points);
  return Object(PyBytes_FromStringAndSize(reinterpret_cast<const char*>(points.entries.data()), Py_ssize_t(points.entries.size() * sizeof(Word))));
}

// Anything that Python holds between calls.
struct Held {
  virtual ~Held() = default;
};

// Work that keeps its state. Python's side is runs/compiled.py.
struct Task : Held {
  // Works until the clock has expired, and returns whether all is done. It runs without the GIL.
  virtual bool advance(Clock& clock) = 0;
  virtual Object result() = 0;
  virtual Object saved() { return none(); }
  virtual void restore(PyObject*) {}
  // Throws std::bad_alloc unless the task may hold so many bytes.
  void hold(double bytes) { held = bytes <= memory ? bytes : throw std::bad_alloc(); }

  Word steps = 0;
  double total = 0, held = 0, memory = 0;  // The likely number of steps, if it is known; bytes.
};

inline PyObject* wrapped(Held* held) {
  return PyCapsule_New(held, "polycount", [](PyObject* capsule) { delete static_cast<Held*>(PyCapsule_GetPointer(capsule, "polycount")); });
}
template <class Kind>
Kind& unwrapped(PyObject* capsule) {
  void* held = PyCapsule_GetPointer(capsule, "polycount");
  if (!held) throw std::runtime_error("Python has set an error");
  return *static_cast<Kind*>(static_cast<Held*>(held));
}

}  // namespace polycount
