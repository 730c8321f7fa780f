"""Faults as they are written in an experiment file or posted over REST."""

from typing import Annotated, Literal

from pydantic import Field

from subgossip_core.fields import Count, Fraction, Name, Numeric, Section

Milliseconds = Annotated[float, Field(ge=0, le=3_600_000), Numeric]
Agents = Annotated[list[Name], Field(min_length=1)]
LinkList = Annotated[list[tuple[Name, Name]], Field(min_length=1)]


class _Fault(Section):
    id: Count | None = Field(
        default=None, description="Permanent; addresses the fault's random draws."
    )


class _Lasting(_Fault):
    rounds: tuple[Count, Count] | None = Field(
        default=None, description="First and last, both included."
    )


class _OnLinks(_Lasting):
    links: LinkList | None = None
    agents: Agents | None = Field(
        default=None, description="Stands for all the links of these agents."
    )


class Latency(_OnLinks):
    kind: Literal["latency"]
    ms: Milliseconds
    jitter_ms: Milliseconds = 0


class Bandwidth(_OnLinks):
    kind: Literal["bandwidth"]
    kbit_per_s: Annotated[float, Field(ge=0.001), Numeric]


class Straggler(_Lasting):
    kind: Literal["straggler"]
    ms: Milliseconds
    agents: Agents | None = None


class Duplicate(_OnLinks):
    kind: Literal["duplicate"]


class Disconnect(_Fault):
    kind: Literal["disconnect"]
    round: Count
    links: LinkList | None = None
    agents: Agents | None = None


class Kill(_Fault):
    kind: Literal["kill"]
    round: Count
    agents: Agents


class Loss(_OnLinks):
    kind: Literal["loss"]
    rate: Fraction
    burst: Count = 1


class Partition(_Lasting):
    kind: Literal["partition"]
    groups: Annotated[list[Agents], Field(min_length=1)]


class Crash(_Lasting):
    kind: Literal["crash"]
    agents: Agents | None = None


AnyFault = (
    Latency | Bandwidth | Straggler | Duplicate | Disconnect | Kill | Loss | Partition | Crash
)
FaultSettings = Annotated[AnyFault, Field(discriminator="kind")]
