"""Simulated visitors for running sites, over HTTP and with the standard library alone.

    python examples/sites/visitors.py http://127.0.0.1:8000 [URL ...] [--rate 5] [--visits 1000]

Their events count like real ones. The token comes from the URL, if that is the link that the site
printed, or else from SUBGOSSIP_TOKEN or the token file.

A visitor comes for one kind of item, and likes each item of that kind by its appeal, which is the
same everywhere. Which kinds are popular depends on the site's name. An id such as `tea/smoked`
names its kind, and other ids are dealt to five kinds.
"""

import argparse
import http.client
import json
import os
import random
import signal
import sys
import threading
import time
import uuid
import zlib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

MOST_CONSIDERED = 200
CATALOGUE_LASTS_S = 30


class Refused(Exception):
    """Asking again would not help."""


class Unavailable(Exception):
    """Asking again may help."""


def stored_token():
    state = Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local/state")
    file = Path(os.environ.get("SUBGOSSIP_TOKEN_FILE") or state / "subgossip/token")
    return os.environ.get("SUBGOSSIP_TOKEN") or (file.read_text().strip() if file.exists() else "")


class Client:
    """One connection to one site, for one thread."""

    def __init__(self, link):
        parts = urlsplit(link if "://" in link else f"http://{link}")
        if parts.scheme not in ("http", "https") or not parts.hostname:
            raise ValueError(link)
        kind = (
            http.client.HTTPSConnection if parts.scheme == "https" else http.client.HTTPConnection
        )
        self.url = f"{parts.scheme}://{parts.netloc}"
        self._connection = kind(parts.hostname, parts.port or kind.default_port, timeout=5)
        self._token = parse_qs(parts.query).get("token", [""])[0]

    def ask(self, path, body=None):
        """A GET, or with a body a POST."""
        method, data = ("GET", None) if body is None else ("POST", json.dumps(body).encode())
        self._token = self._token or stored_token()
        headers = {"Authorization": f"Bearer {self._token}"} if self._token else {}
        try:
            self._connection.request(method, path, data, headers)
            response = self._connection.getresponse()
            text = response.read()
        except (OSError, http.client.HTTPException) as error:
            self.close()
            raise Unavailable(f"{self.url} cannot be reached: {error}.") from None
        failure = Unavailable if response.status >= 500 else Refused
        try:
            answer = json.loads(text)
        except ValueError:
            raise failure(f"{self.url} answers {response.status}, and not as a site.") from None
        if response.status != 200:
            raise failure(f"{self.url} answers {response.status}: {answer.get('detail')}")
        return answer

    def close(self):
        self._connection.close()


class Tastes:
    """What the visitors of one site like."""

    def __init__(self, name, ids):
        kinds = {}
        for id in ids:
            kind = id.partition("/")[0] if "/" in id else str(zlib.crc32(id.encode()) % 5)
            kinds.setdefault(kind, []).append(id)
        self._kinds = [kinds[kind] for kind in sorted(kinds)]
        random.Random(f"tastes of {name}").shuffle(self._kinds)
        self._popularity = [0.5**place for place in range(len(kinds))]

    def of_a_visitor(self):
        """The items that one visitor likes, and what each is worth to them."""
        [kind] = random.choices(self._kinds, self._popularity)
        considered = random.sample(kind, min(len(kind), MOST_CONSIDERED))
        return {id: random.randint(3, 5) for id in considered if random.random() < appeal_of(id)}


def appeal_of(id):
    """Few items have much."""
    return 0.03 + 0.9 * random.Random(id).random() ** 4


def visit(client, feedback, id, liked):
    """With the same `id` it can be repeated, and counts once."""
    shown = client.ask("/api/select", {"id": id})["items"]
    if feedback == "clicks":
        answer = {"clicked": next((item for item in shown if item in liked), None)}
    else:  # a gradient is that of a linear reward: the values themselves
        answer = {feedback: liked}
    client.ask("/api/feedback", {"id": id, **answer})


def keep_visiting(client, rate, stop, visits=None):
    """Until `stop` is set or `visits` have counted. It waits for a site that is away."""
    done, read_at, trouble, visitor = 0, None, None, None
    while done != visits and not stop.is_set():
        began, pause = time.monotonic(), 1 / rate
        try:
            if read_at is None or began > read_at + CATALOGUE_LASTS_S:
                site, items = client.ask("/api/site"), client.ask("/api/items")
                if not items:
                    raise Unavailable(f"{client.url} has no items.")
                tastes, read_at = Tastes(site["name"], [item["id"] for item in items]), began
            visitor = visitor or (uuid.uuid4().hex, tastes.of_a_visitor())
            visit(client, site["feedback"], *visitor)
            done, trouble, visitor = done + 1, None, None
        except Refused:
            if read_at in (None, began):
                raise
            read_at = visitor = None  # an item may have gone since the catalogue was read
        except Unavailable as error:
            if trouble is None and not stop.wait(0.2):
                print(f"{error} Trying again.", file=sys.stderr, flush=True)
            trouble, pause = error, 1
        stop.wait(began + pause - time.monotonic())
    return done


def positive(kind):
    def number(text):
        if not kind(text) > 0:
            raise argparse.ArgumentTypeError("it should be more than 0")
        return kind(text)

    return number


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("sites", nargs="+", type=Client, metavar="URL")
    parser.add_argument("--rate", type=positive(float), default=5, help="a second, at each site")
    parser.add_argument("--visits", type=positive(int), help="at each site; default: until stopped")
    options, stop = parser.parse_args(), threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())

    def attend(client):
        try:
            done = keep_visiting(client, options.rate, stop, options.visits)
        except BaseException:
            stop.set()
            raise
        return f"{client.url}: {done:,} visits"

    with ThreadPoolExecutor(len(options.sites)) as pool:
        try:
            print(*pool.map(attend, options.sites), sep="\n")
        except Refused as error:
            sys.exit(str(error))


if __name__ == "__main__":
    main()
