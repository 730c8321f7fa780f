"""A site's limits on a request: refused before memory is spent, and stated in OpenAPI."""

import json
import tracemalloc

import pytest
from hypothesis import given
from hypothesis import strategies as st
from prometheus_client.parser import text_string_to_metric_families

from subgossip import InputError, Site
from subgossip_core import limits
from subgossip_site.api import body_size
from tests.site.fixtures import ITEMS, served

ROOM = limits.REQUEST_BYTES - 100


@pytest.fixture(scope="module")
def api():
    with served(feedback="values") as api:
        yield api


@pytest.mark.parametrize(
    ("route", "start", "entry", "end"),
    [
        ("select", b'{"among":[', b"1", b"]}"),
        ("select", b'{"without":[', b'","', b"]}"),
        ("select", b'{"id":[', b"[[[[[[[[[[[[[[[[]]]]]]]]]]]]]]]]", b"]}"),
        ("feedback", b"[", b"{}", b"]"),
        ("feedback", b'{"values":{', b'"a":{}', b"}}"),
        ("feedback", b'{"values":{', b'"a":1', b"}}"),
        ("items", b"[", b"1.5", b"]"),
    ],
)
def test_a_full_body_of_small_parts_is_refused_unparsed(api, route, start, entry, end):
    body = start + (entry + b",") * (ROOM // (len(entry) + 1)) + entry + end
    tracemalloc.start()
    try:
        answer = api.post(f"/api/{route}", content=body)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert (answer.status_code, answer.json()["field"]) == (422, "body")
    assert "the limit" in answer.json()["detail"]
    assert peak < 8 * len(body)


def test_the_largest_requests_are_served(api):
    half = body_size.LIST_ENTRIES // 2
    question = {"among": ["a", "b"] * (half // 2), "without": ["a"] * half}
    assert api.post("/api/select", json=question).json()["items"] == ["b"]
    question["without"].append("a")
    assert "1,000,001 entries" in api.post("/api/select", json=question).json()["detail"]
    catalogue = [{"id": number, "label": "[a], {b}: c"} for number in range(limits.SITE_ITEMS)]
    body_size.refuse_too_many_parts(json.dumps(catalogue).encode())


_TEXT = st.text('"\\[]{},:a\u222c', max_size=6)  # in UTF-16, the last has the bytes of , and "
_JSON = st.recursive(
    _TEXT | st.none(), lambda inner: st.lists(inner) | st.dictionaries(_TEXT, inner)
)


@given(_JSON, st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-32"]))
def test_punctuation_inside_strings_is_not_counted(value, encoding):
    def marks(part):
        if isinstance(part, dict):
            return "{" + ",".join(f":{marks(inner)}" for inner in part.values()) + "}"
        return f"[{','.join(map(marks, part))}]" if isinstance(part, list) else ""

    body = json.dumps(value, ensure_ascii=False).encode(encoding)
    assert body_size._punctuation(body).decode() == marks(value)


def test_more_different_items_than_a_site_can_know_are_refused_and_repeats_are_not(monkeypatch):
    with Site(items=ITEMS, feedback="values") as site:
        monkeypatch.setattr(limits, "SITE_KNOWN_ITEMS", 10)
        assert site.select(among=["a"] * 11).items == ["a"]
        for key in ("among", "without"):
            with pytest.raises(InputError, match=f"{key} names 11 items, and the limit is 10"):
                site.select(**{key: range(11)})
        with pytest.raises(InputError, match="values names 11 items"):
            site.feedback(values=dict.fromkeys(range(11), 1))


def test_openapi_states_the_limits(api):
    document = api.get("/openapi.json").json()
    schemas = document["components"]["schemas"]
    assert schemas["Question"]["properties"]["among"]["anyOf"][0]["maxItems"] == 1_000_000
    assert schemas["Feedback"]["anyOf"][-1]["maxItems"] == 10_000
    assert schemas["NewItems"]["maxItems"] == 100_000
    assert schemas["NewItem"]["properties"]["label"]["anyOf"][0]["maxLength"] == 1000
    for kind, least in (("Values", 0), ("Gradient", -1e100)):
        numbers = schemas[kind]["properties"][kind.lower()]
        assert (numbers["maxProperties"], numbers["propertyNames"]["maxLength"]) == (500_000, 200)
        number = numbers["additionalProperties"]
        assert (number["minimum"], number["maximum"]) == (least, 1e100)
    for limit in ("16 MiB", "30 seconds", "1,000,000 selections"):
        assert limit in document["info"]["description"]


def test_events_are_a_counter_beside_the_released_gauge(api):
    api.post("/api/feedback", json=[{"values": {"a": 1}}] * 2).raise_for_status()
    families = text_string_to_metric_families(api.get("/metrics").text)
    found = {each.name: (family.type, each.value) for family in families for each in family.samples}
    assert found["subgossip_site_own_events_total"] == ("counter", 2)
    assert found["subgossip_site_events"] == ("gauge", 2)
