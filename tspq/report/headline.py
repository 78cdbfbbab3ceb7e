"""What a person asked for, in a few words: how long the route is, and whether it is the best."""

import math
from typing import TYPE_CHECKING

from tspq.instances.units import KILOMETRES, MINUTES

if TYPE_CHECKING:
    from tspq.routing.result import Result

_DIGITS = 4  # of a quantity with a unit


def quantity(value: float, unit: str | None) -> str:
    """Such as `17,690 km` or `2 h 05 min`. A bare number keeps its digits, to be compared."""
    if unit is None:
        return str(value) if isinstance(value, int) else f"{value:.7g}"
    if unit in MINUTES and (seconds := round(value * MINUTES[unit] * 60)) >= 60:
        if seconds < 3600:
            return "{} min {:02d} s".format(*divmod(seconds, 60)).removesuffix(" 00 s")
        return "{} h {:02d} min".format(*divmod(round(seconds / 60), 60))
    if unit == "s" and value >= 10:
        value = round(value)
    decimals = max(_DIGITS - 1 - math.floor(math.log10(abs(value) or 1)), 0)
    if unit not in (*KILOMETRES, *MINUTES):  # money
        decimals = 2
    return f"{value:,.{0 if float(value).is_integer() else decimals}f} {unit}"


def is_priced(result: "Result") -> bool:
    """Whether a fleet's cost has prices in it, and so is no longer in the unit of its legs."""
    if result.vehicles is None or result.cost is None:
        return False
    legs = math.fsum(step["leg"] for day in result.vehicles for step in day["steps"])
    return not math.isclose(legs, result.cost, rel_tol=1e-9)


def headline(result: "Result") -> str:
    if result.cost is None:
        return "No route exists, proven" if result.status == "infeasible" else "No route was found"
    unit = None if is_priced(result) else result.unit
    cost = quantity(result.cost, unit)
    cost = cost if unit else f"Cost {cost}"
    if result.routes is not None:
        cost += f" for {len(result.routes)} vehicle{'s' * (len(result.routes) != 1)}"
    if left_out := len(result.unserved or ()):
        cost += f", with {left_out} stop{'s' * (left_out != 1)} left out"
    if result.status == "invalid":
        faults = len(result.broken_rules)
        return f"{cost}, but the plan has {faults} fault{'s' * (faults != 1)}"
    best = "cheapest"
    if unit in (*KILOMETRES, *MINUTES):
        best = "fastest" if unit in MINUTES else "shortest"
    if result.broken_rules:
        best = "best under the soft rules"
    if result.status == "optimal":
        return f"{cost}, proven {best}"
    if result.gap is None:
        return f"{cost}, not proven {best}"
    return f"{cost}, not proven {best}; at most {math.ceil(1e4 * result.gap) / 100:g}% can be saved"
