"""The virtual clock, against times that are worked out by hand."""

import numpy as np
import pytest

import subgossip

# d-boga sends 12 numbers, which is 96 bytes, on every edge in every round.
SMALL = {
    "rounds": 20,
    "reward": {"kind": "coverage", "items": 12},
    "region": {"total": 3},
    "algorithm": "d-boga",
}
LATENCY = {"kind": "latency", "ms": 20}
NARROW = {"kind": "bandwidth", "kbit_per_s": 96}  # 8 ms for a message
SLOW = {"kind": "straggler", "ms": 30, "agents": [0]}


@pytest.mark.parametrize(
    ("faults", "runtime", "ms"),
    [
        ([], {}, 20),
        ([], {"compute_ms": 3}, 60),
        ([LATENCY], {}, 420),
        ([LATENCY | {"rounds": [6, 10], "links": [[0, 1]]}], {}, 120),
        ([LATENCY, NARROW], {}, 580),
        ([LATENCY, SLOW], {}, 1020),
        # Without barriers the straggler never waits, so only its last message adds latency.
        ([LATENCY, SLOW | {"ms": 100}], {"barrier_every": 20}, 2040),
        ([LATENCY], {"deadline_ms": 5}, 120),
        ([LATENCY, SLOW], {"round_ms": 4}, 80),
        ([LATENCY, {"kind": "loss", "rate": 1}], {}, 20),  # nobody waits for a lost message
    ],
)
def test_a_run_takes_the_time_that_its_faults_add_up_to(faults, runtime, ms):
    summary = subgossip.simulate(SMALL | {"faults": faults, "runtime": runtime}).summary
    assert (summary["seconds"], summary["clock"]) == (pytest.approx(ms / 1000), "virtual")


def test_a_links_mean_wait_is_its_latency():
    links = subgossip.simulate(SMALL | {"faults": [LATENCY | {"links": [[0, 1]]}]}).links
    assert links["round_ms"].to_list() == pytest.approx([20] + [0] * 7)


def test_a_deadline_below_the_latency_misses_every_message_and_changes_the_result():
    clean = subgossip.simulate(SMALL)
    late = subgossip.simulate(SMALL | {"faults": [LATENCY], "runtime": {"deadline_ms": 10}})
    assert late.summary["late_messages"] == 20 * 16
    assert late.mean_reward_ratio != pytest.approx(clean.mean_reward_ratio)


def test_the_clock_is_the_same_in_whole_blocks_in_single_rounds_and_after_an_extension(shell):
    faults = [LATENCY | {"jitter_ms": 15}, NARROW, SLOW | {"rounds": [30, 60]}]
    experiment = {"rounds": 150, "faults": faults, "runtime": {"barrier_every": 7}}
    blockwise = subgossip.simulate(experiment).summary["seconds"]
    by_round = subgossip.simulate(experiment | {"reward": {"noise": 1e-9}}).summary["seconds"]
    assert blockwise == pytest.approx(by_round, rel=1e-12)
    subgossip.simulate(experiment | {"rounds": 100}, out=shell.folder / "run")
    shell.run("resume", "run", "--rounds", 150)
    assert shell.summary()["seconds"] == pytest.approx(blockwise, rel=1e-12)


def test_jitter_and_a_deadline_miss_some_messages_and_the_run_replays(shell):
    experiment = SMALL | {"faults": [LATENCY | {"jitter_ms": 10}], "runtime": {"deadline_ms": 25}}
    result = subgossip.simulate(experiment, out=shell.folder / "run")
    assert result.summary["late_messages"] == pytest.approx(20 * 16 / 4, rel=0.3)
    assert np.all(np.diff(result._record.series.seconds) <= 0.026 + 1e-9)
    shell.run("replay", "run")
