"""Settle each `auto`, and refuse what cannot work, before any work is done."""

from collections.abc import Mapping
from dataclasses import dataclass

from tspq.errors import require_choice
from tspq.formulations.catalogue import FORMULATIONS
from tspq.lazy.driver import Driver
from tspq.options import Options
from tspq.reductions import REDUCTIONS
from tspq.reductions.task import Reduction


@dataclass(frozen=True)
class Plan:
    driver: Driver
    formulation: str
    reduce: str
    reduction: Reduction


def make_plan(
    backend: str,
    formulation: str,
    strategy: str,
    encoding: str | None,
    reduce: str,
    seed: int | None,
    options: Mapping[str, object] | None,
) -> Plan:
    require_choice("formulation", formulation, ("auto", *FORMULATIONS))
    require_choice("reduction", reduce, ("auto", *REDUCTIONS))
    given = Options(options)
    driver = Driver(backend, strategy, encoding, seed, given)
    formulation = "dfj" if formulation == "auto" else formulation
    reduce = "none" if reduce == "auto" else reduce
    reduction = REDUCTIONS[reduce](given)
    given.finish()
    return Plan(driver, formulation, reduce, reduction)
