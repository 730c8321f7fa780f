"""Prints a run's results in the terminal."""

from subgossip._cli.terminal import say, show_table
from subgossip._palette import without_rounding
from subgossip_core.arrays import evenly_spaced
from subgossip_core.errors import plural
from subgossip_experiment.results.summary import BestFixedSummary, Selection, Summary

_MOST_AGENTS, _MOST_ITEMS = 16, 30


def _number(value: float | None, form: str = ",.1f") -> str:
    return "-" if value is None else format(value, form)


def _comparator(best: BestFixedSummary) -> str:
    if best.proved:
        return f"The best fixed decision earns {_number(best.reward)}, and is proved optimal."
    return (
        f"The best fixed decision found earns {_number(best.reward)}, "
        f"and none earns over {_number(best.upper_bound)}."
    )


def _undelivered(summary: Summary) -> str:
    sent = sum(agent.counts.messages for agent in summary.agents if agent.counts)
    fates = {"were lost": summary.lost_messages, "missed their deadline": summary.late_messages}
    parts = [f"{count:,} ({count / sent:.1%}) {fate}" for fate, count in fates.items() if count]
    return f"Of {plural(sent, 'message')}, {' and '.join(parts)}."


def _duration(summary: Summary) -> list[str]:
    """A line that gives the run's time and its clock. A run of an earlier format has none."""
    if summary.seconds is None:
        return []
    seconds = _number(summary.seconds, ".3g" if summary.seconds < 100 else ",.0f")
    if summary.clock == "virtual":
        return [f"The rounds took {seconds} s on the simulator's virtual clock."]
    return [f"The rounds took {seconds} s, as measured."]


def show_result(summary: Summary) -> None:
    best, selection = summary.best_fixed, summary.selection
    if best is None:
        return
    scored = [agent for agent in summary.agents if agent.reward is not None]
    shown = [scored[place] for place in evenly_spaced(len(scored), _MOST_AGENTS)]
    rows = [
        (a.name, _number(a.reward), _number(a.reward_ratio, ".3f"), _number(a.alpha_regret))
        for a in shown
    ]
    say("")
    show_table(("agent", "reward", "reward ratio", "α-regret"), rows, numbers=3)
    if summary.alpha != summary.algorithm_alpha:
        say(f"α-regret is for α = {_number(summary.alpha, '.3f')}, as scoring.alpha asks.")
    if len(shown) < len(summary.agents):
        say(f"Of {len(summary.agents):,} agents, {len(scored):,} were scored, {len(shown)} shown.")
    algorithm, error = summary.algorithm, summary.consensus_error
    error = error and float(without_rounding(error))
    say(
        "",
        f"Mean reward ratio {_number(summary.mean_reward_ratio, '.3f')} after "
        f"{plural(summary.rounds, 'round')}; "
        f"uniform play earns {_number(summary.uniform_ratio, '.3f')}.",
        f"{algorithm.reduction} + {algorithm.learner}: "
        f"α = {_number(summary.algorithm_alpha, '.3f')}, {algorithm.label}. "
        f"Consensus error {_number(error, '.3g')}. "
        f"{_number(summary.rounds_per_second, ',.0f')} rounds a second.",
        *_duration(summary),
        _comparator(best),
    )
    if moving := summary.moving_comparator:
        say(
            "Ratios and regrets are against the best decision found for each "
            f"{plural(moving.window, 'round')}, which earns {_number(moving.reward)}."
        )
    if summary.lost_messages or summary.late_messages:
        say(_undelivered(summary))
    if summary.unproved_because:
        say(f"The algorithm's guarantee does not apply: {summary.unproved_because}.")
    if algorithm.regret_bound is not None:
        say(f"The theorem bounds expected α-regret by {_number(algorithm.regret_bound)}.")
    if selection is not None:
        _show_selection(selection)


def _show_selection(selection: Selection) -> None:
    say("", f"Selection of {plural(len(selection.items), 'item')}:")
    for item in selection.items[:_MOST_ITEMS]:
        say(f"  {item}")
    if len(selection.items) > _MOST_ITEMS:
        say(f"  and {len(selection.items) - _MOST_ITEMS:,} more, which summary.json lists")
    say("")
    if selection.worth is not None:
        say(selection.worth.text, selection.worth.basis)
    say(
        f"Over the rounds played, the set earns {_number(selection.value)} "
        f"({_number(selection.fractional_value)} before rounding)."
    )
