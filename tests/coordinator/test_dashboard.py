"""The pages, in a real Chromium."""

import re
import socket
import statistics
import threading
import zipfile
from contextlib import suppress

import pytest
from playwright.sync_api import expect

import subgossip
from tests.support.directed import directed_ring
from tests.support.needs import ROOT
from tests.support.processes import CRAWL, TOKEN, wait_for

SLOW = {"rounds": 2000, "runtime": {"simulate": True, "max_rounds_per_second": 20}}
QUICK = {"rounds": 200, "runtime": {"simulate": True}}
ATTACK = "<img src=x onerror=alert(1)></script>"
CHARTS = ("recent_reward_ratio", "consensus_error", "reward_ratio", "alpha_regret")
OVERPRINTED = """() => {
  const ticks = [...document.querySelectorAll(".xtick text, .ytick text")];
  const meet = (a, b) =>
    a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
  const box = (tick) => tick.getBoundingClientRect();
  return ticks
    .filter((one) => ticks.some((other) => other !== one && meet(box(one), box(other))))
    .map((tick) => tick.textContent);
}"""


@pytest.fixture
def page(browser, service):
    """A browser page that fails the test if it logs an error, opens a dialog or calls elsewhere."""
    page, complaints = browser.new_page(), []
    page.set_default_timeout(60_000)
    page.expected = "^$"
    page.on("console", lambda line: line.type == "error" and complaints.append(line.text))
    page.on("pageerror", lambda error: complaints.append(str(error)))
    page.on("dialog", lambda dialog: complaints.append(dialog.message))
    own = ("http://127.0.0.1:", "file:", "data:", "blob:")
    page.on(
        "request", lambda request: request.url.startswith(own) or complaints.append(request.url)
    )
    yield page
    page.close()
    service.post("/api/runs/latest/stop")
    assert [text for text in complaints if not re.search(page.expected, text)] == []


def visit(page, service, path="", experiment=None):
    if experiment:
        path = f"runs/{service.queue(experiment)}"
    page.goto(f"{service.url}/{path}?token={TOKEN}")


def drawn(page, chart="consensus_error", axis="x"):
    return page.evaluate(f"document.getElementById('{chart}')?.data?.[0]?.{axis} ?? []")


def draws_round(page, round):
    wait_for(lambda: drawn(page)[-1:] >= [round])


def test_the_charts_grow_and_pause_holds_the_round(page, service):
    visit(page, service, experiment=SLOW)
    draws_round(page, 1)
    draws_round(page, drawn(page)[-1] + 30)
    page.get_by_role("button", name="Pause").click()
    expect(page.locator("#status")).to_have_text("paused")
    held = service.read()["rounds"]
    expect(page.locator("#round")).to_have_text(f"{held:,}")
    page.reload()
    draws_round(page, held)
    expect(page.locator("#current-selection")).to_contain_text("Valjean")
    for chart in CHARTS:
        assert page.evaluate(f"{chart}.layout.xaxis.range") == [0, held]
        assert drawn(page, chart) == list(range(1, held + 1))
    assert drawn(page, "alpha_regret", "y") == service.read("/metrics")["alpha_regret"][0]
    page.get_by_role("button", name="Resume").click()
    page.get_by_label("Pace").select_option("")
    expect(page.locator("#status")).to_have_text("finished")
    expect(page.locator("#selection")).to_contain_text("Valjean")
    before = page.url
    page.get_by_role("button", name="Run again").click()
    expect(page).not_to_have_url(before)
    page.get_by_role("button", name="Stop").click()
    expect(page.locator("#status")).to_have_text("stopped")


