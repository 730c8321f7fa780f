"""Following a refusal's advice gives the right values, or another refusal or a warning."""

import re

import numpy as np
import pytest

from subgossip import InputError
from tests.readers.test_logs import BASKETS, NAMES, ONES, RATED, lines_of, log, read

ORDERS = log(
    "InvoiceNo,StockCode,Quantity,InvoiceDate,UnitPrice,CustomerID",
    "5{k},{i},{v},1/{k}/2030,2.5,{u}",
)
PLAYS = log("", "{u},{i},play,{v},0")
FIMI = lines_of(([item + 20 for item in basket] for basket in BASKETS), " ")
NUMBERED = {(user, str(item + 20)): 1 for user, basket in enumerate(BASKETS) for item in basket}
WIDE = "user,a,b,c\nann,4,,1\nbob,,2,3\n"
WIDE_VALUES = {(0, "a"): 4, (0, "c"): 1, (1, "b"): 2, (1, "c"): 3}
SHORT = "user,item,rating\nann,a,{}\nbob,a,2\n"
COUNTED = lines_of(
    [30 + 7 * row % 20, *(99 if (row + k) % 3 == 0 else k - row / 4 for k in range(5))]
    for row in range(12)
)
FEW_COSTS = "6 20\n" + "3 1 4 2 5 9\n" * 2 + "".join(f"3\n{k} 8 12\n" for k in range(1, 7))
LINKS = "link,p,q,lanes,speed,toll\n" + lines_of((k, k + 1, k + 2, 2, 3, 0) for k in range(6))


def columns(**named):
    return {"columns": named}


