"""A round with several exchanges gives the same numbers on the wire as in the simulator."""

import subgossip
from tests.support.runs import assert_same_numbers


class Chatty(subgossip.Reduction):
    """Averages its point twice before it plays, and once more after its step."""

    def __init__(self, context, learner, constants):
        self.context, self.point = context, context.average(context.zeros())

    def _mixing(self, times):
        for _ in range(times):
            yield [self.point]
            self.point.mix()

    def exchanges_before_play(self, round):
        return self._mixing(2)

    def exchanges_after_update(self, round):
        return self._mixing(1)

    def speaking(self, round):
        return []

    def play(self, round, oracle):
        return self.point.value, oracle(self.point.value)

    def update(self, round, losses):
        self.point.value = self.context.region.project(self.point.value + losses / 100)


def test_every_exchange_is_counted_and_a_loss_drops_all_exchanges_of_its_round():
    experiment = {
        "rounds": 60,
        "network": {"agents": 4},
        "algorithm": {"reduction": Chatty},
        "runtime": {"processes": 2, "barrier_every": 7},
        "faults": [
            {"kind": "loss", "rate": 0.3, "rounds": [20, 50]},
            {"kind": "duplicate"},
            {"kind": "disconnect", "round": 10, "agents": [0]},
        ],
    }
    result = subgossip.run(experiment)
    assert_same_numbers(result.summary, subgossip.simulate(experiment).summary)
    assert (result.links["messages"] == 2 * 3 * 60).all()
    assert (result.links["lost"] > 0).all()
    assert (result.links["lost"] % 3 == 0).all()
