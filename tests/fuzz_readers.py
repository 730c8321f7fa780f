"""Give the readers damaged copies of sample files. Each must soon give a result or an InputError.

`python -m tests.fuzz_readers COUNT [FIRST_SEED]` runs that many cases, and the test suite runs a
few hundred. A seed decides the sample and the damage, so a failure is repeated by its seed.
"""

import faulthandler
import random
import re
import sys
import tempfile
import time
import traceback
import warnings
from collections import Counter
from pathlib import Path

from subgossip_core.errors import InputError
from tests.support.reader_samples import samples

SLOWEST_SECONDS = 10  # of processor time, for a file of a few kilobytes
_HANG_SECONDS = 120
_NUMBERS = (
    *(b"0", b"-1", b"1e999", b"1e-999", b"1e308", b"nan", b"inf", b"2147483648", b"4294967296"),
    *(b"9" * 12, b"9" * 18, b"9" * 19, b"9" * 400, b"9" * 5000, "²".encode(), "٣".encode()),
)
_INSERTS = (
    *(bytes([byte]) for byte in b"\0\r\n\t \"',;:|#%&*<>[]{}\\-.\xff\xc3"),
    *(b"\xef\xbb\xbf", b"null", b"\\ud800", b"&#0;", b"[" * 2000, b"<a>" * 2000, b" " * 5000),
)


def truncate(content, rng):
    return content[: rng.randrange(len(content))]


def flip_bit(content, rng):
    at = rng.randrange(len(content))
    return content[:at] + bytes([content[at] ^ 1 << rng.randrange(8)]) + content[at + 1 :]


def insert_bytes(content, rng):
    at = rng.randrange(len(content) + 1)
    return content[:at] + rng.choice([*_INSERTS, rng.randbytes(3)]) + content[at:]


def delete_bytes(content, rng):
    at = rng.randrange(len(content))
    return content[:at] + content[at + rng.choice([1, 1, 2, 5, 20]) :]


def swap_lines(content, rng):
    lines = content.splitlines(keepends=True)
    one, other = rng.randrange(len(lines)), rng.randrange(len(lines))
    lines[one], lines[other] = lines[other], lines[one]
    return b"".join(lines)


def repeat_line(content, rng):
    """No times, twice or many times."""
    lines = content.splitlines(keepends=True)
    lines[rng.randrange(len(lines))] *= rng.choice([0, 2, 50])
    return b"".join(lines)


def change_number(content, rng):
    """Counts stand near the start of a file, so those numbers are chosen more often."""
    if not (numbers := list(re.finditer(rb"\d+", content))):
        return content
    number = rng.choice(numbers[: rng.choice([3, len(numbers)])])
    return content[: number.start()] + rng.choice(_NUMBERS) + content[number.end() :]


DAMAGE = truncate, flip_bit, insert_bytes, delete_bytes, swap_lines, repeat_line, change_number


def damaged(seed):
    """The seed's sample, and its content after one to three kinds of damage."""
    rng, sample = random.Random(seed), samples()[seed % len(samples())]
    content = sample.content
    for damage in rng.choices(DAMAGE, k=rng.choice([1, 1, 2, 3])):
        content = content and damage(content, rng)
    return sample, content


def outcome_of(seed, folder):
    """Either "read" or "refused". Anything else is raised, with the seed and the content."""
    sample, content = damaged(seed)
    (path := folder / sample.name).write_bytes(content)
    started, outcome = time.thread_time(), "read"
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", RuntimeWarning)
            sample.read(path)
    except InputError:
        outcome = "refused"
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in a Rust library is no Exception
        raise AssertionError(f"seed {seed}, {sample.name}: {content[:600]!r}") from error
    spent = time.thread_time() - started
    assert spent < SLOWEST_SECONDS, f"seed {seed}, {sample.name}: took {spent:.0f} s"
    return outcome


def main(count, first_seed=0):
    outcomes = Counter()
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(first_seed, first_seed + count):
            faulthandler.dump_traceback_later(_HANG_SECONDS, exit=True)
            try:
                outcomes[outcome_of(seed, Path(folder))] += 1
            except AssertionError:
                outcomes["failed"] += 1
                traceback.print_exc(limit=-3)
    faulthandler.cancel_dump_traceback_later()
    print(", ".join(f"{outcomes[name]:,} {name}" for name in ("read", "refused", "failed")))
    return bool(outcomes["failed"])


if __name__ == "__main__":
    faulthandler.enable()
    sys.exit(main(*map(int, sys.argv[1:] or ["1000"])))
