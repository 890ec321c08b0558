"""Solve with the amount of smoothing that the caller asked for."""

from dataclasses import replace
from typing import Any

from ...notes import Note, info
from .smoothing import penalty_for_roughness, penalty_for_smoothness
from .solution import Solution


def apply_rule(rule: dict[str, Any], problem: Any) -> Solution:
    """`rule` is `Options.rule`. An empty one means REML."""
    notes: tuple[Note, ...] = ()
    if rule.get("penalty", "reml") != "reml":
        penalty = rule["penalty"]
    elif problem.is_exact:
        penalty = problem.scale
        notes = (info("exact_fit", "The data lie exactly on a flat surface, so smoothing changes nothing."),)
    elif "roughness_limit" in rule:
        penalty, notes = penalty_for_roughness(problem.roughness, rule["roughness_limit"], problem.candidates)
    elif "smoothness" in rule:
        penalty = penalty_for_smoothness(problem.smoothness, rule["smoothness"], problem.candidates)
    else:
        penalty = problem.reml_penalty()
    solution = problem.solve(penalty)
    return replace(solution, notes=(*notes, *solution.notes))
