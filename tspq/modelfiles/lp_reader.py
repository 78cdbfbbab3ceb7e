"""The LP format of CPLEX and Gurobi."""

import math
import re
from array import array

from scipy import sparse

from tspq.files.source import Source, quoted
from tspq.modelfiles.lp_tokens import (
    OBJECTIVES,
    TYPE_LISTS,
    Kind,
    Part,
    Section,
    Tokeniser,
    Tokens,
    split_sections,
)
from tspq.modelfiles.parsed import (
    CONVERSE_INDICATOR,
    Expression,
    Indicator,
    ParsedModel,
    Row,
    SpecialSet,
    read_coefficient,
    read_limit,
    spells_infinity,
)

_RELATION = "<=, >= or ="
# What GLPK and SCIP write for a part of the model that they cannot state in this format.
_LEFT_IN_COMMENT = re.compile(
    r"\\(?:\* constant term = (?P<constant>\S+) \*\\| +\[\w+\] <(?P<name>[^>\n]*)>:)"
)
_TURNED = str.maketrans("<>", "><")
_SET_HEADER = re.compile(r"(?:(\S+):\s*)?S([12])::", re.IGNORECASE)
Stated = tuple[str, float]  # a relation and a limit, as they read with the variables on the left


def read_lp(source: Source) -> ParsedModel:
    return _Reader(source).read()


