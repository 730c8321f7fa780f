"""Conformance checks for learners and reductions."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from subgossip._inputs import source_of
from subgossip.testing._expect import expect, failing_checks, is_close
from subgossip.testing._hosts import play_by_hand
from subgossip_core.algorithms import catalog
from subgossip_core.algorithms.learners.base import Learner
from subgossip_core.algorithms.reductions.base import Reduction
from subgossip_core.engine.look_ahead import round_that_looks_ahead
from subgossip_experiment.building.build import build
from subgossip_experiment.building.built import BuiltExperiment

_AGENTS, _ROUNDS = 4, 400
_TRIAL_ROUNDS = *range(1, 11), 20, 41, 120, _ROUNDS
# Only agent 0 is paid for item 0, so the others can learn of it by gossip alone.
_GAINS = np.tile([0, 0.1, 0, 0.05], (_ROUNDS, _AGENTS, 1))
_GAINS[:, 0, 0] = 1


def check_learner(kind: type[Learner] | str, params: Mapping[str, Any] | None = None) -> None:
    """Check that a learner learns from its neighbours and stays in the region.

    Its plays must also be the same however agents are packed into processes, and after a
    checkpoint, both with and without lost messages. `kind` is a class or a name, and `params`
    stands for `algorithm.params`.

    >>> check_learner("ad-ftrl")
    """
    _check({"reduction": "direct", "learner": kind, "params": dict(params or {})})


def check_reduction(kind: type[Reduction] | str, params: Mapping[str, Any] | None = None) -> None:
    """Put a reduction, around the default learner, through the checks of `check_learner`.

    Its play must also not depend on the reward of the same round. It gets the feedback that its
    `needs_feedback` names, or else gradients.

    >>> check_reduction("direct", {"block": 40, "gossip_steps": 2})
    """
    algorithm = {"reduction": kind, "params": dict(params or {})}
    with failing_checks():
        round = round_that_looks_ahead(_problem(algorithm, 1, []), _TRIAL_ROUNDS)
    expect(
        round is None,
        f"it looks ahead: its play in round {round} depends on that round's reward. "
        "In play(), choose the play before you ask the oracle.",
    )
    _check(algorithm)


def _feedback_for(reduction: type[Reduction] | str) -> str:
    if isinstance(reduction, str):
        reduction = catalog.find("reductions", reduction)
    return getattr(reduction, "needs_feedback", None) or "gradient"


def _problem(algorithm: dict[str, Any], processes: int, faults: list[Any]) -> BuiltExperiment:
    experiment = {
        "rounds": _ROUNDS,
        "network": {"agents": _AGENTS},
        "reward": {"kind": "linear", "data": _GAINS},
        "region": {"total": 1},
        "algorithm": algorithm,
        "feedback": _feedback_for(algorithm["reduction"]),
        "runtime": {"processes": processes},
        "faults": faults,
    }
    return build(source_of(experiment, {}))


@failing_checks()
def _check(algorithm: dict[str, Any]) -> None:
    problem = partial(_problem, algorithm)
    for faults in ([{"kind": "loss", "rate": 0.3, "rounds": [_ROUNDS // 4, _ROUNDS]}], []):
        plays, projections = play_by_hand(problem(1, faults))
        spec = problem(1, faults).spec
        expect(spec.make_region().contains(plays.reshape(-1, 4)), "a play is outside the region")
        packed, _ = play_by_hand(problem(3, faults))
        expect(is_close(packed, plays), "its plays depend on which agents share a host")
        restored, _ = play_by_hand(problem(1, faults), restore_every=37)
        expect(
            is_close(restored, plays),
            "a checkpoint loses some of its state. Attributes that start with _ are not saved",
        )
    projects = catalog.find("learners", spec.learner).projects
    expect(projects or not projections, "it projects, but sets projects = False")
    if (spec.reduction, spec.learner) == ("direct", "local-ftpl"):
        return  # it leaves gossip to its reduction
    late = plays[_ROUNDS // 2 :, 1:].mean(axis=(0, 1))
    expect(
        late[0] > late[2],
        "agents do not come to prefer an item that only a neighbour's reward values",
    )
