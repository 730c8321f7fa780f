"""YAML keeps names as they are spelt, and odd text is refused in words."""

import json

import pytest

from subgossip import InputError
from subgossip_experiment.building.build import build
from subgossip_experiment.schema.source import Source, parse_fault, parse_settings
from subgossip_readers import yaml_text
from subgossip_readers.files import Files

NAMES = ["007", "1.10", "2024-01-31", "true", "null", "~", "1e3", "0x1F", "1_000", "+7", ".nan"]


@pytest.fixture(params=["", "\n#" + "." * 40_000], ids=["short", "long"])
def read(request, tmp_path):
    """Short and long texts have different parsers."""
    return lambda text: Source.of_text(text + request.param, Files(tmp_path), "e.yaml")


@pytest.mark.parametrize("name", NAMES)
def test_a_name_keeps_its_spelling(read, name):
    experiment = read(
        f"seed: 007\nregion: {{costs: {{{name}: 2, 7: 3}}, groups: [[{name}, 7]]}}\n"
        f"algorithm: {{params: {{start: {{{name}: 1}}}}}}\n"
        f"faults: [{{kind: loss, rate: 1, agents: [{name}], links: [[{name}, 7]]}}]"
    ).experiment()
    assert experiment.seed == 7
    assert experiment.region.costs == {name: 2, 7: 3}
    assert experiment.region.groups == [[name, 7]]
    assert experiment.algorithm.params.start == {name: 1}
    assert (experiment.faults[0].agents, experiment.faults[0].links) == ([name], [(name, 7)])
    assert read(yaml_text.dump(experiment.plain())).experiment().plain() == experiment.plain()
    assert parse_settings([f"region.costs={{{name}: 2}}"]) == {"region.costs": {name: 2}}
    assert parse_settings([f"faults[0].agents=[{name}]"]) == {"faults[0].agents": [name]}
    assert parse_fault(f"{{kind: crash, agents: [{name}]}}").agents == [name]


def test_a_cost_goes_to_the_item_that_is_spelt_so(read, tmp_path):
    (tmp_path / "g.csv").write_text("source,target\n007,7\n7,a\na,007\n")
    problem = build(
        read("network: {agents: 1}\nreward: {data: g.csv}\nregion: {total: 1, costs: {007: 2}}")
    )
    costs = dict(zip(problem.dataset.ids, problem.spec.region_arguments["costs"], strict=True))
    assert costs == {"007": 2, "7": 1, "a": 1}


def test_numbers_elsewhere_anchors_and_merges_keep_their_meaning(read):
    text = "a: &a {x: 1.10, y: no}\nb: {<<: *a, y: !!str 1}\nparams: {groups: [[0.5, 1e-3, ~]]}"
    assert read(text).data == {
        "a": {"x": 1.1, "y": "no"},
        "b": {"x": 1.1, "y": "1"},
        "params": {"groups": [[0.5, 0.001, None]]},
    }
    assert read("%YAML 1.1\n---\na: no").data == {"a": False}


def test_an_emoji_escaped_by_json_is_one_character(read):
    data = {"region": {"costs": {"🎬": 2}}}
    assert read(json.dumps(data)).data == data


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (r'seed: "\U99999999"', "is no character"),
        (r'seed: "\U00110000"', "is no character"),
        (r'seed: "\ud83c"', "half of a surrogate pair"),
        *[(f"seed: !!{tag} ''", f"cannot be read as !!{tag}") for tag in ("int", "float", "bool")],
        *[
            (f"seed: {tagged}", "tag .* does not apply")
            for tagged in ("!!binary a", "!!timestamp a", "!!set {a}", "!!int [1]", "!mine 1")
        ],
        ("seed: 0x" + "f" * 5000, "cannot be read"),
        ("seed: *absent", "no anchor"),
        ("seed: &a [*a]", "aliases are expanded"),
        ("[1]: 2", "a key is a list"),
        ("<<: 1", "merges mappings only"),
        ("seed:\u00a03\nregion: {}", r"no-break space \(U\+00A0\)"),
        ("\u00a0\u00a0seed: 3", "no-break space"),
        ("network: {agents:\u202f3}", "narrow no-break space"),
        ("reward: {sheet: 1.10}", "put it in quotes"),
    ],
    ids=lambda text: ascii(text[:30]),
)
def test_odd_text_is_refused_at_its_line(read, text, complaint):
    with pytest.raises(InputError, match=rf"e\.yaml, line 2: .*{complaint}"):
        read(f"rounds: 1\n{text}\n").experiment()


def test_deep_settings_are_refused(read):
    deep = {}
    for _ in range(3000):
        deep = {"a": deep}
    for settings in (parse_settings(["a." * 3000 + "a=1"]), {"reward.params": deep}):
        with pytest.raises(InputError, match="more than 20 levels"):
            read("seed: 1").setting(settings)


def test_a_long_list_is_refused_at_its_first_wrong_value(read):
    with pytest.raises(InputError, match=r"line 2: region.totals\[0\] is 'a'"):
        read("seed: 1\nregion: {totals: [" + "a," * 20_000 + "]}").experiment()


def test_an_empty_file_is_the_demo_with_a_warning(read):
    assert "e.yaml is empty" in read("# nothing yet\n").setting({"seed": 1}).warnings[0]
    assert read("seed: 1").warnings == Source.of_file(None).warnings == ()
