"""Checks for tools and data that a test needs. If one is missing it skips, or fails in CI."""

import os
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
_DATA = Path(os.environ.get("SUBGOSSIP_TEST_DATA") or ROOT.parent / "shared" / "data")


def need(is_there, what):
    if not is_there:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"this test needs {what}")


def public_data(name):
    path = _DATA / name
    need(path.exists(), f"the public data set {name}; see docs/development.md")
    return str(path)


def movielens(**more):
    reward = {
        "kind": "facility-location",
        "data": public_data("movielens/ratings.csv"),
        "items": 200,
    }
    return {"reward": reward, "region": {"total": 10}} | more
