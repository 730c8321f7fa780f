"""Whether a run meets the assumptions of its algorithm's proof."""

from collections.abc import Iterable

from subgossip_core.algorithms.guarantees import EMPIRICAL, guarantee_of
from subgossip_core.engine.totals import Totals
from subgossip_core.faults.fault import Fault
from subgossip_experiment.building.built import BuiltExperiment, plan_of
from subgossip_experiment.results.summary import Summary

_EVERY_MESSAGE = "the proof assumes that every message arrives in its round"


def broken_assumption(
    problem: BuiltExperiment, faults: Iterable[Fault], totals: Totals | None
) -> str | None:
    """Why the algorithm's proof does not cover this run, or None if it does or has no proof."""
    experiment, spec = problem.experiment, problem.spec
    guarantee = guarantee_of(spec.reduction, spec.learner)
    if guarantee is EMPIRICAL:
        return None
    if experiment.algorithm.params.model_dump(exclude_none=True):
        return "the proof is for its own constants, and algorithm.params changes them"
    if guarantee.needs_smooth and spec.facts.smoothness is None:
        return "the proof is for a smooth reward, and this one is not known to be smooth"
    if spec.noise and spec.noise_kind == "gaussian":
        return "the proof assumes a bound on every gradient, and Gaussian noise has no bound"
    if spec.facts.least_eigenvalue < 0 and spec.learner not in ("d-ogd", "d-bocg"):
        return "the proof is for a positive semidefinite gossip matrix, and this one is not"
    if spec.feedback == "value":
        return "the proof is for gradients, and feedback: value gives only estimates of them"
    if problem.window:
        return "the proof is against a fixed decision, and scoring.window lets the comparator move"
    if spec.compression.is_on:
        return "the proof is for exact messages, and gossip compresses them"
    if problem.network.matchings or problem.network.active is not None:
        return "the proof is for an undirected network whose links stay the same"
    lossy_kinds = plan_of(problem, []).lossy_kinds
    for fault in faults:
        if fault.kind == "lie" and fault.meets(1, experiment.rounds):
            return "the proof assumes that every agent is honest, and this run has a liar"
        if fault.kind in lossy_kinds and fault.rate != 0 and fault.meets(1, experiment.rounds):
            return f"{_EVERY_MESSAGE}, and this run has a {fault.kind} fault"
    if totals is not None and totals.late.any():
        return f"{_EVERY_MESSAGE}, and some missed their deadline"
    return None


def qualified(
    summary: Summary, problem: BuiltExperiment, faults: Iterable[Fault], totals: Totals | None
) -> Summary:
    """The summary with counts of lost and late messages, and without any unproved guarantee."""
    changes: dict[str, object] = {}
    if totals is not None:
        changes = {"lost_messages": int(totals.lost.sum()), "late_messages": int(totals.late.sum())}
    if reason := broken_assumption(problem, faults, totals):
        unproved = summary.algorithm.model_copy(update={"label": "empirical", "regret_bound": None})
        changes |= {"algorithm": unproved, "unproved_because": reason}
    return summary.model_copy(update=changes)
