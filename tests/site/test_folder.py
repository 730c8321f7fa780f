"""What a site's folder keeps, and what happens when it cannot be used."""

import sqlite3
import subprocess
import zipfile
from contextlib import closing

import pytest

from subgossip import InputError, RunError, Site
from subgossip_core.errors import Unavailable
from subgossip_site.storage import journal
from tests.site.fixtures import ITEMS, Clock, crash, sums
from tests.support.needs import ROOT


def alter(folder, statement):
    with closing(sqlite3.connect(folder / "site.sqlite", isolation_level=None)) as database:
        return database.execute(statement).fetchall()


@pytest.mark.parametrize("ending", [Site.close, crash])
def test_a_restart_has_the_sums_the_ids_and_the_open_selections(tmp_path, ending):
    clock = Clock()
    site = clock.site(state=tmp_path)
    done, waiting = site.select(), site.select()
    site.feedback(done.id, clicked=done.items[1])
    ending(site)
    with clock.site(state=tmp_path) as site:
        assert sums(site) == {done.items[0]: (0, 1), done.items[1]: (1, 0)}
        assert site.select(waiting.id) == waiting
        assert [site.feedback(each.id).new for each in (done, waiting)] == [0, 1]


def test_catalogue_changes_survive_a_restart_and_new_items_in_the_file_are_added(tmp_path):
    site = Site(items={"a": "A", "b": "B", "c": "C"}, state=tmp_path)
    site.add_items({"a": "renamed", "x": "X"})
    site.delete_item("b")
    crash(site)
    for _ in range(2):
        with Site(items={"a": "A", "b": "B", "c": "edited", "d": "D"}, state=tmp_path) as site:
            assert site.items() == {"a": "renamed", "c": "edited", "x": "X", "d": "D"}


def test_evidence_fades_while_a_site_is_down_and_from_when_it_gets_a_half_life(tmp_path):
    clock = Clock()
    with clock.site(state=tmp_path) as site:
        site.feedback(site.select(among=["a"]).id, clicked="a")
    clock.time += 100
    with clock.site(state=tmp_path, half_life=100) as site:
        assert sums(site) == {"a": (0.5, 0)}
        assert site.status().network_events == 1


def test_visits_are_drawn_from_data_once_across_restarts(tmp_path):
    (ratings := tmp_path / "r.csv").write_text("user,item,rating\n1,a,5\n2,a,4\n2,b,1\n3,c,2\n")
    keys = {"data": ratings, "choose": 1, "feedback": "clicks", "liked": 4, "seed": 0}
    for visits in (60, 60, 70):
        with Site(state=tmp_path / "state", visits=visits, **keys) as site:
            assert (site.status().events, site.best().items) == (visits, ["a"])


def test_folder_size_and_start_up_work_do_not_grow_with_the_events(tmp_path, monkeypatch):
    monkeypatch.setattr(journal, "_MOST_CHANGES", 5)
    clock, pages = Clock(), []
    for _ in range(4):
        site = clock.site(state=tmp_path, feedback="values", keep=5)
        for _ in range(20):
            clock.time += 1
            site.feedback([{"values": {"a": 1}}] * 50)
        crash(site)
        assert alter(tmp_path, "SELECT count(*) FROM changes")[0][0] <= 8
        assert alter(tmp_path, "SELECT count(*) FROM log")[0][0] <= 350
        pages += alter(tmp_path, "PRAGMA page_count")[0]
    assert site._recorder.memory.counters.events == 4000
    assert pages[-1] <= pages[0] + 4


def test_a_snapshot_writes_the_ids_only_if_the_disk_lacks_some(tmp_path, monkeypatch):
    def execute(query, values=()):
        written.extend(values[:1])
        if query == "COMMIT" and failures:
            raise failures.pop()
        return usual(query, values)

    with Site(items=ITEMS, state=tmp_path) as site:
        database, written, failures = site._recorder._database, [], []
        usual = database.execute
        monkeypatch.setattr(database, "execute", execute)
        site._recorder.save()
        assert written == ["snapshot"]
        failures.append(Unavailable("the disk is full."))
        with pytest.raises(RunError):
            site.add_items(["g"])
        site.add_items(["g"])
        site.feedback(site.select(among=["g"]).id, clicked="g")
    with Site(state=tmp_path) as site:
        assert sums(site) == {"g": (1, 0)}


def test_a_forked_child_is_refused_and_leaves_the_folder_alone(tmp_path, monkeypatch):
    with Site(items=ITEMS, state=tmp_path) as site:
        with monkeypatch.context() as child:
            child.setattr("os.getpid", lambda: -1)
            for request in site.select, site.best, site.status, lambda: site.add_items(["g"]):
                with pytest.raises(RunError, match="before a fork"):
                    request()
            site.close()
        assert site.feedback(site.select().id).new == 1


def test_the_history_in_memory_does_not_grow_with_the_events():
    with Site(items=ITEMS) as site:
        history = site._recorder.memory.history
    for second in range(5000):
        history.add(second, 20, 10)
    assert len(history.points) <= 400
    assert sum(point[1] for point in history.points) == 100_000


