"""Explains the settings that `subgossip init` chose, and names the key that changes each."""

from subgossip_core.errors import listing, plural
from subgossip_experiment.building.built import BuiltExperiment

# For each reward, what a term is and what a good set does.
_AIMS = {
    "facility-location": ("user", "so that each user finds one that they rate highly"),
    "coverage": ("element", "to cover the most elements"),
    "cut": ("edge", "to cut the most edge weight"),
}


def choices_made(problem: BuiltExperiment, total: int) -> list[str]:
    """A sentence for each choice. `total` is the value that `region.total` will get."""
    dataset, reward = problem.dataset, problem.experiment.reward
    noun, aim = _AIMS.get(reward.kind, ("term", "to gain the most"))
    items, everything = dataset.terms.items, dataset.origin.items or dataset.terms.items
    kept, everyone = len(dataset.terms), len(dataset.terms) + dataset.origin.dropped
    found = f"{plural(everyone, noun)} and " if reward.kind in _AIMS else ""
    lines = [f"The data has {found}{plural(everything, 'item')}."]
    if items < everything:
        raters = f", and the {plural(kept, noun)} who rated one" if kept < everyone else ""
        lines.append(
            f"reward.items keeps only the {items:,} most rated of the {everything:,} items"
            f"{raters}. Raise it, or remove it to keep all, which is slower."
        )
    has_costs = (problem.spec.region_arguments["costs"] != 1).any()
    budget = f"items that cost up to {total:,}" if has_costs else f"up to {plural(total, 'item')}"
    lines += [f"region.total chooses {budget}, {aim}.", _agents(problem), _rounds(problem)]
    if reward.labels:
        unnamed = sum(id == label for id, label in zip(dataset.ids, dataset.labels, strict=True))
        lines.append(f"reward.labels names {items - unnamed:,} of the {plural(items, 'item')}.")
    elif all(label.isdecimal() for label in dataset.labels):
        lines.append("Items are shown by id. For names, give a table in --labels or reward.labels.")
    return lines


def _agents(problem: BuiltExperiment) -> str:
    experiment, names = problem.experiment, problem.network.names
    if isinstance(experiment.reward.data, list):
        return f"Each file is an agent, on a ring: {listing(names, 8)}."
    if experiment.network.file:
        return f"network.file makes an agent of each of {plural(len(names), 'sensor')}."
    return f"network.agents shares the data among {plural(len(names), 'agent')}, on a ring."


def _rounds(problem: BuiltExperiment) -> str:
    rounds = plural(problem.experiment.rounds, "round")
    if problem.experiment.reward.is_recorded:
        return (
            f"The data has a round column, so its {rounds} are played in order. "
            "To draw from it instead, set reward.schedule to stationary."
        )
    return f"They learn for {rounds}, which the key rounds changes."
