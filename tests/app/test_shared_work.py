"""What a sweep's cells share, and the CPU time that each is charged."""

import shutil
import time

import pytest

import subgossip
from subgossip._cpu_clock import cpu_clock
from subgossip._sweep.shared_work import SharedWork
from subgossip_core.engine.environment import Environment
from subgossip_core.engine.host import Host
from subgossip_experiment.building.reward_files import RewardReader
from subgossip_readers.notes import Notes
from tests.support.needs import ROOT

pytestmark = pytest.mark.filterwarnings("ignore:.*blocks of")


def start_afresh(monkeypatch, **limit):
    shared = SharedWork(**limit)
    monkeypatch.setattr("subgossip._sweep.cell.SHARED_WORK", shared)
    monkeypatch.setattr("subgossip._sweep.plan.SHARED_WORK", shared)


def calls_of(monkeypatch, kind, name, before=lambda: None):
    calls, method = [], getattr(kind, name)
    monkeypatch.setattr(kind, name, lambda *given: calls.append(before()) or method(*given))
    return calls


def numbers_of(plan):
    table = subgossip.sweep(plan, workers=1)
    assert not table["error"].drop_nulls().to_list()
    return table.drop("rounds_per_second", "cpu_seconds")


@pytest.fixture
def base(tmp_path, monkeypatch):
    start_afresh(monkeypatch)
    data = shutil.copy(ROOT / "examples/data/ratings.csv", tmp_path)
    reward = {"kind": "facility-location", "data": data, "items": 8}
    return {"rounds": 20, "network": {"agents": 3}, "reward": reward, "region": {"total": 2}}


def test_cells_read_their_data_once_and_find_one_comparator_for_each_seed(base, monkeypatch):
    reads = calls_of(monkeypatch, RewardReader, "one")
    searches = calls_of(monkeypatch, Environment, "_comparator")
    variants = {
        "default": {},
        "paper": {"algorithm": "corollary-1"},
        "bandit": {"feedback": "bandit"},
        "lossy": {"faults": [{"kind": "loss", "rate": 0.5}], "network.topology": "complete"},
    }
    numbers_of({"base": base, "variants": variants, "seeds": 2})
    assert (len(reads), len(searches)) == (1, 2)


def test_sharing_changes_no_number(base, monkeypatch):
    changes = {
        "seed": None,
        "rounds": 30,
        "network.agents": 2,
        "region.total": 3,
        "reward.items": 5,
        "reward.schedule": "switch",
        "reward.split": "shuffled",
        "scoring.window": 5,
    }
    variants = {key: value and {key: value} for key, value in changes.items()}
    plan = {"base": base, "variants": variants, "seeds": 2}
    shared = numbers_of(plan)
    start_afresh(monkeypatch, most_bytes=0)
    assert shared.equals(numbers_of(plan))


def test_a_changed_data_file_or_plug_in_is_seen(base, tmp_path, monkeypatch):
    code = """
from subgossip_core.regions.budget import Budget
class Own(Budget):
    def __init__(self, items):
        super().__init__(items, total={})
"""
    plan = {"base": base | {"region": {"kind": f"{tmp_path}/own.py:Own"}}}
    (tmp_path / "own.py").write_text(code.format(1))
    before = numbers_of(plan)
    lines = (tmp_path / "ratings.csv").read_text().splitlines(keepends=True)
    for name, text in ("own.py", code.format(3)), ("ratings.csv", "".join(lines[::2])):
        (tmp_path / name).write_text(text)
        after = numbers_of(plan)
        start_afresh(monkeypatch)
        assert after.equals(numbers_of(plan))
        assert not after.equals(before)
        before = after


def test_results_are_copies_with_their_notes_and_the_least_recently_used_is_dropped():
    shared, notes, made = SharedWork(most_bytes=2500), Notes(), []

    def step(own):
        made.append(name)
        own.warnings.append(name)
        return bytearray(1000)

    for name in "abacab":
        result = shared(name, step, notes)
        assert not result[0]
        result[0] = 1
    assert ("".join(made), "".join(notes.warnings)) == ("abcb", "abacab")


def test_cpu_seconds_count_playing_and_neither_drawing_nor_scoring(base, monkeypatch):
    ticks = []
    monkeypatch.setattr(time, "thread_time", lambda: float(len(ticks)))
    for name in "open", "record":
        calls_of(monkeypatch, Environment, name, lambda: ticks.append(1))
    plays = calls_of(monkeypatch, Host, "play_alone", lambda: ticks.append(1))
    result = subgossip.simulate(base | {"rounds": 200, "algorithm": "corollary-1"})
    assert result.summary["cpu_seconds"] == pytest.approx(len(plays))
    assert subgossip.compare([result])["cpu_seconds"][0] == result.summary["cpu_seconds"] > 0


def test_the_cpu_clock_stands_still_while_numba_compiles():
    function = pytest.importorskip("numba").njit(lambda x: x + 1)
    own, whole = cpu_clock(), time.thread_time()
    function(1)
    assert cpu_clock() - own < (time.thread_time() - whole) / 2
