// What _cones.pyx offers to Python, beside the sums.
#pragma once
#include "terms.hpp"
#include "walk.hpp"

#define IN_LANES "cones/lane_sum.hpp"
#include "../lanes.hpp"

namespace polycount {

inline Summer* new_summer(int lanes, const Residues& primes, int dimension, int degree, int goal, Clock& clock) {
  if (dimension + degree >= LAZY_TERMS) throw std::length_error("too many terms for the kernel");
  const Lanes level = usable_lanes(lanes);
  return (level == IFMA ? ifma::new_lane_sum : level == FUSED ? fused::new_lane_sum : scalar::new_lane_sum)(primes, dimension, degree, Goal(goal), clock);
}

inline PyObject* vertices_task(PyObject* tableau, bool wide) {
  if (wide) return wrapped(new Vertices<Wide>(to_simplex<Wide>(tableau)));
  return wrapped(new Vertices<Word>(to_simplex<Word>(tableau)));
}

inline PyObject* terms_task(PyObject* tableau, PyObject* rows, int short_numerator, int most, bool wide) {
  const int width = Sequence(Sequence(rows)[0]).size();
  if (wide) return wrapped(new Terms<Wide>(to_simplex<Wide>(tableau), to_matrix<Wide>(rows, width), short_numerator, most));
  return wrapped(new Terms<Word>(to_simplex<Word>(tableau), to_matrix<Word>(rows, width), short_numerator, most));
}

}  // namespace polycount
