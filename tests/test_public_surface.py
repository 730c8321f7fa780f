"""What each release made public is still there. Additions pass, and losses are named.

formats/surface-VERSION.json holds the lines of `SECTIONS` that a release added, and is never
regenerated. `python -m tests.test_public_surface` prints those that no such file has yet.
"""

import ast
import inspect
import json
import re
import textwrap
from functools import cache
from inspect import Parameter
from pathlib import Path

import pytest
import typer.main
from google.protobuf.descriptor_pb2 import FieldDescriptorProto, FileDescriptorProto
from pydantic import TypeAdapter

import subgossip
import subgossip.testing
from subgossip._cli.commands import app
from subgossip._sweep.schema import SweepFile
from subgossip_coordinator.api.app import make_app
from subgossip_core.algorithms.catalog import BUILT_IN
from subgossip_core.algorithms.presets import PRESETS
from subgossip_core.draws import Draws
from subgossip_core.engine.oracle import RoundOracle
from subgossip_core.gossip.average import Average
from subgossip_core.gossip.channel import Channel, Inbox
from subgossip_core.gossip.sums import RunningSum
from subgossip_core.regions.counted import CountedRegion
from subgossip_experiment.results.summary import Summary
from subgossip_experiment.schema.faults import FaultSettings
from subgossip_experiment.schema.sections import Experiment
from subgossip_proto import tokens
from subgossip_proto.v1 import agent_pb2, coordinator_pb2, site_pb2, wire_pb2
from subgossip_site.api.app import make_app as make_site_app
from subgossip_site.api.bodies import BODIES
from subgossip_site.config.schema import SiteSettings

RELEASES = sorted((Path(__file__).parent / "formats").glob("surface-*.json"))

# What docs/experiments/plugins.md promises on objects whose classes are not exported.
HANDED_TO_PLUGINS = {
    "context.region": (CountedRegion, ["argmax", "project"]),
    "context.draws": (Draws, ["uniform", "normal", "ball", "shared"]),
    "context.running_sum": (RunningSum, ["value", "add", "mix", "reset"]),
    "context.average": (Average, ["value", "mix"]),
    "context.channel": (
        Channel,
        [
            "owners",
            "neighbours",
            "outbox",
            "inbox",
            "sends_in",
            "receives_in",
            "weights_in",
            "total",
        ],
    ),
    "context.channel.inbox": (Inbox, ["rows", "senders", "ages", "arrived"]),
    "oracle": (RoundOracle, ["value", "crashed"]),
}


def signature(function):
    """As in Python, with every default written as `...`."""
    bare = [
        each.replace(annotation=each.empty, default=each.empty if each.default is each.empty else 0)
        for each in inspect.signature(function).parameters.values()
        if each.name not in ("self", "cls")
    ]
    return str(inspect.Signature(bare)).replace("=0", "=...")


def members(kind):
    """A class's public names, those set on `self` too, each with its signature if it has one."""
    found = {}
    for base in reversed(kind.__mro__):
        if not base.__module__.startswith("subgossip"):
            continue
        found |= dict.fromkeys([*inspect.get_annotations(base), *set_on_self(base)], "")
        for name, value in vars(base).items():
            is_method = inspect.isfunction(value) or isinstance(value, classmethod | staticmethod)
            found[name] = signature(getattr(base, name)) if is_method else ""
    return {name: text for name, text in found.items() if name[0] != "_" or name == "__init__"}


@cache
def set_on_self(kind):
    return [
        node.attr
        for method in vars(kind).values()
        if inspect.isfunction(method) and inspect.unwrap(method).__code__.co_filename[0] != "<"
        for node in ast.walk(ast.parse(textwrap.dedent(inspect.getsource(method))))
        if isinstance(node, ast.Attribute)
        and isinstance(node.ctx, ast.Store)
        and ast.unparse(node.value) == "self"
    ]


def python():
    for module in (subgossip, subgossip.testing):
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            yield path + (signature(value) if inspect.isfunction(value) else "")
            if inspect.isclass(value):
                yield from (f"{path}.{member}{text}" for member, text in members(value).items())
                for method in getattr(value, "__abstractmethods__", ()):
                    yield f"{path} requires {method}"


def plugins():
    for path, (kind, names) in HANDED_TO_PLUGINS.items():
        yield from (f"{path}.{name}{text}" for name, text in members(kind).items() if name in names)