@pytest.mark.parametrize(("statement", "events"), [("COMMIT", 1), ("INSERT INTO changes", 0)])
def test_ctrl_c_leaves_memory_and_disk_consistent(tmp_path, monkeypatch, statement, events):
    def interrupted(query, *values):
        done = execute(query, *values)
        if query.startswith(statement):
            raise KeyboardInterrupt
        return done

    with Site(items=ITEMS, feedback="values", state=tmp_path) as site:
        execute, site._recorder._tidy_at = site._recorder._database.execute, float("inf")
        with monkeypatch.context() as patch:
            patch.setattr(site._recorder._database, "execute", interrupted)
            with pytest.raises(KeyboardInterrupt):
                site.feedback("x", values={"a": 1})
    with Site(feedback="values", state=tmp_path) as site:
        assert site.status().events == events
        site.feedback([{"id": id, "values": {"a": 1}} for id in "xy"])
        assert site.status().events == 2


def test_a_folder_is_held_by_one_site_at_a_time(tmp_path):
    with Site(state=tmp_path), pytest.raises(InputError, match="in use by another process"):
        Site(state=tmp_path)
    Site(state=tmp_path).close()


def test_a_folder_that_learnt_from_other_feedback_is_refused_and_left_as_it_was(tmp_path):
    with Site(items=ITEMS, state=tmp_path) as site:
        site.feedback(site.select().id)
    with pytest.raises(InputError, match="learnt from clicks, but feedback is values"):
        Site(feedback="values", state=tmp_path)
    with Site(state=tmp_path) as site:
        assert site.status().events == 1


@pytest.mark.parametrize(
    ("harm", "says"),
    [
        ("PRAGMA user_version = 99", "has format 99.*Upgrade"),
        ("PRAGMA user_version = 0", "is damaged"),
        ("DROP TABLE changes", "is damaged"),
        ("DROP TABLE log", "is damaged"),
        ("DELETE FROM notes WHERE name = 'ids'", "is damaged"),
        ("UPDATE notes SET value = '[]' WHERE name = 'ids'", "is damaged"),
        ("UPDATE notes SET value = substr(value, 1, 300) WHERE name = 'snapshot'", "is damaged"),
        (lambda content: b"not a database" * 99, "is damaged"),
        (lambda content: content[:5000], "is damaged"),
    ],
)
def test_a_damaged_or_newer_folder_is_refused_and_left_as_it_was(tmp_path, harm, says):
    Site(items=ITEMS, state=tmp_path).close()
    store = tmp_path / "site.sqlite"
    alter(tmp_path, harm) if isinstance(harm, str) else store.write_bytes(harm(store.read_bytes()))
    before = store.read_bytes()
    with pytest.raises((InputError, RunError), match=says):
        Site(items=ITEMS, state=tmp_path)
    assert store.read_bytes() == before


def test_a_start_on_a_read_only_disk_names_the_cause(small_disk):
    Site(state=small_disk / "site").close()
    subprocess.run(["mount", "-o", "remount,ro", small_disk], check=True)
    with pytest.raises(RunError, match="its disk is read-only"):
        Site(state=small_disk / "site")
    with pytest.raises(InputError, match="Read-only file system"):
        Site(state=small_disk / "new")


def test_the_folders_of_format_1_open_whole(tmp_path):
    """The sample is never regenerated. Its sites were killed, so each has a journal to replay."""
    with zipfile.ZipFile(ROOT / "tests/formats/site-1.zip") as sample:
        sample.extractall(tmp_path)
    clock = Clock(30)
    with clock.site(state=tmp_path / "0") as one, clock.site(state=tmp_path / "1") as other:
        ledgers = [site._recorder.memory.ledger for site in (one, other)]
        assert [(site.status().name, site.status().events) for site in (one, other)] == [
            ("site 0", 13),
            ("site 1", 6),
        ]
        assert [[flow.name for flow in each.flows.values()] for each in ledgers] == [
            ["site 1"],
            ["site 0"],
        ]
        assert [len(each.retired) for each in ledgers] == [1, 0]
        # The wiped site took half of 10 + 4 events with it. The last 3 had not been passed on.
        estimates = [site.status().network_events for site in (one, other)]
        assert estimates == pytest.approx([6.5 + 3, 6.5])
        assert sums(one)["a"] == pytest.approx([5.0, 2.5])
        assert one.items() == {"a": "Apples", "b": "b", "c": "c", "d": "d", "e": "e"}
        assert one.status().open_selections == 1
        assert one.select("open").items == ["b"]
        assert [one.feedback(id).new for id in ("last", "open")] == [0, 1]
        assert len(list(one._recorder.log())) == 14
    with closing(sqlite3.connect(tmp_path / "0/site.sqlite")) as migrated:
        assert migrated.execute("PRAGMA user_version").fetchone() == (2,)


def test_a_folder_of_format_2_opens_whole(tmp_path):
    """Its site was killed after a deletion, an event that was limited, and an open selection."""
    with zipfile.ZipFile(ROOT / "tests/formats/site-2.zip") as sample:
        sample.extractall(tmp_path)
    with Site(state=tmp_path, feedback="values", choose=1, keep="9999w") as site:
        assert (site.status().events, site.status().limited_events) == (21, 1)
        assert list(site.items()) == ["a", "b"]
        assert site.select("open").items == ["b"]
