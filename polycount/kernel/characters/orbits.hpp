// The sum over multisets of roots of unity, modulo WIDTH primes at once. Twin: routes/characters/job.py.
// No include guard: lanes.hpp compiles this once per instruction set.
//
// Near the top of the tree a node holds the series of h(z). Near the leaves it holds h_r(z, x, ..., x) for each
// root x instead. A child's table is then a divided difference: one product an entry, whatever the degree r.

#include "../primes.hpp"

class Orbits final : public OrbitSum {
 public:
  Orbits(const Margins& margins, const Residues& primes, const Residues& roots, Clock& clock)
      : m_(margins), q_(m_.order), n_(int(m_.classes.size())), top_(m_.degrees.back()), blocks_(int(primes.size() + WIDTH - 1) / WIDTH),
        lanes_(int(primes.size())), width_(int(m_.degrees.size()) * blocks_), tabled_(std::min(n_ - 1, std::max(1, n_ - TABLES))), clock_(clock),
        fields_(blocks_), totals_(blocks_), powers_(size_t(q_) * blocks_), gaps_(powers_), inverses_(size_t(n_ + 1) * blocks_), weights_(inverses_),
        series_(size_t(tabled_ + 1) * (top_ + 1) * blocks_), path_(n_) {
    for (int left = 0; left <= n_ - tabled_; ++left) tables_.emplace_back(size_t(q_) * left * width_);
    for (int b = 0; b < blocks_; ++b) {
      Primes& f = fields_[b];
      Residue own[WIDTH];
      for (int i = 0; i < WIDTH; ++i) own[i] = roots[std::min(b * WIDTH + i, lanes_ - 1)];
      f.load(primes, size_t(b) * WIDTH);
      const Vec root = f.lifted(pack(own));
      powers_[b] = weights_[b] = series(0)[b] = f.one;
      for (int k = 1; k < q_; ++k) powers_[k * blocks_ + b] = f.mul(power(k - 1, b), root);
      invert_all(b, n_ + 1, inverses_, [&](int k) { return f.number(k); });
      invert_all(b, q_, gaps_, [&](int k) { return f.sub(f.one, power(k, b)); });
    }
    if (!tabled_) tabulate(0);
  }
  ~Orbits() override {}

