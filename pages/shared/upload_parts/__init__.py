"""The parts of the upload panel."""
