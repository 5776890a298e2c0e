// What _geometry.pyx offers to Python.
#pragma once
#include "../lattice.hpp"
#include "../tableau_python.hpp"
#include "double_description.hpp"
#include "incremental.hpp"
#include "rows.hpp"
#include "sparse.hpp"

namespace polycount {

inline PyObject* advance_task(PyObject* capsule, double seconds, double memory) {
  Task& task = unwrapped<Task>(capsule);
  task.memory = memory;
  Clock clock(seconds);
  const bool finished = (WithoutGil(), task.advance(clock));
  return pack(finished, task.steps, task.total, task.held, finished ? task.result() : none()).release();
}
inline PyObject* save_task(PyObject* capsule) { return unwrapped<Task>(capsule).saved().release(); }
inline void restore_task(PyObject* capsule, PyObject* state, double memory) {
  unwrapped<Task>(capsule).memory = memory, unwrapped<Task>(capsule).restore(state);
}

inline PyObject* hermite(PyObject* rows, int width, bool with_transform) {
  return widening([&](auto zero) {
    auto matrix = to_matrix<decltype(zero)>(rows, width);
    const int height = matrix.height, extra = with_transform ? height : 0;
    decltype(matrix) both(height, width + extra), transform(extra, extra);
    for (int i = 0; i < height; ++i) std::copy_n(matrix[i], width, both[i]);
    for (int i = 0; i < extra; ++i) both[i][width + i] = 1;
    echelon(both, both.width, true), matrix.resize(0);
    for (int i = 0; i < height; ++i) {
      if (std::any_of(both[i], both[i] + width, [](auto v) { return v; })) matrix.append(both[i]);
      if (extra) std::copy_n(both[i] + width, extra, transform[i]);
    }
    return pack(lists(matrix), lists(transform)).release();
  });
}

inline PyObject* multiply(PyObject* left, PyObject* right, int width) {
  return widening([&](auto zero) {
    const auto second = to_matrix<decltype(zero)>(right, width);
    return lists(product(to_matrix<decltype(zero)>(left, second.height), second)).release();
  });
}

inline PyObject* independent(PyObject* rows, int width) {
  return widening([&](auto zero) {
    Simplex<decltype(zero)> t;
    t.start(to_matrix<decltype(zero)>(rows, width), width, Sequence(rows).size());
    return from(t.tight).release();
  });
}

inline PyObject* tidied(PyObject* rows, int dimension, bool rounding) {
  return widening([&](auto zero) {
    auto matrix = to_matrix<decltype(zero)>(rows, dimension + 1);
    std::vector<int> equations;
    return (tidy(matrix, rounding, equations) ? pack(tuples(matrix), equations) : none()).release();
  });
}

inline PyObject* tableau_of(PyObject* forms, int dimension, PyObject* order) {
  return widening([&](auto zero) {
    Simplex<decltype(zero)> t;
    const bool full = t.start(constants_last(to_matrix<decltype(zero)>(forms, dimension + 1)), dimension, to_vector<int>(order));
    return (full ? fields_of(t) : none()).release();
  });
}

// The dual simplex method, or with `primal` the primal one on the last row.
inline PyObject* solve_tableau(PyObject* tableau, bool primal, bool optimal) {
  return widening([&](auto zero) {
    auto t = to_simplex<decltype(zero)>(tableau);
    const int stuck = primal ? t.maximize(t.rows.height - 1) : t.feasible(optimal);
    return pack(fields_of(t), stuck < 0 ? none() : from(stuck)).release();
  });
}

// The range of each passive row on a polytope, rounded inwards.
inline PyObject* passive_ranges(PyObject* tableau) {
  return widening([&](auto zero) {
    auto t = to_simplex<decltype(zero)>(tableau);
    auto end = [&](int row, int sign) {
      if (t.maximize(row, sign) >= 0) throw std::invalid_argument("the polyhedron is unbounded");
      return sign * floored(sign * t.rows[row][t.d()], t.index);
    };
    decltype(t.rows) ends(t.rows.height - t.count(), 2);
    for (int i = ends.height; i--; t.rows.resize(t.count() + i)) ends[i][0] = end(t.count() + i, -1), ends[i][1] = end(t.count() + i, 1);
    return tuples(ends).release();
  });
}

inline PyObject* double_description(PyObject* rows, int dimension) {
  return widening([&](auto zero) {
    DoubleDescription<decltype(zero)> cone(to_matrix<decltype(zero)>(rows, dimension));
    Clock clock(cone.memory = INFINITY);
    cone.advance(clock);
    std::vector<char> bits;
    auto incidence = [&](size_t row) {
      bits.assign(cone.rays.height / 8 + 1, 0);
      for (int ray = 0; ray < cone.rays.height; ++ray) bits[ray / 8] |= char(cone.tight(ray, int(row)) << ray % 8);
      return Object(PyBytes_FromStringAndSize(bits.data(), Py_ssize_t(bits.size())));
    };
    return pack(tuples(cone.lines), tuples(cone.rays), list_of(Sequence(rows).size(), incidence)).release();
  });
}

template <template <class> class Method>
PyObject* hull_task(PyObject* rows, int width, bool wide) {
  if (wide) return wrapped(new Method<Wide>(to_matrix<Wide>(rows, width)));
  return wrapped(new Method<Word>(to_matrix<Word>(rows, width)));
}

}  // namespace polycount
