"""Describe everything that a program may rely on, as JSON: `python tests/released/interface.py`.

Each `interface-COMMIT.json` is this description of a release, and is never written again.
"""

import dataclasses
import inspect
import json
from importlib import import_module

import click

import ipbench
from ipbench.cli import main

ELSEWHERE = {
    "ipbench.protocol": ("Answer", "Family", "Instance", "Method", "Option", "Suite"),
    "ipbench.jit": ("kernel",),
}


def parameters(function):
    """For each parameter: its name, how it may be passed, and its default if that is plain."""
    described = []
    for each in inspect.signature(function).parameters.values():
        default = "required" if each.default is each.empty else "optional"
        if isinstance(each.default, bool | int | float | str | None):
            default = repr(each.default)
        described.append(f"{each.name} {each.kind.name} {default}")
    return described


def describe(thing):
    if not inspect.isclass(thing):
        return {"parameters": parameters(thing) if callable(thing) else [], "members": []}
    members = {name for name in dir(thing) if not name.startswith("_")} - set(dir(Warning))
    if dataclasses.is_dataclass(thing):
        members |= {field.name for field in dataclasses.fields(thing) if field.name[0] != "_"}
    return {
        "parameters": [] if issubclass(thing, Exception) else parameters(thing),
        "members": sorted(members),
    }


def python_names():
    places = {"ipbench": ipbench.__all__, **ELSEWHERE}
    return {
        f"{module}.{name}": describe(getattr(import_module(module), name))
        for module, names in places.items()
        for name in names
    }


def flags():
    context = click.Context(main)
    return {
        name: sorted(
            flag
            for option in main.get_command(context, name).params
            for flag in option.opts + option.secondary_opts
            if flag.startswith("-")
        )
        for name in main.list_commands(context)
    }


if __name__ == "__main__":
    print(json.dumps({"python": python_names(), "flags": flags()}, indent=1))
