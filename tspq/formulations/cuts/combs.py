"""Make a comb from a handle, and improve it by local search.

A comb is held as `handle`, a mask of nodes, and `tooth`, each node's tooth from 1 or else 0. Its
slack is the crossing weight less 3k + 1, so a negative slack is a violation.
"""

import numpy as np

from tspq.arrays import Floats, Ints, Mask
from tspq.formulations.cuts.graph import EPSILON, Graph
from tspq.runtime.jit import helper, kernel, lean_kernel

NO_COMB = 9.0  # a slack that no search would take up
_UPHILL = 0.5  # how far above its best slack the local search may climb
_BARRED = -9.0  # the gain of a move that is not allowed; no real one is this low
_PATIENCE, _PATIENCE_PER_TOOTH = 20, 6  # moves without a gain


@lean_kernel
def choose_teeth(graph: Graph, handles: Mask, teeth: Ints, slacks: Floats) -> None:
    """Make a blossom of each row of `handles`."""
    for k in range(len(slacks)):
        slacks[k] = _blossom(graph, handles[k], teeth[k])


@kernel
def tighten(graph: Graph, handles: Mask, teeth: Ints, within: float, slacks: Floats) -> None:
    """Improve the comb of each row."""
    for k in range(len(slacks)):
        slacks[k] = _tightened(graph, handles[k], teeth[k], within)


@helper
def _blossom(graph: Graph, handle: Mask, tooth: Ints) -> float:
    """Fill `tooth` with the best edges for this handle, which may change; return the slack.

    An edge that leaves the handle adds its weight x to the slack, or 1 - x as a tooth. So the
    teeth are the edges above a half, with the cheapest change that makes their number odd.
    """
    start, to, weight = graph
    count = len(start) - 1
    for _ in range(2):  # teeth must be disjoint, so a node between two of them changes sides
        for u in range(count):
            heavy = 0
            for a in range(start[u], start[u + 1]):
                heavy += handle[u] != handle[to[a]] and weight[a] > 0.5
            if heavy > 1:
                handle[u] = not handle[u]

    slack, teeth = -1.0, 0
    lightest_weight, lightest_tooth = 2.0, 0
    for u in range(count):
        tooth[u] = 0
    for u in range(count):
        if not handle[u]:
            continue
        for a in range(start[u], start[u + 1]):
            v = to[a]
            if handle[v]:
                continue
            slack += weight[a]
            if weight[a] > 0.5 and tooth[u] == 0 and tooth[v] == 0:
                teeth += 1
                tooth[u] = tooth[v] = teeth
                slack += 1 - 2 * weight[a]
                if weight[a] < lightest_weight:
                    lightest_weight, lightest_tooth = weight[a], teeth

    if teeth % 2 == 0:  # add the heaviest edge that is no tooth, or drop the lightest that is
        heaviest_weight, inner, outer = -1.0, 0, 0
        for u in range(count):
            if not handle[u] or tooth[u] != 0:
                continue
            for a in range(start[u], start[u + 1]):
                v = to[a]
                if not handle[v] and tooth[v] == 0 and weight[a] > heaviest_weight:
                    heaviest_weight, inner, outer = weight[a], u, v
        cost_to_add = 1 - 2 * heaviest_weight
        if heaviest_weight > 0 and (teeth < 4 or cost_to_add < 2 * lightest_weight - 1):
            teeth += 1
            tooth[inner] = tooth[outer] = teeth
            slack += cost_to_add
        else:
            for u in range(count):
                if tooth[u] == lightest_tooth:
                    tooth[u] = 0
                elif tooth[u] == teeth:  # the last tooth takes the number that is now free
                    tooth[u] = lightest_tooth
            teeth -= 1
            slack = slack + 2 * lightest_weight - 1
    return slack if teeth >= 3 else NO_COMB


@helper
def _rate(
    graph: Graph, handle: Mask, tooth: Ints, used: Ints, v: int, gain: Floats, target: Ints
) -> None:
    """Set the `gain` of node v's two moves, and the tooth that is its `target`, or 0 to leave."""
    start, to, weight = graph
    handle_gain, tooth_gain, into = 0.0, _BARRED, 0
    for a in range(start[v], start[v + 1]):
        handle_gain += weight[a] if handle[to[a]] != handle[v] else -weight[a]
        if tooth[v] == 0 and tooth[to[a]] > 0:
            joining = 0.0
            for b in range(start[v], start[v + 1]):
                joining += weight[b] if tooth[to[b]] == tooth[to[a]] else -weight[b]
            if joining > tooth_gain:
                tooth_gain, into = joining, tooth[to[a]]
    if tooth[v] > 0:
        tooth_gain = 0.0
        for a in range(start[v], start[v + 1]):
            tooth_gain += weight[a] if tooth[to[a]] != tooth[v] else -weight[a]
    # Entering gets a small bonus, so that on a plateau the sets first grow, then shrink.
    handle_gain += EPSILON * (not handle[v])
    tooth_gain += EPSILON * (into > 0)
    gain[2 * v] = _BARRED if used[4 * v + handle[v]] else handle_gain
    gain[2 * v + 1] = _BARRED if used[4 * v + 2 + (tooth[v] > 0)] else tooth_gain
    target[v] = into


