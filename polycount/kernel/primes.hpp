// One vector of primes. No include guard: it is compiled once for each instruction set of lanes.hpp.

using Vecs = std::vector<Vec>;

struct Primes : Field {
  Residue primes[WIDTH];
  Vec one, r_squared;

  // Takes the primes from `first` on; spare lanes repeat the last one.
  void load(const Residues& all, size_t first) {
    Residue square_of[WIDTH];
    for (int i = 0; i < WIDTH; ++i) {
      primes[i] = all[std::min(first + i, all.size() - 1)];
      const Wide r = modulo(Wide(1) << R_BITS, Word(primes[i]));
      square_of[i] = Residue(modulo(r * r, Word(primes[i])));
    }
    set(primes), r_squared = pack(square_of), one = number(1);
  }

  // The residue itself, which stands for value / R.
  Vec plain(Word value) const {
    if (std::abs(value) < Word(1) << 49) return small(value);
    Residue rests[WIDTH];
    for (int i = 0; i < WIDTH; ++i) rests[i] = Residue(modulo(value, Word(primes[i])));
    return pack(rests);
  }
  Vec lifted(const Vec& residues) const { return R_BITS ? mul(residues, r_squared) : residues; }
  Vec number(Word value) const { return lifted(plain(value)); }

  // Fermat's inverse; zero stays zero.
  Vec invert(const Vec& a) const {
    Vec result = one, square = a;
    for (int bit = 0; bit < 50; ++bit, square = mul(square, square)) {
      Residue factor[WIDTH], unit[WIDTH];
      std::memcpy(factor, &square, sizeof factor), std::memcpy(unit, &one, sizeof unit);
      for (int i = 0; i < WIDTH; ++i) factor[i] = (primes[i] - 2) >> bit & 1 ? factor[i] : unit[i];
      Vec chosen;
      std::memcpy(static_cast<void*>(&chosen), factor, sizeof chosen), result = mul(result, chosen);
    }
    return result;
  }

  // The sum of rising[i] * falling[-i * stride].
  Vec convolve(const Vec* rising, const Vec* falling, int count, Word stride = 1) const {
    Products sum{};
    for (int i = 0; i < count; ++i) add_product(sum, rising[i], falling[-i * stride]);
    return reduce(sum);
  }
};
