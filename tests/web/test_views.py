import numpy as np

from subgossip._sweep.plan import Sweep
from subgossip_core.regions.base import Quotas
from subgossip_experiment.schema.source import Source
from subgossip_web.views.favoured import favoured_items
from subgossip_web.views.settings import flattened


def test_the_favoured_set_keeps_within_each_quota_and_spends_what_the_play_does():
    groups, costs = np.array([0, 1, 0, 1, 0]), np.array([1.0, 1, 2, 1, 1])
    quotas = Quotas(groups=groups, costs=costs, least=np.zeros(2), most=np.array([2.5, 2]))
    assert favoured_items(np.array([0.8, 0.3, 0.7, 0.9, 0.1]), quotas).tolist() == [3, 0]


def test_settings_hold_no_name_and_no_absolute_path_yet_tell_files_apart():
    one, other = (flattened({"name": "x", "reward": {"data": f"/{at}/a.csv"}}) for at in "pq")
    assert one.keys() == {"faults", "reward.data"}
    assert one != other
    assert "/" not in one["reward.data"]


def test_a_name_is_no_part_of_a_sweep_cells_key(tmp_path):
    def key(base):
        (tmp_path / "sweep.yaml").write_text(f"base: {base}\nseeds: 1")
        return Sweep.read(Source.of_file(tmp_path / "sweep.yaml")).cells[0].key

    assert key("{rounds: 9, name: mine}") == key("{rounds: 9}")
