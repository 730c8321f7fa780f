"""The built-in data: one real graph's name, and random instances generated from the seed."""

import numpy as np

from subgossip_core.arrays import Floats
from subgossip_core.draws import normals, uniforms
from subgossip_core.rewards.terms import Terms

LES_MISERABLES = "builtin:les-miserables"
RANDOM = "builtin:random"
RANDOM_ITEMS = 30
EDGES_EACH = 16
KERNELS_EACH = 4


def random_edges(seed: int, agents: int, items: int) -> Terms:
    """Sixteen edges for each agent, between distinct items, with weights below 1."""
    uniform = uniforms(seed, "edges", 0, agents * EDGES_EACH, 3)
    ones = (uniform[:, 0] * items).astype(np.int64)
    others = (ones + 1 + (uniform[:, 1] * (items - 1)).astype(np.int64)) % items
    pairs = np.sort(np.column_stack([ones, others]), axis=1)
    order = np.lexsort((pairs[:, 1], pairs[:, 0]))
    return Terms.of_equal_length(items, pairs[order], 1.0, 1 - uniform[order, 2])


def random_hessian(seed: int, items: int) -> Floats:
    entries = np.triu(uniforms(seed, "hessian", 0, items, items))
    return -(entries + np.triu(entries, 1).T)


def random_kernels(seed: int, agents: int, items: int) -> Floats:
    """Random DPP kernels with the same item qualities but different item similarities."""
    count, features = agents * KERNELS_EACH, max(2, items // 3)
    vectors = normals(uniforms(seed, "kernels", 0, count * items, 2 * features))
    vectors = (vectors / np.linalg.norm(vectors, axis=1, keepdims=True)).reshape(
        count, items, features
    )
    quality = 0.8 + 1.7 * uniforms(seed, "qualities", 0, 1, items)[0]
    similarity = 0.8 * np.einsum("kif,kjf->kij", vectors, vectors) + 0.2 * np.eye(items)
    kernels: Floats = quality[:, None] * similarity * quality
    return kernels


def random_gains(seed: int, agents: int, items: int) -> Terms:
    """Linear terms that give each agent its own random gain for each item."""
    gains = uniforms(seed, "gains", 0, agents, items).ravel()
    return Terms.of_equal_length(items, np.tile(np.arange(items), agents)[:, None], 1.0, gains)
