"""Programs written against a release keep working. `interface.txt` only ever gains lines."""

import inspect
from dataclasses import fields
from operator import attrgetter
from pathlib import Path

import typer

import tspq
from tspq.cli import app

MEMBERS = """Instance.from_matrix Instance.from_points Instance.matrix Instance.position
Network.from_edges Network.from_networkx Network.position Result.load Result.from_dict
Result.to_dict Outcome.to_dict Separator.check Separator.tighten"""
MADE_FOR_USERS = {"Instance", "Network", "Result", "Outcome", "Separator", "formulations"}


def offered():
    """A line for each name, argument, field and flag."""
    names = [*tspq.__all__, *(f"formulations.{name}" for name in tspq.formulations.__all__)]
    for name in (*names, *MEMBERS.split()):
        yield name
        if name not in MADE_FOR_USERS and not name.endswith("Error"):
            signature = inspect.signature(attrgetter(name)(tspq))
            for place, each in enumerate(signature.parameters.values()):
                where = place if each.kind is each.POSITIONAL_OR_KEYWORD else "*"
                default = "" if each.default is each.empty else f"={each.default!r}"
                yield f"{name}({where}: {each.name}{default})"
    for kind in (tspq.Result, tspq.Outcome):
        yield from (f"{kind.__name__}.{field.name}" for field in fields(kind))
    for name, command in typer.main.get_command(app).commands.items():
        yield from (f"tspq {name} {flag}" for each in command.params for flag in each.opts)


def test_all_that_was_offered_still_is_and_all_that_is_offered_is_listed():
    listed = Path(__file__).with_name("interface.txt").read_text().splitlines()
    assert set(listed) == set(offered())
