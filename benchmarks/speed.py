"""Effective draws of the mixing matrix a second. Run as ``python -m benchmarks.speed``.

N = 2000, d = 8, σ = 0.05, sech prior. The figure is the median bulk ESS over the entries of the
aligned, unit-variance mixing matrix, divided by the wall time with warm-up. Compilation is left out
for every sampler. NUTS gets the easier noise-free model, whitened data and a start at the mode.
"""

import time
import tracemalloc
from collections.abc import Callable

import numpy as np
from arviz_stats.base import array_stats

import icacore
from icacore.arrays import Array
from icacore.fit.start import point_estimate
from icacore.metrics import best_match
from icacore.simulate import simulate

NOISE, WARM_UP, DRAWS = 0.05, 500, 2000


def rate(sample: Callable[[], Array]) -> float:
    began = time.perf_counter()
    draws = sample()
    seconds = time.perf_counter() - began
    return float(np.median(array_stats.ess(draws, 0, 1))) / seconds


def gibbs(data: Array, method: str = "gibbs", chains: int = 1) -> Callable[[], Array]:
    options = {"prior": "sech", "noise": NOISE, "chains": chains}
    icacore.separate(data, method, iterations=20, **options)

    def sample() -> Array:
        run = icacore.separate(data, method, iterations=WARM_UP + DRAWS, burn_in=WARM_UP, **options)
        assert run.mixing_draws is not None
        return run.mixing_draws

    return sample


def nuts(data: Array) -> Callable[[], Array]:
    import jax
    import jax.numpy as jnp
    from numpyro.infer.hmc import hmc

    jax.config.update("jax_enable_x64", True)
    problem = icacore.Run(data).problem
    white = jnp.asarray(problem.white)

    def potential(w: jax.Array) -> jax.Array:
        s = white @ w.T
        return jnp.logaddexp(s, -s).sum() - len(white) * jnp.linalg.slogdet(w)[1]

    mode, priors = point_estimate(
        problem.white, icacore.Settings(prior="sech"), np.random.default_rng(0)
    )
    mode /= np.array([[prior.scale] for prior in priors])
    start, step = hmc(potential, algo="NUTS")
    first = start(jnp.asarray(mode), num_warmup=WARM_UP, rng_key=jax.random.PRNGKey(0))

    @jax.jit
    def chain(state: object) -> jax.Array:
        return jax.lax.scan(lambda s, _: (step(s), s.z), state, length=WARM_UP + DRAWS)[1]

    compiled = chain.lower(first).compile()

    def sample() -> Array:
        unmixing = np.asarray(compiled(first))[WARM_UP:]
        mixing = np.linalg.inv(unmixing / np.linalg.norm(unmixing, axis=2, keepdims=True))
        for draw in mixing:
            order, signs = best_match(mode @ draw)
            draw[:] = draw[:, order] * signs
        return (problem.colouring @ mixing)[None]

    return sample


def sweep_seconds(n_samples: int) -> float:
    data = simulate("sech", n_samples, 8, noise=NOISE, seed=0).recording
    run = icacore.Run(data, icacore.Settings(prior="sech", noise=NOISE, chains=1, iterations=200))
    list(run.snapshots())
    run.extend(n_sweeps := 4_000_000 // n_samples)
    began = time.perf_counter()
    while not run.finished:
        run.step()
    return (time.perf_counter() - began) / n_sweeps


def peak_megabytes(iterations: int) -> float:
    data = simulate("sech", 20_000, 4, noise=NOISE, seed=0).recording
    tracemalloc.start()
    icacore.separate(data, prior="sech", noise=NOISE, chains=1, iterations=iterations)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 2**20


def main() -> None:
    print("seed  ESS/s  ×NUTS  ×gibbs-paper  two chains/one")
    for seed in range(3):
        data = simulate("sech", 2000, 8, noise=NOISE, seed=seed).recording.data
        one, two = rate(gibbs(data)), rate(gibbs(data, chains=2))
        peer, paper = rate(nuts(data)), rate(gibbs(data, "gibbs-paper"))
        print(f"{seed:4} {one:6.0f} {one / peer:6.1f} {one / paper:13.0f} {two / one:15.2f}")
    small, large = sweep_seconds(2000), sweep_seconds(20_000)
    print(f"A sweep takes {small * 1e3:.2f} ms, and {large / small:.1f}× that at ten times N.")
    short, long = peak_megabytes(200), peak_megabytes(2000)
    print(f"Peak memory at N = 20,000: {short:.1f} MB for 200 iterations, {long:.1f} MB for 2,000.")


if __name__ == "__main__":
    main()
