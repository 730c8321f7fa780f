"""Faults as they are written in an experiment file or posted over REST."""

from typing import Annotated, Literal

from pydantic import Field

from subgossip_core import limits
from subgossip_readers.fields import Count, Fraction, Name, Numeric, Section

Milliseconds = Annotated[float, Field(ge=0, le=3_600_000), Numeric]
Agents = Annotated[list[Name], Field(min_length=1)]
LinkList = Annotated[list[tuple[Name, Name]], Field(min_length=1)]


class _Fault(Section):
    """The base of all faults, which may each have an id."""

    id: Count | None = Field(
        default=None, description="Permanent; addresses the fault's random draws."
    )


class _Lasting(_Fault):
    """A fault that is active for a span of rounds."""

    rounds: tuple[Count, Count] | None = Field(
        default=None, description="First and last, both included."
    )


class _OnLinks(_Lasting):
    """A lasting fault on some links, or on all of them if no link or agent is named."""

    links: LinkList | None = None
    agents: Agents | None = Field(
        default=None, description="Stands for all the links of these agents."
    )


class Latency(_OnLinks):
    """Delays each message by `ms` milliseconds, give or take up to `jitter_ms`."""

    kind: Literal["latency"]
    ms: Milliseconds
    jitter_ms: Milliseconds = 0


class Bandwidth(_OnLinks):
    """Limits how fast a link carries messages, to `kbit_per_s`."""

    kind: Literal["bandwidth"]
    kbit_per_s: Annotated[float, Field(ge=0.001), Numeric]


class Straggler(_Lasting):
    """Makes agents pause for `ms` milliseconds in each round."""

    kind: Literal["straggler"]
    ms: Milliseconds
    agents: Agents | None = None


class Duplicate(_OnLinks):
    """Sends each message twice."""

    kind: Literal["duplicate"]


class Disconnect(_Fault):
    """Breaks the connections of some links once, in `round`."""

    kind: Literal["disconnect"]
    round: Count
    links: LinkList | None = None
    agents: Agents | None = None


class Kill(_Fault):
    """Ends the processes that hold `agents` once, in `round`."""

    kind: Literal["kill"]
    round: Count
    agents: Agents


class Loss(_OnLinks):
    """Drops messages with chance `rate`, drawn anew for every `burst` rounds."""

    kind: Literal["loss"]
    rate: Fraction
    burst: Count = 1


class Partition(_Lasting):
    """Drops every message between different `groups`. Agents that are not named form one more."""

    kind: Literal["partition"]
    groups: Annotated[list[Agents], Field(min_length=1)]


class Crash(_Lasting):
    """Stops agents: they repeat their last play, get no gradient and lose all messages."""

    kind: Literal["crash"]
    agents: Agents | None = None


class Delay(_OnLinks):
    """Delivers each message `by` rounds after it was sent."""

    kind: Literal["delay"]
    by: Annotated[int, Field(ge=1, le=limits.DELAY_ROUNDS), Numeric]


class Lie(_Lasting):
    """Makes agents multiply their gradients by `scale`, or add Gaussian `noise` to messages."""

    kind: Literal["lie"]
    agents: Agents
    scale: Annotated[float, Field(ge=-1e9, le=1e9), Numeric] | None = None
    noise: Annotated[float, Field(gt=0, le=1e9), Numeric] | None = None


AnyFault = (
    Latency
    | Bandwidth
    | Straggler
    | Duplicate
    | Disconnect
    | Kill
    | Loss
    | Partition
    | Crash
    | Delay
    | Lie
)
FaultSettings = Annotated[AnyFault, Field(discriminator="kind")]
