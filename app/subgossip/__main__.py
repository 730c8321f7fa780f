"""The `subgossip` command. Exit codes: 0 done, 1 the run failed, 2 bad input, 130 interrupted."""

import gc
import os
import sys

from subgossip._launch import LEAN_ENVIRONMENT
from subgossip_core.errors import OUT_OF_MEMORY, InputError, RunError, printable

_OBJECTS_BETWEEN_COLLECTIONS = 100_000  # the usual 700 costs a fifth of the time of imports


def main() -> None:
    for name, value in LEAN_ENVIRONMENT.items():
        os.environ.setdefault(name, value)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")  # a terminal may have no α
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    try:
        from subgossip._cli.commands import app

        app(prog_name="subgossip")
    except MemoryError:
        print(f"Error: {OUT_OF_MEMORY}", file=sys.stderr)
        sys.exit(1)
    except (InputError, RunError) as error:
        print(f"Error: {printable(error)}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except KeyboardInterrupt:
        sys.exit(130)
    finally:
        gc.freeze()  # or the interpreter would sift through every library on its way out


if __name__ == "__main__":
    main()
