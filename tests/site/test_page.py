"""A site's page, in a real Chromium."""

from contextlib import ExitStack

import pytest
from playwright.sync_api import expect

import subgossip
from tests.support.processes import TOKEN, Api, wait_for

MARKUP = "<img src=x onerror=alert(1)></script>"
ITEMS = {"a": MARKUP, "b": "Fig jam", "c": "Rye bread"}


@pytest.fixture
def start(monkeypatch):
    monkeypatch.setenv("SUBGOSSIP_TOKEN", TOKEN)
    with ExitStack() as stack:
        yield lambda **keys: stack.enter_context(subgossip.Site(port=0, **keys))


@pytest.fixture
def page(browser, start):
    """No page may raise, break its policy, open a dialog, or be wider than a phone."""
    page, complaints = browser.new_page(viewport={"width": 390, "height": 800}), []
    page.set_default_timeout(60_000)
    page.on("console", lambda line: "Failed to load" in line.text or complaints.append(line.text))
    page.on("pageerror", lambda error: complaints.append(str(error)))
    page.on("dialog", lambda dialog: complaints.append(dialog.message))
    yield page
    width, images = page.evaluate("document.body.scrollWidth"), page.locator("main img").count()
    page.close()
    assert (complaints, width, images) == ([], 390, 0)


def visit(page, site):
    page.goto(f"{site.url}/?token={TOKEN}")


def press(page, name):
    page.get_by_role("button", name=name).click()


def test_a_click_counts_at_both_sites_and_nothing_is_selected_unasked(page, start):
    peer = start(name="<b>paris</b>", items=ITEMS, choose=3, listen="127.0.0.1:0")
    site = start(name="berlin", items=ITEMS, choose=3, peers=[peer.address])
    visit(page, site)
    expect(page.locator("#links tbody")).to_contain_text("<b>paris</b>up")
    expect(page.locator("#map")).to_contain_text("2 sites. 1 link, all up.")
    assert site.status().open_selections == 0

    page.get_by_role("button", name="Show me a slate").dblclick()
    press(page, MARKUP)
    expect(page.get_by_role("status")).to_contain_text(f"Your click on “{MARKUP}” has counted")
    expect(page.locator("#best td").first).to_have_text(MARKUP)
    press(page, "Show me a slate")
    press(page, "None of these")
    expect(page.locator("#events")).to_have_text("2")
    expect(page.locator("#reward")).to_have_text("50%")
    expect(page.locator("#trend circle")).to_have_count(1)
    wait_for(lambda: peer.status().network_events == pytest.approx(2))
    assert site.status().open_selections == 0

    peer.close()
    expect(page.locator("#links .pill")).to_have_text("down")
    expect(page.locator("#map")).to_contain_text("1 not up")
    site.close()
    expect(page.locator("#notices")).to_contain_text("cannot be reached")
    expect(page.locator("#state")).to_have_text("unreachable")


def test_the_page_is_read_only_without_the_token_and_takes_ratings_with_it(page, start):
    site = start(items=ITEMS, choose=1, feedback="values")
    page.goto(site.url)
    expect(page.locator("#visitor")).to_contain_text("read-only")
    expect(page.get_by_role("button", name="Show me a slate")).to_be_disabled()
    visit(page, site)
    press(page, "Show me a slate")
    page.get_by_label("Rye bread").fill("4.5")
    press(page, "Send")
    expect(page.locator("#events")).to_have_text("1")
    assert site.best().items == ["c"]


def test_the_page_explains_a_lone_site_with_gradients_and_no_items(page, start):
    visit(page, start(choose=2, feedback="gradient"))
    expect(page.locator("#visitor")).to_contain_text("only your application")
    expect(page.locator("#best")).to_contain_text("The catalogue is empty")
    expect(page.locator("#trend")).to_contain_text("no reward to draw")
    expect(page.locator("#links")).to_contain_text("learns alone")
    expect(page.get_by_role("button")).to_have_count(0)


def test_the_page_shows_a_thousand_sites_and_a_full_disk_and_survives_an_outage(page, start):
    site = start(name="site-0", items=ITEMS, choose=1)
    network = [
        {
            "name": f"site-{i}",
            "alive": i != 500,
            "events": i,
            "reward": None,
            "links": [f"site-{(i + step) % 1000}" for step in (1, 7, 31, 211)],
            "down": ["site-3"] * (i == 1),
        }
        for i in range(1000)
    ]
    with Api(site.url) as api:
        status = api.get("/api/site").json() | {"network": network, "trouble": "The disk is full."}
    page.route("**/api/site", lambda route: route.abort())
    visit(page, site)
    expect(page.locator("#notices")).to_contain_text("cannot be reached")
    page.route("**/api/site", lambda route: route.fulfill(json=status))
    expect(page.locator("#notices")).to_have_text("The disk is full.")
    expect(page.locator("#map")).to_contain_text("1,000 sites, 1 silent")
    expect(page.locator("#map")).to_contain_text("4,001 links, 9 not up")  # 8 are site-500's
    expect(page.locator("#members tbody tr").nth(1)).to_contain_text("site-500silent")
    page.get_by_label("Find a site").fill("site-999")
    expect(page.locator("#members tbody tr")).to_have_count(1)
