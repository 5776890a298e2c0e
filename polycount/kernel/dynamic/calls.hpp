// What _dynamic.pyx offers to Python.
#pragma once
#include "dense.hpp"
#include "dominance.hpp"
#include "strips.hpp"
#include "tree.hpp"
#include "walker.hpp"

namespace polycount {

inline PyObject* order_for(PyObject* sizes, PyObject* rows, int style) { return from(greedy_order(SparseRows(sizes, rows), style)).release(); }

// The operations of a sweep, and its largest layer; both are bounds more than guesses.
inline PyObject* estimate(PyObject* sizes, PyObject* rows, PyObject* order, PyObject* colours, double ceiling) {
  const SparseRows problem(sizes, rows);
  const std::vector<int> own = to_colours(colours, problem.variables());
  const Frontier frontier(problem, to_vector<int>(order), own, false, ceiling);
  return pack(frontier.cost, *std::max_element(frontier.sizes.begin(), frontier.sizes.end())).release();
}

// A weighing is (cells, flows, shift, gain), in which one of flows and gain is None.
inline PyObject* sweep_task(PyObject* sizes, PyObject* rows, PyObject* order, PyObject* colours, PyObject* given, int bits) {
  std::vector<Weighing> weighings;
  for (PyObject* object : Sequence(given)) {
    const Sequence parts(object);
    Weighing& weighing = weighings.emplace_back();
    weighing.cells = int(to_integer<Word>(parts[0])), weighing.shift = to_integer<Word>(parts[2]);
    const Matrix<Word> flows = parts[1] == Py_None ? Matrix<Word>() : to_matrix<Word>(parts[1], 4);
    for (int i = 0; i < flows.height; ++i) weighing.flows.push_back({int(flows[i][0]), int(flows[i][1]), int(flows[i][2]), flows[i][3]});
    if (parts[3] != Py_None) weighing.gain.resize(limbs_for(bits)), to_limbs(parts[3], weighing.gain.data(), limbs_for(bits));
  }
  return wrapped(new Sweep(transitions(sizes, rows, order, colours), std::move(weighings), bits, false));
}

inline PyObject* paths_task(PyObject* sizes, PyObject* rows, PyObject* order, PyObject* shifts) {
  return wrapped(new Paths(transitions(sizes, rows, order, Object(PyTuple_New(0)).get()), to_vector<Word>(shifts)));
}
inline PyObject* new_walker(PyObject* paths) { return wrapped(new Walker(paths)); }
inline Walker& walker_with(PyObject* capsule, double memory) {
  Walker& walker = unwrapped<Walker>(capsule);
  walker.memory = memory;
  return walker;
}
inline PyObject* points_at(PyObject* walker, PyObject* ranks, Word run, bool as_bytes, double memory) { return points_of(walker_with(walker, memory).points(ranks, run), as_bytes).release(); }
inline PyObject* rank_of(PyObject* walker, PyObject* point, double memory) { return walker_with(walker, memory).rank_of(to_vector<Word>(point)).release(); }

inline PyObject* box_task(PyObject* sizes, PyObject* rows, int lanes) { return wrapped(new DenseBox(SparseRows(sizes, rows), lanes)); }
inline PyObject* halves_task(PyObject* sizes, PyObject* rows, PyObject* sides) { return wrapped(new Halves(SparseRows(sizes, rows), to_vector<int>(sides))); }

inline PyObject* strips_task(PyObject* strips, Word size, PyObject* wanted, int lanes) { return wrapped(new Strips(strips, size, wanted, lanes)); }
inline PyObject* dominance_task(PyObject* first, PyObject* second, PyObject* limits, int lanes) { return wrapped(new Dominance(first, second, to_vector<Word>(limits), lanes)); }

inline PyObject* tree_order(PyObject* sizes, PyObject* rows, double most) {
  const auto [cost, order] = elimination_order(SparseRows(sizes, rows), most);
  return (order.empty() ? none() : pack(cost, order)).release();
}
inline PyObject* fill_order(PyObject* sizes, PyObject* rows) {
  const auto [cost, order] = least_fill_order(SparseRows(sizes, rows));
  return pack(cost, order).release();
}
inline PyObject* tree_task(PyObject* sizes, PyObject* rows, PyObject* order, PyObject* factors, int lanes) { return wrapped(new Elimination(SparseRows(sizes, rows), to_vector<int>(order), factors, lanes)); }

inline PyObject* ideals_task(PyObject* sets) {
  const Sequence given(sets);
  Matrix<Limb> below(given.size(), limbs_for(given.size()));
  for (int k = 0; k < below.height; ++k) to_limbs(given[k], below[k], below.width);
  return wrapped(new Ideals(std::move(below)));
}

}  // namespace polycount
