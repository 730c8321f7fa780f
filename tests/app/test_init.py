"""`init --data` writes what the file plainly is, says so, and passes every refusal on."""

import numpy as np
import pytest

from subgossip import InputError
from subgossip._cli.site_starter import write_site_starter
from subgossip._cli.starter import write_starter
from subgossip_experiment.building.build import build
from subgossip_experiment.schema.source import Source
from tests.readers.test_logs import NAMES, lines_of, log
from tests.readers.test_ratings import JESTER, SCP

LONG = "".join(f"{k // 3 + 1}\t{50 + k * 4 % 9}\t{k * 53 % 400 + 9}\n" for k in range(36))


@pytest.fixture
def started(tmp_path):
    def start(text):
        (tmp_path / "data.txt").write_text(text)
        write_starter(tmp_path / "experiment.yaml", [tmp_path / "data.txt"])
        return build(Source.of_file(tmp_path / "experiment.yaml"))

    return start


@pytest.mark.parametrize(
    ("text", "kind", "items"),
    [
        ("Source,Target,weight,book\na,b,3,1\nb,c,6,1\nc,a,2,1\n", "cut", 3),
        ("p edge 4 3\ne 1 2\ne 2 3\ne 3 4\n", "cut", 4),
        ("0,1,0,1\n1,0,1,0\n0,1,0,1\n1,0,1,0\n", "cut", 4),
        ("1 2 1600000100\n2 3 1600050000\n1 3 1600110000\n", "cut", 3),
        (
            "userID\tartistID\tweight\n2\t51\t13883\n2\t52\t11690\n3\t51\t228\n",
            "facility-location",
            2,
        ),
        ('"User-ID";"ISBN";"Book-Rating"\n"1";"03X";"5"\n"2";"04X";"3"\n', "facility-location", 2),
        (
            "%%MatrixMarket matrix coordinate real general\n4 3 2\n1 1 4\n2 3 1\n",
            "facility-location",
            3,
        ),
        (SCP, "coverage", 5),
    ],
)
def test_init_chooses_the_reward_from_the_files_content(started, text, kind, items):
    problem = started(text)
    assert (problem.experiment.reward.kind, problem.spec.facts.items) == (kind, items)


def test_inits_budget_for_set_cover_is_at_most_the_cost_of_the_cheapest_cover(started):
    assert 1 < started(SCP).experiment.region.total <= 4


def test_count_lines_above_long_ratings_do_not_make_them_wide(started):
    assert "kept 36 values of 12 users on 9 items" in started("12\n36\n" + LONG).notes.lines


def test_init_reports_a_wide_table_and_prints_its_warnings(started, capsys):
    assert started(JESTER).experiment.reward.layout == "wide"
    printed = capsys.readouterr()
    assert "reward.layout: wide, since" in printed.out
    assert "reward.missing to 99" in printed.err


def test_init_does_not_try_another_layout_when_the_data_is_refused(started, tmp_path):
    with pytest.raises(InputError, match="no column that is clearly the item"):
        started("".join(f"{k % 4},{50 + k},{k % 5},{10**9 + k},7\n" for k in range(20)))
    np.save(tmp_path / "three.npy", np.arange(12).reshape(4, 3))
    with pytest.raises(InputError, match="three columns"):
        write_starter(tmp_path / "experiment.yaml", [tmp_path / "three.npy"])
    assert not (tmp_path / "experiment.yaml").exists()


def test_init_chooses_coverage_for_baskets_and_reports_the_guess(started, capsys):
    problem = started(lines_of(NAMES))
    assert (problem.experiment.reward.kind, len(problem.dataset.terms)) == ("coverage", 8)
    assert "That is a guess" in capsys.readouterr().out


def test_init_reports_that_a_log_has_no_value_column(started, capsys):
    started(log("user,action,item", "{u},buy,{i}"))
    assert "each row counts as 1" in capsys.readouterr().out


def test_positions_become_the_network(started):
    problem = started("sensor x y\n1 2 7\n2 3 5\n3 4 9\n4 5 1\n")
    assert problem.network.agents == 4
    assert problem.experiment.reward.data == "builtin:les-miserables"


def _ratings(path, items):
    path.write_text("user,item,rating\n" + "".join(f"u{k % 7},{k},{k % 5 + 1}\n" for k in items))
    return path


@pytest.mark.parametrize(("items", "kept"), [(200, None), (230, 200)])
def test_init_reports_when_it_keeps_only_some_items(started, tmp_path, capsys, items, kept):
    problem = started(_ratings(tmp_path / "some.csv", range(items)).read_text())
    assert problem.experiment.reward.items == kept
    said = "reward.items keeps only the 200 most rated of the 230 items"
    assert (said in capsys.readouterr().out) == bool(kept)


def test_several_files_are_agents_and_labels_name_their_items(tmp_path, capsys):
    data = [_ratings(tmp_path / "paris.csv", range(9)), _ratings(tmp_path / "oslo.csv", range(12))]
    (labels := tmp_path / "names.csv").write_text("id,title\n0,Alien\n1,Brazil\n")
    write_starter(tmp_path / "experiment.yaml", data, labels)
    problem = build(Source.of_file(tmp_path / "experiment.yaml"))
    assert problem.network.names == ["paris", "oslo"]
    assert problem.dataset.labels[:3] == ["Alien", "Brazil", "2"]
    assert "reward.labels names 2 of the 12 items" in capsys.readouterr().out
    write_site_starter(tmp_path / "site.yaml", data[:1], labels)
    assert Source.of_file(tmp_path / "site.yaml").data["labels"] == "names.csv"


def test_files_of_different_kinds_are_refused(tmp_path):
    (edges := tmp_path / "edges.csv").write_text("source,target\na,b\n")
    with pytest.raises(InputError, match=r"edges\.csv suggests reward\.kind: cut"):
        write_starter(tmp_path / "new.yaml", [_ratings(tmp_path / "a.csv", range(9)), edges])
    with pytest.raises(InputError, match="Add --data"):
        write_starter(tmp_path / "new.yaml", [], edges)


@pytest.mark.parametrize(
    ("header", "complaint"),
    [(",0,1,2", "reward.layout"), ("id,who,movie,rating", "reward.columns.user")],
)
def test_the_numbers_of_rows_are_not_taken_for_users(started, header, complaint):
    rows = "".join(f"{k},{k // 3 + 1},{k % 4 + 1},{k % 5 + 1}\n" for k in range(12))
    with pytest.raises(InputError, match=complaint):
        started(f"{header}\n{rows}")


@pytest.mark.parametrize(
    "text",
    [
        "1.5 2.25\n3.5 0.5\n2.5 7.5\n4.25 1.5\n6.5 1\n",
        "stop_id,stop_name,stop_lat,stop_lon\n"
        + "".join(f"{k},Stop {k},48.{k},2.3\n" for k in range(5)),
    ],
)
def test_bare_coordinates_and_transit_stops_are_read_as_positions(started, text):
    assert len(started(text).network.names) == 5
