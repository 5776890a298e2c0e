// The sum over multisets of roots of unity, modulo WIDTH primes at once. Twin: routes/characters/job.py.
// No include guard: lanes.hpp compiles this once per instruction set.

#include "../primes.hpp"

class Orbits final : public OrbitSum {
 public:
  Orbits(const Margins& margins, const Residues& primes, const Residues& roots, Clock& clock)
      : m_(margins), q_(m_.order), n_(int(m_.classes.size())), top_(m_.degrees.back()), blocks_(int(primes.size() + WIDTH - 1) / WIDTH),
        lanes_(int(primes.size())), clock_(clock), fields_(blocks_), totals_(blocks_), powers_(size_t(q_) * blocks_), inverses_(size_t(n_ + 1) * blocks_),
        series_(size_t(n_ + 1) * (top_ + 1) * blocks_), weights_(size_t(n_ + 1) * blocks_), path_(n_) {
    for (int b = 0; b < blocks_; ++b) {
      Primes& f = fields_[b];
      Residue own[WIDTH];
      for (int i = 0; i < WIDTH; ++i) own[i] = roots[std::min(b * WIDTH + i, lanes_ - 1)];
      f.load(primes, size_t(b) * WIDTH);
      const Vec root = f.lifted(pack(own));
      powers_[b] = weights_[b] = series_[b] = f.one;
      for (int k = 1; k < q_; ++k) powers_[k * blocks_ + b] = f.mul(powers_[(k - 1) * blocks_ + b], root);
      Vecs factorials(n_ + 1, f.one);
      for (int k = 1; k <= n_; ++k) factorials[k] = f.mul(factorials[k - 1], f.number(k));
      Vec inverse = f.invert(factorials[n_]);
      for (int k = n_; k; --k) inverses_[k * blocks_ + b] = f.mul(inverse, factorials[k - 1]), inverse = f.mul(inverse, f.number(k));
    }
  }
  ~Orbits() override {}

  void add(const std::vector<int>& path) override {
    if (clock_.expired()) return rest.push_back(path);
    State state;
    for (int root : path) {
      if (state.depth + 1 >= n_ || root < 0 || root >= q_) throw std::invalid_argument("the path leaves the tree");
      state = m_.after(state, root), descend(state);
    }
    visit(state);
  }

  Residues totals() const override {
    Residues out(size_t(blocks_) * WIDTH);
    for (int b = 0; b < blocks_; ++b) fields_[b].unpack(fields_[b].mul(totals_[b], fields_[b].plain(1)), &out[b * WIDTH]);
    return out.resize(lanes_), out;
  }

 private:
  using State = Margins::State;
  static constexpr int TOGETHER = 4;  // Leaves whose chains of products overlap in the pipeline.
  const Margins& m_;
  const int q_, n_, top_, blocks_, lanes_;
  Clock& clock_;
  std::vector<Primes> fields_;
  Vecs totals_, powers_, inverses_, series_, weights_;
  std::vector<int> path_;
  std::vector<State> ends_;

  Vec* series(int depth, int block) { return &series_[(size_t(depth) * blocks_ + block) * (top_ + 1)]; }
  const Vec& power(Word exponent, int block) const { return powers_[exponent * blocks_ + block]; }

  // Divides the series by 1 - z s for the state's last root z.
  void descend(const State& state) {
    const int depth = state.depth;
    path_[depth - 1] = state.root;
    for (int b = 0; b < blocks_; ++b) {
      const Vec& weight = weights_[(depth - 1) * blocks_ + b];
      weights_[depth * blocks_ + b] = state.run > 1 ? fields_[b].mul(weight, inverses_[state.run * blocks_ + b]) : weight;
      series(depth, b)[0] = fields_[b].one;
    }
    for (int j = 1; j <= top_; ++j)
      for (int b = 0; b < blocks_; ++b) series(depth, b)[j] = fields_[b].mul_add(series(depth, b)[j - 1], power(state.root, b), series(depth - 1, b)[j]);
  }

  void visit(const State& state) {
    ++clock_.steps;
    if (state.depth + 1 == n_) return add_leaves(state);
    clock_.spend(top_);
    m_.children(state, [&](const State& child) {
      if (!clock_.expired()) return descend(child), visit(child);
      rest.emplace_back(path_.begin(), path_.begin() + state.depth), rest.back().push_back(child.root);
    });
  }

  void add_leaves(const State& state) {
    ends_.clear();
    m_.children(state, [&](const State& child) { ends_.push_back(child); });
    for (int b = 0; b < blocks_; ++b) {
      const Primes& f = fields_[b];
      Vec sum{};
      size_t done = 0;
      for (; done + TOGETHER <= ends_.size(); done += TOGETHER) sum = f.add(sum, leaves<TOGETHER>(state, &ends_[done], b));
      if (done + 3 == ends_.size()) sum = f.add(sum, leaves<3>(state, &ends_[done], b));
      else if (done + 2 == ends_.size()) sum = f.add(sum, leaves<2>(state, &ends_[done], b));
      else if (done < ends_.size()) sum = f.add(sum, leaves<1>(state, &ends_[done], b));
      totals_[b] = f.add(totals_[b], f.mul(sum, weights_[state.depth * blocks_ + b]));
    }
    clock_.spend(ends_.size() * top_);
  }

  template <int COUNT>
  Vec leaves(const State& state, const State* ends, int b) {
    const Field f = fields_[b];
    const Vec* h = series(state.depth, b);
    Vec terms[COUNT], values[COUNT], roots[COUNT];
    for (int i = 0; i < COUNT; ++i) terms[i] = power(ends[i].turn, b), roots[i] = power(ends[i].root, b), values[i] = h[0];
    for (int i = 0; i < COUNT; ++i)
      for (int divisor : {ends[i].run, ends[i].ties})
        if (divisor > 1) terms[i] = f.mul(terms[i], inverses_[divisor * blocks_ + b]);
    for (size_t c = 0, j = 1; c < m_.degrees.size(); ++c) {
      for (; j <= size_t(m_.degrees[c]); ++j)
        for (int i = 0; i < COUNT; ++i) values[i] = f.mul_add(values[i], roots[i], h[j]);
      Vec squares[COUNT];
      for (int i = 0; i < COUNT; ++i) squares[i] = values[i];
      for (Word exponent = m_.repeats[c]; exponent; exponent /= 2)
        for (int i = 0; i < COUNT; ++i) {
          if (exponent % 2) terms[i] = f.mul(terms[i], squares[i]);
          if (exponent > 1) squares[i] = f.mul(squares[i], squares[i]);
        }
    }
    for (int i = 1; i < COUNT; ++i) terms[0] = f.add(terms[0], terms[i]);
    return terms[0];
  }
};

inline OrbitSum* new_orbits(const Margins& margins, const Residues& primes, const Residues& roots, Clock& clock) { return new Orbits(margins, primes, roots, clock); }