def test_a_partition_by_clicking_raises_consensus_error_and_lifting_it_lowers_it(page, service):
    def error_after(rounds):
        goal = service.read()["rounds"] + rounds
        service.tell("/pace", {"max_rounds_per_second": 100})
        service.reaches(goal)
        service.tell("/pace", {"max_rounds_per_second": 5})
        draws_round(page, goal)
        return statistics.median(drawn(page, axis="customdata")[-30:])

    visit(page, service, experiment=SLOW | {"rounds": 4000})
    whole = error_after(150)
    links = [page.locator(f"[data-name='link {name}']") for name in ("0-1", "4-5")]
    for link in links:
        link.click()
        expect(link).to_have_class("link cut")
    split = error_after(150)
    expect(page.locator("#log")).to_contain_text("2 islands")
    layout = page.evaluate("consensus_error.layout")
    assert [shape["x1"] for shape in layout["shapes"]] == [layout["xaxis"]["range"][1]] * 2
    links[0].click()
    page.get_by_role("button", name="Lift fault 2").click()
    expect(links[1]).to_have_class("link up")
    assert split > 4 * max(whole, error_after(150))


def test_the_network_can_be_used_by_keyboard(page, service):
    visit(page, service, experiment=SLOW)
    expect(page.locator("[data-name='agent 0']")).to_be_visible()
    page.get_by_role("button", name="Split in two").focus()
    for key in ("Tab", "ArrowRight", "Enter"):
        page.keyboard.press(key)
    expect(page.locator("[data-name='agent 1']")).to_have_class("agent crashed")
    page.keyboard.press("Space")
    expect(page.locator("[data-name='agent 1']")).to_have_class("agent up")


def test_a_delay_and_a_lie_are_added_drawn_and_lifted_by_clicking_or_refused(page, service):
    page.expected = "422"
    visit(page, service, experiment=SLOW | {"network": {"agents": 2}})
    page.get_by_label("A click on a link").select_option("delays it 4 rounds")
    page.get_by_label("A click on an agent").select_option("makes it lie (× −10)")
    link, liar = page.locator("[data-name='link 0-1']"), page.locator("[data-name='agent 0']")
    link.click()
    liar.click()
    expect(page.locator(".network-legend li")).to_have_text(["delayed by rounds", "liar"])
    expect(link.locator("text")).to_have_text("4 rounds late")
    expect(liar.locator(".diamond")).to_be_visible()
    page.locator("[data-name='agent 1']").click()
    expect(page.get_by_role("alert")).to_contain_text("not added: every scored agent would be")
    delay, lie = service.read("/faults")
    assert (delay["by"], lie["scale"]) == (4, -10)
    expect(page.locator(".legend li").first).to_have_text("agent 0 (liar)")
    link.click()
    liar.click()
    expect(page.locator(".network-legend li")).to_have_count(0)
    states = [(agent["lying"], agent["has_lied"]) for agent in service.read("/topology")["agents"]]
    assert states == [(False, True), (False, False)]


def test_charts_switch_to_seconds_and_a_liar_leaves_the_band_whole(page, service):
    slow = {"kind": "straggler", "ms": 99, "agents": [1], "rounds": [11, 20]}
    lie = {"kind": "lie", "agents": [0], "scale": -10, "rounds": [21, 30]}
    keys = {"rounds": 40, "network": {"agents": 18, "schedule": "matchings"}, "faults": [slow, lie]}
    visit(page, service, experiment=QUICK | keys)
    expect(page.locator("#status")).to_have_text("finished")
    draws_round(page, 40)
    expect(page.locator(".network")).to_contain_text("Links follow a schedule")
    page.get_by_label("seconds", exact=True).check()
    metrics, layout = service.read("/metrics"), page.evaluate("reward_ratio.layout")
    assert [drawn(page, chart) for chart in CHARTS] == [metrics["seconds"]] * 4
    assert (layout["shapes"][0]["x0"], layout["shapes"][0]["x1"]) == pytest.approx((0.01, 1.01))
    assert layout["xaxis"]["title"]["text"] == "seconds (virtual)"
    honest = [line[-1] for line in metrics["reward_ratio"][1:]]
    ends = page.evaluate("reward_ratio.data.slice(0, 4).map((trace) => trace.y.at(-1))")
    assert ends == pytest.approx([min(honest), max(honest), statistics.mean(honest), min(honest)])


