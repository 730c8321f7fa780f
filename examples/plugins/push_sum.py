import math

import numpy as np

import subgossip


class PushSum(subgossip.Learner):
    """Dual averaging by push-sum (Tsianos, Lawlor and Rabbat, 2012), for directed networks.

    An agent's `mass` is a sum of losses z, followed by a weight w. It shares both equally with the
    agents that it sends to, and z / w tends to the network's mean. A message holds all that was
    ever sent on its link, so the next to arrive makes up for a lost or late one.
    """

    def __init__(self, context, constants):
        super().__init__(context, constants)
        self.mass = np.hstack([context.zeros(), context.zeros(1) + 1])
        self.channel = context.channel(self.mass.shape[1])
        self.counted = self.channel.inbox.rows.copy()

    @classmethod
    def tune(cls, facts, params):
        return {"eta": params.get("eta", facts.radius / facts.loss_bound)}

    def speaking(self, round):
        return [self.channel]

    def update(self, round, loss):
        channel = self.channel
        self.mass += channel.total(channel.inbox.rows - self.counted)
        self.counted = channel.inbox.rows.copy()
        self.mass[:, :-1] += loss
        mean = self.mass[:, :-1] / self.mass[:, -1:]
        step = self.constants["eta"] / math.sqrt(round)
        self.decision = self.context.region.project(self.context.start - step * mean)
        # An agent that is cut off must stop sharing, or its weight would fall to 0.
        sends = channel.sends_in(round + 1) & (self.mass[channel.owners, -1] > 1e-3)
        self.mass /= 1 + channel.total(sends[:, None])
        channel.outbox += sends[:, None] * self.mass[channel.owners]
