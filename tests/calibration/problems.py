"""All problems. A whole family either tunes the rule or tests it."""

from . import held_out, tuning

PROBLEMS = tuning.PROBLEMS + held_out.PROBLEMS
TUNING = {problem.family for problem in tuning.PROBLEMS}
