"""A site's Prometheus metrics."""

from subgossip_site.views import Status
from subgossip_web.prometheus import Counters, Gauges


def counters_of(status: Status) -> Counters:
    """Not `site_events_total`, whose family would have the name of the gauge `site_events`."""
    return [
        ("site_own_events", "This site's own events.", status.events),
        ("site_limited_events", "Own events that were scaled down.", status.limited_events),
    ]


def gauges_of(status: Status) -> Gauges:
    up = [peer for peer in status.peers if peer.state == "up"]
    distance = max((peer.distance or 0 for peer in up), default=None)
    return [
        ("site_events", "As site_own_events_total, which is the one for rates.", status.events),
        ("site_network_events", "The events of all sites.", status.network_events),
        ("site_sites", "Sites heard of within peer_timeout, with this one.", status.sites),
        ("site_peers", "Peers that are known.", len(status.peers)),
        ("site_peers_up", "Peers that are linked.", len(up)),
        ("site_peer_distance", "From the furthest linked peer's estimate, 0 to 1.", distance),
        ("site_items", "Items in the catalogue.", status.items),
        ("site_open_selections", "Selections that wait for a click.", status.open_selections),
        ("site_reward", "The mean of this site's recent events.", status.reward),
        ("site_writable", "0 since a write failed, until one succeeds.", status.trouble is None),
    ]
