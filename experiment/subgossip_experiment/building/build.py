"""Builds an experiment: reads its files, checks its settings and tunes its algorithm."""

import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from inspect import signature
from typing import Any, TypeVar

import numpy as np

from subgossip_core import limits
from subgossip_core.algorithms import catalog
from subgossip_core.algorithms.learners.base import Facts
from subgossip_core.engine.adversary import Adversary
from subgossip_core.engine.spec import HostSpec
from subgossip_core.errors import OUT_OF_MEMORY, InputError, RunError, TooLarge, blaming, suggest
from subgossip_core.network.packing import pack_agents
from subgossip_core.regions.guarded import guarded_region
from subgossip_core.rewards.guarded import guarded_reward
from subgossip_experiment.building import algorithm as algorithm_section
from subgossip_experiment.building.agent_files import agent_names
from subgossip_experiment.building.built import BuiltExperiment
from subgossip_experiment.building.faults import resolve_faults
from subgossip_experiment.building.feedback import answer_bound, check_feedback, check_sampling
from subgossip_experiment.building.items import ItemLookup
from subgossip_experiment.building.links import check_links, compression_of, timing_of
from subgossip_experiment.building.memory import refuse_beyond_memory
from subgossip_experiment.building.network import build_network
from subgossip_experiment.building.recorded import rounds_to_play
from subgossip_experiment.building.region import region_arguments
from subgossip_experiment.building.reuse import Reuse, no_reuse
from subgossip_experiment.building.reward import DatasetBuilder
from subgossip_experiment.building.scoring import check_rounding, check_window
from subgossip_experiment.building.warnings_before_run import caution, memory_needed
from subgossip_experiment.schema.sections import Experiment, RuntimeSettings
from subgossip_experiment.schema.source import Source
from subgossip_readers.fields import Section
from subgossip_readers.files import Files
from subgossip_readers.notes import Notes

_SERVICES_UP_TO = 16
_Settings = TypeVar("_Settings", bound=Section)


def build(source: Source, reuse: Reuse = no_reuse) -> BuiltExperiment:
    """The experiment in `source`, ready to run. Raises InputError if it cannot be run."""
    experiment = source.experiment()
    with source.locating():
        try:
            notes = Notes(warnings=list(source.warnings))
            problem = _build(experiment, source.files, notes, reuse)
        except MemoryError:
            raise TooLarge(OUT_OF_MEMORY) from None
        refuse_beyond_memory(memory_needed(problem), "this run")
        check_links(problem)
        check_feedback(problem)
    caution(problem)
    return problem


def _build(given: Experiment, files: Files, notes: Notes, reuse: Reuse) -> BuiltExperiment:
    given = _locate_plugins(given, files)
    seed, rounds = given.seed, given.rounds
    with blaming("runtime"):
        timing = timing_of(given.runtime)
    with blaming("reward"):
        file_agents = agent_names(given.reward.data, files)
    with blaming("network"):
        network_settings, network = build_network(given.network, seed, files, notes, file_agents)
    resolve_faults(given.faults, network, given.rounds_asked or limits.ROUNDS)
    with blaming("reward"), _reporting_plugin("rewards", given.reward.kind) as kind:
        builder = DatasetBuilder(
            given.reward, kind, network.names, seed, rounds, files, notes, reuse
        )
        reward_settings, dataset, costs = builder.build()
    rounds = rounds_to_play(given, dataset, notes)
    given = given.model_copy(update={"rounds": rounds})
    check_window(given.scoring.window, rounds)
    with blaming("reward"), _reporting_plugin("rewards", given.reward.kind) as kind:
        with blaming("params"):
            reward = guarded_reward(_make(kind, dataset.terms, given.reward.params), dataset.terms)
        adversary = Adversary(dataset, network.agents, seed, rounds, given.reward.schedule)
        gradient_bound = adversary.gradient_bound(reward.slopes())
        curvatures = reward.curvatures()
    items = ItemLookup(dataset)
    with blaming("region"), _reporting_plugin("regions", given.region.kind) as kind:
        region_settings, arguments = region_arguments(given.region, items, files, notes, costs)
        region = guarded_region(_make(kind, items.count, arguments), items.count)
        name = given.region.kind
        if name not in catalog.BUILT_IN["regions"] and not region.contains(region.lowest[None]):
            raise InputError(f"{name} does not contain its lowest point. Define lowest.")
        if region.radius == 0:
            raise InputError("the region holds no point but 0. Raise its limits or total.")
    if given.scoring.rounded:
        check_rounding(region, name, reward, notes)
    check_sampling(given, region, reward, notes)
    facts = Facts(
        agents=network.agents,
        items=items.count,
        rounds=rounds,
        gradient_bound=answer_bound(given, gradient_bound, items.count),
        smoothness=None if curvatures is None else float(adversary.worst_case(curvatures).max()),
        radius=region.radius,
        floor=float(region.lowest.max()),
        least_eigenvalue=network.least_eigenvalue,
        second_eigenvalue=network.second_eigenvalue,
        monotone=reward.monotone,
        down_closed=region.down_closed,
    )
    with blaming("gossip"):
        compression = compression_of(given.gossip, facts)
    can_project = region.has_projection and given.region.projection
    with (
        blaming("algorithm"),
        _reporting_plugin("reductions", given.algorithm.reduction),
        _reporting_plugin("learners", given.algorithm.learner),
    ):
        constants = algorithm_section.tune(given.algorithm, facts, can_project)
        start = algorithm_section.first_point(given.algorithm.params, region, can_project, items)
    spec = HostSpec(
        seed=seed,
        facts=facts,
        reward=given.reward.kind,
        reward_arguments=given.reward.params,
        noise=given.reward.noise,
        region=given.region.kind,
        region_arguments=arguments,
        reduction=given.algorithm.reduction,
        learner=given.algorithm.learner,
        constants=constants,
        start=np.array(start),
        lowest=np.array(region.lowest),
        start_is_given=given.algorithm.params.start is not None,
        noise_kind=given.reward.noise_kind or "ball",
        feedback=given.feedback,
        timing=timing,
        compression=compression,
    )
    filled = {"network": network_settings, "reward": reward_settings, "region": region_settings}
    homes = pack_agents(network, _processes(given.runtime, network.agents))
    return BuiltExperiment.of(given.model_copy(update=filled), network, dataset, spec, homes, notes)


