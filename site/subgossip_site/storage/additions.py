"""The optional parts of format 1. A folder may lack them, and its first release ignores them."""

import json

from subgossip_site.learning.weights import Event, Weights

# The note `weights` is JSON with these keys, and `first`: a list of rows with the fields of _EVENT.
_WEIGHTS = "limited", "since", "current", "previous", "first_limit"
_EVENT = "time", "size", "ids", "gradient", "energy", "reward", "counted", "was_limited"


def pack_weights(weights: Weights) -> str:
    first = [[getattr(event, name) for name in _EVENT] for event in weights.first]
    return json.dumps({name: getattr(weights, name) for name in _WEIGHTS} | {"first": first})


def unpack_weights(note: str | None) -> Weights:
    if note is None:
        return Weights()
    plain = json.loads(note)
    limited, since, current, previous, first_limit = (plain[name] for name in _WEIGHTS)
    first = tuple(Event(**dict(zip(_EVENT, row, strict=True))) for row in plain["first"])
    return Weights(limited, since, tuple(current), tuple(previous), first, first_limit)
