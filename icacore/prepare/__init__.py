"""Prepare: check, centre, choose the model, transform and whiten."""
