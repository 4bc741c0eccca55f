"""Prints, as JSON, what programs can rely on in the `spheremap` package that Python finds: its
names, signatures and bases, and the fields and constants of its messages."""

import dataclasses
import inspect
import json
import re

import spheremap
import spheremap.ros.__main__
import spheremap.sim
from spheremap import radio_pb2, spheremap_pb2


def parameters(function):
    """A new parameter passes only if it has a default, and shifts no other."""
    for place, one in enumerate(inspect.signature(function).parameters.values()):
        if one.kind == one.POSITIONAL_OR_KEYWORD:
            yield f"{one.name}@{place}"
        yield one.name
        if one.default is not one.empty:
            yield f"{one.name}={getattr(one.default, '__name__', one.default)!r}"


def needed(function):
    every = inspect.signature(function).parameters.values()
    return [
        one.name
        for one in every
        if one.default is one.empty and one.kind not in (one.VAR_KEYWORD, one.VAR_POSITIONAL)
    ]


def describe_function(name, function):
    yield name, [*parameters(function), f"needs({','.join(needed(function))})"]


def describe(name, value):
    if inspect.isclass(value):
        members = [member for member in dir(value) if not member.startswith("_")]
        if dataclasses.is_dataclass(value):
            members += [f"{one.name}@{at}" for at, one in enumerate(dataclasses.fields(value))]
        yield name, members + [f"is({base.__name__})" for base in public_bases(value)]
        for member, function in inspect.getmembers(value, inspect.isfunction):
            if member == "__init__" or not member.startswith("_"):
                yield from describe_function(f"{name}.{member}", function)
    elif callable(value):
        yield from describe_function(name, value)
    else:
        yield name, [repr(value)]


def public_bases(kind):
    return [
        base
        for base in kind.__mro__[1:]
        if base.__module__ == "builtins" or base.__name__ in spheremap.__all__
    ]


def describe_message(message):
    def spelt(field):
        kind = field.message_type or field.enum_type
        oneof = field.containing_oneof.name if field.containing_oneof else ""
        what = kind.name if kind else field.type
        return f"{field.name}={field.number},{field.label},{what},{oneof}"

    yield message.full_name, [spelt(field) for field in message.fields]
    for enum in message.enum_types:
        yield enum.full_name, [f"{value.name}={value.number}" for value in enum.values]


def surface():
    for name in spheremap.__all__:
        yield from describe(name, getattr(spheremap, name))
    yield from describe("sim.Lidar", spheremap.sim.Lidar)
    for name in spheremap.ros.__all__:
        yield from describe(f"ros.{name}", getattr(spheremap.ros, name))
    yield "flags of ros", re.findall(r"--[\w-]+", spheremap.ros.__main__._parser().format_usage())
    for module in spheremap_pb2, radio_pb2:
        for message in module.DESCRIPTOR.message_types_by_name.values():
            yield from describe_message(message)


if __name__ == "__main__":
    print(json.dumps(dict(surface())))
