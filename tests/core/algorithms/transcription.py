"""The paper's algorithms, loop by loop and agent by agent, sharing no code with the product.

A learner here is a generator: it yields each round's decisions, and is sent that round's losses.
"""

import math

import numpy as np


class Setting:
    """A cut under least <= Σx <= most. `edges[i]` lists agent i's (one, other, weight)."""

    def __init__(self, graph, edges, items, least, most, rounds):
        self.n, self.d, self.T = len(graph), items, rounds
        self.edges, self.least, self.most = edges, least, most
        metropolis = np.zeros((self.n, self.n))
        for i, j in graph.edges:
            metropolis[i, j] = metropolis[j, i] = 1 / (1 + max(graph.degree[i], graph.degree[j]))
        metropolis += np.diag(1 - metropolis.sum(axis=1))
        self.A = (np.eye(self.n) + metropolis) / 2
        sigma = np.linalg.svd(self.A, compute_uv=False)[1]
        self.rho, self.theta = 1 - sigma, 1 / (1 + math.sqrt(1 - sigma**2))
        root = math.sqrt(2)
        self.C = math.ceil(
            root * math.log(math.sqrt(14 * self.n)) / ((root - 1) * math.sqrt(self.rho))
        )
        self.R, self.lowest = math.sqrt(most), np.full(items, least / items)

    def mix(self, vectors, i):
        return sum(self.A[i, j] * vectors[j] for j in range(self.n))

    def argmax(self, c):
        x = np.zeros(self.d)
        for rank, item in enumerate(sorted(range(self.d), key=lambda item: -c[item])):
            if rank < (self.most if c[item] > 0 else self.least):
                x[item] = 1
        return x

    def project(self, y):
        target = min(max(np.clip(y, 0, 1).sum(), self.least), self.most)
        if target == np.clip(y, 0, 1).sum():
            return np.clip(y, 0, 1)
        low, high = y.min() - 1, y.max()
        for _ in range(100):
            middle = (low + high) / 2
            low, high = (
                (middle, high) if np.clip(y - middle, 0, 1).sum() > target else (low, middle)
            )
        return np.clip(y - low, 0, 1)


def blocks(s, L, next_decision):
    """The loop of Algorithm 2 and of AD-FTRL."""
    agents = range(s.n)
    x = [s.lowest for _ in agents]
    z = before = settled = [np.zeros(s.d) for _ in agents]
    for q in range(1, s.T):
        g = [np.zeros(s.d) for _ in agents]
        for k in range(L):
            losses = yield x
            g = [g[i] + losses[i] for i in agents]
            if q >= 2 and k < s.C:
                z, before = [(1 + s.theta) * s.mix(z, i) - s.theta * before[i] for i in agents], z
        if q >= 2:
            x = [next_decision(i, q, x[i], z[i], settled[i]) for i in agents]
        settled = z
        z, before = [z[i] + g[i] for i in agents], [before[i] + g[i] for i in agents]


def ad_ftrl(s, G, monotone):
    h = (5 * math.sqrt(s.C * s.T) if monotone else math.sqrt(5 * s.C * s.T)) * G / s.R
    return blocks(s, s.C, lambda i, q, x, z_q, z_before: s.project(-z_q / (2 * h)))


def ad_ftrl_cg(s, G, monotone):
    L = max(math.ceil(math.sqrt(s.T)), s.C)
    h = (4 * math.sqrt(2 * L * s.T) if monotone else math.sqrt(6 * L * s.T)) * G / s.R

    def conditional_gradient(i, q, x, z_q, z_before):
        for _ in range(L):
            gradient = z_before + 2 * h * x
            way = s.argmax(-gradient) - x
            if way @ way > 0:
                x = x + min(1, max(0, -(gradient @ way) / (2 * h * (way @ way)))) * way
        return x

    return blocks(s, L, conditional_gradient)


def ad_ospa(s, G, monotone, ball):
    L = max(math.ceil(s.T ** (1 / 3)), s.C)
    eta = (1 - 1 / math.e if monotone else 3 / 8) * G * math.sqrt(s.d * s.T * L)

    def mean_of_leaders(i, q, x, z_q, z_before):
        calls = [s.argmax(-z_before + eta * ball((q - 1) * L + m)[i]) for m in range(1, L + 1)]
        return sum(calls) / L

    return blocks(s, L, mean_of_leaders)


def d_ftpl(s, G, T, ball):
    """Algorithm 4."""
    agents = range(s.n)
    L = 2 * math.ceil(math.log(math.sqrt(s.n) * T) / s.rho)
    eta = G * math.sqrt(s.d * T * L)
    x, g = [s.lowest for _ in agents], {}
    for q in range(1, s.T):
        past = [sum(g[tau][i] for tau in range(1, q - 1)) for i in agents]
        coming = [s.argmax(-past[i] + eta * ball(q)[i]) for i in agents]
        g[q] = [np.zeros(s.d) for _ in agents]
        for k in range(1, L + 1):
            losses = yield x
            g[q] = [g[q][i] + losses[i] for i in agents]
            if k <= L // 2:
                coming = [s.mix(coming, i) for i in agents]
            elif q >= 2:
                g[q - 1] = [s.mix(g[q - 1], i) for i in agents]
        x = coming


def algorithm_1(s, learner, gradient, uniform):
    held = next(learner)
    for t in range(1, s.T + 1):
        yield [(w + s.lowest) / 2 for w in held]
        zs = [2 * (1 - (1 + 3 * u) ** -0.5) for u in uniform(t)]
        queries = [z / 2 * (w - s.lowest) + s.lowest for z, w in zip(zs, held, strict=True)]
        held = learner.send([-3 / 8 * gradient(t, i, x) for i, x in enumerate(queries)])


def algorithm_5(s, learner, gradient, uniform):
    held = next(learner)
    for t in range(1, s.T + 1):
        yield held
        zs = [1 + math.log(u * (1 - 1 / math.e) + 1 / math.e) for u in uniform(t)]
        held = learner.send(
            [-(1 - 1 / math.e) * gradient(t, i, zs[i] * held[i]) for i in range(s.n)]
        )


def algorithm_3(s, G, gradient, order, ball):
    L = 1
    for _ in range(5):
        L = round((s.T / (2 * math.ceil(math.log(math.sqrt(s.n) * s.T / L) / s.rho))) ** (1 / 3))
    inner = math.ceil(s.T / L)
    learners = [d_ftpl(s, G, inner, lambda q, k=k: ball(k, q)) for k in range(L)]
    v = [next(learner) for learner in learners]
    for q in range(1, inner + 1):
        x = [[np.zeros(s.d) for _ in range(s.n)]]
        for k in range(L):
            x.append([x[k][i] + v[k][i] * (1 - x[k][i]) / L for i in range(s.n)])
        for t, k in zip(range((q - 1) * L + 1, s.T + 1), order(q, L), strict=False):
            yield x[L]
            v[k] = learners[k].send([gradient(t, i, x[k][i]) * (x[k][i] - 1) for i in range(s.n)])
