"""A second way to solve each family, from which the best known values come.

None uses the family's model, its separator or tspq. Most are compact formulations for CP-SAT.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations, permutations
from typing import Any

import highspy
import networkx as nx
import numpy as np
from ortools.sat.python import cp_model

from benchmarks.lazy.families.deadlines import Deadlines
from benchmarks.lazy.families.districting import Districting
from benchmarks.lazy.families.feedback import Feedback
from benchmarks.lazy.families.makespan import Makespan
from benchmarks.lazy.families.ordering import Ordering
from benchmarks.lazy.families.orienteering import Orienteering
from benchmarks.lazy.families.problem import Problem
from benchmarks.lazy.families.routing import Routing
from benchmarks.lazy.families.sequencing import Sequencing
from benchmarks.lazy.families.steiner import Steiner

_SHORT_CYCLE = 7  # arcs. The rows of such cycles are implied, but give the bound its strength.
_TEMPERATURES = 4.0, 0.5  # first and last, for weights up to 20
_ANNEALS, _MOVES = 4, 500_000


@dataclass(frozen=True)
class Reference:
    """`value` is None without a solution. It is then `proven` if there is none."""

    value: int | None
    bound: float
    proven: bool


def solve(problem: Problem, seconds: float) -> Reference:
    if isinstance(problem, Steiner):
        return _steiner(problem, seconds)
    if isinstance(problem, Sequencing):
        return _sequencing(problem)
    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    _FORMULATIONS[type(problem)](model, problem)
    solver.parameters.num_workers = 1
    solver.parameters.linearization_level = 2
    solver.parameters.max_time_in_seconds = seconds
    status = solver.solve(model)
    found = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    proven = status in (cp_model.OPTIMAL, cp_model.INFEASIBLE)
    value = round(solver.objective_value) if found else None
    if isinstance(problem, Feedback) and not proven:
        annealed = _annealed_feedback(problem)
        value = annealed if value is None else min(value, annealed)
    return Reference(value, solver.best_objective_bound, proven)


def _steiner(data: Steiner, seconds: float) -> Reference:
    """A directed tree, with a flow from the first terminal to each other one, as a MIP on HiGHS."""
    graph, (root, *others) = nx.Graph(list(data.cost)).to_directed(), data.terminals
    solver: Any = highspy.Highs()
    solver.silent()
    solver.setOptionValue("mip_rel_gap", 0.0)
    solver.setOptionValue("time_limit", float(seconds))
    x = {arc: solver.addBinary(obj=data.cost[min(arc), max(arc)]) for arc in graph.edges}
    for terminal in others:
        flow = {arc: solver.addVariable() for arc in x}
        solver.addConstrs(flow[arc] <= x[arc] for arc in x)
        for node in graph:
            gain = sum(flow[other, node] - flow[node, other] for other in graph[node])
            solver.addConstr(gain == (node == terminal) - (node == root))
    solver.run()
    info, proven = solver.getInfo(), solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    value = round(info.objective_function_value) if solver.getSolution().value_valid else None
    return Reference(value, info.mip_dual_bound, proven)


def _sequencing(data: Sequencing) -> Reference:
    """Dynamic programming over the sets of visited nodes. It has no limit, and suits 30 nodes."""
    cost, nodes = np.array(data.cost, np.int32), range(len(data.cost))
    needs = [sum(1 << a for a, b in data.precedences if b == node) for node in nodes]
    never = np.iinfo(np.int32).max // 2
    visited = np.array([1])  # each set as bits, in rising order
    least = np.full((len(nodes), 1), never, np.int32)  # by the last node, and then by the set
    least[0] = 0
    for _ in nodes[1:]:
        may_add = [(visited & (needs[node] | 1 << node)) == needs[node] for node in nodes]
        grown = [visited[may_add[node]] | 1 << node for node in nodes]
        visited, before = np.unique(np.concatenate(grown)), least
        least = np.full((len(nodes), len(visited)), never, np.int32)
        for node in nodes:
            arriving = before.compress(may_add[node], axis=1) + cost[:, [node]]
            least[node, np.searchsorted(visited, grown[node])] = arriving.min(axis=0)
    value = int((least[:, 0] + cost[:, 0]).min())
    return Reference(value, value, proven=True)


def _annealed_feedback(data: Feedback) -> int:
    """Anneal an order of the nodes, whose backward arcs are dropped. A move puts one node anew."""
    nodes = 1 + max(map(max, data.weight))
    weight, random = np.zeros((nodes, nodes), int), np.random.default_rng(0)
    for arc, each in data.weight.items():
        weight[arc] = each
    passing, values = weight - weight.T, []
    for _ in range(_ANNEALS):
        order = random.permutation(nodes)
        for move, temperature in enumerate(np.geomspace(*_TEMPERATURES, _MOVES)):
            node = move % nodes
            others = order[order != node]
            cost_at = np.concatenate(([0], passing[node, others].cumsum()))
            place = np.argmin(cost_at - temperature * random.gumbel(size=nodes))
            order = np.concatenate((others[:place], [node], others[place:]))
            if move % nodes == 0:
                values.append(int(np.tril(weight[np.ix_(order, order)]).sum()))
    return min(values)


def _binaries(model: Any, keys: Any) -> dict[Any, Any]:
    return {key: model.new_bool_var("") for key in keys}


def _routing(model: Any, data: Routing) -> None:
    """Directed routes, along which the load grows."""
    x = _binaries(model, permutations(range(len(data.demand)), 2))
    load = [model.new_int_var(demand, data.capacity, "") for demand in data.demand]
    model.add_multiple_circuit([(i, j, used) for (i, j), used in x.items()])
    for (i, j), used in x.items():
        if i and j:
            model.add(load[j] >= load[i] + data.demand[j]).only_enforce_if(used)
    model.minimize(sum(data.distance[i][j] * used for (i, j), used in x.items()))


def _orienteering(model: Any, data: Orienteering) -> None:
    """One circuit of three nodes or more, in which a skipped node has a loop."""
    nodes = range(len(data.score))
    x, skip = _binaries(model, permutations(nodes, 2)), _binaries(model, nodes[1:])
    loops = [(node, node, skipped) for node, skipped in skip.items()]
    model.add_circuit([(i, j, used) for (i, j), used in x.items()] + loops)
    model.add(sum(skip.values()) <= len(nodes) - 3)
    model.add(sum(data.distance[i][j] * used for (i, j), used in x.items()) <= data.budget)
    model.maximize(sum(data.score) - sum(data.score[node] * skip[node] for node in skip))


def _feedback(model: Any, data: Feedback) -> None:
    """Each node has a rank, which rises along every arc that is kept."""
    graph, drop = nx.DiGraph(list(data.weight)), _binaries(model, data.weight)
    rank = {node: model.new_int_var(0, len(graph), "") for node in graph}
    for (tail, head), dropped in drop.items():
        model.add(rank[tail] < rank[head]).only_enforce_if(~dropped)
    for cycle in nx.chordless_cycles(graph, _SHORT_CYCLE):
        model.add_bool_or(drop[arc] for arc in nx.utils.pairwise(cycle, cyclic=True))
    model.minimize(sum(data.weight[arc] * drop[arc] for arc in drop))


def _ordering(model: Any, data: Ordering) -> None:
    """Every triangle, as a clause."""
    items = range(len(data.weight))
    before = _binaries(model, combinations(items, 2))
    before |= {(j, i): ~x for (i, j), x in before.items()}
    for i, j, k in combinations(items, 3):
        model.add_bool_or(before[i, j], before[j, k], before[k, i])
        model.add_bool_or(before[j, i], before[k, j], before[i, k])
    model.minimize(sum(data.weight[j][i] * x for (i, j), x in before.items()))


def _districting(model: Any, data: Districting) -> None:
    """Each cell but a seat has a parent in its district, which is fewer steps from the seat."""
    people = np.array(data.population)
    grid, districts = nx.grid_2d_graph(*people.shape), range(len(data.seats))
    x = _binaries(model, ((cell, d) for cell in grid for d in districts))
    steps = {cell: model.new_int_var(0, len(grid), "") for cell in grid}
    for cell in grid:
        model.add_exactly_one(x[cell, d] for d in districts)
        if cell in data.seats:
            model.add(x[cell, data.seats.index(cell)] == 1)
            continue
        parents = _binaries(model, grid[cell])
        model.add_exactly_one(parents.values())
        for parent, taken in parents.items():
            model.add(steps[parent] < steps[cell]).only_enforce_if(taken)
            for d in districts:
                model.add(x[parent, d] == x[cell, d]).only_enforce_if(taken)
        for d in districts:
            model.add(x[cell, d] <= sum(x[parent, d] for parent in parents))
    total = int(people.sum())
    slack = int(data.tolerance * total)
    for d in districts:
        population = sum(int(people[cell]) * x[cell, d] for cell in grid)
        model.add_linear_constraint(len(districts) * population, total - slack, total + slack)
    away = {(cell, d): int(np.square(np.subtract(cell, data.seats[d])).sum()) for cell, d in x}
    model.minimize(sum(away[key] * x[key] for key in x))


def _assignment(model: Any, jobs: range, machines: range) -> dict[Any, Any]:
    x = _binaries(model, ((job, machine) for job in jobs for machine in machines))
    for job in jobs:
        model.add_exactly_one(x[job, machine] for machine in machines)
    return x


def _deadlines(model: Any, data: Deadlines) -> None:
    """Optional intervals that do not overlap, and the work that fits between each two times."""
    jobs, machines = range(len(data.cost)), range(len(data.cost[0]))
    x = _assignment(model, jobs, machines)
    for k in machines:
        intervals = []
        for j in jobs:
            start = model.new_int_var(data.release[j], data.deadline[j], "")
            takes = data.duration[j][k]
            model.add(start + takes <= data.deadline[j]).only_enforce_if(x[j, k])
            intervals.append(model.new_optional_fixed_size_interval_var(start, takes, x[j, k], ""))
        model.add_no_overlap(intervals)
        for first in set(data.release):
            for last in {each for each in data.deadline if each > first}:
                within = [j for j in jobs if first <= data.release[j] and data.deadline[j] <= last]
                model.add(sum(data.duration[j][k] * x[j, k] for j in within) <= last - first)
    model.minimize(sum(data.cost[j][k] * x[j, k] for j, k in x))


def _makespan(model: Any, data: Makespan) -> None:
    """A circuit on each machine, through its jobs and one more node for the idle machine."""
    jobs, machines = range(len(data.duration)), range(len(data.duration[0]))
    x, idle = _assignment(model, jobs, machines), len(jobs)
    makespan = model.new_int_var(0, int(np.sum(data.duration) + np.sum(data.setup)), "")
    for k in machines:
        follows = _binaries(model, [*permutations(range(idle + 1), 2), (idle, idle)])
        elsewhere = [(j, j, ~x[j, k]) for j in jobs]
        model.add_circuit([(i, j, used) for (i, j), used in follows.items()] + elsewhere)
        for j in jobs:
            model.add_implication(follows[idle, idle], ~x[j, k])
        model.add(sum(x[j, k] for j in jobs) <= data.slots)
        setups = sum(data.setup[i][j] * follows[i, j] for i, j in permutations(jobs, 2))
        model.add(setups + sum(data.duration[j][k] * x[j, k] for j in jobs) <= makespan)
    model.minimize(makespan)


_FORMULATIONS: dict[type, Callable[[Any, Any], None]] = {
    Routing: _routing,
    Orienteering: _orienteering,
    Feedback: _feedback,
    Ordering: _ordering,
    Districting: _districting,
    Deadlines: _deadlines,
    Makespan: _makespan,
}
