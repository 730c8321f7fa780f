"""The services' log on standard error, as text or as JSON lines."""

import json
import logging
import re

from subgossip_core.errors import printable

log = logging.getLogger("subgossip")


class Formatter(logging.Formatter):
    """Formats log lines, with the token redacted and terminal control characters made harmless."""

    def __init__(
        self,
        as_json: bool,
        token: str | None = None,
        form: str = "%(asctime)s %(levelname)s %(message)s",
    ) -> None:
        super().__init__(form)
        self._as_json = as_json
        # Whole words only, or a one-letter token would be taken out of every line.
        self._token = token and re.compile(rf"(?<![\w-]){re.escape(token)}(?![\w-])")

    def format(self, record: logging.LogRecord) -> str:
        text = logging.Formatter().format(record) if self._as_json else super().format(record)
        if self._token and not getattr(record, "is_link", False):
            text = self._token.sub("[token]", text)
        if not self._as_json:
            return printable(text)
        return json.dumps({"time": record.created, "level": record.levelname, "message": text})


def start_logging(as_json: bool, level: int = logging.INFO, token: str | None = None) -> None:
    """Log to standard error. The token is redacted in every record not marked `is_link`."""
    handler = logging.StreamHandler()
    handler.setFormatter(Formatter(as_json, token))
    logging.basicConfig(level=max(level, logging.WARNING), handlers=[handler], force=True)
    log.setLevel(level)
