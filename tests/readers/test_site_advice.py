"""What is said about a site's data names only keys that a site has."""

import re

import pytest

from subgossip import InputError
from subgossip_experiment.schema.source import Source
from subgossip_readers.files import Files
from subgossip_site.config.schema import SiteSettings
from subgossip_site.config.setup import set_up
from tests.readers.test_advice import CASES

DOTTED_KEY = re.compile(r"\b(?:reward|network|read|read_items)(?:\.\w+)+")


def said_about(folder, keys):
    """A site's error, or else its warnings and notes."""
    try:
        notes = set_up(Source({"data": "data.txt"} | keys, Files(folder)), None).notes
    except InputError as error:
        return str(error)
    return " ".join(notes.warnings + notes.lines)


def is_a_site_key(key):
    keys = SiteSettings().model_dump()
    for step in key.split("."):
        if step not in keys:
            return False
        keys = keys[step]
    return True


@pytest.mark.parametrize("items", [None, 1, 1000])
@pytest.mark.parametrize("case", CASES)
def test_errors_warnings_and_notes_name_only_keys_that_a_site_has(tmp_path, case, items):
    content, steps, _ = CASES[case]
    (tmp_path / "data.txt").write_bytes(content.encode() if isinstance(content, str) else content)
    read = {}
    for _, advised in [("", {}), *steps]:
        read |= advised | {"columns": read.get("columns", {}) | advised.get("columns", {})}
        said = said_about(tmp_path, {"read": read, "items": items})
        assert [key for key in DOTTED_KEY.findall(said) if not is_a_site_key(key)] == [], said


def test_a_warning_names_the_key_in_the_read_section(tmp_path):
    (tmp_path / "data.txt").write_text("user,item,rating\n1,5,3\n1,6,4\n2,5,1\n")
    assert "remove read.layout" in said_about(tmp_path, {"read": {"layout": "wide"}})


def test_a_budget_above_the_cost_of_all_items_advises_adding_items(tmp_path):
    (tmp_path / "data.txt").write_text("user,item,rating\nann,tea,3\nbob,jam,4\n")
    assert said_about(tmp_path, {"region": {"total": 9}}).endswith("Lower it, or add items.")
