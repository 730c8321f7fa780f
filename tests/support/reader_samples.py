"""A small valid file of each kind that the product reads, and the call that reads it."""

import functools
import gzip
import io
import json
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime

import numpy as np
import polars as pl
import xlsxwriter
from scipy import sparse

from subgossip._cli.guessing import guess
from subgossip_experiment.building.reward_files import RewardReader
from subgossip_experiment.schema.sections import NetworkSettings, RewardSettings
from subgossip_experiment.schema.source import Source
from subgossip_readers.files import Files
from subgossip_readers.graphs.read import read_graph
from subgossip_readers.item_tables import read_costs, read_labels
from subgossip_readers.matrices import read_matrix
from subgossip_readers.notes import Notes
from subgossip_readers.validation import validate
from subgossip_site.config.schema import SiteSettings
from subgossip_site.config.setup import set_up
from tests.readers.test_graph_formats import CUT, MATRIX, ROWS
from tests.readers.test_graph_guesses import DIRECTED, attvalues, gexf
from tests.support.needs import ROOT

RATINGS = [
    (f"u{user}", f"g{(user + k) % 5}", 1 + user * k % 5) for user in range(6) for k in (1, 3)
]
RECORDS = [{"user": user, "item": item, "rating": value} for user, item, value in RATINGS]
GOODS = [
    {"id": f"g{k}", "title": name, "price": k + 1.5}
    for k, name in enumerate(["Tea", "Rye bread", "Crème"])
]


@dataclass(frozen=True)
class Sample:
    name: str
    content: bytes
    read: Callable


def network(path):
    read_graph(path, NetworkSettings(), Notes(), weighted=False)


def reward(reads, **keys):
    return lambda path: RewardReader(RewardSettings(**keys), reads, Notes()).one(path, None)


def guessed(path):
    """As `init --data` does: the kind of data is guessed, and then it is read as that."""
    found = guess(path)
    keys = {key: found.values[key] for key in ("layout", "schedule") if key in found.values}
    reads = {"cut": "graph", "coverage": "chances"}.get(found.values.get("kind", "cut"), "table")
    reward(reads, **keys)(path)


def catalogue(path):
    set_up(Source({"items": path.name, "choose": 1}, Files(path.parent)), None)


def experiment(path):
    Source.of_file(path).experiment()


def site(path):
    validate(SiteSettings, Source.of_file(path).data).check()


def lines(form, rows=RATINGS):
    return "".join(form.format(*row) + "\n" for row in rows)


def json_lines(records):
    return "".join(json.dumps(record) + "\n" for record in records)


def saved(save):
    save(file := io.BytesIO())
    return file.getvalue()


def workbook(file):
    with xlsxwriter.Workbook(file) as book:
        book.set_properties({"created": datetime(2020, 1, 1)})  # so that a seed repeats
        sheet = book.add_worksheet()
        for place, row in enumerate([("user", "item", "rating"), *RATINGS]):
            sheet.write_row(place, 0, row)


def _graphs():
    texts = [*CUT.values(), *DIRECTED.values()]
    changing = attvalues("weight", 'value="2" start="1"', 'value="3" start="2"')
    texts += [
        gexf(f'<edge source="p" target="q" weight="1">{changing}</edge>', graph='mode="dynamic"'),
        "link,a,b,lanes,toll,weight\n1,1,2,2,0,4\n2,2,3,1,0,5\n3,3,1,2,1,6\n",
        "mote x_position y_position\n1 0.5 7\n2 1.5 7\n3 3.5 8\n",
        "name,lat,lon\na,48.1,11.5\nb,52.5,13.4\nc,50.1,8.6\n",
        "NAME : t\nDIMENSION: 3\nEDGE_WEIGHT_TYPE: GEO\nNODE_COORD_SECTION\n1 0 0\n2 1 0\n3 3 0\n",
    ]
    for place, text in enumerate(texts):
        yield f"graph-{place}.txt", text, reward("graph")
        if place % 2:
            yield f"network-{place}.txt", text, network
    yield "edges.txt.gz", gzip.compress(ROWS.encode(), mtime=0), network
    yield "graph.npy", saved(lambda file: np.save(file, MATRIX)), guessed
    yield "graph.npz", saved(lambda file: sparse.save_npz(file, sparse.csr_array(MATRIX))), guessed
    yield (
        "edges.csv",
        "round,source,target\n1,a,b\n1,b,c\n2,a,c\n",
        reward("graph", schedule="recorded"),
    )


