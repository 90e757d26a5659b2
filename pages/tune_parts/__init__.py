"""The parts of the page on which a prior is tuned by hand."""
