"""`subgossip check` and `subgossip algorithms`, and reading the file that a command is given."""

from collections import Counter
from itertools import compress
from pathlib import Path

from subgossip._cli.terminal import say, show_reading, show_table, warn
from subgossip_core.algorithms import catalog
from subgossip_core.algorithms.guarantees import guarantee_of
from subgossip_core.algorithms.presets import PRESETS
from subgossip_experiment.building.build import build
from subgossip_experiment.results.describe import describe
from subgossip_experiment.schema.source import Source, parse_settings

_OF_SITES = (
    *("items", "choose", "feedback", "data", "state", "port", "listen", "peers"),
    *("peer_timeout", "wait", "keep", "half_life", "visits", "liked"),
)
_OF_EXPERIMENTS = "rounds", "network", "reward", "algorithm", "runtime", "faults", "base"
_ALPHAS = {
    "hedged": "its boost's",
    "boost-general": "(1-ν)/4",
    "boost-monotone": "1-1/e",
    "boost-down-closed": "1/e",
    "meta-frank-wolfe": "1/e",
    "meta-frank-wolfe-monotone": "1-1/e",
    "dmfw": "1-1/e",
    "mono-dmfw": "1-1/e",
}


def read(file: Path | None, assignments: list[str] | None, simulate: bool) -> Source:
    show_reading()
    settings = parse_settings(assignments or [])
    keys = Counter(assignment.partition("=")[0].strip().lower() for assignment in assignments or [])
    warn(
        f"--set {key} is given {n} times, and the last counts." for key, n in keys.items() if n > 1
    )
    source = Source.of_file(file).setting(settings)
    if simulate and not (is_sweep(source) or is_site(source)):
        return source.setting({"runtime.simulate": True})
    return source


def is_sweep(source: Source) -> bool:
    return not {"base", "grid", "variants", "seeds", "tune"}.isdisjoint(source.data)


def is_site(source: Source) -> bool:
    """Whether the file has a key that only sites have, and none that only experiments have."""
    keys = source.data.keys()
    return not keys.isdisjoint(_OF_SITES) and keys.isdisjoint(_OF_EXPERIMENTS)


def check(source: Source, file: Path | None) -> None:
    if is_site(source):
        from subgossip._cli.site_service import check_site

        check_site(source, file)
    elif is_sweep(source):
        from subgossip._cli.sweeping import check_sweep

        check_sweep(source)
    else:
        problem = build(source)
        show_table(("", ""), describe(problem))
        warn(problem.notes.warnings)


def list_algorithms() -> None:
    rows = []
    for name, (reduction, learner) in PRESETS.items():
        guarantee, kind = guarantee_of(reduction, learner), catalog.find("reductions", reduction)
        wants = kind.needs_monotone, kind.needs_down_closed, guarantee.needs_smooth
        needs = compress(("monotone", "down-closed", "smooth"), wants)
        free = "no" if catalog.find("learners", learner).projects else "yes"
        about = _ALPHAS[reduction], guarantee.order or "-", ", ".join(needs) or "nothing", free
        rows.append((name, f"{reduction} + {learner}", *about, guarantee.label))
    show_table(("algorithm", "pair", "α", "α-regret", "needs", "projection-free", "label"), rows)
    say("", "Any reduction runs with any learner. Pairs that are not listed are empirical.")
    for family in ("reductions", "learners"):
        say(f"{family.title()}: {', '.join(catalog.BUILT_IN[family])}")
