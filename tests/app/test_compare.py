import shutil

import pytest

import subgossip
from tests.support.needs import ROOT

SMALL = {"rounds": 20, "network": {"agents": 2}, "reward": {"items": 12}, "region": {"total": 3}}
FAILING = (
    "import subgossip\nclass Bad(subgossip.Learner):\n def update(s, r, l): open(__file__ + 'x')"
)


def test_results_are_compared_by_the_settings_that_differ(tmp_path):
    one, other = (subgossip.simulate(SMALL, settings={"region.total": n}) for n in (2, 2.5))
    table = subgossip.compare([one, other])
    assert table.columns[:3] == ["run", "region.total", "status"]
    assert table.select("run", "region.total").rows() == [("run 1", 2), ("run 2", 2.5)]
    assert table["reward_ratio"][1] == other.mean_reward_ratio
    assert table["bytes"][0] == one.agents["bytes"].mean()
    table = subgossip.compare({"tight": one, "loose": other}, out=tmp_path / "both.html")
    assert list(table["run"]) == ["tight", "loose"]
    assert '"name":"loose"' in (tmp_path / "both.html").read_text()
    for runs, complaint in (([], "no run"), ([3], "not a run"), (tmp_path, "not a run directory")):
        with pytest.raises(subgossip.InputError, match=complaint):
            subgossip.compare(runs)


def test_no_report_holds_a_path_of_its_authors_machine(tmp_path):
    home = tmp_path / "Ada Byron" / "secret"
    home.mkdir(parents=True)
    (home / "bad.py").write_text(FAILING)
    shutil.copy(ROOT / "examples/plugins/dual_averaging.py", home)
    data = shutil.copy(ROOT / "examples/data/ratings.csv", home)
    good, bad = home / "a/run", home / "b/run"
    plugin = {"algorithm.learner": f"{home}/dual_averaging.py:DualAveraging"}
    subgossip.simulate(
        SMALL | {"reward": {"kind": "facility-location"}}, data=data, settings=plugin, out=good
    )
    with pytest.raises(subgossip.RunError, match="secret"):
        subgossip.simulate(SMALL, settings={"algorithm.learner": f"{home}/bad.py:Bad"}, out=bad)
    assert list(subgossip.compare([good, bad], out=home / "c.html")["run"]) == ["a/run", "b/run"]
    assert "bad.py" in (bad / "report.html").read_text()
    for report in (good / "report.html", bad / "report.html", home / "c.html"):
        text = report.read_text()
        for private in (str(tmp_path), str(ROOT), "Byron", "secret/"):
            assert text.count(private) == 0, (report, private)
