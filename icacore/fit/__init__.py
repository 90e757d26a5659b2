"""Fit: the priors, and every sampler and solver behind one interface."""