def test_a_comparison_against_seconds_names_the_run_that_has_none(page, tmp_path):
    with zipfile.ZipFile(ROOT / "tests/formats/2.zip") as archive:
        archive.extractall(tmp_path)
    runs = {"old": tmp_path / "finished", "new": subgossip.simulate({"rounds": 20})}
    subgossip.compare(runs, out=tmp_path / "both.html")
    page.goto((tmp_path / "both.html").as_uri())
    draws_round(page, 120)
    page.get_by_label("seconds", exact=True).check()
    expect(page.locator("#axis-note")).to_contain_text("stored without seconds: old.")
    expect(page.locator(".legend li")).to_have_text(["new", "uniform play"])
    assert drawn(page)[-1] == pytest.approx(0.02)
    subgossip.load(runs["old"]).write_report(tmp_path / "old.html")
    page.goto((tmp_path / "old.html").as_uri())
    expect(page.get_by_label("seconds", exact=True)).to_be_disabled()


def test_a_report_draws_an_arrow_towards_the_target_of_each_one_way_link(page, tmp_path):
    directed_ring().write_report(tmp_path / "ring.html")
    page.goto((tmp_path / "ring.html").as_uri())
    legend = page.locator(".network-legend li")
    expect(legend).to_have_text(["one way", "used in some rounds"])
    expect(page.locator(".network > svg .arrow")).to_have_count(2)
    parts = "[data-name='link 2-0'] .arrow", "[data-name='agent 2']", "[data-name='agent 0']"
    arrow, source, target = (page.locator(part).bounding_box()["y"] for part in parts)
    assert abs(arrow - target) < abs(arrow - source)


class Relay:
    """A port in front of the dashboard, whose connections can be dropped."""

    def __init__(self, url):
        self._target, self._sockets = ("127.0.0.1", int(url.rpartition(":")[2])), []
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.url = f"http://127.0.0.1:{self.listener.getsockname()[1]}"
        threading.Thread(target=self._accept, daemon=True).start()

    def _accept(self):
        with suppress(OSError):
            while True:
                pair = self.listener.accept()[0], socket.create_connection(self._target)
                self._sockets += pair
                for ends in (pair, pair[::-1]):
                    threading.Thread(target=self._pump, args=ends, daemon=True).start()

    @staticmethod
    def _pump(source, sink):
        with suppress(OSError):
            while data := source.recv(1 << 16):
                sink.sendall(data)
            sink.shutdown(socket.SHUT_RDWR)

    def drop(self):
        for each in self._sockets:
            with suppress(OSError):
                each.shutdown(socket.SHUT_RDWR)


def test_a_rollback_and_a_dropped_stream_neither_lose_nor_double_a_point(page, service):
    relay = Relay(service.url)
    page.expected = "net::ERR_"
    service.queue({"rounds": 500, "network": {"agents": 3}, "runtime": CRAWL})
    with relay.listener:
        page.goto(f"{relay.url}/?token={TOKEN}")
        draws_round(page, 12)
        page.get_by_label("A click on an agent").select_option("kills its host")
        page.locator("[data-name='agent 1']").click()
        expect(page.locator("#log [data-kind=rollback]")).to_have_count(1)
        relay.drop()
        expect(page.locator("#notices")).to_contain_text("Reconnecting")
        service.hurry()
        expect(page.locator("#status")).to_have_text("finished")
        draws_round(page, 500)
    assert drawn(page) == list(range(1, 501))
    assert drawn(page, "reward_ratio", "y") == service.read("/metrics")["reward_ratio"][0]
    expect(page.locator("#log li")).to_have_count(len(service.read("/log")))


