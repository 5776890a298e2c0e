// The tree of multisets, and what _characters.pyx offers to Python. Twin: routes/characters/job.py.
#pragma once
#include "../python.hpp"

namespace polycount {

// Each column gets a root of unity of this order, as an exponent; within a class they ascend. In the
// first class a most frequent one is 0, and `ties` counts those that are as frequent.
struct Margins {
  int order;
  std::vector<int> classes, sums, degrees, repeats;  // Of each column; the rows' distinct sums, ascending, and how often each occurs.

  struct State {
    int depth = 0, root = 0, run = 0, most = 0, ties = 1, turn = 0;
  };

  State after(State s, int root) const {
    const bool same = s.depth && classes[s.depth] == classes[s.depth - 1];
    s.run = same && root == s.root ? s.run + 1 : 1, s.root = root;
    if (!classes[s.depth]) root ? s.ties += s.run == s.most : s.most = s.run;
    s.turn = int(unsigned(s.turn + root * (order - sums[s.depth])) % unsigned(order));  // The order is below 2^15.
    return ++s.depth, s;
  }

  template <class Visit>
  void children(const State& s, Visit visit) const {
    if (!s.depth) return visit(after(s, 0));
    const bool first = !classes[s.depth];
    const int left = first ? int(std::count(classes.begin() + s.depth, classes.end(), 0)) : 0;
    for (int root = classes[s.depth] == classes[s.depth - 1] ? s.root : 0; root < order; ++root) {
      const int used = root == s.root ? s.run : 0;
      if (first && root && (used == s.most || Word(order - root) * s.most - used < left)) continue;
      visit(after(s, root));
    }
  }
};

struct OrbitSum {
  virtual ~OrbitSum() = default;
  virtual void add(const std::vector<int>& path) = 0;
  virtual void flush() = 0;
  virtual std::vector<Residue> totals() const = 0;
  std::vector<std::vector<int>> rest;
};

}  // namespace polycount

#define IN_LANES "characters/orbits.hpp"
#include "../lanes.hpp"

namespace polycount {

inline PyObject* orbit_sums(PyObject* given, PyObject* primes, PyObject* roots, PyObject* paths, double budget, int lanes) {
  const Sequence parts(given);
  const Margins margins{int(to_integer<Word>(parts[0])), to_vector<int>(parts[1]), to_vector<int>(parts[2]), to_vector<int>(parts[3]), to_vector<int>(parts[4])};
  const Words moduli = to_vector<Word>(primes), generators = to_vector<Word>(roots);
  std::vector<std::vector<int>> starts;
  for (PyObject* path : Sequence(paths)) starts.push_back(to_vector<int>(path));
  Clock clock(budget);
  const Lanes level = usable_lanes(lanes);
  const std::unique_ptr<OrbitSum> sum((level == IFMA ? ifma::new_orbits : level == FUSED ? fused::new_orbits : scalar::new_orbits)(
      margins, {moduli.begin(), moduli.end()}, {generators.begin(), generators.end()}, clock));
  {
    WithoutGil released;
    for (const auto& path : starts) sum->add(path);
    sum->flush();
  }
  return pack(sum->totals(), sum->rest, clock.steps).release();
}

}  // namespace polycount
