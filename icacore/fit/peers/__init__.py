"""The methods that Gibbs-ICE is compared with. Each gets the same whitened data."""
