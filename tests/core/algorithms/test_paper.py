"""The algorithms equal a literal transcription of the paper, given the same random draws."""

import math

import networkx as nx
import numpy as np
import pytest

from subgossip_core.draws import Draws, coins
from tests.core.algorithms import transcription as paper
from tests.support.runs import plays_of

AGENTS, ITEMS, ROUNDS, SEED, Q = 5, 9, 701, 3, 0.7
GRAPH = nx.Graph([(0, 1), (1, 2), (2, 3), (3, 4), (4, 0), (0, 2)])
PAIRS = [(one, other) for one in range(ITEMS) for other in range(one + 1, ITEMS)][::2][:15]
EDGES = [(*pair, 1 + math.sin(k) ** 2) for k, pair in enumerate(PAIRS)]
DRAWS = Draws(SEED, AGENTS, np.arange(AGENTS)).named("algorithm")


def slope(monotone, one, other):
    return -math.log(Q) * Q**one * (2 * Q**other - 1) if monotone else 1 - 2 * other


def transcribed(preset, least):
    monotone = preset.endswith("monotone")
    s = paper.Setting(
        GRAPH, [EDGES[3 * i : 3 * i + 3] for i in range(AGENTS)], ITEMS, least, 3, ROUNDS
    )
    present = coins(SEED, "reward", 1, ROUNDS, len(EDGES)).reshape(ROUNDS, AGENTS, 3)

    def gradient(t, i, x, drawn=None):
        total = np.zeros(ITEMS)
        for (one, other, weight), is_drawn in zip(
            s.edges[i], drawn or present[t - 1, i], strict=True
        ):
            total[one] += is_drawn * weight * slope(monotone, x[one], x[other])
            total[other] += is_drawn * weight * slope(monotone, x[other], x[one])
        return total

    G = max(np.linalg.norm(gradient(0, i, np.zeros(ITEMS), [1, 1, 1])) for i in range(AGENTS))
    if preset == "corollary-4":
        return paper.algorithm_3(
            s,
            G,
            gradient,
            order=lambda q, L: np.argsort(DRAWS.shared("permutation", q, L)),
            ball=lambda k, q: DRAWS.named(f"step {k}").ball("perturbation", q, ITEMS),
        )
    learner = {
        "1": lambda: paper.ad_ftrl(s, G, monotone),
        "2": lambda: paper.ad_ftrl_cg(s, G, monotone),
        "3": lambda: paper.ad_ospa(s, G, monotone, lambda t: DRAWS.ball("perturbation", t, ITEMS)),
    }[preset.split("-")[1]]()
    reduction = paper.algorithm_5 if monotone else paper.algorithm_1
    return reduction(s, learner, gradient, lambda t: DRAWS.uniform("boost", t)[:, 0])


@pytest.mark.parametrize(
    ("preset", "least"),
    [
        *((f"corollary-{k}{twin}", 0) for k in (1, 2, 3) for twin in ("", "-monotone")),
        ("corollary-4", 0),
        ("corollary-1", 1),
        ("corollary-3", 2),
    ],
)
def test_every_play_equals_that_of_a_literal_transcription_of_the_paper(preset, least):
    data = nx.empty_graph(ITEMS)
    data.add_weighted_edges_from(EDGES)
    reward = {"kind": "revenue", "params": {"q": Q}} if preset.endswith("monotone") else {}
    plays = plays_of(
        {
            "seed": SEED,
            "rounds": ROUNDS,
            "network": {"file": GRAPH},
            "reward": reward | {"data": data},
            "region": {"total": 3, "at_least": least},
            "algorithm": preset,
        }
    )
    assert len(np.unique(plays[:, 0], axis=0)) > 4
    np.testing.assert_allclose(plays, list(transcribed(preset, least)), rtol=0, atol=1e-9)
