"""Speed and memory. Run with ``python -m tests.benchmark``."""
