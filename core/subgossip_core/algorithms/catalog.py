"""Finding a class by its name in an experiment: built in, an entry point, a module or a file."""

import importlib
import sys
import traceback
from pathlib import Path
from types import ModuleType
from typing import Any, Literal

from subgossip_core.errors import InputError, suggest

Family = Literal["regions", "rewards", "learners", "reductions"]

BUILT_IN: dict[Family, dict[str, str]] = {
    "regions": {
        "box": "box:Box",
        "budget": "budget:Budget",
        "partition": "partition:Partition",
        "polytope": "polytope:Polytope",
    },
    "rewards": {
        "cut": "cut:Cut",
        "facility-location": "facility_location:FacilityLocation",
        "coverage": "coverage:Coverage",
        "revenue": "revenue:Revenue",
        "quadratic": "quadratic:Quadratic",
        "softmax": "softmax:Softmax",
        "linear": "linear:Linear",
    },
    "learners": {
        "agreed-ftrl": "agreed:AgreedFtrl",
        "agreed-cg": "agreed:AgreedCg",
        "adaptive-ftrl": "adaptive:AdaptiveFtrl",
        "adaptive-cg": "adaptive:AdaptiveCg",
        "ad-ftrl": "ftrl:AdFtrl",
        "ad-ftrl-cg": "ftrl_cg:AdFtrlCg",
        "ad-ospa": "ospa:AdOspa",
        "d-ftpl": "ftpl:DFtpl",
        "d-ogd": "ogd:DOgd",
        "d-ftrl": "ftrl:DFtrl",
        "d-bocg": "ftrl_cg:DBocg",
        "d-ospf": "ospa:DOspf",
        "local-ftpl": "local_ftpl:LocalFtpl",
    },
    "reductions": {
        "hedged": "hedged:Hedged",
        "direct": "boosts:Direct",
        "boost-general": "boosts:GeneralBoost",
        "boost-monotone": "boosts:MonotoneBoost",
        "boost-down-closed": "boosts:DownClosedBoost",
        "meta-frank-wolfe": "meta_frank_wolfe:MetaFrankWolfe",
        "meta-frank-wolfe-monotone": "meta_frank_wolfe:MonotoneMetaFrankWolfe",
        "dmfw": "dmfw:Dmfw",
        "mono-dmfw": "dmfw:MonoDmfw",
        "sampled": "sampled:Sampled",
    },
}


def find(family: Family, name: str) -> Any:
    """The class that `name` stands for. Only its own module is imported."""
    if name in BUILT_IN[family]:
        module, _, attribute = BUILT_IN[family][name].partition(":")
        return getattr(importlib.import_module(f"{_package(family)}.{module}"), attribute)
    found = _load(name if ":" in name else _entry_point(family, name))
    base_name = family.removesuffix("s").title()
    base = getattr(importlib.import_module(f"{_package(family)}.base"), base_name)
    if not (isinstance(found, type) and issubclass(found, base)):
        raise InputError(f"{name} is not a subclass of subgossip.{base_name}. Derive it from that.")
    if missing := sorted(getattr(found, "__abstractmethods__", ())):
        raise InputError(f"{name} does not define {', '.join(missing)}. Add these methods.")
    return found


def _package(family: Family) -> str:
    return f"subgossip_core.{'algorithms.' * (family in ('learners', 'reductions'))}{family}"


def plugin_file(name: str, folder: Path) -> tuple[str, str] | None:
    """The file and the class of `file.py:Class`, or of `module:Class` if that is in `folder`."""
    where, colon, attribute = name.rpartition(":")
    if where.endswith(".py"):
        return where, attribute
    return (f"{where}.py", attribute) if colon and (folder / f"{where}.py").is_file() else None


def _entry_point(family: Family, name: str) -> str:
    from importlib.metadata import entry_points

    installed = {point.name: point.value for point in entry_points(group=f"subgossip.{family}")}
    if name not in installed:
        known = [*BUILT_IN[family], *installed]
        raise InputError(f"there is no {family[:-1]} called {name}. {suggest(name, known)}")
    return installed[name]


def _load(reference: str) -> Any:
    where, _, attribute = reference.rpartition(":")
    try:
        module = _run_file(Path(where)) if where.endswith(".py") else importlib.import_module(where)
    except (ModuleNotFoundError, FileNotFoundError) as error:
        raise InputError(
            f"the plug-in {reference} cannot be loaded: {error}. Install it or mount its file."
        ) from None
    except Exception:
        raise InputError(
            f"the plug-in {reference} raised while loading:\n{traceback.format_exc()}"
        ) from None
    if where == "__main__" and not hasattr(module, attribute):
        raise InputError(
            f"{attribute} was defined in a script or notebook. Put it in a file of its own."
        )
    if not hasattr(module, attribute):
        classes = [name for name, value in vars(module).items() if isinstance(value, type)]
        raise InputError(f"{where} has no class {attribute}. {suggest(attribute, classes)}")
    return getattr(module, attribute)


def _run_file(path: Path) -> ModuleType:
    # The time is part of the name, so that a long-lived agent sees an edited file.
    name = f"_subgossip_plugin_{abs(hash((path, path.stat().st_mtime_ns)))}"
    if name not in sys.modules:
        module = sys.modules[name] = ModuleType(name)
        module.__file__ = str(path)
        if str(path.parent) not in sys.path:
            sys.path.append(str(path.parent))  # for the files beside it
        try:
            exec(compile(path.read_bytes(), path, "exec"), vars(module))
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]
