"""Gibbs-ICE: the compiled sampler, and the paper's Algorithm 1 as printed."""
