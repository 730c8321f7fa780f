"""Routes about the coordinator itself: its hosts, example experiments and Prometheus metrics."""

from contextlib import suppress

from fastapi import APIRouter, Request, Response
from pydantic import BaseModel, Field

from subgossip_coordinator.api.lookup import Runs
from subgossip_coordinator.dashboard.pages import EXAMPLES
from subgossip_core import VERSION
from subgossip_core.errors import InputError
from subgossip_experiment.results.record import RunRecord
from subgossip_web.prometheus import AS_TEXT, Gauges, exposition

router = APIRouter(tags=["service"])


class AgentProcess(BaseModel):
    """A registered host: a process that runs some of the agents."""

    name: str = Field(description="Its machine and process id.")
    address: str
    process: int | None = Field(description="Its number in the current run. Null for a spare.")


class Service(BaseModel):
    """The coordinator and its registered hosts."""

    version: str
    notice: str | None = Field(description="Why the experiment file given at start-up is not run.")
    may_write: bool = Field(description="Whether this request had the token.")
    agents: list[AgentProcess]
    current: str | None = Field(description="The run being played, or else the newest.")


@router.get("/api/service")
async def get_service(request: Request, runs: Runs) -> Service:
    seats = runs.membership.seats
    agents = [
        AgentProcess(name=member.name, address=member.address, process=seats.seat_of(member))
        for member in seats.members
    ]
    return Service(
        version=VERSION,
        notice=runs.notice,
        may_write=request.state.may_write,
        agents=agents,
        current=runs.current,
    )


@router.get("/api/examples")
def list_examples() -> dict[str, str]:
    """Return the example experiments, which need no data file, as YAML by name."""
    return {path.stem: path.read_text("utf-8") for path in sorted(EXAMPLES.glob("*.yaml"))}


@router.get("/metrics", response_class=Response, responses=AS_TEXT)
async def prometheus(runs: Runs) -> Response:
    """Return Prometheus metrics of the run being played, or else of the newest run."""
    gauges: Gauges = [
        ("runs", "Runs that the coordinator knows.", len(runs.paths)),
        ("runs_unfinished", "Runs that are queued or under way.", len(runs.live)),
        ("agent_processes", "Hosts registered.", len(runs.membership.seats.members)),
    ]
    if id := runs.current:
        with suppress(InputError):  # its folder was removed or damaged
            gauges += _gauges_of(await runs.record(id))
    return exposition(gauges)


def _gauges_of(record: RunRecord) -> Gauges:
    summary, totals = record.summary, record.totals
    speed = record.recent_speed or summary.rounds_per_second
    ratios = [agent.reward_ratio for agent in summary.agents if agent.reward_ratio is not None]
    return [
        ("running", "1 while rounds are being played.", summary.status == "running"),
        ("round", "Rounds played.", summary.rounds),
        ("run_seconds", "Time of the rounds played; virtual if simulated.", summary.seconds),
        ("planned_rounds", "Rounds in the experiment.", summary.planned_rounds),
        ("rounds_per_second", "Rounds played per second, excluding start-up.", speed),
        ("epoch", "Rises with each rollback.", record.epoch),
        ("consensus_error", "Disagreement between the last plays.", summary.consensus_error),
        ("reward_ratio_mean", "Mean reward ratio of the scored agents.", summary.mean_reward_ratio),
        ("reward_ratio_min", "Lowest reward ratio of a scored agent.", min(ratios, default=None)),
        ("messages_lost", "Messages lost to faults.", totals.lost.sum() if totals else None),
        ("messages_late", "Messages past the deadline.", totals.late.sum() if totals else None),
    ]
