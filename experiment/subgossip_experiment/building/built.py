"""An experiment that is ready to run, and no longer needs its data files."""

from dataclasses import dataclass, replace

from subgossip_core.arrays import Indices, evenly_spaced
from subgossip_core.engine.dataset import Dataset
from subgossip_core.engine.problem import Problem
from subgossip_core.engine.spec import HostSpec
from subgossip_core.faults.fault import Fault
from subgossip_core.faults.plan import FaultPlan
from subgossip_core.network.graph import Network
from subgossip_experiment.building.faults import resolve_faults
from subgossip_experiment.schema.sections import Experiment
from subgossip_readers.notes import Notes


@dataclass(frozen=True)
class BuiltExperiment(Problem):
    """A `Problem`, with the settings that it was built from and the notes made in reading it."""

    experiment: Experiment
    notes: Notes

    @classmethod
    def of(
        cls,
        experiment: Experiment,
        network: Network,
        dataset: Dataset,
        spec: HostSpec,
        homes: Indices,
        notes: Notes,
    ) -> "BuiltExperiment":
        wanted, agents = experiment.scoring.agents, network.agents
        scored = evenly_spaced(agents, agents if wanted == "all" else wanted)
        schedule, rounded = experiment.reward.schedule, experiment.scoring.rounded
        return cls(
            network,
            dataset,
            spec,
            homes,
            schedule,
            scored,
            rounded,
            experiment.scoring.window,
            experiment,
            notes,
        )

    def named(self, name: str | None) -> "BuiltExperiment":
        return replace(self, experiment=self.experiment.model_copy(update={"name": name}))


def plan_of(problem: BuiltExperiment, faults: list[Fault] | None = None) -> FaultPlan:
    """A new fault plan with these faults, by default those that the experiment lists."""
    experiment, runtime = problem.experiment, problem.experiment.runtime
    if faults is None:
        faults = resolve_faults(experiment.faults, problem.network, experiment.rounds)
    return FaultPlan(faults, runtime.deadline_ms is not None, runtime.round_ms is not None)