def _processes(runtime: RuntimeSettings, agents: int) -> int:
    if runtime.processes is not None and runtime.processes > agents:
        found = f"runtime.processes is {runtime.processes}, but there are only {agents} agents."
        raise InputError(f"{found} Lower it.", "runtime", "processes")
    return 1 if runtime.simulate else runtime.processes or min(agents, _SERVICES_UP_TO)


def _locate_plugins(given: Experiment, files: Files) -> Experiment:
    """Check that every named class exists, and make the paths of plug-in files absolute."""

    def located(section: str, key: str, family: catalog.Family, settings: _Settings) -> _Settings:
        name: str = getattr(settings, key)
        with blaming(section, key):
            if ":" in name and files.confined:
                raise InputError(
                    f"{name} names code, but over REST only installed plug-ins can be used. "
                    "Name its entry point."
                )
            if file := catalog.plugin_file(name, files.base):
                name = f"{files.path(file[0])}:{file[1]}"
            catalog.find(family, name)
        return settings.model_copy(update={key: name})

    algorithm = located("algorithm", "reduction", "reductions", given.algorithm)
    reward = located("reward", "kind", "rewards", given.reward)
    region = located("region", "kind", "regions", given.region)
    algorithm = located("algorithm", "learner", "learners", algorithm)
    return given.model_copy(update={"reward": reward, "region": region, "algorithm": algorithm})


@contextmanager
def _reporting_plugin(family: catalog.Family, name: str) -> Iterator[Any]:
    """Yield the named class, and turn a plug-in's exception into InputError with a traceback."""
    try:
        yield catalog.find(family, name)
    except (InputError, MemoryError):
        raise
    except RunError as error:
        raise InputError(str(error)) from None
    except (Exception, SystemExit):
        if name in catalog.BUILT_IN[family]:
            raise
        raise InputError(f"the plug-in {name} raised:\n{traceback.format_exc()}") from None


def _make(kind: Any, first: Any, arguments: dict[str, Any]) -> Any:
    """Instantiate `kind`, refusing arguments that its constructor does not take."""
    known = list(signature(kind).parameters.values())[1:]
    if not any(parameter.kind is parameter.VAR_KEYWORD for parameter in known):
        defaults = {parameter.name: parameter.default for parameter in known}
        for name, value in arguments.items():
            if name not in defaults:
                hint = suggest(name, defaults)
                raise InputError(f"{kind.__name__} has no setting {name}. {hint}", name)
            if isinstance(defaults[name], float) and not isinstance(value, int | float):
                raise InputError(f"{name} is {value!r}, but it must be a number.", name)
    return kind(first, **arguments)
