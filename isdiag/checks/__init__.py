"""Numbers to findings: the limits, the rules that apply them, and their wording."""
