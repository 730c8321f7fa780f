"""The keys of a site's file, and their checks."""

import re
from typing import Annotated, Any, ClassVar, Literal

from pydantic import BeforeValidator, Field

from subgossip_core import limits
from subgossip_core.errors import InputError, printable
from subgossip_experiment.schema.sections import RegionSettings
from subgossip_readers.catalogues.settings import CatalogueSettings
from subgossip_readers.fields import Count, Folded, Number, Numeric, Section
from subgossip_readers.settings import RatingSettings

_SECONDS = {"ms": 1e-3, "s": 1, "m": 60, "h": 3600, "d": 86_400, "w": 604_800}


def _seconds(value: Any) -> Any:
    if hasattr(value, "total_seconds"):
        return value.total_seconds()
    if not isinstance(value, str):
        return value
    if not (match := re.fullmatch(r"(\d+\.?\d*|\.\d+) *(ms|[smhdw])?", value.strip().lower())):
        raise ValueError("it should be a time, such as 500ms, 30s, 10m, 12h or 7d")
    return float(match[1]) * _SECONDS[match[2] or "s"]


def in_words(seconds: float | None) -> str:
    """Format a duration as a site's file would give it, such as 30s or 7d."""
    if seconds is None:
        return "none"
    unit = next((u for u in "dhm" if seconds % _SECONDS[u] == 0), "s")
    return f"{seconds / _SECONDS[unit]:g}{unit}"


def _listed(value: Any) -> Any:
    return [part for part in value.split(",") if part.strip()] if isinstance(value, str) else value


def _text(value: Any) -> Any:
    return str(value) if type(value) is int else value


Duration = Annotated[float, Field(ge=1e-3, le=1e10), Numeric, BeforeValidator(_seconds)]
Text = Annotated[str, Field(min_length=1), BeforeValidator(_text)]
Texts = Annotated[list[str], BeforeValidator(_listed)]


class ReadSettings(RatingSettings):
    """The `read` section: how the file of ratings in `data` is written."""

    prefix: ClassVar[str] = "read."


class SiteSettings(Section):
    """Everything that defines a site. docs/sites/sites.md explains each key."""

    name: Annotated[Text, Field(max_length=100)] | None = None
    state: Text | None = None
    items: Any = None
    read_items: CatalogueSettings = CatalogueSettings()
    labels: str | None = None
    choose: Count | None = None
    region: RegionSettings | None = None
    feedback: Annotated[Literal["clicks", "values", "gradient"], Folded] | None = None
    host: str = "127.0.0.1"
    port: Annotated[int, Field(ge=0, le=65535), Numeric] | None = None
    allowed_hosts: Texts = Field(default_factory=list)
    listen: Text | None = None
    peers: Texts = Field(default_factory=list)
    peer_timeout: Duration = 30
    tls: str | None = None
    wait: Duration = 600
    keep: Duration = 7 * 86_400
    half_life: Duration | None = None
    data: str | None = None
    read: ReadSettings = ReadSettings()
    visits: Annotated[int, Field(ge=0, le=10**9), Numeric] | None = None
    liked: Number | None = None
    seed: Annotated[int, Field(ge=0), Numeric] | None = None

    @property
    def kind(self) -> Literal["clicks", "values", "gradient"]:
        return self.feedback or ("values" if self.data else "clicks")

    def check(self) -> None:
        """Refuse keys that do not go together."""
        if len(self.peers) > limits.PEERS:
            found = f"there are {len(self.peers):,} peers, and the limit is {limits.PEERS}."
            raise InputError(f"{found} List fewer: sites relay each other's updates.", "peers")
        if self.choose is not None and self.region is not None:
            raise InputError(
                "choose and region are both set, but each decides how many items are shown. "
                "Remove one.",
                "choose",
            )
        if self.keep < self.wait and (self.kind == "clicks" or "wait" in self.model_fields_set):
            times = f"keep is {in_words(self.keep)}, and wait is {in_words(self.wait)}."
            raise InputError(
                f"{times} A selection must be stored for as long as it waits for feedback. Raise "
                "keep, or lower wait.",
                "keep",
            )
        if self.name is not None and printable(self.name) != self.name:
            raise InputError("name holds a control character. Remove it.", "name")
        for key in ("visits", "liked"):
            if getattr(self, key) is not None and self.data is None:
                raise InputError(
                    f"{key} is set, but it applies to data, and there is none. Remove it, or name "
                    "a file in data.",
                    key,
                )
        if self.liked is not None and self.kind != "clicks":
            raise InputError(
                "liked is set, but it applies only with feedback: clicks. Remove it, or set that.",
                "liked",
            )
