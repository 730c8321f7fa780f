"""Warns of repeated flags, of which the parser would silently keep the last."""

import sys
from collections import Counter
from typing import Any

from typer.core import TyperCommand


class Command(TyperCommand):
    """A command that warns when a flag that takes one value is given more than once."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        _, _, given = self.make_parser(ctx).parse_args(args=list(args))
        for option, count in Counter(given).items():
            if count > 1 and not (option.multiple or getattr(option, "is_flag", False)):
                repeated = f"{option.opts[0]} is given {count} times"
                print(f"Warning: {repeated}, and the last counts.", file=sys.stderr)
        return super().parse_args(ctx, args)