# A file, then each refusal with the keys that it advises, and the values or warning at the end.
CASES = {
    "order lines": (
        ORDERS + "599,tea,1,1/1/2030,2.5,\n",
        [
            ("CustomerID .'40'.*columns.item", columns(user="CustomerID", item="StockCode")),
            ("Quantity, UnitPrice could be", columns(value="Quantity")),
        ],
        RATED,
    ),
    "order lines without values": (
        ORDERS,
        [("value: none", columns(user="CustomerID", item="StockCode", value="none"))],
        ONES,
    ),
    "no header and five columns": (
        PLAYS,
        [
            ("column 3 .'play'", columns(user=1, item=2)),
            ("column 3 is in the usual position of the values", columns(value=4)),
        ],
        RATED,
    ),
    "text read as wide": (PLAYS, [("layout to wide", {"layout": "wide"}), ("row 2", {})], None),
    "dates second": (
        log("who,when,what", "{u},2030-01-{k},{i}"),
        [("when .* holds dates", columns(item="what"))],
        ONES,
    ),
    "times third": (
        log("", "{u},{i},16000{k}000"),
        [("look like times", columns(value="none"))],
        ONES,
    ),
    "yes and no": (
        "user,item,liked\nann,a,yes\nbob,a,no\n",
        [("reward.missing", {"missing": "no"}), ("holds 'yes'", {})],
        None,
    ),
    "row numbers": (
        log("id,who,item,rating", "{k},{u},{i},{v}"),
        [("reward.columns.user", columns(user="who"))],
        RATED,
    ),
    "no users": (
        log("date,item,rating,by", "2030-01-{k},{i},{v},{u}"),
        [("no user column.*reward.columns.user", columns(user="by"))],
        RATED,
    ),
    "wide": (WIDE, [("looks wide", {"layout": "wide"})], WIDE_VALUES),
    "wide with ids": (
        "n,a,b,c\n700,4,,1\n900,,2,3\n",
        [("layout to wide", {"layout": "wide"}), ("columns.user to 1", columns(user=1))],
        WIDE_VALUES,
    ),
    "wide with a count": (
        COUNTED,
        [("layout to wide", {"layout": "wide"}), ("negative to shift", {"negative": "shift"})],
        r"reward.missing to 99 and reward.columns.skip to \[1\]",
    ),
    "links are not wide": (
        LINKS,
        [("^(?!.*looks wide).*columns.source", {"layout": "wide"}), ("counts upwards", {})],
        None,
    ),
    "FIMI": (FIMI, [("FIMI.*layout to baskets", {"layout": "baskets"})], NUMBERED),
    "damaged set cover": (
        FEW_COSTS,
        [("lists 12 costs.*damaged", {"format": "table"}), ("FIMI", {"layout": "baskets"})],
        "looks like an OR-Library set cover",
    ),
    "baskets of rare items": (
        "a,b\nc\nd,e,f\ng,h,i,j\nk,l\n",
        [("layout to baskets", {"layout": "baskets"})],
        {
            (user, item): 1
            for user, own in enumerate(["ab", "c", "def", "ghij", "kl"])
            for item in own
        },
    ),
    "a value that is named like a time": (
        log("user,item,playtime", "{u},{i},{v}"),
        [("playtime could be", columns(value="playtime"))],
        RATED,
    ),
    "header or data": (
        "ann,tea\nbob,jam\nbob,oats\n",
        [("Set header", {"header": False})],
        {(0, "tea"): 1, (1, "jam"): 1, (1, "oats"): 1},
    ),
    "negative": (
        SHORT.format(-1),
        [("or to zero", {"negative": "zero"})],
        {(0, "a"): 0, (1, "a"): 2},
    ),
    "not rated": (
        SHORT.format("?"),
        [("reward.missing", {"missing": "?"})],
        {(0, "a"): np.nan, (1, "a"): 2},
    ),
    "decimal mark": (
        "user;item;rating\nann;a;1.500\nbob;a;2\n",
        [("Set decimal", {"decimal": ","})],
        {(0, "a"): 1500, (1, "a"): 2},
    ),
    "separator": (
        "1~x~1\n2~x~3\n2~y~4\n",
        [("Set header", {"header": False}), ("set the separator", {"separator": "~"})],
        {(0, "x"): 1, (1, "x"): 3, (1, "y"): 4},
    ),
    "encoding": (
        "user,item,rating\nann,Чайник,1\nbob,a,2\n".encode("cp1251"),
        [("set its encoding", {"encoding": "cp1251"})],
        {(0, "Чайник"): 1, (1, "a"): 2},
    ),
    "two columns of one name": (
        log("user,item,rating,rating", "{u},{i},9,{v}"),
        [("columns.value to a position", columns(value=4))],
        RATED,
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_following_the_advice_never_ends_in_a_silent_misread(tmp_path, case):
    content, steps, end = CASES[case]
    keys = {}
    for refusal, advised in steps:
        with pytest.raises(InputError, match=refusal):
            read(tmp_path, content, **keys)
        keys |= advised | {"columns": keys.get("columns", {}) | advised.get("columns", {})}
    if isinstance(end, dict):
        assert read(tmp_path, content, **keys)[0] == pytest.approx(end, nan_ok=True)
    elif end is not None:
        assert re.search(end, " ".join(read(tmp_path, content, **keys)[1].warnings))


@pytest.mark.parametrize(
    ("content", "layout", "warning"),
    [
        (log("", "{u},{i},16000{k}000"), "long", "look like times"),
        ("user,item,rating\n1,5,3\n1,6,4\n2,5,1\n", "wide", "read as two items"),
        (log("user,item,rating", "{u},{i},{v}"), "baskets", "like the header of a table"),
    ],
    ids=["long", "wide", "baskets"],
)
def test_a_layout_that_does_not_fit_the_file_is_warned_of(tmp_path, content, layout, warning):
    assert warning in " ".join(read(tmp_path, content, layout=layout)[1].warnings)


@pytest.mark.parametrize(
    ("content", "keys", "complaint"),
    [
        ("8 25\n" + FIMI, {}, "hMETIS"),
        (lines_of(NAMES), columns(item=2), "baskets have none"),
        ('[{"a": 1}]', {}, "not delimited text"),
        ('tea,"jam\noats\n', {}, "row 1: a quote opens"),
    ],
    ids=range(4),
)
def test_what_cannot_be_baskets_is_refused(tmp_path, content, keys, complaint):
    with pytest.raises(InputError, match=complaint):
        read(tmp_path, content, layout="baskets", **keys)
