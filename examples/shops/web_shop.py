"""A web shop that learns what to put in its window: `python examples/shops/web_shop.py`."""

from html import escape
from urllib.parse import urlencode

import uvicorn
from fastapi import FastAPI, HTTPException
from fastapi.responses import HTMLResponse

import subgossip

GOODS = ["camembert", "chocolate", "coffee", "croissant", "gelato", "pizza", "pretzel", "tea"]


def make_shop(site: subgossip.Site) -> FastAPI:
    shop = FastAPI()

    @shop.get("/", response_class=HTMLResponse)
    def window() -> str:
        # If no click comes within the site's `wait`, these count as not clicked.
        shown = site.select()
        links = (
            f'<li><a href="/buy?{escape(urlencode({"shown": shown.id, "item": item}))}">'
            f"{escape(item)}</a></li>"
            for item in shown.items
        )
        best = escape(", ".join(site.best().items))
        return f"<h1>Today</h1><ul>{''.join(links)}</ul><p>Best so far: {best}</p>"

    @shop.get("/buy", response_class=HTMLResponse)
    def buy(shown: str, item: str) -> str:
        try:
            site.feedback(shown, clicked=item)  # a reload counts only once
        except subgossip.InputError as error:
            raise HTTPException(404, str(error)) from None
        return f'<h1>One {escape(item)}</h1><a href="/">Back to the shop</a>'

    return shop


if __name__ == "__main__":
    # Add `listen` and `peers` to learn together with other shops.
    with subgossip.Site(items=GOODS, choose=3, state="web-shop", wait="1m") as site:
        uvicorn.run(make_shop(site), port=8080)