def _tables():
    long = "user,item,rating\n" + lines("{},{},{}")
    dated = [(*row, 1 + place) for place, row in enumerate(RATINGS)]
    wide = "user,tea,rye,jam,figs\n1,5,,3,1\n2,,4,1,2\n3,2,2,,5\n"
    files = {
        "long.csv": long,
        "utf-16.csv": long.encode("utf-16"),
        "titled.csv": "Ratings\n\nuser;item;rating\n" + lines('"{}";{};{},5') + "Total;;40\n",
        "colons.dat": lines("{}::{}::{}::16000000{:02}", dated),
        "typed.inter": "user_id:token\titem_id:token\trating:float\n" + lines("{}\t{}\t{}"),
        "log.csv": "user,item\n" + lines("{},{}"),
        "wide.csv": wide,
        "array.json": json.dumps(RECORDS, indent=1),
        "nested.json": json.dumps(
            {"count": 12, "data": [r | {"shop": {"id": 1}} for r in RECORDS]}
        ),
        "lines.jsonl": json_lines(RECORDS),
        "long.parquet": saved(pl.DataFrame(RECORDS).write_parquet),
        "long.xlsx": saved(workbook),
        "oblong.mtx": "%%MatrixMarket matrix coordinate real general\n4 5 4\n" + ROWS,
        "oblong.npz": saved(lambda file: sparse.save_npz(file, sparse.csr_array(MATRIX[:3]))),
        "scp.txt": "3 4\n2 1 3 1\n2\n1 2\n3\n2 3 4\n1\n4\n",
        "rail.txt": "4 3\n1 2 1 2\n2 3 2 3 4\n1 1 4\n",
    }
    for name, content in files.items():
        yield name, content, guessed
        yield name, content, reward("table", **{"layout": "wide"} if content is wide else {})
    yield (
        "baskets.csv",
        "tea,rye\njam\nrye,jam,figs\ntea,figs\n",
        reward("chances", layout="baskets"),
    )
    yield "baskets.dat", "1 4 7\n2 4\n1 2 5 7\n4\n", reward("chances", layout="baskets")
    recorded = reward("table", schedule="recorded")
    yield (
        "dated.csv",
        "user,item,rating,date\n" + lines("{},{},{},2020-03-{:02} 10:30", dated),
        recorded,
    )
    yield "rounds.csv", "user,item,rating,round\n" + lines("{},{},{},{}", dated), recorded


def _catalogues():
    rows = [tuple(good.values()) for good in GOODS]
    table = "id,title,price\n" + lines("{},{},{}", rows)
    fields = "<g:id>{}</g:id><title><![CDATA[{}]]></title><g:price>{} EUR</g:price>"
    start, google = (
        '<?xml version="1.0" encoding="UTF-8"?>\n',
        'xmlns:g="http://base.google.com/ns/1.0"',
    )
    items, entries = (lines(f"<{tag}>{fields}</{tag}>", rows) for tag in ("item", "entry"))
    files = {
        "goods.csv": table,
        "goods.txt": "Tea\nRye bread\nFigs, dried\n",
        "goods.item": "item_id:token\tgoods_title:token_seq\n" + lines("{}\t{}", rows),
        "goods.json": json.dumps({"products": GOODS}, indent=1),
        "goods.jsonl": json_lines(GOODS),
        "rss.xml": f"{start}<rss {google}><channel>\n{items}</channel></rss>",
        "atom.xml": f'{start}<feed xmlns="http://www.w3.org/2005/Atom" {google}>{entries}</feed>',
    }
    for name, content in files.items():
        yield name, content, catalogue
    yield "labels.csv", table, lambda path: read_labels(path, ["g0", "g1"], Notes())
    yield "costs.csv", table, lambda path: read_costs(path, {"g0", "g1"}.__contains__, Notes())
    yield (
        "matrix.csv",
        "0.5,0.5\n0.5,0.5\n",
        lambda path: read_matrix(path, Notes(), None, len, square=True),
    )


def _settings():
    for name in ("cut", "coverage", "recorded", "faults/lossy", "faults/timing"):
        yield "experiment.yaml", (ROOT / "examples" / f"{name}.yaml").read_bytes(), experiment
    yield "aliases.yaml", "faults:\n- &a {kind: loss, rate: 0.1}\n- *a\nseed: 3\n", experiment
    yield "site.yaml", (ROOT / "examples/shops/berlin.yaml").read_bytes(), site


@functools.cache
def samples():
    return [
        Sample(name, content.encode() if isinstance(content, str) else content, read)
        for name, content, read in (*_graphs(), *_tables(), *_catalogues(), *_settings())
    ]
