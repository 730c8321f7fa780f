"""Measures the coordinator's own work for 100,000 learners in 100 processes, with no agents."""

import time
from collections.abc import Iterator

import numpy as np

from benchmarks.harness import BLOCK, Figure, workload
from subgossip._inputs import source_of
from subgossip_core.engine.environment import Environment
from subgossip_core.scoring.best_fixed import BestFixed
from subgossip_experiment.building.build import build
from subgossip_experiment.building.built import plan_of
from subgossip_proto.codec import BatchCodec


def measure(repeats: int) -> Iterator[Figure]:
    problem = build(source_of(workload(100_000, BLOCK * repeats, "default", processes=100), {}))
    run = Environment(problem, plan_of(problem), BestFixed(1, 1, np.zeros(100)))
    codecs, random = [BatchCodec() for _ in range(100)], np.random.default_rng(0)
    dealing, scoring = [], []
    for _ in range(repeats):
        began, sent, last = time.perf_counter(), 0, run.opened + BLOCK
        while run.opened < last:
            for codec, batch in zip(codecs, run.open(last - run.opened), strict=True):
                sent += len(codec.encode(batch).SerializeToString())
        dealt = time.perf_counter()
        run.scorer.add(random.random((1, 64, 100)), np.zeros(BLOCK, dtype=int))
        dealing.append(1000 * (dealt - began) / BLOCK)
        scoring.append(1000 * (time.perf_counter() - dealt) / BLOCK)
    size = f"{sent / BLOCK / 2**20:.0f} MiB of oracles a round"
    yield Figure("100,000 learners: drawing and encoding a round", dealing, "none", size, "ms")
    yield Figure("the same: scoring it", scoring, "none", "64 agents, a new play each block", "ms")
