import math

import numpy as np

import subgossip


class ClippedGossip(subgossip.Learner):
    """Gradient descent with clipped gossip (He, Karimireddy and Jaggi, 2022), against liars.

    An agent moves towards each neighbour's decision as in d-ogd, but each difference is first
    clipped to the length of the median one. So a liar pulls no harder than a typical neighbour, as
    long as fewer than half of an agent's neighbours lie.
    """

    def __init__(self, context, constants):
        super().__init__(context, constants)
        self.channel = context.channel(len(context.start))
        self.channel.outbox = self.decision[self.channel.owners]

    @classmethod
    def tune(cls, facts, params):
        return {"eta": params.get("eta", facts.radius / facts.loss_bound)}

    def speaking(self, round):
        return [self.channel]

    def update(self, round, loss):
        channel, owners = self.channel, self.channel.owners
        differences = channel.inbox.rows - self.decision[owners]
        lengths = np.linalg.norm(differences, axis=1)
        # An agent's edges are consecutive, so sorting by owner and length puts its median midway.
        middles = (owners.searchsorted(owners) + owners.searchsorted(owners, side="right")) // 2
        medians = lengths[np.lexsort((lengths, owners))][middles]
        clipped = np.minimum(lengths, medians) / np.maximum(lengths, 1e-300)
        pulls = channel.weights_in(round) * channel.inbox.arrived * clipped
        mixed = self.decision + channel.total(pulls[:, None] * differences)
        step = self.constants["eta"] / math.sqrt(round)
        self.decision = self.context.region.project(mixed - step * loss)
        channel.outbox = self.decision[owners]
