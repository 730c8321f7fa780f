"""The examples in examples/shops."""

import html
import re
import runpy
from contextlib import ExitStack, closing

import pytest
from fastapi.testclient import TestClient

from subgossip import Site
from tests.support.needs import ROOT
from tests.support.processes import wait_for
from tests.support.ring import Client, held_port

SHOPS = ROOT / "examples/shops"
OWN_CHOICES = {
    "berlin": {"pretzel", "currywurst"},
    "paris": {"croissant", "camembert"},
    "rome": {"pizza", "gelato"},
}


@pytest.mark.parametrize("name", OWN_CHOICES)
def test_a_shop_alone_chooses_for_its_own_customers(name):
    with Site(SHOPS / f"{name}.yaml", listen=None, peers=[], port=None, visits=400, seed=0) as site:
        assert set(site.best().items) == OWN_CHOICES[name]


def test_three_shops_that_start_one_after_another_give_one_joint_answer(shell):
    with ExitStack() as stack:
        addresses = {name: f"127.0.0.1:{stack.enter_context(held_port())}" for name in OWN_CHOICES}
        clients = []
        for name, peer in ("paris", "rome"), ("rome", "berlin"), ("berlin", "paris"):
            keys = {"listen": addresses[name], "peers": addresses[peer], "visits": 400}
            keys |= {"state": shell.folder / name, "port": 0, "peer_timeout": "2m"}
            settings = (word for key in keys for word in ("--set", f"{key}={keys[key]}"))
            process = shell.start("site", SHOPS / f"{name}.yaml", *settings)
            port = int(process.says(r"Dashboard: http://[\d.]+:(\d+)")[1])
            clients.append(stack.enter_context(closing(Client(port))))
        for process in shell._started:
            process.says("Learnt from all")
        for client in clients:
            wait_for(lambda it=client: it.get("site")["network_events"] == pytest.approx(1200))
            assert set(client.get("best")["items"]) == {"coffee", "chocolate"}


def test_the_web_shop_counts_each_click_once():
    example = runpy.run_path(str(SHOPS / "web_shop.py"))
    with (
        Site(items=example["GOODS"], choose=3) as site,
        TestClient(example["make_shop"](site)) as browser,
    ):
        links = re.findall(r'href="(/buy[^"]+)">(\w+)', browser.get("/").text)
        assert len(links) == 3
        link, item = links[1]
        for _ in range(2):
            assert f"One {item}" in browser.get(html.unescape(link)).text
        assert browser.get("/buy", params={"shown": "none", "item": item}).status_code == 404
        assert site.status().events == 1
        assert f"Best so far: {item}" in browser.get("/").text
