"""`python -m benchmarks [NAME...]` prints a table of the figures, in Markdown."""

import argparse
import importlib
import os

from subgossip._launch import LEAN_ENVIRONMENT

NAMES = (
    "services",
    "simulator",
    "scaling",
    "large",
    "movielens",
    "loading",
    "watching",
    "latency",
    "links",
    "sweep",
    "start",
    "adversary",
    "sites",
    "sites_learning",
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(NAMES))
    parser.add_argument("--repeats", type=int, default=5)
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(NAMES):
        parser.error(f"there is no benchmark {min(unknown)}")
    os.environ.update(LEAN_ENVIRONMENT)  # for the baselines too, before numpy is imported
    print("| what | median (least to most) | target | measured |\n| --- | --- | --- | --- |")
    for name in arguments.names or NAMES:
        for figure in importlib.import_module(f"benchmarks.{name}").measure(arguments.repeats):
            print(figure, flush=True)


if __name__ == "__main__":
    main()
