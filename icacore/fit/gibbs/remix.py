"""Remix moves: S ← M S and A ← A M⁻¹, which leave A S, and so the likelihood, as it is.

At low noise S pins A and A pins S, and these moves do all the travelling. With respect to Haar
measure the target for M is |det M|^(N−p) × prior(M S) × prior(A M⁻¹) (Liu and Sabatti 2000).
"""

import math

import numpy as np

from icacore.arrays import Array
from icacore.compiled import kernel
from icacore.fit.gibbs.blocks import apply
from icacore.fit.gibbs.state import HAMILTONIAN, Model, State
from icacore.fit.gibbs.triangular import cholesky, gram, solve_lower, solve_upper
from icacore.fit.likelihood import (
    CHUNK,
    copy,
    draw_pairs,
    evaluate,
    fill,
    load_chunk,
    multiply,
    multiply_transposed,
    solve_pairs,
)
from icacore.fit.priors.calls import WIDTH, width

# A quarter period, π/2, makes successive draws of a Gaussian independent. Going a little further
# makes up for the rejections.
TRAJECTORY = 1.85
MOST_LEAPS = 16
ACCEPTANCE = 0.85
STEP_RANGE = (1e-4, 0.9)


@kernel
def mixing_energy(a: Array, column_variance: Array) -> float:
    total = 0.0
    for c in range(a.shape[0]):
        for j in range(a.shape[1]):
            total += 0.5 * a[c, j] ** 2 / column_variance[j]
    return total


def row_remix(model: Model, state: State, rate: float, rng: np.random.Generator) -> float:
    """Given λ, redraw each source k as mᵀS, from all of its conditional but the prior on A.

    With Z = Σₙ λₖₙ sₙ sₙᵀ that is ∝ mₖ^(N−p−d) exp(−½ mᵀZm). Ordering source k last and writing
    Z = L Lᵀ makes Lᵀm a vector of standard normals and one χ. A latent Gaussian with a mean adds
    a linear term, and then mₖ stays 1.
    """
    s, a, precision, shift = state.s, state.a, state.precision, state.shift
    column_variance, proposed = state.column_variance, state.rectangle[0]
    squares, chunks = state.squares, state.terms.chunks
    d, n_points = s.shape
    freedom = n_points - len(a) - d + 1
    z, part, m = squares[0], squares[1], squares[2, 0]
    original, weighted = chunks[0], chunks[1]
    for k in range(d):
        fill(z, 0.0)
        for start in range(0, n_points, CHUNK):
            size = load_chunk(s, start, original)
            weights = precision[k, start:]
            copy(original, weighted)
            for i in range(d):
                for n in range(size):
                    weighted[i, n] *= weights[n]
            multiply_transposed(weighted, original, part)
            for i in range(d):
                for j in range(d):
                    z[i, j] += part[(i + k + 1) % d, (j + k + 1) % d]
        shear = freedom < 1
        for i in range(d):
            source, total = s[(i + k + 1) % d], 0.0
            for n in range(n_points):
                total += shift[k, n] * source[n]
            m[i] = total
            shear |= total != 0.0
        cholesky(z)
        solve_lower(z, m)
        for i in range(d - 1):
            m[i] += rng.standard_normal()
        m[d - 1] = z[d - 1, d - 1] if shear else math.sqrt(2.0 * rng.standard_gamma(freedom / 2.0))
        solve_upper(z, m)

        for c in range(len(a)):
            proposed[c, k] = a[c, k] / m[d - 1]
            for i in range(d - 1):
                proposed[c, (i + k + 1) % d] = a[c, (i + k + 1) % d] - m[i] * proposed[c, k]
        log_ratio = mixing_energy(a, column_variance) - mixing_energy(proposed, column_variance)
        if math.log(rng.random()) < log_ratio:
            copy(proposed, a)
            fill(part, 1.0)
            for i in range(d):
                part[k, (i + k + 1) % d] = m[i]
            apply(part, s, chunks)
    return 0.0


