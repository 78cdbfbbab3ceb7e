"""Steiner TSP: Ciacco, Guerriero and Osaba, GECCO 2025, on generated instances"""

from functools import cache
from typing import Any

from benchmarks.papers.lab import Lab, ratio, reading
from benchmarks.papers.qubits import slack_qubits
from tspq.instances.generators import generate
from tspq.routing.describe import standing_model
from tspq.routing.plan import Choices
from tspq.routing.request import request

_SIZES = list(range(4, 20))
_REDUCTIONS = ["none", "pmra"]
_TIMED = {"formulation": "steiner-time", "reduce": _REDUCTIONS, "options": {"horizon": "paper"}}
# Each figure is without and with PMRA, from 4 nodes on.
_SECONDS = (
    [
        0.004,
        0.007,
        0.02,
        0.052,
        0.027,
        0.531,
        0.109,
        2.512,
        2.027,
        7.905,
        1.139,
        1.192,
        8.203,
        9.378,
        9.6,
        9.461,
    ],
    [0, 0, 0.01, 0.03, 0.01, 0.1, 0.05, 1.71, 1.68, 4.24, 0.62, 0.56, 6.03, 1.58, 6.79, 9.5],
)
_QUBITS = (
    [
        156,
        414,
        697,
        1401,
        2637,
        4401,
        6949,
        8906,
        13533,
        19132,
        26343,
        36208,
        42969,
        55828,
        73032,
        91965,
    ],
    [
        91,
        208,
        308,
        706,
        1121,
        2254,
        4023,
        4689,
        6793,
        9684,
        14498,
        18868,
        22911,
        29710,
        35851,
        52585,
    ],
)
_ENERGIES: dict[str, tuple[list[Any], list[Any]]] = {
    "sa": ([2151.13, 5870.31, None, None], [2065.22, 2837.97, None, None]),
    "qpu": ([2864.14, None], [1591.52, 3484.61]),
    "leap-bqm": (
        [1508.31, 3646.18, 7589.27, 15901.22, 29374.55, 57309.63],
        [529.95, 2140.54, 2685.72, 7791.49, 12740.63, 28061.95],
    ),
}


def _networks(sizes: list[int]) -> list[dict[str, Any]]:
    return [{"generate": "steiner", "nodes": sizes}]


@cache
def qubits(nodes: int, reduce: str) -> int:
    choices = Choices(formulation="steiner-time", reduce=reduce, options={"horizon": "paper"})
    return slack_qubits(standing_model(request(generate("steiner", nodes, 0)), choices)[0])


def reproduce(lab: Lab) -> None:
    best = lab.run("closure", instances=_networks(_SIZES), methods=[{"label": "closure"}])
    sizes = lab.pick([4, 6, 8, 10], _SIZES)
    runs = lab.run(
        "exact", instances=_networks(sizes), methods=[_TIMED], time_limit=10, seeds=lab.pick(1, 10)
    )
    rows = [
        {
            "n": n,
            "reduction": reduce,
            "cost": (own := runs.where(nodes=n, reduce=reduce)).mean("cost"),
            "optimum": best.where(nodes=n).mean("cost"),
            "solved": own.solved,
            "seconds": own.mean("seconds.total"),
            "published seconds": _SECONDS[k][n - 4],
            "seconds by closure": best.where(nodes=n).mean("seconds.total"),
        }
        for n in sizes
        for k, reduce in enumerate(_REDUCTIONS)
    ]
    lab.show("Table 2 on HiGHS", rows)

    rows = []
    for n in _SIZES:
        whole, less = (qubits(n, reduce) for reduce in _REDUCTIONS)
        if n <= 5:  # where the paper's graphs are complete, as ours are
            lab.match(whole, _QUBITS[0][n - 4], f"the qubits at {n} nodes")
        rows.append(
            {
                "n": n,
                "qubits": whole,
                "published": _QUBITS[0][n - 4],
                "after PMRA": less,
                "published after": _QUBITS[1][n - 4],
                "share left": ratio(less, whole),
            }
        )
    lab.show("Table 3", rows)

    for number, (solver, energies) in enumerate(_ENERGIES.items(), 4):
        backend, where = ("sa", "on sa") if solver == "sa" else lab.device(solver)
        sizes = _SIZES[: lab.pick(1 if solver == "qpu" else 2, len(energies[0]))]
        theirs: dict[str, Any] = {"horizon": "paper", "weight": "dimod", "rounds": 1}
        theirs |= reading(backend, lab.pick(100, 1000))
        methods = [
            _TIMED | {"backend": backend, "encoding": "slack", "options": theirs},
            {
                "backend": backend,
                "formulation": "steiner-time",
                "encoding": "adaptive",
                "reduce": _REDUCTIONS,
                "within": 0,
            },
        ]
        runs = lab.run(
            solver,
            instances=_networks(sizes),
            methods=methods,
            seeds=lab.pick(1, 10),
            time_limit=lab.pick(10, 400),
        )
        rows = []
        for n, k in ((n, k) for n in sizes for k in (0, 1)):
            slack, adaptive = (
                runs.where(nodes=n, reduce=_REDUCTIONS[k], encoding=e)
                for e in ("slack", "adaptive")
            )
            rows.append(
                {
                    "n": n,
                    "reduction": _REDUCTIONS[k],
                    "published energy": energies[k][n - 4],
                    "optimum": best.where(nodes=n).mean("cost"),
                    "cost, their way": slack.mean("cost"),
                    "valid": slack.solved,
                    "cost, our default": adaptive.mean("cost"),
                    "valid by default": adaptive.solved,
                }
            )
        lab.show(f"Table {number}, {where}", rows)
