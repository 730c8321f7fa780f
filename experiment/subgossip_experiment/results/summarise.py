"""Computes a run's summary from its current scores."""

import math
from dataclasses import replace

import numpy as np

from subgossip_core.algorithms.guarantees import guarantee_of
from subgossip_core.arrays import Indices
from subgossip_core.draws import uniforms
from subgossip_core.engine.environment import Environment
from subgossip_core.engine.totals import COUNTS, Totals
from subgossip_core.faults.plan import FaultPlan
from subgossip_core.regions.rounding import round_to_set
from subgossip_core.scoring.proof import effort_for, prove
from subgossip_core.scoring.scorer import Score, consensus_error
from subgossip_experiment.building.built import BuiltExperiment
from subgossip_experiment.results.assumptions import qualified
from subgossip_experiment.results.summary import (
    OVER,
    AgentSummary,
    AlgorithmSummary,
    BestFixedSummary,
    Counts,
    MovingComparatorSummary,
    Selection,
    Status,
    Summary,
)
from subgossip_experiment.results.worth import worth_of

_ROUNDINGS = 16


def outline(
    problem: BuiltExperiment,
    plan: FaultPlan,
    status: Status = "waiting",
    totals: Totals | None = None,
) -> Summary:
    """The part of a summary that needs no scores, and so is known before round 1."""
    experiment, spec = problem.experiment, problem.spec
    guarantee = guarantee_of(spec.reduction, spec.learner)
    alpha = experiment.scoring.alpha or problem.alpha
    # A bound on α-regret holds for any smaller α too, but only against a fixed comparator.
    is_bounded = (alpha or 0) <= (problem.alpha or 0) and not problem.window
    bound = guarantee.bound if is_bounded else None
    summary = Summary(
        name=experiment.name,
        status=status,
        planned_rounds=experiment.rounds,
        simulated=experiment.runtime.simulate,
        alpha=alpha,
        algorithm_alpha=problem.alpha,
        algorithm=AlgorithmSummary(
            reduction=spec.reduction,
            learner=spec.learner,
            label=guarantee.label,
            regret_bound=bound(spec.facts, spec.constants) if bound else None,
        ),
        reward_kind=spec.reward,
        items=problem.dataset.labels,
        agents=[AgentSummary(id=id, name=name) for id, name in enumerate(problem.network.names)],
    )
    return qualified(summary, problem, plan.faults.values(), totals)


def summarise(
    problem: BuiltExperiment,
    environment: Environment,
    status: Status,
    score: Score,
    totals: Totals | None,
    totals_is_current: bool = True,
    with_proof: bool = True,
    with_selection: bool = True,
) -> Summary:
    """The run's summary. Once the run has ended, it includes a selection and an upper bound.

    With `with_proof`, an integer program may improve the best fixed decision or prove it optimal,
    which can take seconds.
    """
    summary = outline(problem, environment.plan, status, totals)
    summary.rounds = score.round
    if totals is not None:
        for agent, counts in zip(summary.agents, totals.counts.tolist(), strict=True):
            agent.counts = Counts(**dict(zip(COUNTS, counts, strict=True)))
            if totals_is_current and status in OVER:
                agent.decision = totals.decisions[agent.id].tolist()
    if not score.round:
        return summary
    is_honest = environment.plan.first_lies(problem.scored) > score.round
    honest, plays = problem.scored[is_honest], score.plays[is_honest]
    for id in problem.scored[~is_honest]:
        summary.agents[id].decision = score.plays[problem.scored == id][0].tolist()
    best, (best_reward, uniform_reward), bound = environment.best, score.totals[:2], None
    proved = False
    if status in OVER:
        best = best if score.round == environment.rounds else environment.best_over(score.round)
        if with_proof and status != "failed":
            objective = environment.objective(score.round)
            best, proved = prove(objective, environment.region, best, effort_for(score.round))
        best_reward, bound = best.reward, best.upper_bound
        summary.selection = (
            _select(problem, environment, replace(score, plays=plays), honest)
            if with_selection
            else None
        )
    elif problem.window:
        best_reward = environment.objective(score.round).value(best.decision)
    summary.best_fixed = BestFixedSummary(
        reward=best_reward, upper_bound=bound, proved=proved, decision=best.decision.tolist()
    )
    if problem.window:
        best_reward = float(score.totals[0])
        summary.moving_comparator = MovingComparatorSummary(
            window=problem.window, reward=best_reward
        )
    if math.isfinite(score.seconds):
        summary.seconds, summary.clock = (
            score.seconds,
            "virtual" if summary.simulated else "measured",
        )
    summary.consensus_error = float(consensus_error(plays))
    rewards = score.totals[2:][is_honest]
    if best_reward > 0:
        summary.mean_reward_ratio = float(rewards.mean() / best_reward)
        summary.uniform_ratio = float(uniform_reward / best_reward)
    for id, reward, play in zip(honest, rewards, plays, strict=True):
        agent = summary.agents[id]
        agent.reward, agent.decision = float(reward), play.tolist()
        if best_reward > 0:
            agent.reward_ratio = float(reward / best_reward)
        if summary.alpha is not None:
            agent.alpha_regret = float(summary.alpha * best_reward - reward)
    return summary


def _select(
    problem: BuiltExperiment, environment: Environment, score: Score, agents: Indices
) -> Selection | None:
    """Round the best agent's last play several times, and return the best of those sets."""
    quotas = environment.region.quotas()
    if quotas is None:
        return None
    objective = environment.objective(score.round)
    values = objective.values(score.plays)
    place = int(np.flatnonzero(values >= values.max() * (1 - 1e-9))[0])
    draws = uniforms(problem.spec.seed, "rounding", 0, _ROUNDINGS, environment.region.items)
    roundings = (round_to_set(score.plays[place], quotas, uniform) for uniform in draws)
    sets = np.array([chosen for chosen in roundings if chosen is not None], dtype=float)
    if not len(sets):
        return None
    set_values = objective.values(sets)
    best = sets[set_values.argmax()] > 0
    chosen = np.flatnonzero(best)
    chosen = chosen[np.argsort(-score.plays[place, chosen], kind="stable")]
    return Selection(
        agent=int(agents[place]),
        items=[problem.dataset.labels[item] for item in chosen],
        ids=[problem.dataset.ids[item] for item in chosen],
        value=float(set_values.max()),
        fractional_value=float(values[place]),
        worth=worth_of(best, problem, environment.reward, quotas),
    )
