"""A recorded sequence, scored as sets, on real processes."""

import subgossip
from subgossip_experiment.results.replay import replay
from tests.support.needs import ROOT
from tests.support.runs import assert_same_numbers


def test_a_recorded_sequence_gives_the_simulators_numbers_after_a_kill(tmp_path):
    example = ROOT / "examples/recorded.yaml"
    settings = {
        "runtime": {"processes": 2, "barrier_every": 7},
        "faults": [{"kind": "kill", "round": 30, "agents": [2]}],
    }
    summary = subgossip.run(example, settings=settings, out=tmp_path / "run").summary
    assert_same_numbers(summary, subgossip.simulate(example).summary)
    assert replay(tmp_path / "run").same
