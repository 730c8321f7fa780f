"""Checks that an experiment's timing, compression, faults and algorithm go together."""

from collections.abc import Iterable

from subgossip_core import limits
from subgossip_core.algorithms import catalog
from subgossip_core.algorithms.learners.base import Facts
from subgossip_core.algorithms.reductions.base import Reduction
from subgossip_core.engine.host import Host
from subgossip_core.engine.simulator import prepare
from subgossip_core.engine.spec import CompressionSpec, Timing
from subgossip_core.errors import InputError, blaming
from subgossip_core.faults.fault import Fault
from subgossip_core.gossip.base import NeedsUndirected
from subgossip_core.plugins import is_built_in
from subgossip_core.scoring.best_fixed import BestFixed
from subgossip_experiment.building.built import BuiltExperiment, plan_of
from subgossip_experiment.schema.sections import GossipSettings, RuntimeSettings

_FEWEST_BITS_FOR_MOMENTUM = 3
_TOP_STEP = 0.5
_STEP_PER_SHARE = 5  # an entry is sent about once in 1 / share steps, and overshoots in between
# The plain steps are stable down to this eigenvalue of the gossip matrix. A lazy ring has 1/3.
_LEAST_EIGENVALUE = 0.3


def timing_of(runtime: RuntimeSettings) -> Timing:
    """The timing that hosts are told. Only a simulation takes its missed deadlines from it."""
    if runtime.round_ms and runtime.deadline_ms:
        raise InputError(
            "runtime.round_ms and runtime.deadline_ms are two rules for a late message: to use it "
            "in a later round, or to drop it. Remove one.",
            "round_ms",
        )
    if runtime.round_ms and runtime.compute_ms > runtime.round_ms:
        raise InputError(
            f"runtime.round_ms is {runtime.round_ms:g}, but the work of a round takes "
            f"runtime.compute_ms, which is {runtime.compute_ms:g}. Raise the first, or lower the "
            "second.",
            "round_ms",
        )
    deadline = runtime.deadline_ms if runtime.simulate else None
    return Timing(runtime.compute_ms, runtime.round_ms, deadline, runtime.barrier_every)


def compression_of(gossip: GossipSettings, facts: Facts) -> CompressionSpec:
    if gossip.bits and gossip.top:
        raise InputError("gossip.bits and gossip.top are two kinds of compression. Remove one.")
    if gossip.step and not (gossip.bits or gossip.top):
        raise InputError(
            "gossip.step applies only to compressed gossip. Set gossip.bits or gossip.top, or "
            "remove it.",
            "step",
        )
    return CompressionSpec(gossip.bits, gossip.top, gossip.step or _plain_step(gossip, facts))


def _plain_step(gossip: GossipSettings, facts: Facts) -> float | None:
    """The gain of a compression that is too coarse for momentum, or None for any other."""
    full = (1 - _LEAST_EIGENVALUE) / (1 - min(facts.least_eigenvalue, _LEAST_EIGENVALUE))
    if gossip.top:
        return full * min(_TOP_STEP, _STEP_PER_SHARE * max(gossip.top, 1 / facts.items))
    return full if gossip.bits and gossip.bits < _FEWEST_BITS_FOR_MOMENTUM else None


def check_links(problem: BuiltExperiment) -> None:
    """Refuse compression, a directed network or faults that the algorithm cannot run with."""
    if problem.spec.compression.is_on:
        with blaming("gossip"):
            _check_inexact_messages(problem, "compressed gossip")
            if problem.network.directed:
                raise InputError(
                    "compressed gossip needs each message to be acknowledged, which a directed "
                    "link cannot do. Remove gossip, or network.directed."
                )
    if problem.network.directed:
        _check_directed(problem)
    faults = list(plan_of(problem).faults.values())
    for fault in faults:
        with blaming("faults"):
            check_fault(problem, fault, faults)


def check_fault(problem: BuiltExperiment, fault: Fault, others: Iterable[Fault]) -> None:
    """Refuse a fault that this run cannot have, whether it is in the file or is added live."""
    round_ms = problem.spec.timing.round_ms
    if fault.kind == "bandwidth" and round_ms:
        raise InputError(
            "a bandwidth fault makes messages queue, and under runtime.round_ms the queue could "
            "grow without end. Use latency for it, or remove runtime.round_ms."
        )
    if fault.kind == "delay" or (round_ms and fault.kind in ("latency", "straggler")):
        _check_delay(problem, fault)
    if fault.noise:
        _check_inexact_messages(problem, "a lie with noise")
    if fault.kind == "lie":
        lies = [each for each in (fault, *others) if each.kind == "lie" and each.first <= each.last]
        if all(any(agent in (lie.agents or ()) for lie in lies) for agent in problem.scored):
            raise InputError(
                "every scored agent would be a liar, and liars are left out of the scores. "
                "Name fewer agents."
            )


def has_extra_exchanges(reduction: type[Reduction]) -> bool:
    """Whether the reduction can make several exchanges within a round."""
    extra = "exchanges_before_play", "exchanges_after_update"
    return any(getattr(reduction, name, None) is not getattr(Reduction, name) for name in extra)


def _check_delay(problem: BuiltExperiment, fault: Fault) -> None:
    if has_extra_exchanges(catalog.find("reductions", problem.spec.reduction)):
        raise InputError(
            f"{problem.spec.reduction} makes several exchanges within a round, each of which needs "
            "the one before, so its messages cannot be delayed by rounds. Use another algorithm, "
            f"or remove {'the delay' if fault.kind == 'delay' else 'runtime.round_ms'}."
        )
    ms, round_ms = (fault.ms or 0) + (fault.jitter_ms or 0), problem.spec.timing.round_ms
    if round_ms and ms > limits.DELAY_ROUNDS * round_ms:
        raise InputError(
            f"a {fault.kind} of {ms:g} ms is more than {limits.DELAY_ROUNDS:,} rounds of "
            f"{round_ms:g} ms, which is the limit. Lower it, or raise runtime.round_ms."
        )


def _check_inexact_messages(problem: BuiltExperiment, cause: str) -> None:
    """Refuse an algorithm that would play an inexact average, which can lie outside the region."""
    spec = problem.spec
    if spec.reduction in ("dmfw", "mono-dmfw"):
        raise InputError(
            f"{spec.reduction} plays an average of its neighbours' points, which {cause} would "
            "move outside the region. Use another algorithm."
        )
    can_project = problem.experiment.region.projection and spec.make_region().has_projection
    if spec.learner == "d-ftpl" and not can_project:
        raise InputError(
            f"with {cause}, d-ftpl must project its averaged decision back into the region, and "
            "this region has no projection. Use another learner."
        )


def _check_directed(problem: BuiltExperiment) -> None:
    """Build the algorithm once, since only that shows which kinds of gossip a plug-in uses."""
    spec = problem.spec
    unscored = BestFixed(0, 0, spec.lowest)
    try:
        Host(prepare(problem, plan_of(problem), unscored).assignment(0))
    except NeedsUndirected:
        raise InputError(
            f"{spec.reduction} with {spec.learner} averages with symmetric weights, which need "
            "links that carry messages both ways. Remove network.directed, or use a plug-in that "
            "sends over context.channel, such as push-sum, under a reduction that has no gossip "
            "of its own: direct or a boost, but not hedged.",
            "network",
            "directed",
        ) from None
    except (Exception, SystemExit):
        parts = catalog.find("reductions", spec.reduction), catalog.find("learners", spec.learner)
        if all(map(is_built_in, parts)):  # otherwise the run reports what the plug-in raises
            raise