def commands():
    root = typer.main.get_command(app)
    for name, command in {"subgossip": root, **root.commands}.items():
        yield name
        arguments = [each for each in command.params if each.param_type_name == "argument"]
        for each in command.params:
            if each in arguments:
                spellings = [f"argument {arguments.index(each) + 1} {each.name}"]
            else:
                spellings = [flag if each.is_flag else f"{flag} VALUE" for flag in each.opts]
            for spelling in spellings:
                yield f"{name} {spelling}"
                if each.multiple or each.nargs == -1:
                    yield f"{name} {spelling} repeats"
                if each.envvar:
                    yield f"{name} {spelling} from ${each.envvar}"
                if each.required:
                    yield f"{name} requires {spelling}"
    for variable in re.findall(r'(?:environ\.get|token_in)\("(\w+)"', inspect.getsource(tokens)):
        yield f"${variable}"


def keys(schema, root, path, is_input=False):
    """Every key under a JSON schema, and every word that a key may be set to."""
    if "$ref" in schema:
        target = root
        for step in schema["$ref"].split("/")[1:]:
            target = target[step]
        yield from keys(target, root, path, is_input)
    for key in ("anyOf", "oneOf", "allOf"):
        for choice in schema.get(key, ()):
            yield from keys(choice, root, path, is_input)
    for word in [schema["const"]] if "const" in schema else schema.get("enum", ()):
        yield f"{path} = {word}"
    for inner in (schema.get("items"), schema.get("additionalProperties")):
        if isinstance(inner, dict):
            yield from keys(inner, root, f"{path}[]", is_input)
    properties = schema.get("properties", {})
    if kind := properties.get("kind", {}).get("const"):
        path = f"{path}<{kind}>"
    for name, inner in properties.items():
        yield f"{path}.{name}"
        if is_input and name in schema.get("required", ()):
            yield f"{path} requires {name}"
        if f"{path}.{name}" != "experiment.faults":  # which have a section of their own
            yield from keys(inner, root, f"{path}.{name}", is_input)


def file_keys(model, name, is_input=True):
    schema = TypeAdapter(model).json_schema(mode="validation" if is_input else "serialization")
    return keys(schema, schema, name, is_input)


def names():
    for name, pair in PRESETS.items():
        # Only `default` may move, and what it first stood for must keep the name `adaptive`.
        yield f"presets {name} = {' + '.join(PRESETS['adaptive'] if name == 'default' else pair)}"
    yield from (f"{family} {name}" for family, known in BUILT_IN.items() for name in known)


def site_rest():
    yield from rest(make_site_app(None, None, None))
    for name, body in BODIES.items():
        yield from keys(schema := TypeAdapter(body).json_schema(), schema, name)


def rest(application):
    """A route names the model that it answers with, whose fields are then listed once."""
    root = application.openapi()
    for path, methods in root["paths"].items():
        for method, operation in methods.items():
            yield (route := f"{method.upper()} {path}")
            for each in operation.get("parameters", ()):
                if each["in"] == "query":
                    yield f"{route} ?{each['name']}"
                    if each["required"]:
                        yield f"{route} requires ?{each['name']}"
            for status, response in operation["responses"].items():
                for media, content in response.get("content", {}).items():
                    schema = content.get("schema", {})
                    inner = schema.get("items", schema)
                    model = inner.get("$ref", "").rpartition("/")[2]
                    if status < "300":
                        shape = (model or media) + ("" if inner is schema else "[]")
                        yield f"{route} gives {status} {shape}"
                    yield from keys(inner, root, model or route)


def proto():
    for module in (agent_pb2, coordinator_pb2, site_pb2, wire_pb2):
        file = FileDescriptorProto.FromString(module.DESCRIPTOR.serialized_pb)
        for service in file.service:
            for call in service.method:
                takes = "stream " * call.client_streaming + call.input_type
                gives = "stream " * call.server_streaming + call.output_type
                yield f"rpc {file.package}.{service.name}.{call.name}: {takes} -> {gives}"
        yield from proto_types(file.package, file.message_type, file.enum_type)


def proto_types(scope, messages, enums):
    for enum in enums:
        yield from (f"{scope}.{enum.name}.{each.name} = {each.number}" for each in enum.value)
    for message in messages:
        yield (path := f"{scope}.{message.name}")
        for field in message.field:
            kind = field.type_name or FieldDescriptorProto.Type.Name(field.type)[5:].lower()
            if field.label == field.LABEL_REPEATED:
                kind = f"repeated {kind}"
            if field.HasField("oneof_index"):
                kind = f"{kind} in {message.oneof_decl[field.oneof_index].name}"
            yield f"{path}.{field.name} = {field.number}: {kind}"
        yield from proto_types(path, message.nested_type, message.enum_type)


