"""What the pages share. Nothing here imports numba, SciPy or pandas until it needs them."""
