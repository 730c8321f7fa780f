"""Conformance checks for learners and reductions."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from subgossip._inputs import source_of
from subgossip.testing._expect import expect, failing_checks, is_close
from subgossip.testing._hosts import play_by_hand
from subgossip_core.algorithms import catalog
from subgossip_core.algorithms.learners.base import Learner
from subgossip_core.algorithms.reductions.base import Reduction
from subgossip_core.engine.look_ahead import round_that_looks_ahead
from subgossip_core.errors import InputError
from subgossip_experiment.building.build import build
from subgossip_experiment.building.built import BuiltExperiment
from subgossip_experiment.building.links import has_extra_exchanges

_AGENTS, _ROUNDS = 4, 400
_TRIAL_ROUNDS = *range(1, 11), 20, 41, 120, _ROUNDS
# Only agent 0 is paid for item 0, so the others can learn of it by gossip alone.
_GAINS = np.tile([0, 0.1, 0, 0.05], (_ROUNDS, _AGENTS, 1))
_GAINS[:, 0, 0] = 1
_LOSS = {"kind": "loss", "rate": 0.3, "rounds": [_ROUNDS // 4, _ROUNDS]}
_DELAY = {"kind": "delay", "by": 3, "rounds": [_ROUNDS // 2, _ROUNDS]}


def check_learner(
    kind: type[Learner] | str, params: Mapping[str, Any] | None = None, *, directed: bool = False
) -> None:
    """Check that a learner learns from its neighbours on a ring, and stays in the region.

    Its plays must also be the same however agents are packed into processes, and after a
    checkpoint, both with and without lost and delayed messages. `kind` is a class or a name, and
    `params` stands for `algorithm.params`. With `directed`, it must pass on a directed ring too.

    >>> check_learner("ad-ftrl")
    """
    _check({"reduction": "direct", "learner": kind, "params": dict(params or {})}, directed)


def check_reduction(
    kind: type[Reduction] | str,
    params: Mapping[str, Any] | None = None,
    *,
    learner: type[Learner] | str | None = None,
    directed: bool = False,
) -> None:
    """Put a reduction, around `learner` or the default one, through the checks of `check_learner`.

    Its play must also not depend on the reward of the same round. It gets the feedback that its
    `needs_feedback` names, or else gradients. The default learner cannot run on a directed ring,
    and a reduction with several exchanges in a round is not tried under delay.

    >>> check_reduction("direct", {"block": 40, "gossip_steps": 2})
    """
    algorithm = {"reduction": kind, "learner": learner, "params": dict(params or {})}
    with failing_checks():
        round = round_that_looks_ahead(_problem(algorithm), _TRIAL_ROUNDS)
    expect(
        round is None,
        f"it looks ahead: its play in round {round} depends on that round's reward. "
        "In play(), choose the play before you ask the oracle.",
    )
    _check(algorithm, directed)


def _reduction_of(algorithm: dict[str, Any]) -> Any:
    reduction = algorithm["reduction"]
    return catalog.find("reductions", reduction) if isinstance(reduction, str) else reduction


def _problem(
    algorithm: dict[str, Any],
    directed: bool = False,
    faults: Sequence[Any] = (),
    processes: int = 1,
) -> BuiltExperiment:
    experiment = {
        "rounds": _ROUNDS,
        "network": {"agents": _AGENTS, "directed": directed},
        "reward": {"kind": "linear", "data": _GAINS},
        "region": {"total": 1},
        "algorithm": algorithm,
        "feedback": getattr(_reduction_of(algorithm), "needs_feedback", None) or "gradient",
        "runtime": {"processes": processes},
        "faults": faults,
    }
    return build(source_of(experiment, {}))


def _check(algorithm: dict[str, Any], directed: bool) -> None:
    if directed:
        try:
            _check_on_ring(algorithm, directed=True)
        except (AssertionError, InputError) as error:
            raise AssertionError(f"on a directed ring: {error}") from None
    _check_on_ring(algorithm, directed=False)


@failing_checks()
def _check_on_ring(algorithm: dict[str, Any], directed: bool) -> None:
    is_delayed = not has_extra_exchanges(_reduction_of(algorithm))
    for faults in ([_LOSS, _DELAY] if is_delayed else [_LOSS], []):
        problem = _problem(algorithm, directed, faults)
        plays, projections = play_by_hand(problem)
        spec = problem.spec
        expect(spec.make_region().contains(plays.reshape(-1, 4)), "a play is outside the region")
        packed, _ = play_by_hand(_problem(algorithm, directed, faults, processes=3))
        expect(is_close(packed, plays), "its plays depend on which agents share a host")
        restored, _ = play_by_hand(problem, restore_every=37)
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