def test_the_form_shows_an_error_in_place_and_runs_can_be_compared(page, service):
    page.expected = "422"
    first = service.queue(QUICK)
    visit(page, service, "new")
    page.get_by_label("or paste YAML").fill("rounds: 100\nregion: {total: 300}")
    page.get_by_role("button", name="Start").click()
    expect(page.locator("#error")).to_contain_text("line 2: region.total is 300")
    page.get_by_label("Start from an example").select_option("paper")
    page.get_by_role("button", name="Start").click()
    expect(page.locator("#pair")).to_have_text("meta-frank-wolfe + d-ftpl")
    second = service.outcome()["id"]
    page.get_by_role("link", name="Runs").click()
    for id in (first, second):
        page.get_by_label(f"Compare {id}", exact=True).check()
    page.get_by_role("button", name="Compare the chosen runs").click()
    unnamed = "reduction: hedged, learner: agreed-ftrl, rounds: 200"
    expect(page.locator(".legend li")).to_have_text(["paper", unnamed, "uniform play"])
    differing = ["Run", "algorithm.reduction", "algorithm.learner", "rounds"]
    expect(page.get_by_label("What differs").locator("th")).to_have_text(differing)


def test_the_front_page_opens_the_playing_run_and_a_queued_one_is_renamed_and_deleted(
    page, service
):
    playing, queued = service.queue(SLOW), service.queue(QUICK)
    service.tell("/pause", id=playing)
    visit(page, service)
    expect(page).to_have_url(f"{service.url}/runs/{playing}")
    visit(page, service, "runs/latest")
    page.get_by_role("button", name="Split in two").click()
    expect(page.locator("#notices")).to_contain_text(f"Run {queued} has not started")
    page.get_by_role("button", name="Rename").click()
    page.get_by_label("Name", exact=True).fill(ATTACK)
    page.keyboard.press("Enter")
    expect(page.locator("#name")).to_have_text(ATTACK)
    page.get_by_role("link", name="Runs").click()
    row = page.get_by_role("row").filter(has_text=ATTACK)
    expect(row).to_contain_text("faults: partition")
    row.get_by_role("button", name="Delete").click()
    assert service.read()["id"] == queued
    page.get_by_role("dialog").get_by_role("button", name="Delete").click()
    expect(row).to_have_count(0)
    assert service.read()["id"] == playing


@pytest.mark.parametrize("width", [390, 1366])
def test_many_agents_are_charted_as_a_range_and_the_layout_does_not_overflow(page, service, width):
    page.set_viewport_size({"width": width, "height": 768})
    visit(page, service, experiment=QUICK | {"network": {"agents": 64}})
    worst = min(service.outcome()["agents"], key=lambda agent: agent["reward_ratio"])
    expect(page.locator(".legend")).to_contain_text(
        f"all 64 agentsmeanworst: agent {worst['name']}u"
    )
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    draws_round(page, 200)
    assert page.evaluate(OVERPRINTED) == []
    if width > 1000:
        for part in page.locator(".plot, .network > svg").all():
            box = part.bounding_box()
            assert box["y"] + box["height"] <= 768


def test_names_stay_text_on_the_page_and_in_reports_that_open_from_disk(page, service):
    service.shell.write(f"source,target\n{ATTACK},b\n{ATTACK},c\n", "odd.csv")
    odd = {"network": {"file": "odd.csv"}, "reward": {"data": "odd.csv"}, "region": {"total": 1}}
    odd["name"] = ATTACK
    ids = [service.outcome(service.queue(experiment))["id"] for experiment in (QUICK, QUICK | odd)]
    folder = service.shell.folder
    for url in (
        f"{service.url}/runs/{ids[1]}",
        (folder / "runs" / ids[1] / "report.html").as_uri(),
    ):
        page.goto(url)
        draws_round(page, 200)
        expect(page.locator(".items td").first).to_have_text(ATTACK)
        expect(page.locator(".legend")).to_contain_text(ATTACK)
        expect(page.locator("main img")).to_have_count(0)
    service.shell.run("report", *(f"runs/{id}" for id in ids))
    page.goto((folder / "comparison.html").as_uri())
    expect(page.locator(".legend li")).to_contain_text(["network.", ATTACK, "uniform play"])
    expect(page.get_by_label("What differs")).to_contain_text("odd.csv")
    expect(page.locator("main img")).to_have_count(0)


def test_the_api_docs_work_offline(page, service):
    visit(page, service, "docs")
    page.locator(".opblock-post", has_text="Add Fault").click()
    expect(page.locator(".examples-select")).to_contain_text("cut a link")
