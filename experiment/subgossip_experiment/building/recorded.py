"""For `schedule: recorded`: the round in which each term is played, and the number of rounds."""

import numpy as np

from subgossip_core import limits
from subgossip_core.arrays import Indices
from subgossip_core.engine.dataset import Dataset
from subgossip_core.errors import InputError, plural
from subgossip_experiment.schema.sections import Experiment, RewardSettings
from subgossip_readers.cells import Order
from subgossip_readers.notes import Notes


def rounds_of_terms(
    order: Order, owners: Indices, per_round: int | None, noun: str, notes: Notes
) -> tuple[Indices, int]:
    """Return each term's round, from 1, and the number of rounds. `owners` must be sorted.

    Without a round column, each agent takes the next `per_round` of its own terms in each round.
    """
    if order.rounds is not None:
        if per_round is not None:
            raise InputError(
                "the round column already says what each round holds. Remove reward.per_round, "
                "or to use the column only for the order, name it in reward.columns.time.",
                "per_round",
            )
        sizes = np.bincount(order.ranks, minlength=order.rounds)
        notes.lines.append(
            f"recorded: {plural(order.rounds, 'round')}, the largest with "
            f"{plural(int(sizes.max()), noun)}"
        )
        notes.count(int((sizes == 0).sum()), "rounds with nothing left in them, played as empty")
        return order.ranks.astype(np.int64) + 1, order.rounds
    each, rounds = per_round or 1, np.empty(len(owners), np.int64)
    places = np.arange(len(owners)) - np.searchsorted(owners, owners)
    rounds[np.lexsort((order.ranks, owners))] = places // each + 1
    length = int(rounds.max())
    notes.lines.append(
        f"recorded: {plural(length, 'round')}, with {plural(each, noun)} for each agent in each"
    )
    shares = np.unique(owners, return_counts=True)[1]
    if (shortest := -(-int(shares.min()) // each)) < length - 1:
        notes.lines.append(
            f"the first agent to run out of {noun}s does so after round {shortest:,}"
        )
    return rounds, length


def rounds_to_play(experiment: Experiment, dataset: Dataset, notes: Notes) -> int:
    """The number of rounds to play: as the experiment asks, or all those of recorded data."""
    rounds, length = dataset.rounds, dataset.length
    if rounds is None or length is None:
        return experiment.rounds
    asked = experiment.rounds_asked or min(length, limits.ROUNDS)
    if asked > length:
        raise InputError(
            f"rounds is {asked:,}, but the recorded data has only {plural(length, 'round')}. "
            "Lower it, or remove it to play them all.",
            "rounds",
        )
    if asked < rounds.min():
        raise InputError(
            f"the recorded data gives no reward before round {rounds.min():,}. Raise rounds.",
            "rounds",
        )
    if asked < length:
        notes.lines.append(f"only the first {asked:,} of the {length:,} recorded rounds are played")
    return asked


def unused_keys(settings: RewardSettings) -> list[str]:
    """A warning for each key that is set but applies only to `schedule: recorded`."""
    keys: dict[str, object] = {"dates": settings.dates}
    keys |= {"columns.round": settings.columns.round, "columns.time": settings.columns.time}
    return [
        f"reward.{key} has no effect unless reward.schedule is recorded. Set that, or remove it."
        for key, value in keys.items()
        if value is not None and not settings.is_recorded
    ]
