"""From an experiment to a problem. Everything is read and checked here, and nothing is run."""

import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from inspect import signature
from typing import Any, TypeVar

import numpy as np

from subgossip_core import catalog
from subgossip_core.data.files import Files
from subgossip_core.data.remarks import Remarks
from subgossip_core.errors import OUT_OF_MEMORY, InputError, RunError, TooLarge, blaming, suggest
from subgossip_core.experiment import algorithms
from subgossip_core.experiment.cautions import caution, memory_needed
from subgossip_core.experiment.datasets import Dealer
from subgossip_core.experiment.faults import resolve_faults
from subgossip_core.experiment.fields import Section
from subgossip_core.experiment.footprint import refuse_beyond_memory
from subgossip_core.experiment.lookup import ItemLookup
from subgossip_core.experiment.networks import build_network
from subgossip_core.experiment.regions import region_arguments
from subgossip_core.experiment.schema import Experiment, RuntimeSettings
from subgossip_core.experiment.source import Source
from subgossip_core.gossip.packing import pack_agents
from subgossip_core.learners.base import Facts
from subgossip_core.regions.guarded import guarded_region
from subgossip_core.rewards.guarded import guarded_reward
from subgossip_core.runs.adversary import Adversary
from subgossip_core.runs.problem import Problem
from subgossip_core.runs.recipe import Recipe

_SERVICES_UP_TO = 16
_Settings = TypeVar("_Settings", bound=Section)


def build(source: Source) -> Problem:
    experiment = source.experiment()
    with source.locating():
        try:
            problem = _build(experiment, source.files, Remarks(warnings=list(source.warnings)))
        except MemoryError:
            raise TooLarge(OUT_OF_MEMORY) from None
        refuse_beyond_memory(memory_needed(problem), "this run")
    caution(problem)
    return problem


def _build(given: Experiment, files: Files, remarks: Remarks) -> Problem:
    given = _locate_plugins(given, files)
    with blaming("network"):
        network_settings, network = build_network(given.network, given.seed, files, remarks)
    resolve_faults(given.faults, network, given.rounds)
    with blaming("reward"), _reporting_plugin("rewards", given.reward.kind) as kind:
        dealer = Dealer(given.reward, kind, network.names, given.seed, given.rounds, files, remarks)
        reward_settings, dataset, costs = dealer.deal()
        with blaming("params"):
            reward = guarded_reward(_make(kind, dataset.terms, given.reward.params), dataset.terms)
        adversary = Adversary(
            dataset, network.agents, given.seed, given.rounds, given.reward.schedule
        )
        gradient_bound = adversary.gradient_bound(reward.slopes()) + given.reward.noise
        curvatures = reward.curvatures()
    items = ItemLookup(dataset)
    with blaming("region"), _reporting_plugin("regions", given.region.kind) as kind:
        region_settings, arguments = region_arguments(given.region, items, files, remarks, costs)
        region = guarded_region(_make(kind, items.count, arguments), items.count)
        if given.region.kind not in catalog.BUILT_IN["regions"] and not region.contains(
            region.lowest[None]
        ):
            raise InputError(
                f"{given.region.kind} does not contain its lowest point. Define lowest."
            )
        if region.radius == 0:
            raise InputError("the region holds no point but 0. Make room for an item.")
    facts = Facts(
        agents=network.agents,
        items=items.count,
        rounds=given.rounds,
        gradient_bound=gradient_bound or 1.0,
        smoothness=None if curvatures is None else float(adversary.worst_case(curvatures).max()),
        radius=region.radius,
        floor=float(region.lowest.max()),
        least_eigenvalue=network.least_eigenvalue,
        second_eigenvalue=network.second_eigenvalue,
        monotone=reward.monotone,
        down_closed=region.down_closed,
    )
    can_project = region.has_projection and given.region.projection
    with (
        blaming("algorithm"),
        _reporting_plugin("reductions", given.algorithm.reduction),
        _reporting_plugin("learners", given.algorithm.learner),
    ):
        constants = algorithms.tune(given.algorithm, facts, can_project)
        start = algorithms.first_point(given.algorithm.params, region, can_project, items)
    recipe = Recipe(
        seed=given.seed,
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
    )
    filled = {"network": network_settings, "reward": reward_settings, "region": region_settings}
    homes = pack_agents(network, _processes(given.runtime, network.agents))
    return Problem(given.model_copy(update=filled), network, dataset, recipe, homes, remarks)


def _processes(runtime: RuntimeSettings, agents: int) -> int:
    if runtime.processes is not None and runtime.processes > agents:
        raise InputError(
            f"runtime.processes is {runtime.processes}, but there are only {agents} agents. "
            "Lower it.",
            "runtime",
            "processes",
        )
    return 1 if runtime.simulate else runtime.processes or min(agents, _SERVICES_UP_TO)


def _locate_plugins(given: Experiment, files: Files) -> Experiment:
    """Check every class's name, and give plug-ins in files a path that works from any folder."""

    def located(section: str, key: str, family: catalog.Family, settings: _Settings) -> _Settings:
        name: str = getattr(settings, key)
        where, colon, attribute = name.rpartition(":")
        with blaming(section, key):
            if colon and files.confined:
                raise InputError(
                    f"{name} names code, but over REST only installed plug-ins can be used. "
                    "Name its entry point."
                )
            if where.endswith(".py"):
                name = f"{files.path(where)}:{attribute}"
            elif colon and (files.base / f"{where}.py").is_file():
                name = f"{files.path(f'{where}.py')}:{attribute}"
            catalog.find(family, name)
        return settings.model_copy(update={key: name})

    algorithm = located("algorithm", "reduction", "reductions", given.algorithm)
    return given.model_copy(
        update={
            "reward": located("reward", "kind", "rewards", given.reward),
            "region": located("region", "kind", "regions", given.region),
            "algorithm": located("algorithm", "learner", "learners", algorithm),
        }
    )


@contextmanager
def _reporting_plugin(family: catalog.Family, name: str) -> Iterator[Any]:
    """Yield the class. What a plug-in raises is the user's to mend, and keeps its traceback."""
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
    known = list(signature(kind).parameters.values())[1:]
    if not any(parameter.kind is parameter.VAR_KEYWORD for parameter in known):
        defaults = {parameter.name: parameter.default for parameter in known}
        for name, value in arguments.items():
            if name not in defaults:
                raise InputError(
                    f"{kind.__name__} has no setting {name}. {suggest(name, defaults)}", name
                )
            if isinstance(defaults[name], float) and not isinstance(value, int | float):
                raise InputError(f"{name} is {value!r}, but it must be a number.", name)
    return kind(first, **arguments)
