"""Checks that an experiment's plays can be rounded to sets, for `scoring.rounded`."""

from subgossip_core import limits
from subgossip_core.errors import InputError
from subgossip_core.regions.base import Region
from subgossip_core.regions.rounding import can_round
from subgossip_core.rewards.base import Reward
from subgossip_readers.notes import Notes


def check_window(window: int | None, rounds: int) -> None:
    if window and rounds > window * limits.WINDOWS:
        raise InputError(
            f"scoring.window is {window:,}, which splits the run into more than "
            f"{limits.WINDOWS:,} windows, each with its own search for the best decision. "
            f"Raise it to {-(-rounds // limits.WINDOWS):,} or more.",
            "scoring",
            "window",
        )


def check_rounding(region: Region, name: str, reward: Reward, notes: Notes) -> None:
    """Refuse a region that has no rounding, and warn where a set may earn less than its point."""
    if not can_round(region):
        raise InputError(
            f"scoring.rounded needs a region whose points can be rounded to sets, and {name} has "
            "no such rule. Use a budget, a partition or a box, or remove scoring.rounded.",
            "scoring",
            "rounded",
        )
    if not reward.multilinear:
        notes.warnings.append(
            "this reward is not multilinear, so with scoring.rounded a set may earn less on "
            "average than the play it was rounded from. The best fixed decision is not rounded."
        )
    quotas = region.quotas()
    if quotas is not None and ((quotas.costs != 1).any() or (quotas.most % 1).any()):
        short = (
            ", even if the set then spends less than region.at_least" if quotas.least.any() else ""
        )
        notes.warnings.append(
            "with costs, or a total that is not whole, scoring.rounded leaves out the last item of "
            f"a budget when it does not fit{short}. The best fixed decision is not rounded."
        )
