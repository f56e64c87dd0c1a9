"""Matplotlib views. `isdiag.plots` exports the public ones."""
