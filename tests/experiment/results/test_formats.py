"""A run directory of every released format opens, whole. Never regenerate tests/formats/."""

import json
import os
import shutil
import sqlite3
import zipfile
from contextlib import closing

import pytest

import subgossip
from subgossip_core import bundle
from subgossip_experiment.results.directory import RunDirectory
from subgossip_experiment.results.formats import FORMAT
from tests.support.needs import ROOT
from tests.support.runs import assert_same_numbers


def unpacked(shell, number):
    with zipfile.ZipFile(ROOT / f"tests/formats/{number}.zip") as archive:
        archive.extractall(shell.folder)
    return shell.folder / "finished", shell.folder / "stopped"


@pytest.mark.parametrize("number", range(1, FORMAT + 1))
def test_a_run_of_each_format_loads_replays_reports_and_resumes(shell, number):
    finished, stopped = unpacked(shell, number)
    written, result = shell.summary("finished"), subgossip.load(finished)
    written["best_fixed"].setdefault("proved", False)
    written["selection"].setdefault("worth", None)
    for agent in written["agents"]:
        agent["counts"].setdefault("value_queries", 0)
    assert written.items() <= result.summary.items()
    assert (len(result.series), len(result.links)) == (3 * 120, 3)
    assert "death" in result.events["kind"]
    shell.run("replay", finished)
    shell.run("report", finished, stopped)
    shell.run("resume", stopped)
    assert_same_numbers(shell.summary("stopped"), written)


def test_a_checkpoint_of_another_version_is_rebuilt_by_playing_again(shell):
    _, stopped = unpacked(shell, 1)
    with closing(sqlite3.connect(stopped / "run.sqlite")) as database, database:
        database.execute(
            "REPLACE INTO notes VALUES ('checkpoint', ?)", [bundle.pack({"version": "0.0.1"})]
        )
    shell.run("resume", stopped)
    assert_same_numbers(shell.summary("stopped"), shell.summary("finished"))


def test_a_newer_format_asks_for_an_upgrade(shell):
    finished, _ = unpacked(shell, 1)
    shutil.move(
        shell.folder / shell.write(json.dumps({"format": FORMAT + 1})), finished / "summary.json"
    )
    with pytest.raises(subgossip.InputError, match="Upgrade subgossip"):
        subgossip.load(finished)


def test_unlocking_a_directory_frees_it_although_a_child_has_the_descriptor(tmp_path):
    directory = RunDirectory.create(tmp_path / "run")
    inherited = os.dup(directory._lock)  # as a fork does
    directory.unlock()
    RunDirectory.create(tmp_path / "run").unlock()
    os.close(inherited)
