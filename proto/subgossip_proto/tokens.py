"""The token that every call carries."""

import hmac
import os
import secrets
import tempfile
from pathlib import Path

from subgossip_core.errors import InputError


def new_token() -> str:
    return secrets.token_urlsafe(32)


def matches(given: str | None, token: str) -> bool:
    return hmac.compare_digest((given or "").encode(errors="replace"), token.encode())


def token_file() -> Path:
    state = Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local" / "state")
    return Path(os.environ.get("SUBGOSSIP_TOKEN_FILE") or state / "subgossip" / "token")


def find_token() -> str | None:
    """From SUBGOSSIP_TOKEN, or else the token file. An empty one counts as none."""
    token, where = os.environ.get("SUBGOSSIP_TOKEN", "").strip(), "SUBGOSSIP_TOKEN"
    if not token:
        where = str(token_file())
        try:
            token = token_file().read_text("utf-8-sig", errors="replace").strip()
        except FileNotFoundError:
            return None
        except OSError as error:
            raise InputError(f"the token file {where} cannot be read: {error.strerror}.") from None
    if not (token.isascii() and token.isprintable()):
        raise InputError(f"the token in {where} is not plain ASCII on one line. Choose another.")
    return token or None


def find_or_make_token() -> str:
    """Fill the token file at random if there is no token, for this user alone to read."""
    if token := find_token():
        return token
    path, token = token_file(), new_token()
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        handle, draft = tempfile.mkstemp(dir=path.parent)
        with os.fdopen(handle, "w") as file:
            file.write(token + "\n")
        Path(draft).replace(path)  # in one step, since agents may be waiting to read it
    except OSError as error:
        raise InputError(
            f"the token file {path} cannot be written: {error.strerror}. "
            "Set SUBGOSSIP_TOKEN, or point SUBGOSSIP_TOKEN_FILE elsewhere."
        ) from None
    return token
