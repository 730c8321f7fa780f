"""Sites in an application that forks. Each test is a new interpreter, which is safe to fork."""

import sys
import textwrap

PRELUDE = """
import logging, os, signal, time
from subgossip import InputError, RunError, Site

logging.disable(logging.WARNING)  # a site warns when its peer closes

def lingering_child():
    '''It has started when this returns, and lives until its parent ends.'''
    (waiting, release), (started, starting) = os.pipe(), os.pipe()
    if not os.fork():
        os.close(release), os.write(starting, b"x"), os.read(waiting, 1), os._exit(0)
    os.read(started, 1)

def in_child(work):
    if not (child := os.fork()):
        signal.alarm(30)
        try:
            print(work(), flush=True)
        except (InputError, RunError) as error:
            print(error, flush=True)
        os._exit(0)
    assert os.waitpid(child, 0)[1] == 0

def link():
    with Site(items=["a"], name="one", listen="127.0.0.1:0") as one:
        with Site(items=["a"], name="two", peers=[one.address]) as two:
            while two.status().peers[0].state != "up":
                time.sleep(0.02)
    return "linked"
"""


def run(shell, program):
    return shell.run("-c", PRELUDE + textwrap.dedent(program), command=(sys.executable,))


def test_closing_frees_the_folder_and_the_ports_while_a_forked_child_lives(shell):
    program = """
        site = Site(items=["a"], state="state", port=0, listen="127.0.0.1:0")
        site.feedback(site.select().id)
        same = {"port": int(site.url.rpartition(":")[2]), "listen": site.address}
        lingering_child()
        try:
            Site(state="state")
        except InputError as error:
            print(error)
        site.close()
        with Site(state="state", **same) as again:
            print(again.status().events, "event")
    """
    output = run(shell, program)
    assert "is in use by another process" in output
    assert "1 event" in output


def test_a_forked_child_does_not_keep_the_folder_of_a_parent_that_died(shell):
    program = """
        waiting, release = os.pipe()
        started, starting = os.pipe()
        if not (parent := os.fork()):
            site = Site(items=["a"], state="state")
            if not os.fork():
                os.close(release), os.write(starting, b"x"), os.read(waiting, 1)
            os._exit(0)
        os.waitpid(parent, 0), os.read(started, 1)
        with Site(state="state") as site:
            print(site.items())
            in_child(lambda: Site(state="state"))
    """
    output = run(shell, program)
    assert "{'a': 'a'}" in output
    assert "in use by the parent when this process was forked" in output


def test_a_child_forked_while_its_parent_gossips_is_told_why_it_cannot(shell):
    program = """
        in_child(link)
        with Site(items=["a"], listen="127.0.0.1:0") as site:
            in_child(lambda: Site(items=["a"], peers=[site.address], state="state"))
            in_child(lambda: Site(items=["a"], port=0).select().items)
        print(os.path.exists("state"), link(), flush=True)
        in_child(link)
    """
    before, refusal, without_gossip, parent, after = run(shell, program).splitlines()
    assert "gRPC does not work after a fork" in refusal
    assert (before, without_gossip, parent, after) == ("linked", "['a']", "False linked", "linked")
