"""What a program may rely on: names, signatures, flags, the case's schema and the JSON's keys."""

import dataclasses
import inspect
import pkgutil
from importlib import import_module

import click

import containrel
from containrel import results
from containrel.case.schema import json_schema
from containrel.cli import main


def interface():
    return {
        "names": {name: _parameters(getattr(containrel, name)) for name in containrel.__all__},
        "commands": dict(_commands(main, "containrel")),
        "schema": json_schema(),
        "json": dict(_result_keys()),
    }


def _parameters(public):
    if not (inspect.isfunction(public) or public is containrel.Context):
        return {}
    return {
        name: {"kind": each.kind.name, "default": None if each.default is each.empty else repr(each.default)}
        | ({} if each.kind is each.KEYWORD_ONLY else {"place": place})
        for place, (name, each) in enumerate(inspect.signature(public).parameters.items())
    }


def _commands(command, name):
    yield (
        name,
        {
            flag: {
                "required": each.required,
                "repeats": each.multiple,
                "default": each.default if isinstance(each.default, str | int | float) else None,
                "choices": list(getattr(each.type, "choices", ())),
            }
            for each in command.params
            for flag in each.opts
        },
    )
    if isinstance(command, click.Group):
        context = click.Context(command)
        for word in command.list_commands(context):
            yield from _commands(command.get_command(context, word), f"{name} {word}")


def _result_keys():
    for found in pkgutil.iter_modules(results.__path__):
        module = import_module(f"containrel.results.{found.name}")
        for name, kind in inspect.getmembers(module, dataclasses.is_dataclass):
            if kind.__module__ == module.__name__:
                yield (
                    name,
                    [each.name for each in dataclasses.fields(kind) if each.metadata.get("json", True)],
                )
