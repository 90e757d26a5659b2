"""More sources than channels: directions by Gibbs sampling, sources as posterior means."""
