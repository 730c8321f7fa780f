"""A small run on a directed network with a schedule, for the tests of how results show one."""

import subgossip


class Sender(subgossip.Learner):
    """Sends one message a round on each link that is in use, and learns nothing."""

    def __init__(self, context, constants):
        super().__init__(context, constants)
        self.channel = context.channel(1)

    def speaking(self, round):
        return [self.channel]

    def update(self, round, loss):
        pass


def directed_ring():
    """Ten rounds, which alternate between the ring 0 → 1 → 2 → 0 and the link 0 ↔ 1."""
    network = {"agents": 3, "directed": True, "schedule": ["ring", [[0, 1], [1, 0]]]}
    settings = {"algorithm.learner": Sender, "algorithm.reduction": "boost-general"}
    return subgossip.simulate({"rounds": 10, "network": network}, settings=settings)
