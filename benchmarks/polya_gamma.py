"""Pólya-Gamma draws: exactness and speed. Run as ``python -m benchmarks.polya_gamma``."""

import timeit
from collections.abc import Callable

import numpy as np

import icacore
from icacore.arrays import Array


def standard_errors(draws: Array, shape: float, tilt: float) -> Array:
    """How far the mean, the variance and three values of the Laplace transform are from exact."""
    if tilt == 0:
        mean, variance = shape / 4, shape / 24
    else:
        half = np.tanh(tilt / 2)
        mean = shape * half / (2 * tilt)
        variance = shape * (2 * half - tilt * (1 - half**2)) / (4 * tilt**3)
    pairs = [(draws, mean), ((draws - mean) ** 2, variance)]
    for t in np.array([0.3, 1.0, 3.0]) / mean:
        # E exp(−tX) = (cosh(z/2) / cosh(√(z²/4 + t/2)))ᵇ
        near, far = tilt / 2, np.sqrt(tilt**2 / 4 + t / 2)
        log_ratio = np.logaddexp(near, -near) - np.logaddexp(far, -far)
        pairs.append((np.exp(-t * draws), np.exp(shape * log_ratio)))
    return np.array([(x.mean() - exact) / x.std() * np.sqrt(len(x)) for x, exact in pairs])


def main() -> None:
    from polyagamma import random_polyagamma

    rng = np.random.default_rng(0)
    errors = np.array(
        [
            standard_errors(icacore.polya_gamma(shape, np.full(10**6, tilt), rng), shape, tilt)
            for shape in (0.02, 0.1, 0.5, 0.75, 1, 1.5, 2.5, 7, 20)
            for tilt in (0, 0.1, 1, 5, 30, 200, 1e3, 1e5)
        ]
    )
    print(
        f"{errors.size} statistics of a million draws each, in standard errors from exact: "
        f"root mean square {np.sqrt(np.mean(errors**2)):.2f}, largest {np.abs(errors).max():.1f}"
    )

    def nanoseconds(draw: Callable[[], object]) -> float:
        return min(timeit.repeat(draw, number=1, repeat=5)) * 1e3

    for name, tilts in {
        "tilt 0": np.zeros(10**6),
        "tilts of sech sources": 2 * np.log(np.tan(np.pi / 2 * rng.random(10**6))),
        "tilts 0 to 100": rng.uniform(0, 100, 10**6),
    }.items():
        ours = nanoseconds(lambda z=tilts: icacore.polya_gamma(1, z, rng))
        line = f"{name}: {ours:.0f} ns a draw"
        for method in ("devroye", "alternate"):
            theirs = nanoseconds(
                lambda z=tilts, m=method: random_polyagamma(1, z, method=m, random_state=rng)
            )
            line += f"; {theirs / ours:.1f}× polyagamma's {method}"
        print(line)


if __name__ == "__main__":
    main()
