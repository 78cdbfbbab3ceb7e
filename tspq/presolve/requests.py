"""Presolve ahead of a translation for other tools: when asked, or when a variable is in the way.

Such a presolve keeps every solution, since the translation may be given cuts later.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from tspq.arrays import Mask
from tspq.errors import InputError
from tspq.presolve.loop import presolve
from tspq.presolve.presolved import Presolved
from tspq.program.program import Program
from tspq.runtime.options import Options, flag

_MOST_NAMED = 5  # rows in a message


def presolved_for_bits(program: Program, asked: object, options: Mapping[str, object]) -> Presolved:
    """A continuous variable without a precision is in the way. One that `options` name stays."""
    given = Options(options)
    precision, integers = (given.take_by_name(key, str, None) for key in ("precision", "integers"))
    named = np.zeros(program.width, bool)
    for option in (precision, integers):
        named |= _is_given(replace(option, default=None).of(program.labels))
    in_the_way = ~program.integer & (program.lower != program.upper)
    in_the_way &= ~_is_given(precision.of(program.labels))
    in_the_way[program.products[:, 0]] = False
    # Unasked, presolve leaves the variables alone that have a grid.
    gridded = ~program.integer & ~in_the_way if asked is None else False
    return _presolved(program, asked, bool(in_the_way.any()), named | gridded)


def presolved_for_cqm(program: Program, asked: object, keep: Mask | None = None) -> Presolved:
    """A continuous variable that is multiplied is in the way."""
    factors = np.concatenate([*program.quadratic.nonzero(), program.products[:, 1:].ravel()])
    keep = np.zeros(program.width, bool) if keep is None else keep
    return _presolved(program, asked, not program.integer[factors].all(), keep)


def presolved_if_asked(program: Program, asked: object) -> Presolved:
    return _presolved(program, asked, False, np.zeros(program.width, bool))


def _presolved(program: Program, asked: object, needed: bool, keep: Mask) -> Presolved:
    """Where `asked` is None, only what is `needed` is done, and the integers stay as they are."""
    if not Options({"presolve": asked}).take("presolve", flag, needed):
        return Presolved.skipped(program)
    if asked is None:
        keep = keep | program.integer
        keep[program.products[:, 0]] = False  # they stay anyway, and may prove integer
    presolved = presolve(program, keep, lazy=True)
    if presolved.impossible:
        names = ", ".join(map(str, presolved.impossible[:_MOST_NAMED]))
        names += ", ..." * (len(presolved.impossible) > _MOST_NAMED)
        raise InputError(
            f"{names} can never hold with the other constraints, so the model has no solution"
        )
    return presolved


def _is_given(values: list[str | None]) -> Mask:
    return np.array([value is not None for value in values], bool)
