"""A bad experiment is refused with its file, its line and what to do."""

import numpy as np
import pytest

from subgossip import InputError
from subgossip_experiment.building.build import build
from subgossip_experiment.schema.source import Source, parse_settings

CLEAN = "# Les Misérables\nrounds: 300\nreward: {kind: cut, noise: 1e-3}\nalgorithm: corollary-1\n"
LAUGHS = "a: &a [0, 0, 0, 0, 0, 0, 0, 0, 0]\n" + "".join(
    f"{new}: &{new} [{', '.join([f'*{old}'] * 9)}]\n"
    for old, new in zip("abcdefgh", "bcdefghi", strict=True)
)


@pytest.fixture
def built(tmp_path):
    def build_text(text):
        (tmp_path / "e.yaml").write_bytes(text if isinstance(text, bytes) else text.encode())
        return build(Source.of_file(tmp_path / "e.yaml"))

    return build_text


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("cp1252"),
        CLEAN.replace("\n", "  \r\n\r\n"),
        CLEAN.upper(),
        "---\n" + CLEAN + "network:\nfaults:\n",
        '{\n\t"rounds": 300,\n\t"reward": {"noise": 0.001},\n\t"algorithm": "corollary-1"\n}',
    ],
)
def test_every_way_of_saving_gives_the_same_experiment(built, text):
    assert built(text).experiment == built(CLEAN).experiment


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("regoin: {total: 3}", r"regoin is not a known key. Did you mean region\?"),
        ("network: {agents: 0}", r"network.agents is 0, but"),
        ("network: {agents: 200000}", r"network.agents .*100000"),
        ("rounds: 1e12", r"rounds .*100000000"),
        ("rounds: true", r"rounds .*must be a number"),
        ("region: {costs: {Valjean: 0}}", r"region.costs is 0, but it should be greater than 0"),
        ("reward: {missing: [NA]}", r"a valid number or a valid string"),
        ("reward: {noise: .nan}", r"reward.noise is nan.*finite"),
        ("reward: {data: absent.csv}", r"there is no file absent.csv"),
        ("reward: {kind: cutt}", r"Did you mean cut\?"),
        ("reward: {kind: 'absent.py:Mine'}", r"there is no file absent.py"),
        ("reward: {kind: revenue, params: {q: 0.3}}", r"DR-submodular only for q of at least 0.5"),
        ("region: {total: 300}", r"region.total is 300, but there are only 77 items. Lower it"),
        ("region: {total: 3, at_least: 4}", r"region is empty"),
        ("region: {kind: box, lower: 0.6, upper: 0.5}", r"region is empty"),
        (
            f"region: {{kind: polytope, matrix: [{[1] * 77}], limits: [-1]}}",
            r"polytope is empty.*Loosen",
        ),
        ("network: {topology: erdos-renyi, probability: 0.01}", r"disconnected"),
        ("algorithm: corollary-1-monotone", r"needs a monotone reward.*Use boost-general"),
        ("algorithm: corollary-4\nregion: {at_least: 1}", r"needs a down-closed region"),
        ("algorithm: default\nregion: {projection: false}", r"no projection.*agreed-cg"),
        ("algorithm: corollary-9", r"no preset called corollary-9"),
        ("algorithm: {params: {eta: 1}}", r"has no eta to set"),
        ("algorithm: {params: {start: 1}}", r"start is outside the region"),
        ("runtime: {processes: 9}", r"only 8 agents"),
        ("faults: [{kind: crash, agents: [8]}]", r"there is no agent 8"),
        ("faults: [{kind: loss, rate: 0.1, links: [[0, 4]]}]", r"no link between agents 0 and 4"),
        ("faults: [{kind: partition, groups: [[0, 1], [1, 2]]}]", r"overlap: agent 1"),
        ("faults: [{kind: kill, agents: [1]}]", r"round is missing"),
        ("faults: [{kind: lose}]", r"Did you mean loss\?"),
        ("seed: 2", r"not valid YAML.*duplicate key"),
        ("network: " + "[" * 50 + "]" * 50, r"more than 20 levels"),
    ],
)
def test_a_bad_experiment_is_refused_at_its_line(built, text, complaint):
    with pytest.raises(InputError, match=rf"e\.yaml, line 2: .*{complaint}"):
        built(f"seed: 1\n{text}\n")


def test_aliases_are_counted_before_they_are_expanded(built):
    with pytest.raises(InputError, match="once aliases are expanded"):
        built(LAUGHS)


def test_a_run_that_cannot_fit_in_memory_is_refused_with_the_estimate(built):
    with pytest.raises(InputError, match=r"would need about [\d,.]+ GiB"):
        built(
            "network: {topology: star, agents: 50000}\n"
            "reward: {data: 'builtin:random', items: 900000}"
        )


@pytest.mark.parametrize(
    ("matrix", "complaint"),
    [
        ([[0.5, 0.5, 0], [0.25, 0.5, 0.25], [0, 0.25, 0.75]], "not symmetric"),
        ([[0.5, 0.25, 0], [0.25, 0.5, 0.25], [0, 0.25, 0.5]], "not stochastic"),
        (np.full((3, 3), 1 / 3), "not supported on the graph"),
        (np.eye(3), "never mix"),
        (np.full((3, 3), np.nan), "finite"),
    ],
)
def test_a_weight_matrix_must_meet_the_papers_assumptions(built, tmp_path, matrix, complaint):
    np.savetxt(tmp_path / "weights.csv", matrix, delimiter=",")
    with pytest.raises(InputError, match=complaint):
        built("network: {topology: path, agents: 3, weights: weights.csv}")


def test_a_good_weight_matrix_is_used(built, tmp_path):
    (tmp_path / "weights.csv").write_text("0,75;0,25;0;\n0,25;0,5;0,25;\n0;0,25;0,75;\n")
    assert built(
        "network: {topology: path, agents: 3, weights: weights.csv}"
    ).network.gap == pytest.approx(0.25)


def test_a_weight_matrix_is_matched_to_the_agents_by_name(built, tmp_path):
    (tmp_path / "path.csv").write_text("source,target\na,b\nb,c\n")
    (tmp_path / "weights.csv").write_text(",b,c,a\nc,0.2,0.8,0\nb,0.7,0.2,0.1\na,0.1,0,0.9\n")
    assert list(built("network: {file: path.csv, weights: weights.csv}").network.weights) == [
        0.1,
        0.1,
        0.2,
        0.2,
    ]


def test_a_positive_entry_in_the_hessian_is_refused(built, tmp_path):
    np.save(tmp_path / "h.npy", [[-1, 0.5], [0.5, -1]])
    with pytest.raises(InputError, match=r"positive entry 0\.5 in row 1, column 2"):
        built("reward: {kind: quadratic, data: h.npy}")


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("network: {agents: 64}\nalgorithm: corollary-1", "only 5 updates"),
        ("runtime: {simulate: true}\nfaults: [{kind: duplicate}]", "ignores: duplicate"),
        ("runtime: {processes: 2}\nfaults: [{kind: latency, ms: 5}]", "leaves 6 links alone"),
    ],
)
def test_a_valid_but_surprising_experiment_gets_a_warning(built, text, warning):
    assert warning in built(text).notes.warnings[0]


def test_overrides_replace_the_files_values_and_are_named_in_their_errors():
    source = Source.of_file(None).setting(
        parse_settings(["algorithm=corollary-3", "algorithm.params.eta=2"])
    )
    assert build(source).spec.constants["eta"] == 2
    with pytest.raises(InputError, match="as overridden: rounds is 'many'"):
        source.setting(parse_settings(["rounds=many"])).experiment()
