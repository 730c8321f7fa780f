"""Copies of a site's folder, whole or not, and what its files keep of deleted records."""

import shutil
import sqlite3
from contextlib import closing
from unittest.mock import patch

import pytest

from subgossip import RunError, Site
from subgossip_site.storage.database import Database
from tests.site.fixtures import ITEMS, Clock

STORE, WAL = "site.sqlite", "site.sqlite-wal"


def serve(folder, events):
    site = Site(items=ITEMS, state=folder)
    for _ in range(events):
        site.feedback(site.select().id)
    return site


def events_in(folder):
    with Site(state=folder) as site:
        return site.status().events


def contents(folder):
    return {name: (folder / name).read_bytes() for name in (STORE, WAL) if (folder / name).exists()}


@pytest.fixture
def killed(tmp_path):
    """The files as a kill leaves them, with 2 events from an earlier start and 3 from this one."""
    serve(tmp_path / "live", 2).close()
    shutil.copy(tmp_path / "live" / STORE, tmp_path / "older")
    with serve(tmp_path / "live", 3):
        return shutil.copytree(tmp_path / "live", tmp_path / "copy")


def test_a_copy_of_the_whole_folder_has_every_event(killed):
    assert events_in(killed) == 5


@pytest.mark.parametrize(
    ("harm", "says"),
    [
        (lambda folder: (folder / WAL).unlink(), "site.sqlite-wal.* is missing or empty"),
        (lambda folder: (folder / WAL).write_bytes(b""), "site.sqlite-wal.* is missing or empty"),
        (lambda folder: (folder / STORE).write_bytes(b""), "it is missing or empty"),
        (lambda folder: (folder / STORE).unlink(), "it is missing or empty"),
        (lambda folder: shutil.copy(folder.parent / "older", folder / STORE), "another copy"),
    ],
)
def test_a_folder_that_is_not_whole_is_refused_and_left_as_it_was(killed, harm, says):
    harm(killed)
    before = contents(killed)
    for _ in range(2):
        with pytest.raises(RunError, match=says):
            Site(state=killed)
    assert contents(killed) == before


def test_a_lone_file_opens_with_its_older_events_after_the_command_in_the_error(killed):
    (killed / WAL).unlink()
    with pytest.raises(RunError, match="PRAGMA application_id = 0"):
        Site(state=killed)
    with closing(sqlite3.connect(killed / STORE)) as database:
        database.execute("PRAGMA application_id = 0")
    assert events_in(killed) == 2


def test_a_database_without_tables_is_refused(tmp_path):
    """Version 0.2 kept all of a young site in the write-ahead log."""
    with closing(sqlite3.connect(tmp_path / STORE)) as database:
        database.execute("PRAGMA journal_mode = WAL")
    with pytest.raises(RunError, match="it has no tables"):
        Site(state=tmp_path)


def test_sqlites_backup_of_a_running_site_opens_whole(tmp_path):
    with (
        serve(tmp_path / "live", 3),
        closing(sqlite3.connect(tmp_path / "live" / STORE)) as live,
    ):
        live.execute("VACUUM INTO ?", (str(tmp_path / STORE),))
    assert events_in(tmp_path) == 3


def test_a_first_start_that_was_interrupted_can_be_repeated(tmp_path):
    with patch.object(Database, "create", side_effect=KeyboardInterrupt):  # noqa: SIM117
        with pytest.raises(KeyboardInterrupt):
            Site(state=tmp_path)
    assert events_in(tmp_path) == 0
    assert [file.name for file in tmp_path.iterdir()] == [STORE]


def test_a_kill_at_any_step_of_a_checkpoint_leaves_a_folder_that_opens_whole(tmp_path):
    def copying(query):
        copies.append(shutil.copytree(tmp_path / "live", tmp_path / str(len(copies))))
        return execute(query)

    with serve(tmp_path / "live", 3) as site:
        database, copies = site._recorder._database, []
        execute = database.execute
        with patch.object(database, "execute", copying):
            database.checkpoint()
    assert len(copies) >= 3
    assert {events_in(copy) for copy in copies} == {3}


def test_a_site_without_state_keeps_its_database_in_memory():
    with Site(items=ITEMS) as site:
        assert site._recorder._database.execute("PRAGMA journal_mode").fetchone() == ("memory",)


def test_pruned_records_are_gone_from_the_files_and_the_disk_is_given_back(tmp_path):
    clock = Clock()
    with clock.site(state=tmp_path, feedback="values", keep=600) as site:
        site.feedback([{"id": f"visitor-{n:0100}", "values": {"a": 1}} for n in range(3000)])
        before = b"".join(contents(tmp_path).values())
        clock.time += 601
        site.status()
        clock.time += 60
        site.status()
        after = b"".join(contents(tmp_path).values())
    assert b"visitor-" in before
    assert b"visitor-" not in after
    assert len(after) < len(before) / 10
