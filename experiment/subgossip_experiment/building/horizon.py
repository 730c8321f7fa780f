"""Changes an experiment's number of rounds (its horizon), if earlier rounds stay the same."""

from dataclasses import replace
from typing import Any

import numpy as np

from subgossip_core import bundle, limits
from subgossip_core.engine.environment import adversary_of
from subgossip_core.errors import InputError, listing, plural
from subgossip_core.faults.fault import FIRE_ONCE, Fault
from subgossip_experiment.building.algorithm import tune
from subgossip_experiment.building.built import BuiltExperiment, plan_of
from subgossip_experiment.building.feedback import answer_bound
from subgossip_experiment.building.recorded import rounds_to_play
from subgossip_experiment.building.scoring import check_window
from subgossip_experiment.building.warnings_before_run import caution
from subgossip_readers.notes import Notes

_INDEPENDENT_OF_HORIZON = "stationary", "lower-bound", "recorded"


def with_horizon(problem: BuiltExperiment, rounds: int) -> BuiltExperiment:
    """The experiment as it would have been built for `rounds` rounds.

    Raises InputError with the reason if its earlier rounds would then have been different.
    """
    _check_rewards(problem, rounds)
    check_window(problem.window, rounds)
    experiment, spec = problem.experiment.model_copy(update={"rounds": rounds}), problem.spec
    spec = replace(spec, facts=replace(spec.facts, rounds=rounds))
    if problem.dataset.gains is not None:
        bound = adversary_of(replace(problem, spec=spec)).gradient_bound(None)
        bound = answer_bound(experiment, bound, spec.facts.items)
        spec = replace(spec, facts=replace(spec.facts, gradient_bound=bound))
    can_project = spec.make_region().has_projection and experiment.region.projection
    tuned = bundle.unpack(bundle.pack(tune(experiment.algorithm, spec.facts, can_project)))
    if changed := _changed(spec.constants, tuned):
        raise InputError(
            f"{spec.reduction} with {spec.learner} is tuned to the number of rounds, and "
            f"{rounds:,} would change its constants: {listing(changed)}."
        )
    longer = replace(
        problem, experiment=experiment, spec=spec, notes=_notes_for_any_horizon(problem)
    )
    rounds_to_play(experiment, longer.dataset, longer.notes)
    caution(longer)
    return longer


def carried_faults(
    faults: list[Fault], problem: BuiltExperiment, longer: BuiltExperiment
) -> list[Fault]:
    """The faults of the extended run: those that lasted to the old end last to the new end.

    A fault whose last round the experiment states keeps it. For a fault that was added during the
    run only its rounds are stored, so it is extended if it ends in the old last round.
    """
    end, new_end = problem.experiment.rounds, longer.experiment.rounds
    written, rewritten = plan_of(problem).faults, plan_of(longer).faults

    def is_open(fault: Fault) -> bool:
        has_own_end = fault.id in written and written[fault.id] == rewritten[fault.id]
        return fault.first <= fault.last == end and fault.kind not in FIRE_ONCE and not has_own_end

    return [replace(fault, last=new_end) if is_open(fault) else fault for fault in faults]


def _check_rewards(problem: BuiltExperiment, rounds: int) -> None:
    """Raise InputError unless the rewards can continue to `rounds` without changing."""
    dataset = problem.dataset
    if rounds > limits.ROUNDS:
        raise InputError(f"a run has at most {limits.ROUNDS:,} rounds.")
    if problem.schedule not in _INDEPENDENT_OF_HORIZON:
        raise InputError(
            f"its schedule, {problem.schedule}, is spread over the whole run, so the rounds "
            "played would have had other rewards."
        )
    length = dataset.length if dataset.gains is None else len(dataset.gains)
    if length is not None and length < rounds:
        raise InputError(f"the run's stored rewards cover only {plural(length, 'round')}.")
    has_losses = len(dataset.terms) > dataset.terms.items
    if dataset.gains is not None and (dataset.gains[:rounds] < 0).any() != has_losses:
        raise InputError("the added rounds have negative gains, and the earlier rounds have none.")


def _changed(old: dict[str, Any], new: dict[str, Any]) -> list[str]:
    """The dotted names of the constants that differ between `old` and `new`."""
    names = []
    for name in dict.fromkeys([*old, *new]):
        one, other = old.get(name), new.get(name)
        if isinstance(one, dict) and isinstance(other, dict):
            names += [f"{name}.{inner}" for inner in _changed(one, other)]
        elif not np.array_equal(np.array(one, dtype=object), np.array(other, dtype=object)):
            names.append(name)
    return names


def _notes_for_any_horizon(problem: BuiltExperiment) -> Notes:
    """The experiment's notes, without those that depend on its number of rounds."""
    own = Notes()
    rounds_to_play(problem.experiment, problem.dataset, own)
    caution(replace(problem, notes=own))
    return Notes(
        lines=[line for line in problem.notes.lines if line not in own.lines],
        warnings=[line for line in problem.notes.warnings if line not in own.warnings],
    )