@helper
def _tightened(graph: Graph, handle: Mask, tooth: Ints, within: float) -> float:
    """Move single nodes to lower the slack, if it is `within` reach; return the slack.

    This is the tightening of Applegate, Bixby, Chvatal and Cook, "The Traveling Salesman
    Problem" (2006): take the best move, even uphill, and at the end undo those after the best
    comb. Move 2v takes node v across the handle, and move 2v + 1 into or out of a tooth. Each is
    `used` at most once in each direction, so the search ends. No move empties either side of a
    tooth, so the sets are a comb throughout.
    """
    start, to, weight = graph
    count = len(start) - 1
    # A node's part is 2 * tooth + handle: one side of one tooth, or of no tooth.
    part_size = np.zeros(2 * count + 2, np.int64)
    # Only nodes at the border of a set are worth moving.
    border, borders = np.zeros(count, np.int64), 0
    on_border = np.zeros(count, np.int64)
    teeth, slack = 0, 0.0
    for u in range(count):
        teeth = max(teeth, tooth[u])
        part_size[2 * tooth[u] + handle[u]] += 1
        for a in range(start[u], start[u + 1]):
            v = to[a]
            if handle[u] != handle[v] or tooth[u] != tooth[v]:
                leaves_handle = int(handle[u] and not handle[v])
                leaves_tooth = int(tooth[u] > 0 and tooth[u] != tooth[v])
                slack += (leaves_handle + leaves_tooth) * weight[a]
                if not on_border[u]:
                    on_border[u], border[borders] = 1, u
                    borders += 1
    slack -= 3 * teeth + 1
    if slack > within:
        return slack

    used = np.zeros(4 * count, np.int64)  # at 2 * move for entering, and after it for leaving
    gain, target = np.zeros(2 * count, np.float64), np.zeros(count, np.int64)
    for k in range(borders):
        _rate(graph, handle, tooth, used, border[k], gain, target)
    moved_node, former_part = np.zeros(4 * count, np.int64), np.zeros(4 * count, np.int64)
    best_slack = slack
    moves = moves_to_best = idle_moves = 0
    while idle_moves < _PATIENCE + _PATIENCE_PER_TOOTH * teeth:
        move, move_gain = -1, slack - best_slack - _UPHILL
        for k in range(borders):
            v = border[k]
            for option in (2 * v, 2 * v + 1):
                if gain[option] > move_gain and (
                    tooth[v] == 0 or part_size[2 * tooth[v] + handle[v]] > 1
                ):
                    move, move_gain = option, gain[option]
        if move < 0:
            break

        v, of_tooth = move // 2, move % 2
        moved_node[moves], former_part[moves] = v, 2 * tooth[v] + handle[v]
        part_size[former_part[moves]] -= 1
        leaving = tooth[v] > 0 if of_tooth else handle[v]
        used[2 * move + leaving] = 1
        if of_tooth:
            tooth[v] = target[v]
        else:
            handle[v] = not handle[v]
        part_size[2 * tooth[v] + handle[v]] += 1
        slack = slack - move_gain + EPSILON * (not leaving)  # the bonus is no real gain
        moves += 1

        better = slack < best_slack - EPSILON
        smaller = leaving and slack < best_slack + EPSILON and moves_to_best == moves - 1
        idle_moves = 0 if better else idle_moves + 1
        if better or smaller:
            best_slack, moves_to_best = slack, moves

        for a in range(start[v] - 1, start[v + 1]):  # v itself, then its neighbours
            u = v if a < start[v] else to[a]
            _rate(graph, handle, tooth, used, u, gain, target)
            if not on_border[u]:
                on_border[u], border[borders] = 1, u
                borders += 1

    for k in range(moves - 1, moves_to_best - 1, -1):
        tooth[moved_node[k]] = former_part[k] // 2
        handle[moved_node[k]] = former_part[k] % 2 == 1
    return best_slack
