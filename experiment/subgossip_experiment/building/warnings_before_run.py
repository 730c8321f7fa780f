"""Warnings about an experiment that will run, but perhaps not as its author expects."""

import math

from subgossip_core.errors import plural
from subgossip_core.faults.fault import TAKE_TIME
from subgossip_core.regions.polytope_sizes import oracle_seconds, polytope_bytes
from subgossip_experiment.building.built import BuiltExperiment, plan_of
from subgossip_experiment.building.faults import resolve_faults
from subgossip_experiment.building.memory import estimate_bytes

_FEW_UPDATES, _ENOUGH_UPDATES = 10, 40
_SLOW_SECONDS = 600
_OF_STREAMS = "duplicate", "disconnect", "kill"


def updates_of(problem: BuiltExperiment) -> int | None:
    """How many of a block learner's updates can use gossip, or None if it has no blocks."""
    constants = problem.spec.constants
    if not isinstance(constants.get("block"), int):
        return None
    length: int = constants["block"] * constants.get("period", constants.get("steps", 1))
    blocks = (problem.experiment.rounds - 1) // length
    return max(0, blocks - 1)


def _few_updates(problem: BuiltExperiment) -> list[str]:
    """A warning if the run ends after only a few updates that use gossip."""
    updates, experiment = updates_of(problem), problem.experiment
    is_measured = problem.spec.learner.startswith(("agreed", "adaptive"))
    block = problem.spec.constants.get("block", 1)
    # These learners set their block length to the network's mixing time.
    is_slow = is_measured and experiment.algorithm.params.block is None and block > _FEW_UPDATES
    if updates is None or updates > _FEW_UPDATES * (1 + is_slow):
        return []
    found = (
        f"blocks of {block:,} rounds leave only {updates} updates from gossip in "
        f"{experiment.rounds:,} rounds."
    )
    if not is_slow:
        other = "" if is_measured else ", use agreed-ftrl"
        return [f"{found} Raise rounds{other}, or lower algorithm.params.block."]
    return [
        f"this network mixes too slowly for the run (ρ = {problem.network.gap:.2g}): {found} "
        f"Raise rounds to {_ENOUGH_UPDATES * block:,} or more, or use a better connected network, "
        "such as random-regular."
    ]


def _polytope_shape(problem: BuiltExperiment) -> tuple[int, int] | None:
    """The numbers of constraints and items, if the region is a polytope."""
    if problem.spec.region != "polytope":
        return None
    return len(problem.spec.region_arguments["matrix"]), problem.spec.facts.items


def _slow_polytope(problem: BuiltExperiment) -> list[str]:
    """A warning if the polytope's oracle calls are estimated to take over ten minutes."""
    if (shape := _polytope_shape(problem)) is None:
        return []
    constants = problem.spec.constants
    # The conditional gradient learners, which cannot project, call their oracle every round.
    block = constants.get("block") if problem.experiment.region.projection else 1
    calls = problem.network.agents * problem.experiment.rounds
    seconds = calls / (block if isinstance(block, int) else 1) * oracle_seconds(*shape)
    if seconds < _SLOW_SECONDS:
        return []
    return [
        f"a polytope with {plural(shape[0], 'constraint')} on {shape[1]:,} items is slow: its "
        f"oracles may take {seconds / 60:,.0f} minutes of processor time or more. Lower rounds or "
        "network.agents, drop constraints, or use a budget or a partition."
    ]


def memory_needed(problem: BuiltExperiment) -> int:
    """Estimate the run's peak memory in bytes, with a copy of any polytope in each process."""
    experiment, spec = problem.experiment, problem.spec
    network, plan = problem.network, plan_of(problem)
    lossy = plan.lossy_from or network.matchings or network.active is not None
    # A delay keeps its messages, and compression its copies of a round trip, on every edge.
    round_ms = experiment.runtime.round_ms or math.inf
    delay = sum((f.by or 0) + (f.ms or 0) / round_ms for f in plan.faults.values())
    copies = 2 * delay if not spec.compression.is_on else 8 * delay + 40 if lossy else 4
    shape = _polytope_shape(problem)
    holders = 1 if experiment.runtime.simulate else problem.processes + 1
    return (holders * polytope_bytes(*shape) if shape else 0) + estimate_bytes(
        problem.network.agents,
        spec.facts.items,
        learners=spec.constants.get("steps", 2 if spec.reduction == "hedged" else 1),
        flowing_edges=math.ceil(len(network.tails) * (bool(lossy) + copies / 10)),
        entries=len(problem.dataset.terms.entries) + len(problem.dataset.dealt),
        scored=len(problem.scored),
    )


def caution(problem: BuiltExperiment) -> None:
    """Add this module's warnings, and those about ineffective faults, to the problem's notes."""
    experiment, network, warnings = problem.experiment, problem.network, problem.notes.warnings
    warnings += _few_updates(problem) + _slow_polytope(problem)
    if experiment.reward.noise_kind and not experiment.reward.noise:
        warnings.append("reward.noise_kind does nothing while reward.noise is 0. Set reward.noise.")
    if problem.spec.compression.is_on and network.agents == 1:
        warnings.append("gossip does nothing, since a single agent sends no message. Remove it.")
    if (experiment.scoring.window or 0) >= experiment.rounds:
        warnings.append(
            "scoring.window covers the whole run, so the comparator never moves. Lower it."
        )
    faults = resolve_faults(experiment.faults, network, experiment.rounds)
    for fault in faults:
        if fault.first > experiment.rounds:
            warnings.append(f"fault {fault.id} starts after the last round, so it does nothing.")
        if fault.scale == 1:
            warnings.append(f"fault {fault.id} is a lie with scale 1, which changes no gradient.")
    runtime = experiment.runtime
    timing = [fault for fault in faults if fault.kind in (*TAKE_TIME, *_OF_STREAMS)]
    if runtime.simulate:
        if runtime.deadline_ms and not any(fault.kind in TAKE_TIME for fault in timing):
            warnings.append(
                "no simulated message can miss runtime.deadline_ms without a latency, bandwidth or "
                "straggler fault, yet sums are sent in the larger form that survives loss. Add "
                "such a fault, or remove the deadline."
            )
        if kinds := ", ".join(sorted({fault.kind for fault in timing} & {*_OF_STREAMS})):
            warnings.append(f"the simulator has no processes or streams, and ignores: {kinds}.")
        return
    if runtime.compute_ms != 1 and not runtime.round_ms:
        warnings.append(
            "runtime.compute_ms has no effect over gRPC, where time is measured. "
            "Remove it, or simulate the run."
        )
    timing = [fault for fault in timing if not (runtime.round_ms and fault.kind in TAKE_TIME)]
    inside = problem.homes[network.tails] == problem.homes[network.heads]
    for fault in timing:
        spared = (fault.on_edges(network.tails, network.heads) & inside).sum() // 2
        if spared and fault.kind not in ("kill", "straggler"):
            warnings.append(
                f"fault {fault.id} ({fault.kind}) leaves {spared:,} links alone, since both their "
                "agents are in one process. Raise runtime.processes to affect those links."
            )
