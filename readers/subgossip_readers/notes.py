"""What was noticed while reading, for `check` to print."""

from dataclasses import dataclass, field


@dataclass
class Notes:
    """What was noticed while reading: `lines` say what was done, and `warnings` raise doubts."""

    lines: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def count(self, number: int, what: str) -> None:
        """Note how many things were dropped or merged, if any were."""
        if number:
            self.lines.append(f"{what}: {number:,}")