class _Reader:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.model = ParsedModel()
        self.index = self.model.index
        self.binaries: set[int] = set()
        self.lower_given: set[int] = set()
        self.weights, self.columns, self.starts = array("d"), array("i"), array("i", [0])

    def read(self) -> ParsedModel:
        objective, *others = sections = split_sections(self.source)
        tokeniser = Tokeniser(self.source, sections, self.model.warnings)
        self._objective(objective, tokeniser.tokens(objective))
        for section in others:
            self._require_supported(section)
            if section.part is Part.SOS:
                self._special_sets(section)
                continue
            tokens = tokeniser.tokens(section)
            if section.part is Part.USER_CUTS:
                self.model.warn_of_user_cuts(section.line)
            while tokens.kind is not Kind.END:
                if section.part is Part.BOUNDS:
                    self._bound(tokens, section)
                elif section.part in TYPE_LISTS:
                    self._type(tokens, section)
                else:
                    self._row(tokens)
        self._settle_bounds()
        self._warn_of_comments()
        shape = len(self.model.rows), len(self.model.columns)
        self.model.matrix = sparse.csr_array((self.weights, self.columns, self.starts), shape)
        self.model.matrix.eliminate_zeros()
        return self.model

    def _require_supported(self, section: Section) -> None:
        keyword = quoted(section.keyword)
        if section.keyword in self.index and section.part is not Part.CONSTRAINTS:
            problem = f"{keyword} could be the variable or open a section; rename the variable"
        elif section.part in OBJECTIVES:
            problem = f"{keyword} opens a second objective, and tspq solves for one"
        elif section.part is Part.UNSUPPORTED:
            problem = (
                f"the section {keyword} is not supported; tspq reads linear and quadratic rows "
                "and SOS, but no general constraints, piecewise objectives or scenarios"
            )
        else:
            return
        raise self.source.error(problem, section.line)

    def _objective(self, section: Section, tokens: Tokens) -> None:
        if section.lines[0][1].lower().startswith("multi-objective"):
            raise self.source.error("multi-objectives are not supported; keep one", section.line)
        self.model.maximise = section.part is Part.MAXIMISE
        self._label(tokens)
        self.model.objective = self._expression(tokens, in_objective=True)
        if tokens.kind is not Kind.END:
            raise tokens.unexpected("+, - or Subject To")

    def _row(self, tokens: Tokens) -> None:
        line = tokens.line
        name = self._label(tokens)
        row, terms = self._comparison(tokens, name, line)
        if tokens.skip("->"):
            if list(terms.values()) != [1] or (row.lower, row.upper) not in ((0, 0), (1, 1)):
                raise self.source.error("an indicator must be a binary = 0 or = 1", line)
            indicator = Indicator(next(iter(terms)), int(row.lower), line)
            row, terms = self._comparison(tokens, name, line)
            row.indicator = indicator
        if tokens.text == "<->" or (tokens.text, tokens.following.text) == ("<", "-"):
            raise self.source.error(CONVERSE_INDICATOR.format("<-> or <-"), line)
        if not (tokens.begins_line or _at_label(tokens)):
            raise tokens.unexpected("the end of the line (a right-hand side is one number)")
        self.model.rows.append(row)
        self.columns.extend(terms)
        self.weights.extend(terms.values())
        self.starts.append(len(self.columns))

    def _comparison(self, tokens: Tokens, name: str, line: int) -> tuple[Row, dict[int, float]]:
        """`body <= u`, the same with `>=` or `=`, or JuMP's range `l <= body <= u`.

        Returns the row and its linear terms.
        """
        stated = [self._leading_limit(tokens)] if _at_range(tokens) else []
        row, body = Row(name, line), self._expression(tokens, in_objective=False)
        if body.quadratic or body.constant:
            row.rest = Expression({}, body.quadratic, body.constant)
        stated.append((tokens.take(Kind.RELATION, f"+, -, {_RELATION}"), self._limit(tokens)))
        lower, upper = self._sides(stated, "range", line)
        if lower is not None:
            row.lower = lower
        if upper is not None:
            row.upper = upper
        if body.constant:
            self.model.warnings.add(
                "constant in a row",
                line,
                f"the constant {body.constant:g} on the left of a constraint was counted; "
                "other readers refuse it, drop it or take it for a name",
            )
        return row, body.linear

    def _label(self, tokens: Tokens) -> str:
        if not _at_label(tokens):
            return ""
        name = tokens.advance()
        tokens.skip(":")
        return name

    def _expression(self, tokens: Tokens, in_objective: bool) -> Expression:
        body, line = Expression(), tokens.line
        more = tokens.kind not in (Kind.RELATION, Kind.END)
        while more:
            sign = _sign(tokens)
            if tokens.skip("["):
                self._products(tokens, body, sign, in_objective)
            elif tokens.kind is Kind.NUMBER and not _multiplies(tokens):
                body.constant += sign * self._coefficient(tokens)
            else:
                coefficient = sign * self._coefficient(tokens)
                at = self._variable(tokens)
                body.linear[at] = body.linear.get(at, 0.0) + coefficient
            more = tokens.kind is Kind.SIGN
        if tokens.text in ("*", "^"):
            raise self.source.error("a product or a square must stand within [ ]", tokens.line)
        sums = (body.constant, *body.linear.values(), *body.quadratic.values())
        if not all(map(math.isfinite, sums)):
            raise self.source.error("like terms add up to more than a number can hold", line)
        return body

    def _products(self, tokens: Tokens, body: Expression, sign: int, in_objective: bool) -> None:
        """What follows `[`."""
        products: list[tuple[int, int, float]] = []
        while not tokens.skip("]"):
            if products and tokens.kind is not Kind.SIGN:
                raise tokens.unexpected("+, - or ]")
            coefficient = sign * _sign(tokens) * self._coefficient(tokens)
            left = right = self._variable(tokens)
            if tokens.skip("^"):
                _take_two(tokens)
            elif tokens.skip("*"):
                right = self._variable(tokens)
            else:
                raise tokens.unexpected("* or ^ 2")
            products.append((left, right, coefficient))
        halved = in_objective and tokens.skip("/")
        if halved:
            _take_two(tokens)
        elif in_objective:
            self.model.warnings.add(
                "not halved",
                tokens.line,
                "the objective's [ ] lacks / 2 and was not halved, as in Gurobi; CPLEX needs it",
            )
        for left, right, coefficient in products:
            body.add_product(left, right, coefficient / 2 if halved else coefficient)

    def _coefficient(self, tokens: Tokens) -> float:
        if tokens.kind is not Kind.NUMBER:
            return 1.0
        value = read_coefficient(self.source, tokens.text, tokens.line)
        tokens.advance()
        tokens.skip("*")
        return value

    def _limit(self, tokens: Tokens) -> float:
        sign = _sign(tokens)
        if tokens.kind is not Kind.NUMBER and not spells_infinity(tokens.text):
            raise tokens.unexpected("a number")
        line = tokens.line
        return sign * read_limit(self.source, tokens.advance(), line)

    def _leading_limit(self, tokens: Tokens) -> Stated:
        """`l <=`, turned round."""
        value = self._limit(tokens)
        return tokens.take(Kind.RELATION, _RELATION).translate(_TURNED), value

    def _sides(
        self, stated: list[Stated], what: str, line: int
    ) -> tuple[float | None, float | None]:
        """The lower and the upper limit, where one is stated."""
        lowers = [value for relation, value in stated if "<" not in relation]
        uppers = [value for relation, value in stated if ">" not in relation]
        if len(lowers) > 1 or len(uppers) > 1:
            raise self.source.error(f"the two relations of a {what} must point the same way", line)
        return lowers[0] if lowers else None, uppers[0] if uppers else None

    def _variable(self, tokens: Tokens) -> int:
        if tokens.kind is not Kind.NAME:
            raise tokens.unexpected("a variable")
        if tokens.text not in self.index:
            if spells_infinity(tokens.text) or tokens.text.lower() == "nan":
                raise tokens.unexpected("a variable or a finite number")
            self._add_column(tokens.text, tokens.line)
        return self.index[tokens.advance()]

    def _add_column(self, name: str, line: int) -> None:
        if re.search(r"/[\d.]+$|[,;]$", name):
            message = f"{quoted(name)} was read as the name of a variable, last characters included"
            self.model.warnings.add("odd name", line, message)
        self.model.add_column(name, line)

    def _bound(self, tokens: Tokens, section: Section) -> None:
        """`l <= x <= u`, either half of it, the same with `>=`, `x = v` or `x free`."""
        line = tokens.line
        stated: list[Stated] = []
        if tokens.kind is not Kind.NAME or spells_infinity(tokens.text):
            stated.append(self._leading_limit(tokens))
        if tokens.text not in self.index and set(tokens.text) & set("+-*^"):
            self._warn_of_unused(tokens.text, section, line)  # perhaps meant as a constraint
        at = self._variable(tokens)
        if not stated and tokens.text.lower() == "free":
            tokens.advance()
            stated = [(">", -math.inf), ("<", self._upper_of_free(at, line))]
        elif not stated or tokens.kind is Kind.RELATION:
            relation = tokens.take(Kind.RELATION, f"{_RELATION}, or free")
            stated.append((relation, self._limit(tokens)))
        lower, upper = self._sides(stated, "bound", line)
        column = self.model.columns[at]
        column.line = line
        if lower is not None:
            column.lower = lower
            self.lower_given.add(at)
        if upper is not None:
            column.upper = upper

    def _upper_of_free(self, at: int, line: int) -> float:
        """CBC writes `x <= 5` and then `x Free` for a variable that has only an upper bound."""
        column = self.model.columns[at]
        if column.upper < math.inf:
            self.model.warnings.add(
                "free after a bound",
                line,
                f"{quoted(column.name)} is called free but keeps its upper bound of "
                f"{column.upper:g}, as in CBC, Gurobi and SCIP; CPLEX and HiGHS drop it",
            )
        return column.upper

    def _type(self, tokens: Tokens, section: Section) -> None:
        line = tokens.line
        if tokens.kind is Kind.NAME and tokens.text not in self.index:
            self._warn_of_unused(tokens.text, section, line)
        at = self._variable(tokens)
        column = self.model.columns[at]
        if section.part is Part.BINARY:
            self.binaries.add(at)
        elif section.part is Part.GENERAL:
            column.integer = True
        else:
            column.semicontinuous, column.line = True, line

    def _special_sets(self, section: Section) -> None:
        """`name: S1:: x:1 y:2`, perhaps over several lines."""
        group = None
        for line, text in section.lines:
            text = ":".join(piece.strip() for piece in text.split(":"))
            if header := _SET_HEADER.match(text):
                group = SpecialSet(header[1] or "", line, int(header[2]))
                self.model.special_sets.append(group)
                text = text[header.end() :]
            for member in text.split():
                name, _, weight = member.rpartition(":")
                if group is None or not name:
                    problem = f"expected a set such as 's: S1:: x:1 y:2', not {quoted(member)}"
                    raise self.source.error(problem, line)
                if name not in self.index:
                    self._warn_of_unused(name, section, line)
                    self._add_column(name, line)
                group.weights[self.index[name]] = read_coefficient(self.source, weight, line)

    def _warn_of_unused(self, name: str, section: Section, line: int) -> None:
        self.model.warnings.add(
            "unused",
            line,
            f"{quoted(name)} is listed under {section.keyword} but is in no objective, "
            "constraint or bound before it; is it misspelt?",
        )

    def _warn_of_comments(self) -> None:
        text, line, counted = self.source.text, 1, 0
        for match in _LEFT_IN_COMMENT.finditer(text):
            line, counted = line + text.count("\n", counted, match.start()), match.start()
            if match["constant"]:
                what = f"the objective's constant {match['constant']}, which GLPK left"
            else:
                what = f"the constraint {quoted(match['name'])}, which SCIP left"
            message = f"{what} in a comment, was not read, as in every reader"
            self.model.warnings.add(f"{match.lastgroup} in a comment", line, message)

    def _settle_bounds(self) -> None:
        for at, column in enumerate(self.model.columns):
            if at in self.binaries:
                self.model.make_binary(column)
            elif column.upper < 0 and at not in self.lower_given:
                self.model.warnings.add(
                    "negative upper bound",
                    column.line,
                    f"{quoted(column.name)} has a negative upper bound and keeps its lower bound "
                    "of 0, so it can take no value; give it a lower bound, such as -inf",
                )


