"""What a release promises to keep. After adding to it, run this file to extend public.txt."""

import dataclasses
import inspect
import json
import re
import typing

import typer.main

from biotwin import api
from biotwin.cli.main import app
from support import ROOT

PROMISED = ROOT / "tests" / "public.txt"


def arguments(function):
    """With the place of any that may be given by position."""
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        yield each.name + f"@{place}" * (each.kind is each.POSITIONAL_OR_KEYWORD)


def python_surface():
    named = {name: getattr(api, name) for name in api.__all__}
    named |= {f"measure.{name}": getattr(api.measure, name) for name in api.measure.__all__}
    for name, value in named.items():
        is_error = inspect.isclass(value) and issubclass(value, Exception)
        has_arguments = inspect.isfunction(value) or (inspect.isclass(value) and not is_error)
        words = list(arguments(value)) if has_arguments else ["exists"]
        if inspect.isfunction(value):
            result = inspect.signature(value).return_annotation
            for kind in filter(dataclasses.is_dataclass, (result, *typing.get_args(result))):
                words += [f".{field.name}" for field in dataclasses.fields(kind)]
        yield f"api.{name}", words


def command_surface(command, path="biotwin"):
    yield path, [flag for each in command.params for flag in each.opts] or ["exists"]
    for name, inner in getattr(command, "commands", {}).items():
        yield from command_surface(inner, f"{path} {name}")


def settings(values):
    return [f"{key}={json.dumps(value, separators=(',', ':'))}" for key, value in values.items()]


def design_surface():
    for design in map(api.design, api.NAMES):
        p = design.configure()
        yield f"{design.name} parameters", settings(p.as_dict())
        yield f"{design.name} ports", [f"{port.name}:{port.direction}:{port.width}" for port in design.ports(p)]
        yield f"{design.name} registers", [f"{each.name}@{n}" for n, each in enumerate(design.registers(p))]
        for preset in list(design.presets)[1:]:
            changed = {
                key: value for key, value in design.configure(preset).as_dict().items() if value != getattr(p, key)
            }
            yield f"{design.name} preset {preset}", settings(changed) or ["exists"]
        yield f"{design.name} default preset", list(design.presets)[:1]


def surface():
    return dict([*python_surface(), *command_surface(typer.main.get_command(app)), *design_surface()])


def promised():
    lines = (line.split(": ") for line in PROMISED.read_text().splitlines())
    return {owner: words.split() for owner, words in lines}


def lacking(wanted, present):
    return [
        f"{owner}: {word}" for owner, words in wanted.items() for word in words if word not in present.get(owner, ())
    ]


def test_nothing_that_was_promised_has_gone_and_nothing_new_is_unlisted():
    present = surface()
    assert lacking(promised(), present) == []
    assert lacking(present, promised()) == [], "run `python tests/test_public.py`"


def test_the_guide_names_the_whole_api():
    guide = set(re.findall(r"`(\w+)", (ROOT / "docs" / "guides" / "python.md").read_text(encoding="utf-8")))
    assert set(api.__all__) <= guide


if __name__ == "__main__":
    kept = promised()
    for owner, words in surface().items():
        kept[owner] = list(dict.fromkeys([*kept.get(owner, ()), *words]))
    PROMISED.write_text("".join(f"{owner}: {' '.join(words)}\n" for owner, words in kept.items() if words))