SECTIONS = {
    "python": python,
    "plugins": plugins,
    "commands": commands,
    "experiment": lambda: file_keys(Experiment, "experiment"),
    "faults": lambda: file_keys(FaultSettings, "fault"),
    "sweep": lambda: file_keys(SweepFile, "sweep"),
    "names": names,
    "summary": lambda: file_keys(Summary, "summary", is_input=False),
    "rest": lambda: rest(make_app(None, None, Path())),
    "site": lambda: file_keys(SiteSettings, "site"),
    "site rest": site_rest,
    "proto": proto,
}


def parameters(line):
    function = eval(f"lambda {line.partition('(')[2][:-1]}: None")
    return list(inspect.signature(function).parameters.values())


def takes_the_same_calls(before, now):
    old, new = parameters(before), {each.name: each for each in parameters(now)}
    for place, each in enumerate(old):
        kept = new.get(each.name)
        if kept is None or kept.kind != each.kind:
            return False
        if each.default is not each.empty and kept.default is kept.empty:
            return False
        if each.kind <= Parameter.POSITIONAL_OR_KEYWORD and list(new).index(each.name) != place:
            return False
    added = [new[name] for name in new.keys() - {each.name for each in old}]
    starred = Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD
    return all(each.default is not each.empty or each.kind in starred for each in added)


def breaks(released, today):
    """A requirement may go, and may not be added to something that was released."""
    found, today = [], set(today)
    signed = {line.partition("(")[0]: line for line in today if line.endswith(")")}
    for line in released:
        if line in today or " requires " in line:
            continue
        now = signed.get(line.partition("(")[0]) if line.endswith(")") else None
        if now is None:
            found.append(f"gone: {line}")
        elif not takes_the_same_calls(line, now):
            found.append(f"changed: {line} is now {now}")
    for line in sorted(today - set(released)):
        owner, requires, _ = line.partition(" requires ")
        if requires and any(old == owner or old.startswith(f"{owner}.") for old in released):
            found.append(f"new demand: {line}")
    return found


def all_released():
    sections = {}
    for release in RELEASES:
        for section, lines in json.loads(release.read_text()).items():
            sections.setdefault(section, []).extend(lines)
    return sections


released = pytest.fixture(all_released, scope="module", name="released")


@pytest.mark.parametrize("section", SECTIONS)
def test_what_was_released_is_still_there(released, section):
    assert released[section]
    found = breaks(released[section], SECTIONS[section]())
    assert not found, "\n".join(["This breaks users of a release:", *found])


def test_every_released_section_is_checked(released):
    assert released.keys() == SECTIONS.keys()


def test_a_method_taken_from_the_code_is_named(released, monkeypatch):
    before = breaks(released["plugins"], plugins())
    monkeypatch.delattr(RunningSum, "add")
    after = breaks(released["plugins"], plugins())
    assert set(after) - set(before) == {"gone: context.running_sum.add(amounts)"}


@pytest.mark.parametrize(
    "now",
    [
        "g(a, b=..., *, c=...)",
        "f(a, *, c=...)",
        "f(x, b=..., *, c=...)",
        "f(a, b, *, c=...)",
        "f(a, *, b=..., c=...)",
        "f(a, new=..., b=..., *, c=...)",
        "f(a, b=..., *, c=..., new)",
    ],
)
def test_a_signature_that_refuses_an_old_call_is_named(now):
    [found] = breaks(["f(a, b=..., *, c=...)"], [now])
    assert "f(a, b=..., *, c=...)" in found


def test_a_new_demand_on_something_released_is_named():
    assert breaks(["run"], ["run", "run requires --out"]) == ["new demand: run requires --out"]


def test_additions_and_lifted_demands_pass():
    released = ["f(a, *, c=...)", "run", "run requires file"]
    today = ["f(a=..., b=..., *, d=..., c=...)", "g(x)", "run", "new", "new requires file"]
    assert breaks(released, today) == []


if __name__ == "__main__":
    pinned = all_released()
    new = {name: sorted({*lines()} - {*pinned.get(name, ())}) for name, lines in SECTIONS.items()}
    print(json.dumps({name: lines for name, lines in new.items() if lines}, indent=0))
