"""Slate learners to compare. Each shows a visitor a slate, learns, and reports any click."""

from collections.abc import Callable, Container
from functools import partial

import numpy as np

from benchmarks.films import CHOOSE
from subgossip import Site

Visit = Callable[[Container[str]], bool]


def _first_liked(shown: list[str], likes: Container[str]) -> int | None:
    return next((place for place, item in enumerate(shown) if item in likes), None)


def ours(items: list[str]) -> Visit:
    site = Site(items=items, choose=CHOOSE, seed=0)

    def visit(likes: Container[str]) -> bool:
        shown = site.select()
        place = _first_liked(shown.items, likes)
        site.feedback(shown.id, clicked=None if place is None else shown.items[place])
        return place is not None

    return visit


def vowpal_wabbit(items: list[str], options: str) -> Visit:
    """Return Vowpal Wabbit's learner. Slots after the click were not seen, so have no label."""
    from vowpalwabbit import Workspace

    learner = Workspace(f"--ccb_explore_adf --quiet --random_seed 0 {options}")
    head = ["ccb shared |s all", *(f"ccb action |a i{item}" for item in items)]

    def visit(likes: Container[str]) -> bool:
        slots = ["ccb slot |"] * CHOOSE
        chosen = [slot[0] for slot in learner.predict(head + slots)]
        place = _first_liked([items[action] for action, _ in chosen], likes)
        for slot, (action, chance) in enumerate(chosen[: None if place is None else place + 1]):
            slots[slot] = f"ccb slot {action}:{-int(slot == place)}:{chance} |"
        learner.learn(head + slots)
        return place is not None

    return visit


def mabwiser(items: list[str], shuffles: bool, counts_unseen: bool = False) -> Visit:
    """Return MABWiser's Thompson sampling. The settings say only how a slate uses it."""
    from mabwiser.mab import MAB, LearningPolicy

    learner, dice = MAB(items, LearningPolicy.ThompsonSampling(), seed=0), np.random.default_rng(0)
    learner.fit([], [])

    def visit(likes: Container[str]) -> bool:
        draws = learner.predict_expectations()
        shown = sorted(draws, key=draws.get, reverse=True)[:CHOOSE]
        if shuffles:
            dice.shuffle(shown)
        place = _first_liked(shown, likes)
        seen = shown if place is None or counts_unseen else shown[: place + 1]
        learner.partial_fit(seen, [int(slot == place) for slot in range(len(seen))])
        return place is not None

    return visit


RIVALS: dict[str, dict[str, Callable[[list[str]], Visit]]] = {
    "Vowpal Wabbit": {
        options: partial(vowpal_wabbit, options=options)
        for options in ("--squarecb", "--squarecb --gamma_scale 1000", "--epsilon 0.1")
    },
    "MABWiser": {
        "best first": partial(mabwiser, shuffles=False),
        "shuffled": partial(mabwiser, shuffles=True),
        "best first, unseen as missed": partial(mabwiser, shuffles=False, counts_unseen=True),
    },
}
