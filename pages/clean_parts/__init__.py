"""The parts of the Clean signals page."""
