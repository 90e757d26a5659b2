"""Restore: from a fit back to sources in the recording's own length and units."""
