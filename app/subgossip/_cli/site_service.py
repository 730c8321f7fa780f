"""`subgossip site`, and `subgossip check` for a site file."""

import asyncio
import socket
from dataclasses import replace
from pathlib import Path
from urllib.parse import quote

from subgossip._cli.signals import Interruption
from subgossip._cli.terminal import show_table, warn
from subgossip._site import Site
from subgossip_core.errors import listing, plural
from subgossip_experiment.schema.source import Source
from subgossip_proto.logs import log, start_logging
from subgossip_proto.tokens import find_or_make_token
from subgossip_site.config.schema import in_words
from subgossip_site.config.setup import Setup, set_up

_EXIT_WITHIN_S = 8  # inside Docker's ten


def _read(source: Source, file: Path | None) -> Setup:
    setup = set_up(source if file else replace(source, name="the site"), file, always_keeps=True)
    warnings = setup.notes.warnings
    if not setup.items:
        warnings.append("the file names no items. Add items or data, or POST /api/items.")
    if setup.listen and setup.listen.is_loopback and not all(p.is_loopback for p in setup.peers):
        warnings.append("only this machine can connect to the site. Set listen: 0.0.0.0:PORT.")
    return setup


def check_site(source: Source, file: Path | None) -> None:
    setup = _read(source, file)
    settings, items = setup.settings, setup.items
    labels = listing((label or id for id, label in items.items()), 6)
    fits = f"a {setup.choice.kind}" if settings.region else f"{setup.choice.count} at a time"
    times = f"wait {in_words(settings.wait)}, " * (settings.kind == "clicks")
    times += f"keep {in_words(settings.keep)}, half-life {in_words(settings.half_life)}"
    dials = f"dials {listing(setup.peers)}" if setup.peers else "dials nobody"
    rows = [
        ("site", f"{setup.name or socket.gethostname()}, kept in {setup.state}"),
        ("items", f"{plural(len(items), 'item')}: {labels}".removesuffix(": ")),
        ("shows", fits),
        ("feedback", f"{settings.kind}; {times}"),
        ("gossip", f"listens on {setup.listen}, {dials}" if setup.listen else dials),
    ]
    if visitors := setup.visitors:
        users = plural(len(visitors.users), "user")
        rows.append(("data", f"{visitors.visits:,} visits by {users}"))
    show_table(("", ""), rows + [("read", note) for note in setup.notes.lines])
    warn(setup.notes.warnings)


def serve(source: Source, file: Path | None, public_url: str | None, as_json: bool) -> int:
    setup = _read(source, file)
    start_logging(as_json, token=find_or_make_token())
    for line in setup.notes.lines:
        log.info(f"Read: {line}")
    for warning in setup.notes.warnings:
        log.warning(warning)

    async def main() -> int:
        interruption, site = Interruption(_EXIT_WITHIN_S), Site.__new__(Site)
        site._open(setup, always_serves=True)
        with site:
            status = site.status()
            counts = f"{plural(status.items, 'item')} and {plural(status.events, 'event')}"
            log.info(f"Site {status.name} has {counts}, in {setup.state}.")
            if site.address:
                log.info(f"Peers can dial {site.address}.")
            token = quote(find_or_make_token(), safe="")
            link = f"{(public_url or site.url or '').rstrip('/')}/?token={token}"
            log.info(f"Dashboard: {link}", extra={"is_link": True})
            await interruption.asked.wait()
        return interruption.exit_code

    return asyncio.run(main())