@kernel
def exponentials(v: Array, forward: Array, backward: Array, term: Array, spare: Array) -> None:
    """exp(V) and exp(−V) to rounding, by one Taylor series. The norm of V is at most a few."""
    fill(forward, 1.0)
    fill(backward, 1.0)
    fill(term, 1.0)
    for power in range(1, 60):
        multiply(term, v, spare)
        sign, size = 1.0 - 2.0 * (power % 2), 0.0
        for i in range(len(v)):
            for j in range(len(v)):
                term[i, j] = spare[i, j] / power
                forward[i, j] += term[i, j]
                backward[i, j] += sign * term[i, j]
                size += term[i, j] ** 2
        if size < 1e-32:
            break


@kernel
def _kinetic_energy(mass: Array, momentum: Array, velocity: Array) -> float:
    solve_pairs(mass, momentum, velocity)
    total = 0.0
    for i in range(len(mass)):
        for j in range(len(mass)):
            total += 0.5 * momentum[i, j] * velocity[i, j]
    return total


def hamiltonian_remix(model: Model, state: State, rate: float, rng: np.random.Generator) -> float:
    """Leapfrog on the group, M ← exp(εV) M, with λ integrated out.

    The force is (N−p) I − φ′(S) Sᵀ + AᵀA / column_variance. The mass is N times the pairwise
    Hessian, so momenta are kept divided by √N. Afterwards λ is stale and ``energies[0]`` current.
    """
    s, a, column_variance, terms = state.s, state.a, state.column_variance, state.terms
    energies, squares, rectangle, steps = (
        state.energies,
        state.squares,
        state.rectangle,
        state.steps,
    )
    d, n_points = s.shape
    excess, root = n_points - len(a), math.sqrt(n_points)
    mass, momentum, velocity, m, moments = (
        squares[0], squares[1], squares[2], squares[3], squares[4],
    )  # fmt: skip
    forward, backward, term, spare = squares[5], squares[6], squares[7], squares[8]
    moved, widths = rectangle[0], squares[9, 0]
    for i in range(d):
        widths[i] = width(terms.addresses[i, WIDTH], terms.parameters[i])
    for i in range(d):
        for j in range(d):
            mass[i, j] = state.curved[i, j] * (widths[j] / widths[i]) ** 2

    step = steps[HAMILTONIAN] * (0.85 + 0.3 * rng.random())
    n_leaps = min(max(int(TRAJECTORY / step + 0.5), 1), MOST_LEAPS)
    draw_pairs(mass, momentum, rng)
    fill(m, 1.0)
    copy(a, moved)
    log_ratio = _kinetic_energy(mass, momentum, velocity) + mixing_energy(a, column_variance)
    for leap in range(n_leaps + 1):
        at_end = leap == 0 or leap == n_leaps
        evaluate(s, m, terms, moments, energies[min(leap, 1), : d if at_end else 0])
        gram(moved, 1.0, spare)
        for i in range(d):
            for j in range(d):
                force = excess * (i == j) - moments[i, j] + spare[i, j] / column_variance[j]
                momentum[i, j] += (0.5 if at_end else 1.0) * step * force / root
        if leap == n_leaps:
            break
        solve_pairs(mass, momentum, velocity)
        size = 0.0
        for i in range(d):
            for j in range(d):
                velocity[i, j] *= step / root
                size += velocity[i, j] ** 2
            log_ratio += excess * velocity[i, i]
        # The reversed path meets the same velocities, so giving up here keeps detailed balance.
        if not size < 25.0:
            log_ratio = -math.inf
            break
        exponentials(velocity, forward, backward, term, spare)
        multiply(forward, m, spare)
        copy(spare, m)
        multiply(moved, backward, rectangle[1])
        copy(rectangle[1], moved)

    log_ratio -= _kinetic_energy(mass, momentum, velocity) + mixing_energy(moved, column_variance)
    for i in range(d):
        log_ratio += energies[0, i] - energies[1, i]
    chance = math.exp(min(log_ratio, 0.0)) if math.isfinite(log_ratio) else 0.0
    tuned = steps[HAMILTONIAN] * math.exp(rate * (chance - ACCEPTANCE))
    steps[HAMILTONIAN] = min(max(tuned, STEP_RANGE[0]), STEP_RANGE[1])
    if rng.random() < chance:
        apply(m, s, terms.chunks)
        copy(moved, a)
        for i in range(d):
            energies[0, i] = energies[1, i]
    return chance
