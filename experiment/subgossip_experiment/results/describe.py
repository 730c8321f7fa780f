"""Describes a built experiment in words, for `subgossip check`."""

from subgossip_core.errors import listing, plural
from subgossip_core.faults.plan import describe as describe_fault
from subgossip_core.network.packing import links_cut
from subgossip_experiment.building.built import BuiltExperiment, plan_of
from subgossip_experiment.building.memory import in_words
from subgossip_experiment.building.warnings_before_run import memory_needed, updates_of
from subgossip_experiment.results.summarise import outline

_CONSTANTS = {
    "block": "block length",
    "gossip_steps": "gossip steps",
    "steps": "Frank-Wolfe steps",
    "theta": "momentum theta =",
    "h": "regularisation h =",
    "eta": "scale eta =",
}


def describe(problem: BuiltExperiment) -> list[tuple[str, str]]:
    """Pairs of a topic, such as "network", and a description of it in this experiment."""
    experiment, network, spec = problem.experiment, problem.network, problem.spec
    facts, plan, reward = spec.facts, plan_of(problem), experiment.reward
    summary = outline(problem, plan)
    data, split = reward.data, f"split {reward.split}"
    if isinstance(reward.data, list):
        data, split = listing(reward.data, 3), "a file to an agent"
    rows = [
        ("run", f"{experiment.rounds:,} rounds, seed {experiment.seed}, {_runtime(problem)}"),
        *_network(problem),
        (
            "reward",
            f"{reward.kind} on {data}: {facts.items:,} items, "
            f"{len(problem.dataset.terms):,} terms, {split}, {reward.schedule}, "
            f"{'monotone' if facts.monotone else 'not monotone'}, "
            f"gradient bound G = {facts.gradient_bound:.4g}",
        ),
        ("items", f"in this order: {listing(problem.dataset.labels, 8)}"),
        (
            "region",
            f"{spec.region}{f' of {total:g}' if (total := experiment.region.total) else ''}: "
            f"radius R = {facts.radius:.4g}, floor ν = {facts.floor:.4g}, "
            f"{'down-closed' if facts.down_closed else 'not down-closed'}",
        ),
        (
            "algorithm",
            f"{spec.reduction} + {spec.learner}: "
            f"{'no α' if problem.alpha is None else f'promised share α = {problem.alpha:.4g}'}, "
            f"{summary.algorithm.label}",
        ),
    ]
    constants = [
        f"{_CONSTANTS[name]} {value:.6g}"
        for name, value in spec.constants.items()
        if name in _CONSTANTS and isinstance(value, int | float)
    ]
    if (updates := updates_of(problem)) is not None:
        constants.append(f"{updates:,} updates")
    if constants:
        rows.append(("constants", ", ".join(constants)))
    if spec.feedback != "gradient":
        rows.append(("feedback", spec.feedback))
    if summary.unproved_because:
        rows.append(("theorem", f"does not apply: {summary.unproved_because}"))
    if experiment.scoring.alpha:
        rows.append(("α-regret", f"is measured with α = {summary.alpha:.4g} (scoring.alpha)"))
    if summary.algorithm.regret_bound is not None:
        rows.append(("theorem", f"expected α-regret at most {summary.algorithm.regret_bound:.4g}"))
    if len(problem.scored) < network.agents:
        rows.append(("scoring", f"{len(problem.scored)} evenly spaced agents (see scoring.agents)"))
    if problem.rounded:
        rows.append(("rounding", "each play is rounded to a fresh set in each round, then scored"))
    rows += [
        (f"fault {fault.id}", f"{describe_fault(fault)}, rounds {fault.first} to {fault.last}")
        for fault in plan.faults.values()
    ]
    rows.append(("memory", f"about {in_words(memory_needed(problem))}"))
    return rows + [("read", note) for note in problem.notes.lines]


def _network(problem: BuiltExperiment) -> list[tuple[str, str]]:
    """The network, and its schedule if it has one."""
    settings, network = problem.experiment.network, problem.network
    graphs = [graph.file or graph.topology or "a list of links" for graph in settings.graphs]
    source = settings.file or settings.topology or f"the union of {plural(len(graphs), 'graph')}"
    links, gap = f"{len(network.tails) // 2:,} links", f"spectral gap ρ = {network.gap:.4g}"
    if network.directed and network.active is not None:
        used = network.active.max(axis=0)
        source += ", directed"
        links += f", of which {(used & ~used[network.reverse]).sum():,} are one-way"
    if network.directed or settings.schedule:
        gap += " if every link were used both ways in every round"
    rows = [("network", f"{source}: {network.agents:,} agents, {links}, {gap}")]
    if network.matchings:
        rows.append(("schedule", "in each round, a random maximal matching of those links"))
    elif graphs and network.active is not None:
        counts = (network.active | network.active[:, network.reverse]).sum(axis=1) // 2
        shown = (f"{graph} ({plural(n, 'link')})" for graph, n in zip(graphs, counts, strict=True))
        rows.append(("schedule", f"a graph for each round, in turn: {listing(shown)}"))
    return rows


def _runtime(problem: BuiltExperiment) -> str:
    if problem.experiment.runtime.simulate:
        return "simulated"
    crossing = links_cut(problem.network, problem.homes)
    hosts, links = plural(problem.processes, "host"), plural(crossing, "link")
    return f"over gRPC on {hosts}, with {links} between hosts"
