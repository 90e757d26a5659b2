"""Summarise: diagnose the draws and put what they say into words."""
