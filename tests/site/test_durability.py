"""Every acknowledged event counts exactly once, whatever the process or its disk does."""

import resource
from concurrent.futures import ThreadPoolExecutor
from itertools import count

import httpx
import pytest

from tests.site.fixtures import ITEMS, served
from tests.support.processes import Api, wait_for


def click(api, id):
    """A visitor clicks the first item shown."""
    shown = api.post("/api/select", json={"id": id}).raise_for_status().json()["items"]
    answer = api.post("/api/feedback", json={"id": id, "clicked": shown[0]})
    return shown, answer.raise_for_status().json()


def counted(api):
    """The events by the counter, the sums and the log."""
    clicks = sum(item["clicks"] for item in api.get("/api/best").json()["evidence"].values())
    logged = len(api.get("/api/log.csv").text.splitlines()) - 1
    return {api.get("/api/site").json()["events"], clicks, logged}


def assert_refuses_writes(api, cause):
    before = counted(api)
    for answer in (
        api.post("/api/select"),
        api.post("/api/feedback", json={"id": "waiting", "clicked": "a"}),
        api.post("/api/items", json=["g"]),
        api.delete("/api/items/a"),
    ):
        assert answer.status_code == 503
        assert cause in answer.json()["detail"]
    assert counted(api) == before
    assert [item["id"] for item in api.get("/api/items").json()] == ITEMS
    assert cause in api.get("/api/site").json()["trouble"]
    assert "site_writable 0" in api.get("/metrics").text


def assert_recovers(api):
    [before] = counted(api)
    assert api.post("/api/feedback", json={"id": "waiting", "clicked": "a"}).json()["new"] == 1
    assert counted(api) == {before + 1}
    assert api.get("/api/site").json()["trouble"] is None


def test_kills_under_load_and_a_limit_on_file_size_lose_and_double_nothing(shell):
    file = shell.write({"items": ITEMS, "choose": 6, "port": 0}, "berlin.yaml")
    acknowledged, unanswered = {}, []

    def visit(url, name):
        with Api(url) as client:
            for id in (f"{name} {number}" for number in count()):
                try:
                    acknowledged[id] = click(client, id)[0]
                except httpx.TransportError:
                    return unanswered.append(id)
        return None

    for life in range(2):
        process, enough = shell.start("site", file), len(acknowledged) + 40
        with process.api() as api, ThreadPoolExecutor(4) as clients:
            visits = [clients.submit(visit, api.url, f"{life} {client}") for client in range(4)]
            try:
                wait_for(lambda enough=enough: len(acknowledged) >= enough)
            finally:
                process.end()
        for each in visits:
            each.result()

    process = shell.start("site", file)
    with process.api() as api:
        for id, shown in acknowledged.items():
            assert click(api, id) == (shown, {"new": 0, "repeated": 1})
        for id in unanswered:
            click(api, id)
        assert counted(api) == {len(acknowledged) + 8}

        api.post("/api/select", json={"id": "waiting"})
        usual = process.popen.rlimit(resource.RLIMIT_FSIZE)
        process.popen.rlimit(resource.RLIMIT_FSIZE, (4096, usual[1]))
        assert_refuses_writes(api, "cannot be written, as its disk is full")
        process.popen.rlimit(resource.RLIMIT_FSIZE, usual)
        assert_recovers(api)
    process.popen.terminate()
    process.wait()
    assert "Traceback" not in process.output


def test_a_full_disk_is_named_and_the_site_recovers_when_there_is_room(small_disk):
    with served(state=small_disk / "site", choose=6) as api:
        click(api, "first")
        api.post("/api/select", json={"id": "waiting"})
        with pytest.raises(OSError, match="No space"):
            (small_disk / "filler").write_bytes(bytes(9 << 20))
        assert_refuses_writes(api, "its disk is full.")
        (small_disk / "filler").unlink()
        assert_recovers(api)
    with served(state=small_disk / "site", choose=6) as api:
        assert counted(api) == {2}


def test_a_database_that_turns_read_only_is_named_and_the_site_recovers(tmp_path):
    """Linux does not remount a disk under a writer, so SQLite is told to refuse."""
    with served(state=tmp_path, choose=6) as api:
        api.post("/api/select", json={"id": "waiting"})
        recorder = api.site._recorder
        with recorder._writing:
            recorder._database.execute("PRAGMA query_only = ON")
        assert_refuses_writes(api, "it is read-only")
        with recorder._writing:
            recorder._database.execute("PRAGMA query_only = OFF")
        assert_recovers(api)
