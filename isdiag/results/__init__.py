"""What the entry points return, and the work that puts each result together."""
