"""The lessons: one file draws each, and its namesake in ``compute`` does the computing."""
