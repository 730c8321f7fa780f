import re
import shutil
import sys

import networkx as nx
import numpy as np
import pytest
from ruamel.yaml import YAML

import subgossip
from subgossip._cli.results import show_result
from subgossip_core.algorithms.presets import PRESETS
from tests.support.needs import ROOT, public_data
from tests.support.runs import assert_same_numbers

QUICK = "--simulate", "--set", "rounds=30"


def test_the_demo_runs_over_grpc(shell):
    shell.warm = False
    output = shell.run("run", "--set", "rounds=400", "--out", "run")
    summary = shell.summary()
    assert summary["mean_reward_ratio"] >= 0.9
    assert_same_numbers(summary, subgossip.simulate({"rounds": 400}).summary)
    for agent in summary["agents"]:
        assert re.search(
            rf"\n{agent['id']} .* {agent['reward_ratio']:.3f} +{agent['alpha_regret']:,.1f}", output
        )
    assert "\n  Valjean\n" in output
    assert f"Edge weight cut: {summary['selection']['worth']['value']:.0f} of 820, " in output
    files = {path.name for path in (shell.folder / "run").iterdir()}
    assert files == {"experiment.yaml", "problem.npz", "report.html", "run.sqlite", "summary.json"}
    assert_same_numbers(summary, subgossip.simulate(shell.folder / "run/experiment.yaml").summary)


def test_a_run_directory_is_never_overwritten(shell):
    shell.run("run", *QUICK, "--out", "run")
    before = {path: path.read_bytes() for path in (shell.folder / "run").iterdir()}
    assert "never overwritten" in shell.run("run", *QUICK, "--out", "run", code=2)
    assert "already finished" in shell.run("resume", "run")
    assert before == {path: path.read_bytes() for path in (shell.folder / "run").iterdir()}


@pytest.mark.parametrize(
    "arguments",
    [
        ("run", "absent.yaml"),
        ("run", "--set", "rounds"),
        ("run", "--set", "region.total=300"),
        ("check", "."),
        ("resume", "absent"),
        ("replay", "."),
        ("report", "absent"),
        ("agent", "--coordinator", "nowhere"),
        ("init", "--data", "absent.csv"),
    ],
)
def test_bad_input_exits_with_2_and_one_line_and_makes_nothing(shell, arguments):
    assert re.fullmatch(r"Error: .*\n", shell.run(*arguments, code=2))
    assert [path.suffix for path in shell.folder.iterdir()] == [".log"]


def test_check_describes_the_experiment(shell):
    output = shell.run("check", "--set", "algorithm=corollary-4")
    for expected in (
        *("spectral gap ρ = 0.09763", "gradient bound G = 131.1", "radius R = 3.873, floor ν = 0"),
        *("block length 164", "promised share α = 0.3679, published", "only 5 updates"),
    ):
        assert expected in output


def test_agents_that_agree_show_no_consensus_error(capsys):
    summary = subgossip.simulate({"rounds": 20, "network": {"agents": 2}})._record.summary
    show_result(summary.model_copy(update={"consensus_error": 1e-15}))
    assert "Consensus error 0. " in capsys.readouterr().out


def test_algorithms_lists_every_preset(shell):
    output = shell.run("algorithms")
    assert all(f"\n{name} " in output for name in PRESETS)
    assert re.search(r"corollary-4 .* 1/e .*T\^2/3 .*down-closed, smooth +yes +published", output)


def test_help_imports_no_numerical_library(shell):
    imported = shell.run("-X", "importtime", "-m", "subgossip", "--help", command=(sys.executable,))
    assert "coordinator" in imported
    assert not re.search(r"\| +(numpy|grpc|pydantic|fastapi)\b", imported)


def test_a_name_cannot_send_codes_to_the_terminal(shell):
    shell.write("source,target\n\x1b[2J[bold]hub,a\n\x1b[2J[bold]hub,b\n", "edges.csv")
    output = shell.run("run", *QUICK, "--set", "reward.data=edges.csv", "--set", "region.total=1")
    assert "  ?[2J[bold]hub\n" in output


def test_a_name_cannot_break_a_line_or_reverse_its_text_direction(shell):
    shell.write('source,target\n"h\nu\u202eb",a\n"h\nu\u202eb",b\n', "edges.csv")
    settings = "--set", "reward.data=edges.csv", "--set", "region.total=1"
    assert "  h?u?b\n" in shell.run("run", *QUICK, *settings)
    assert "h?u?b" in shell.run("check", *settings)


def test_a_repeated_flag_gets_a_warning(shell):
    two = "--data", "a", "--data=b"
    assert "--data is given 2 times" in shell.run("init", "--site", *two, code=2)
    output = shell.run("run", *QUICK, "--set", "rounds=9", "--out", "one", "--out", "other")
    assert "--out is given 2 times, and the last counts" in output
    assert "--set rounds is given 2 times, and the last counts" in output


def _write_npy(path):
    np.save(path, np.random.default_rng(0).random((20, 9)))


@pytest.mark.parametrize(
    ("name", "write", "kind"),
    [
        (
            "my ratings #1.csv",
            lambda p: shutil.copy(ROOT / "examples/data/ratings.csv", p),
            "facility-location",
        ),
        (
            "wide.csv",
            lambda p: p.write_text("user,a,b,c,d\nann,1,,3,2\nbob,,5,1,1\n"),
            "facility-location",
        ),
        ("edges.txt", lambda p: nx.write_weighted_edgelist(nx.les_miserables_graph(), p), "cut"),
        ("graph.gml", lambda p: nx.write_gml(nx.karate_club_graph(), p), "cut"),
        ("table.npy", _write_npy, "facility-location"),
        (
            "ratings.dat",
            lambda p: shutil.copy(public_data("movietweetings/ratings.dat"), p),
            "facility-location",
        ),
    ],
)
def test_init_writes_an_experiment_that_runs(shell, name, write, kind):
    write(shell.folder / name)
    shell.run("init", "--data", name)
    result = subgossip.simulate(shell.folder / "experiment.yaml", settings={"rounds": 200})
    assert result.summary["reward_kind"] == kind
    assert result.mean_reward_ratio > result.summary["uniform_ratio"]


def test_init_writes_the_demo_and_never_overwrites(shell):
    shell.run("init")
    assert YAML().load(shell.folder / "experiment.yaml")["region"]["total"] == 15
    assert shell.run("check", "experiment.yaml") == shell.run("check")
    assert "never overwritten" in shell.run("init", code=2)


def test_an_agent_process_imports_only_what_a_run_needs(shell):
    imported = shell.run("-X", "importtime", "-m", "subgossip_agent", command=(sys.executable,))
    assert "grpc" in imported
    assert not re.search(r"\| +(pydantic|polars|networkx|cryptography|scipy\.linalg)\b", imported)
