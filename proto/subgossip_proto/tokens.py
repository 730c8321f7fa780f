"""Finding, creating and checking the secret token that authenticates every call."""

import hmac
import os
import secrets
import tempfile
from pathlib import Path

from subgossip_core.errors import InputError


def new_token() -> str:
    return secrets.token_urlsafe(32)


def matches(given: str | None, token: str) -> bool:
    """Return whether `given` equals the token, comparing in constant time."""
    return hmac.compare_digest((given or "").encode(errors="replace"), token.encode())


def token_file() -> Path:
    state = Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local" / "state")
    return Path(os.environ.get("SUBGOSSIP_TOKEN_FILE") or state / "subgossip" / "token")


def token_in(variable: str) -> str | None:
    """Return the token in an environment variable, or None if that is unset or empty."""
    return _checked(os.environ.get(variable, "").strip(), variable)


def find_token() -> str | None:
    """Return the token from SUBGOSSIP_TOKEN or else the token file, or None if neither has one."""
    if token := token_in("SUBGOSSIP_TOKEN"):
        return token
    path = token_file()
    try:
        return _checked(path.read_text("utf-8-sig", errors="replace").strip(), str(path))
    except FileNotFoundError:
        return None
    except OSError as error:
        raise InputError(f"the token file {path} cannot be read: {error.strerror}.") from None


def _checked(token: str, where: str) -> str | None:
    if not (token.isascii() and token.isprintable()):
        raise InputError(f"the token in {where} is not plain ASCII on one line. Choose another.")
    return token or None


def find_or_make_token() -> str:
    """Return the token. If there is none, write a random one to a file only this user can read."""
    if token := find_token():
        return token
    path, token = token_file(), new_token()
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        handle, draft = tempfile.mkstemp(dir=path.parent)
        with os.fdopen(handle, "w") as file:
            file.write(token + "\n")
        try:  # a link is atomic and never overwrites a token that another process just made
            os.link(draft, path)
        except OSError:
            if not find_token():
                Path(draft).replace(path)
        Path(draft).unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"the token file {path} cannot be written: {error.strerror}. "
            "Set SUBGOSSIP_TOKEN, or point SUBGOSSIP_TOKEN_FILE elsewhere."
        ) from None
    return find_token() or token
