"""Builds an experiment in a subprocess, so that a bad data file cannot crash the coordinator.

File readers run compiled code on untrusted bytes, and may abort or use up all the memory.
"""

import asyncio
import json
import os
import signal
import sys
from contextlib import suppress
from pathlib import Path

from subgossip_core import bundle
from subgossip_core.errors import InputError
from subgossip_core.network.weights import WEIGHT_RULES
from subgossip_experiment.building.build import build
from subgossip_experiment.building.built import BuiltExperiment
from subgossip_experiment.results.formats import pack_problem, unpack_problem
from subgossip_experiment.schema.source import DATA_KEYS, Source, scheduled_files
from subgossip_readers.files import Files

READING_S = 600
_REFUSED = 2  # the child's exit code when its output is an input error


async def build_in_subprocess(
    text: str, files: Files, name: str = "the experiment"
) -> BuiltExperiment:
    """Build the experiment in `text`, in a subprocess if it reads any data file."""
    source = await asyncio.to_thread(Source.of_text, text, files, name)
    if not await asyncio.to_thread(_names_a_file, source):
        return await asyncio.to_thread(build, source)
    request = {"text": text, "name": name, "base": str(files.base), "confined": files.confined}
    pipe = asyncio.subprocess.PIPE
    command = sys.executable, "-P", "-m", __name__
    child = await asyncio.create_subprocess_exec(*command, stdin=pipe, stdout=pipe, stderr=pipe)
    try:
        async with asyncio.timeout(READING_S):
            output, stderr = await child.communicate(json.dumps(request).encode())
    except TimeoutError:
        message = f"{name}: its files were not read in {READING_S} s. Use smaller files."
        raise InputError(message) from None
    finally:
        with suppress(ProcessLookupError):
            child.kill()
    if child.returncode == 0:
        return await asyncio.to_thread(unpack_problem, output)
    if child.returncode == _REFUSED:
        raise InputError(*bundle.unpack(output))
    code, last = child.returncode or 0, stderr.decode(errors="replace").strip().rpartition("\n")[2]
    how = f"was ended by {signal.Signals(-code).name}" if code < 0 else "failed"
    raise InputError(
        f"{name}: the process that read its files {how}{f' ({last[:200]})' if last else ''}. "
        "A file may be damaged, or too large for this machine's memory."
    )


def _names_a_file(source: Source) -> bool:
    plain = source.experiment().plain()
    values = (plain[section].get(key) for section, key in (k.split(".") for k in DATA_KEYS))
    given = (str(value) for value in values if value not in (None, *WEIGHT_RULES))
    return bool(scheduled_files(plain)) or any(not name.startswith("builtin:") for name in given)


def _main() -> None:
    with suppress(OSError):  # when memory runs out, Linux should end this process first
        Path("/proc/self/oom_score_adj").write_text("1000")
    request = json.load(sys.stdin)
    with os.fdopen(os.dup(1), "wb") as answer:
        os.dup2(2, 1)  # a plug-in may print
        files = Files(Path(request["base"]), request["confined"])
        try:
            source = Source.of_text(request["text"], files, request["name"])
            answer.write(pack_problem(build(source)))
        except InputError as error:
            answer.write(bundle.pack([str(error), *error.key]))
            sys.exit(_REFUSED)


if __name__ == "__main__":
    _main()
