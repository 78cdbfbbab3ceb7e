"""The names by which a model knows the rows of its LP or MPS file."""

from tspq.modelfiles.parsed import ParsedModel


class RowNames:
    def __init__(self) -> None:
        self._taken: set[str] = set()

    def unique(self, name: str) -> str:
        """For the next row. An empty or repeated name gets the row's number."""
        while not name or name in self._taken:
            name += f"#{len(self._taken) + 1}"
        self._taken.add(name)
        return name


def named_rows(parsed: ParsedModel) -> list[tuple[str, int]]:
    """The name and the number of each row, the linear ones first.

    Options refer to rows by name: HiGHS's for an unnamed one, or Gurobi's beyond HiGHS.
    """
    rows = parsed.rows
    quadratic = {k: row.name for k, row in enumerate(rows) if row.rest and row.rest.quadratic}
    linear = [k for k in range(len(rows)) if k not in quadratic]
    prefix = "R" if quadratic or parsed.special_sets else "HiGHS_R"
    named = [(rows[k].name or f"{prefix}{place}", k) for place, k in enumerate(linear)]
    return named + [(name, k) for k, name in quadratic.items()]
