"""`make demo-sites`, and its visitors on their own."""

import re
import signal
import sys

import pytest

import subgossip
from tests.support.needs import ROOT
from tests.support.processes import TOKEN, is_gone

DEMO = sys.executable, "-B", str(ROOT / "examples/sites/demo.py")
VISITORS = sys.executable, "-S", str(ROOT / "examples/sites/visitors.py")  # -S: no packages


def test_the_demo_survives_the_loss_of_a_site_and_leaves_nothing_behind(shell):
    scratch = shell.folder / "scratch"
    scratch.mkdir()
    demo = shell.start("--rate=30", "--every=0.2", command=DEMO, TMPDIR=str(scratch))
    demo.says(r"\d{3} visits, 4 of 4 sites, \d+% click. Best: \w+ \w+, ")
    sites = demo.agents()
    with demo.api() as api:
        assert [peer["name"] for peer in api.get("/api/site").json()["peers"]] == ["oslo", "paris"]
    pid, url = re.search(r"lisbon +process (\d+) +(http://[^/]+)", demo.output).groups()
    next(site for site in sites if site.pid == int(pid)).kill()
    demo.says(f"{url} cannot be reached.*\n(.*\n)*.* visits, ")
    demo.popen.send_signal(signal.SIGTERM)
    assert demo.wait() == 0
    assert [is_gone(site) for site in sites] == [True] * 4
    assert [*scratch.iterdir()] == []
    assert "Traceback" not in demo.output


@pytest.mark.parametrize("feedback", ["clicks", "values", "gradient"])
def test_the_visitors_give_any_site_its_kind_of_feedback(shell, monkeypatch, feedback):
    monkeypatch.setenv("SUBGOSSIP_TOKEN", TOKEN)
    with subgossip.Site(items=list(range(50)), choose=3, feedback=feedback, port=0) as site:
        said = shell.run(site.url, "--rate=1000", "--visits=25", command=VISITORS)
        assert said == f"{site.url}: 25 visits\n"
        assert (site.status().events, site.status().open_selections) == (25, 0)
        refusal = shell.run(f"{site.url}/?token=another", command=VISITORS, code=1)
        assert "The token is wrong" in refusal