  void add(const std::vector<int>& path) override {
    if (clock_.steps && clock_.expired()) return rest.push_back(path);
    State state;
    for (int root : path) {
      if (state.depth + 1 >= n_ || root < lowest(state) || root >= q_) throw std::invalid_argument("the path leaves the tree");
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
  static constexpr int TABLES = 5;    // The levels that have tables.
  static constexpr int TOGETHER = 8;  // Leaves whose chains of products overlap in the pipeline.
  const Margins& m_;
  const int q_, n_, top_, blocks_, lanes_, width_, tabled_;
  Clock& clock_;
  std::vector<Primes> fields_;
  Vecs totals_, powers_, gaps_, inverses_, weights_, series_, scratch_;
  std::vector<Vecs> tables_;  // By the number of columns left; then by root, its repeats, degree and block.
  Vecs waiting_ = Vecs(size_t(TOGETHER) * (width_ + blocks_));  // Each leaf's factor, and then its values.
  int waiting_count_ = 0;
  std::vector<int> path_;

  Vec* series(int depth) { return &series_[size_t(depth) * (top_ + 1) * blocks_]; }
  Vec* table(int left, int root) { return &tables_[left][size_t(root) * left * width_]; }
  const Vec& power(int exponent, int block) const { return powers_[exponent * blocks_ + block]; }
  int lowest(const State& state) const { return state.depth && m_.classes[state.depth - 1] == m_.classes.back() ? state.root : 0; }

  template <class Value>
  void invert_all(int b, int count, Vecs& inverses, Value value) {
    const Primes& f = fields_[b];
    Vec product = f.one;
    for (int k = 1; k < count; ++k) inverses[k * blocks_ + b] = product, product = f.mul(product, value(k));
    product = f.invert(product);
    for (int k = count - 1; k; --k) inverses[k * blocks_ + b] = f.mul(inverses[k * blocks_ + b], product), product = f.mul(product, value(k));
  }

  // Divides a series by 1 - z s.
  void divide(const Vec* from, int root, Vec* to) {
    std::copy_n(from, blocks_, to);
    for (int j = blocks_; j <= top_ * blocks_; j += blocks_)
      for (int b = 0; b < blocks_; ++b) to[j + b] = fields_[b].mul_add(to[j + b - blocks_], power(root, b), from[j + b]);
    clock_.spend(top_ * blocks_);
  }

  void tabulate(int first) {
    scratch_.resize(size_t(top_ + 1) * blocks_);
    for (int left = n_ - tabled_, x = first; x < q_; ++x) {
      Vec* entry = table(left, x);
      for (int m = 0; m < left; ++m) {
        divide(m ? scratch_.data() : series(tabled_), x, scratch_.data());
        for (int degree : m_.degrees) entry = std::copy_n(&scratch_[degree * blocks_], blocks_, entry);
      }
    }
  }

  void descend(const State& state) {
    const int depth = state.depth, left = n_ - depth, a = path_[depth - 1] = state.root;
    for (int b = 0; b < blocks_; ++b) {
      const Vec& weight = weights_[(depth - 1) * blocks_ + b];
      weights_[depth * blocks_ + b] = state.run > 1 ? fields_[b].mul(weight, inverses_[state.run * blocks_ + b]) : weight;
    }
    if (depth <= tabled_) return divide(series(depth - 1), a, series(depth)), depth == tabled_ ? tabulate(lowest(state)) : void();
    const Vec* own = table(left + 1, a);
    std::copy_n(own + width_, left * width_, table(left, a));
    for (int x = lowest(state); x < q_; ++x) {
      const Vec *gap = &gaps_[(x - a + (x < a) * q_) * blocks_], *without = table(left + 1, x), *fewer = own;
      Vec* entry = table(left, x);
      for (int m = 0; m < left && x != a; ++m, fewer = entry, entry += width_, without += width_)
        for (int c = 0; c < width_; c += blocks_)
          for (int b = 0; b < blocks_; ++b) entry[c + b] = fields_[b].mul_add(fields_[b].sub(fewer[c + b], without[c + b]), gap[b], without[c + b]);
    }
    clock_.spend(size_t(q_ - lowest(state)) * width_ * 8);
  }

  void visit(const State& state) {
    ++clock_.steps;
    m_.children(state, [&](const State& child) {
      if (child.depth == n_) return add_leaf(child);
      if (!clock_.expired()) return descend(child), visit(child);
      rest.emplace_back(path_.begin(), path_.begin() + state.depth), rest.back().push_back(child.root);
    });
  }

  void add_leaf(const State& leaf) {
    Vec* slot = &waiting_[waiting_count_ * (width_ + blocks_)];
    for (int b = 0; b < blocks_; ++b) {
      Vec factor = fields_[b].mul(power(leaf.turn, b), weights_[(n_ - 1) * blocks_ + b]);
      if (leaf.run > 1) factor = fields_[b].mul(factor, inverses_[leaf.run * blocks_ + b]);
      slot[b] = leaf.ties > 1 ? fields_[b].mul(factor, inverses_[leaf.ties * blocks_ + b]) : factor;
    }
    for (int i = 0; i < width_; ++i) slot[blocks_ + i] = table(1, leaf.root)[i];
    if (++waiting_count_ == TOGETHER) flush();
  }

  // Raises the waiting leaves' values to the powers of their rows, and adds them up.
  void flush() override {
    const int stride = width_ + blocks_;
    for (int b = 0; b < blocks_; ++b) {
      const Field f = fields_[b];
      Vec terms[TOGETHER], squares[TOGETHER];
      for (int i = 0; i < TOGETHER; ++i) terms[i] = i < waiting_count_ ? waiting_[i * stride + b] : Vec{};
      for (size_t c = 0; c < m_.degrees.size(); ++c) {
        for (int i = 0; i < TOGETHER; ++i) squares[i] = waiting_[i * stride + (c + 1) * blocks_ + b];
        for (int exponent = m_.repeats[c]; exponent; exponent /= 2) {
          for (int i = 0; exponent % 2 && i < TOGETHER; ++i) terms[i] = f.mul(terms[i], squares[i]);
          for (int i = 0; exponent > 1 && i < TOGETHER; ++i) squares[i] = f.mul(squares[i], squares[i]);
        }
      }
      for (int i = 0; i < TOGETHER; i += 4) totals_[b] = f.fold(raw_add(raw_add(raw_add(terms[i], terms[i + 1]), raw_add(terms[i + 2], terms[i + 3])), totals_[b]));
    }
    waiting_count_ = 0;
  }
};

inline OrbitSum* new_orbits(const Margins& margins, const Residues& primes, const Residues& roots, Clock& clock) { return new Orbits(margins, primes, roots, clock); }
