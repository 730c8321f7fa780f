"""Checks that an algorithm asks the oracle for no more than the experiment's `feedback` gives."""

import math

from subgossip_core.algorithms import catalog
from subgossip_core.engine.look_ahead import round_that_looks_ahead
from subgossip_core.engine.oracle import FeedbackError, feedback_error
from subgossip_core.errors import InputError, blaming
from subgossip_core.plugins import is_built_in
from subgossip_core.regions.base import Region
from subgossip_core.regions.rounding import holds_sets
from subgossip_core.rewards.base import Reward
from subgossip_experiment.building.built import BuiltExperiment
from subgossip_experiment.schema.sections import Experiment
from subgossip_readers.notes import Notes

# For each `needs_feedback` of a reduction: what it asks for, and the feedback that can answer.
_NEEDS = {
    "gradient": ("gradients at points that it does not play", ("gradient", "value")),
    "semi-bandit": ("the gradient at its play", ("gradient", "value", "semi-bandit")),
    "value": ("values at points that it does not play", ("value",)),
    "bandit": ("the value of its play", ("value", "bandit")),
}
_TRIAL_ROUNDS = 1, 2, 3, 4, 9, 32, 101
_TRIAL_NUMBERS = 10_000_000  # agents × items × rounds, in the longest trial


def answer_bound(experiment: Experiment, gradient_bound: float, items: int) -> float:
    """The G that algorithms are told, from a bound on the norm of the exact gradient.

    Gaussian noise and the two-point estimate have no such bound, so their root mean square is used.
    """
    reward = experiment.reward
    noise = reward.noise * (math.sqrt(items) if reward.noise_kind == "gaussian" else 1)
    spread = math.sqrt(items) if experiment.feedback == "value" else 1
    return spread * (gradient_bound + noise) or 1.0


def check_sampling(experiment: Experiment, region: Region, reward: Reward, notes: Notes) -> None:
    """Refuse `sampled` on a region without sets, and warn if sets earn less than their points."""
    if experiment.algorithm.reduction != "sampled":
        return
    if not holds_sets(region):
        raise InputError(
            "sampled, the default under feedback: bandit, plays sets, and the points of this "
            "region cannot be rounded to sets that lie in it. Use a budget, a partition, or a box "
            "from 0 to 1.",
            "region",
        )
    if not reward.multilinear:
        notes.warnings.append(
            "sampled plays only sets, but this reward is not multilinear, so a fractional point "
            "may earn more than any set. The best fixed decision may be such a point."
        )


def check_feedback(problem: BuiltExperiment) -> None:
    """Refuse a reduction that needs more feedback, and warn of a plug-in that looks ahead.

    A plug-in need not declare its needs, so its first rounds are tried.
    """
    spec = problem.spec
    reduction = catalog.find("reductions", spec.reduction)
    needs = reduction.needs_feedback or ("gradient" if is_built_in(reduction) else None)
    with blaming("feedback"):
        if needs not in (None, *_NEEDS):
            raise InputError(
                f"{spec.reduction} has needs_feedback = {needs!r}. Use one of: {', '.join(_NEEDS)}."
            )
        if needs and spec.feedback not in _NEEDS[needs][1]:
            raise InputError(str(feedback_error(spec, _NEEDS[needs][0])))
        if not (is_built_in(reduction.play) and (needs or spec.feedback == "gradient")):
            _try_first_rounds(problem)


def _try_first_rounds(problem: BuiltExperiment) -> None:
    facts = problem.spec.facts
    last = min(facts.rounds, max(3, _TRIAL_NUMBERS // (facts.agents * facts.items)))
    try:
        round = round_that_looks_ahead(problem, [each for each in _TRIAL_ROUNDS if each <= last])
    except FeedbackError as error:
        raise InputError(str(error)) from None
    except (Exception, SystemExit):
        return  # the run itself reports what a plug-in raises
    if round is not None:
        problem.notes.warnings.append(
            f"{problem.spec.reduction} looks ahead: its play in round {round} depends on that "
            "round's reward. An online algorithm must choose before it sees the reward, so its "
            "scores are too high. In play(), choose the play before you ask the oracle."
        )
