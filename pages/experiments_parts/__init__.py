"""The parts of the page that reruns the paper's experiments."""
