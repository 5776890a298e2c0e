"""
The Ehrhart polynomial and the volume of the n by n doubly stochastic matrices, with three checks.

    python3 benchmarks/birkhoff.py N [--keep FOLDER]

Every count is found modulo one prime more than it needs, and must agree there. The polynomial must
give the count of one more dilate than it was made from. And the volume must be near the asymptotic
formula of Canfield and McKay (2009).
"""

import argparse
import math
import pickle
import time
from pathlib import Path

import polycount as pc


def asymptotic_ratio(n, volume):
    """Divide the Euclidean volume, which is n^(n-1) times the lattice's, by the estimate."""
    own = math.log(volume.numerator) - math.log(volume.denominator) + (n - 1) * math.log(n)
    estimate = 1 / 3 + n * n - (n - 1 / 2) * math.log(2 * math.pi) - (n - 1) ** 2 * math.log(n)
    return math.exp(own - estimate)


def polynomial(B, folder):
    """Return the Ehrhart polynomial, and keep it, so that an interrupted check can go on."""
    if folder is None:
        return B.ehrhart_polynomial()
    folder.mkdir(parents=True, exist_ok=True)
    kept = folder / "polynomial.pickle"
    if not kept.exists():
        found = B.ehrhart_polynomial(checkpoint=folder / "polynomial.checkpoint")
        kept.write_bytes(pickle.dumps(found))
    return pickle.loads(kept.read_bytes())


def main():
    parser = argparse.ArgumentParser(description=__doc__.strip().splitlines()[0])
    parser.add_argument("n", type=int)
    parser.add_argument("--keep", type=Path, help="a folder to save the run in, and resume from")
    options = parser.parse_args()
    n, start = options.n, time.perf_counter()
    B = pc.polytopes.Birkhoff_polytope(n)
    folder = options.keep and options.keep / str(n)
    q = polynomial(B, folder)
    coefficients = q.to_sympy().as_poly().all_coeffs()
    volume = coefficients[0]
    print(f"Ehrhart polynomial, after {time.perf_counter() - start:.1f} s:\n{q}")
    print(f"normalised volume: {volume * math.factorial(q.degree())}")
    print(f"over Canfield and McKay's estimate: {asymptotic_ratio(n, volume):.4f}", flush=True)
    # Symmetry and the zeros at -1, ..., 1 - n leave (n - 1)(n - 2)/2 dilates to be counted.
    spare = math.comb(n - 1, 2) + 1
    count = (spare * B).count(checkpoint=folder and folder / "spare.checkpoint")
    print(
        f"the spare dilate {spare}: {count}, which {'agrees' if count == q(spare) else 'DIFFERS'}"
    )
    return count != q(spare)


if __name__ == "__main__":
    raise SystemExit(main())
