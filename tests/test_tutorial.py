"""docs/tutorial.md, followed as it stands: its files written, its commands run, its output seen."""

import os
import re
import shutil
from pathlib import Path

import pytest

from tests.support.needs import ROOT, need, public_data
from tests.support.processes import COMMAND, free_port, wait_for

PAGE = ROOT / "docs" / "tutorial.md"
PORTS = ("8001", "8002", "7101")
BASH = ("bash", "-ec")


def jobs():
    """The text under each heading that has commands, but for installing."""
    parts = re.split(r"^## (.*)\n", PAGE.read_text(), flags=re.MULTILINE)
    sections = zip(parts[1::2], parts[2::2], strict=True)
    return {title: text for title, text in sections if "```sh" in text and title != "Install"}


def missing(shown, output):
    """The first line shown that the output lacks, in order. `...` stands for anything."""
    lines = iter(output.splitlines())
    for line in shown.splitlines():
        pattern = re.compile(".*".join(map(re.escape, line.split("..."))))
        if line not in ("", "...") and not any(pattern.fullmatch(each.rstrip()) for each in lines):
            return line
    return None


class Reader:
    """Does what each block of the page says, in a shell."""

    def __init__(self, shell):
        self._shell = shell
        self._output = str
        self._may_lag = False
        (shell.folder / ".curlrc").write_text('silent\nshow-error\nnoproxy = "*"\n')
        path = os.pathsep.join([str(Path(COMMAND).parent), os.environ["PATH"]])
        shell.environment |= {"PATH": path, "CURL_HOME": str(shell.folder)}

    def save(self, text):
        self._shell.write(text, name=re.match(r"# (\S+)\n", text)[1])

    def type(self, commands):
        shell = self._shell
        self._may_lag = False
        if "unzip" in commands:
            (shell.folder / "ml-latest-small").symlink_to(public_data("movielens"))
        elif variable := re.fullmatch(r"export (\w+)=(\S+)\n", commands):
            shell.environment[variable[1]] = variable[2]
        elif commands.startswith("subgossip site"):
            site = shell.start(f"exec {commands}", command=BASH)
            site.says("Dashboard: ")
            self._output, self._may_lag = lambda: site.output, True
        elif "/api/best" in commands:  # only reads, so it is asked until gossip has arrived
            self._output, self._may_lag = lambda: shell.run(commands, command=BASH), True
        else:
            output = shell.run(commands, command=BASH)
            self._output = lambda: output

    def see(self, shown):
        if self._may_lag:
            wait_for(lambda: missing(shown, self._output()) is None, 20)
        output = self._output()
        assert missing(shown, output) is None, output


@pytest.mark.parametrize("title", jobs())
def test_a_job_gives_the_output_shown(shell, title):
    text = jobs()[title]
    if "curl -H" in text:
        need(shutil.which("curl"), "curl")
    ports = {port: str(free_port()) for port in PORTS}
    text = re.sub(rf"\b({'|'.join(PORTS)})\b", lambda port: ports[port[0]], text)
    reader = Reader(shell)
    steps = {"yaml": reader.save, "sh": reader.type, "text": reader.see}
    for language, block in re.findall(r"```(\w+)\n(.*?)```", text, re.DOTALL):
        steps[language](block)


def test_output_that_differs_is_noticed():
    assert missing("a ...\n...\nc", "a 1\nb\nc") is None
    assert missing("ratio 0.985", "ratio 0.984") == "ratio 0.985"
    assert missing("b\na", "a\nb") == "a"


def test_the_pages_and_pictures_that_it_links_to_exist():
    for target in re.findall(r"\]\((?!https:)([^)#]+)", PAGE.read_text()):
        assert (PAGE.parent / target).is_file(), target
