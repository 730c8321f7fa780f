"""The experiment keys that need special handling when a file is parsed or overridden."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

from subgossip_core.errors import InputError
from subgossip_experiment.schema.faults import AnyFault
from subgossip_experiment.schema.sections import Experiment
from subgossip_readers import yaml_text
from subgossip_readers.settings_file import SettingsFile
from subgossip_readers.validation import validate

# The keys that may name a file of data, and those that may name a plug-in.
DATA_KEYS = (
    *("reward.data", "reward.labels", "network.file", "network.weights"),
    *("region.costs", "region.matrix", "region.equality_matrix"),
)
CLASS_KEYS = ("reward.kind", "region.kind", "algorithm.reduction", "algorithm.learner")


def scheduled_files(plain: Mapping[str, Any]) -> dict[str, str]:
    """The files that `network.schedule` names in `Experiment.plain()`, by their dotted keys."""
    schedule = plain["network"].get("schedule")
    graphs = enumerate(schedule if isinstance(schedule, list) else ())
    return {f"network.schedule.{at}.file": keys["file"] for at, keys in graphs if "file" in keys}


@dataclass(frozen=True)
class Source(SettingsFile):
    """An experiment as plain data. Sweeps and sites, which embed its sections, use it too."""

    name_places = yaml_text.NamePlaces(
        as_keys=(".region.costs", ".algorithm.params.start"),
        in_lists={
            ".region.groups": 2,
            ".network.schedule": 2,
            ".network.schedule.links": 2,
            ".faults.agents": 1,
            ".faults.links": 2,
            ".faults.groups": 2,
        },
        as_values=(".reward.columns", ".network.columns", ".network.schedule.columns"),
    )
    verbatim = ("costs", "start", "params", "grid", "base", "variants", "items")
    lists_with_kinds = ("faults",)

    name: str = "the experiment"

    def setting(self, overrides: Mapping[str, Any]) -> Self:
        """Return a copy with these keys set. A new network.file replaces a generated network."""
        network, source = self.data.get("network"), self
        if overrides.get("network.file") is not None and isinstance(network, dict):
            kept = {key: part for key, part in network.items() if key not in ("topology", "agents")}
            source = replace(self, data=self.data | {"network": kept})
        return super(Source, source).setting(overrides)

    def _assign(self, data: dict[str, Any], key: str, value: Any) -> None:
        """Also handle presets: one replaces the reduction and the learner, but not the params."""
        algorithm = data.get("algorithm")
        if key == "algorithm" and isinstance(value, str):
            params = algorithm.get("params") if isinstance(algorithm, dict) else None
            value = {"preset": value, "params": params}
        elif key.startswith("algorithm.") and isinstance(algorithm, str):
            data["algorithm"] = {"preset": algorithm}
        super()._assign(data, key, value)

    def experiment(self) -> Experiment:
        with self.locating():
            return validate(Experiment, self.data)


def parse_settings(assignments: list[str]) -> dict[str, Any]:
    """Parse the key=value arguments of --set. Each value is YAML."""
    settings = {}
    for assignment in assignments:
        key, equals, value = assignment.partition("=")
        if not equals or not key.strip():
            raise InputError(f"--set {assignment}: write it as key=value, such as rounds=500.")
        settings[key.strip()] = yaml_text.parse(value, f"--set {key[:60]}", key, Source.name_places)
    return settings


def parse_fault(text: str) -> AnyFault:
    """Parse and validate a single fault, given as JSON or YAML."""
    try:
        fault = yaml_text.parse(text, "the fault", "faults", Source.name_places)
        return validate(Experiment, Source.tidy({"faults": [fault]})).faults[0]
    except InputError as error:
        message = str(error).replace("faults[0].", "").replace("faults[0]", "the fault")
        raise InputError(message, *error.key[2:]) from None
