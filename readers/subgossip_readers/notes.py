"""The notes and warnings that readers collect, which `check` prints."""

from dataclasses import dataclass, field


@dataclass
class Notes:
    """Messages from reading: `lines` say what was done, and `warnings` say what may be wrong."""

    lines: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def count(self, number: int, what: str) -> None:
        """Note how many things were dropped or merged, if any were."""
        if number:
            self.lines.append(f"{what}: {number:,}")