def _at_label(tokens: Tokens) -> bool:
    return tokens.kind is Kind.LABEL or tokens.following == (Kind.SYMBOL, ":")


def _at_range(tokens: Tokens) -> bool:
    """Whether a row begins `l <=` and goes on, unlike one with no variables such as `0 <= 1`."""
    if tokens.kind is Kind.NAME:  # as for most rows; and `inf` there may be a variable
        return False
    with tokens.looking_ahead():
        if not _skip_limit(tokens) or tokens.kind is not Kind.RELATION:
            return False
        tokens.advance()
        return not (_skip_limit(tokens) and (tokens.begins_line or _at_label(tokens)))


def _skip_limit(tokens: Tokens) -> bool:
    _sign(tokens)
    found = tokens.kind is Kind.NUMBER or spells_infinity(tokens.text)
    if found:
        tokens.advance()
    return found


def _multiplies(tokens: Tokens) -> bool:
    """Whether the next token, a number, is the coefficient of a variable."""
    return tokens.following.kind is Kind.NAME or tokens.following.text == "*"


def _sign(tokens: Tokens) -> int:
    sign = 1
    while tokens.kind is Kind.SIGN:
        if tokens.advance() == "-":
            sign = -sign
    return sign


def _take_two(tokens: Tokens) -> None:
    if tokens.kind is not Kind.NUMBER or float(tokens.text) != 2:
        raise tokens.unexpected("2")
    tokens.advance()
