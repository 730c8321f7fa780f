"""What sites learn from made-up visitors, with seeds and a clock of our own."""

from contextlib import closing

import numpy as np
import pytest

from subgossip import Site
from subgossip_site.events.requests import Feedback, Question
from subgossip_site.views import best_of
from tests.site.rehearsal import Rehearsal

both_kinds = pytest.mark.parametrize("kind", ["clicks", "values"])


def visit(network, site, likes):
    """Whether the visitor was shown something that they like."""
    recorder = network.recorders[site]
    shown = recorder.call(lambda transaction: transaction.select(Question()))
    clicked = next((item for item in shown.items if item in likes), None)
    told = Feedback(shown.id, clicked)
    if recorder.memory.kind == "values":
        told = Feedback(shown.id, numbers=dict.fromkeys(likes, 1.0))
    recorder.call(lambda transaction: transaction.feedback([told]))
    return clicked is not None


def ring(folder, sites, **keys):
    pairs = [(site, (site + 1) % sites) for site in range(sites)]
    return closing(Rehearsal(folder, pairs, keys=lambda _: keys))


@both_kinds
def test_the_best_liked_film_gets_into_best_though_it_is_added_halfway(kind):
    dice = np.random.default_rng(0)
    # On totals alone, 400 visitors at 0.5 would not catch up with 800 at 0.3.
    chances = {f"film {number}": 0.3 if number < 6 else 0.05 for number in range(20)}
    with Site(items=list(chances), choose=2, feedback=kind, seed=0) as site:
        for visitor in range(800):
            if visitor == 400:
                chances["late"] = 0.5
                site.add_items(["late"])
                assert "late" not in site.best().items
            likes = {film: 1 for film, chance in chances.items() if dice.random() < chance}
            shown = site.select()
            if kind == "values":
                site.feedback(shown.id, values=likes)
            else:
                site.feedback(shown.id, clicked=next((f for f in shown.items if f in likes), None))
        assert site.best().items[0] == "late"


@both_kinds
@pytest.mark.parametrize(("half_life", "expected"), [("1s", "f"), (None, "a")])
def test_only_with_a_half_life_is_a_change_of_taste_followed(tmp_path, kind, half_life, expected):
    with ring(tmp_path, 3, choose=1, feedback=kind, half_life=half_life) as network:
        for likes, visitors, seconds in ("a", 300, 0.03), ("f", 75, 0.09):
            for visitor in range(visitors):
                visit(network, visitor % 3, likes)
                network.run(seconds)
        assert [best_of(each).items for each in network.recorders.values()] == [[expected]] * 3


@pytest.mark.parametrize(("kind", "visitors"), [("clicks", 400), ("values", 60)])
def test_gossip_earns_more_than_no_gossip(tmp_path, kind, visitors):
    """Two items of sixty are well liked, and a site alone sees too few visitors to be sure."""

    def reward(folder, is_cut):
        dice, earned = np.random.default_rng(0), 0
        items = [str(number) for number in range(60)]
        with ring(folder, 4, items=items, choose=2, feedback=kind) as network:
            network.cut = set(network.pairs) if is_cut else set()
            network.run(0.5)
            for visitor in range(visitors):
                likes = [item for item in items[:2] if dice.random() < 0.4]
                likes += [items[index] for index in dice.integers(2, 60, size=3)]
                earned += visit(network, visitor % 4, likes)
                network.run(0.03)
        return earned

    assert reward(tmp_path / "linked", False) > 1.1 * reward(tmp_path / "alone", True)
