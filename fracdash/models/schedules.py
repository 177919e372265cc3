"""Parameters that follow a table over time."""

from collections.abc import Collection, Iterable, Mapping
from itertools import islice, pairwise
from typing import Any, NamedTuple

from fracdash.errors import InputError, finite_number, quoted, suggest
from fracdash.models import expression as ex
from fracdash.models.checks import checked_value
from fracdash.models.expression import Expr
from fracdash.models.model import Model
from fracdash.models.parser import delayed
from fracdash.models.schedule_text import Row, read_columns
from fracdash.remembering import remembered

MAX_ROWS = 2000  # values in all tables: five years of days. The reference must end a step at each.
_LATEST = 1e12  # the longest horizon
_JUST_PAST = 1 + 1e-12  # a grid that ends at the table's last time may pass it by round-off
_SHORTEST_GAP = 1e-9  # between two rows, relative to their time: a solver must land on both


class Schedule(NamedTuple):
    """The parameter `name` runs straight from row to row. Outside the rows' times it has its usual value."""

    name: str
    rows: tuple[tuple[float, float], ...]  # a time and a value. Two rows at one time make a jump.

    @property
    def phrase(self) -> str:
        return f"{self.name} by a table from t = {self.rows[0][0]:g} to {self.rows[-1][0]:g}"

    def in_equations(self, is_raised: bool) -> Expr:
        """What stands for the parameter, at any time."""
        over = (self.rows[-1][0] * _JUST_PAST, 0.0, 0.0)
        pieces = [(a, u, (v - u) / (b - a)) for (a, u), (b, v) in pairwise(self.rows) if a < b]
        table = ex.piecewise(ex.TIME, [*pieces, over])
        if is_raised:
            table = raised(table, may_be_negative=any(value < 0 for _, value in self.rows))
        within = ex.piecewise(ex.TIME, [(self.rows[0][0], 1.0, 0.0), over])
        return table + (ex.ONE - within) * ex.parameter(self.name)


Schedules = tuple[Schedule, ...]


def raised(value: Expr, may_be_negative: bool) -> Expr:
    """To the power α, keeping its sign."""
    size = ex.apply("abs", value) ** ex.ORDER
    return (ex.TWO * ex.apply("step", value) - ex.ONE) * size if may_be_negative else size


def why_constant(model: Model, name: str) -> str | None:
    """Why a parameter cannot change over time, if it cannot."""
    if name in model.delay_names:
        return f"{name} sets a delay, which must be constant."
    for remainder in model.remainders:
        if ex.parameter(name) in ex.walk([remainder.expression]):
            return f"{name} is part of the fixed total that gives {remainder.name}."
    if definition := _lagged_within(model).get(name):
        return f"{name} is part of {definition}, which is taken at an earlier time."
    return None


@remembered(16)
def _lagged_within(model: Model) -> dict[str, str]:
    """The parameters in definitions that the equations lag, as in F(t − τ), each with such a definition."""
    used = set(ex.walk(model.equations))
    found: dict[str, str] = {}
    delays = {lag.delay for lag in model.lags}
    for name, tree in model.definitions.items() if delays else ():
        if tree.varies and any(delayed(tree, delay) in used for delay in delays):
            found |= {leaf.name: name for leaf in ex.leaves([tree], "parameter")}
    return found


def check_may_vary(model: Model, name: Any, field: str) -> None:
    if name not in model.parameters:
        mend = suggest(name, model.parameters) if model.parameters else "Give the model one."
        raise InputError(field, f"{model.name} has no parameter {quoted(name)}.", mend)
    if cause := why_constant(model, name):
        raise InputError(field, cause, "Only a parameter that acts at the present time can vary.")


def checked_schedules(model: Model, given: Any) -> Schedules:
    """`given` maps each name to its rows, or is the text of tables with headings."""
    if isinstance(given, tuple) and all(isinstance(each, Schedule) for each in given):
        given = dict(given)
    if isinstance(given, str):
        tables = read_columns(given, model.parameters, MAX_ROWS)
    elif isinstance(given, Mapping):
        tables = {name: _numbered(name, rows) for name, rows in given.items()}
    else:
        example = '{"gamma": [(0, 0.45), (10, 1.5)]}'
        raise InputError("schedules", "It does not map names to tables.", f"Write it like {example}.")
    for name in tables:
        check_may_vary(model, name, "schedules")
    if sum(map(len, tables.values())) > MAX_ROWS:
        mend = "Leave out rows that lie on a straight line."
        raise InputError("schedules", f"The tables hold over {MAX_ROWS:,} values.", mend)
    return tuple(_checked_table(model, name, tables[name]) for name in model.parameters if name in tables)


def _numbered(name: str, given: Any) -> list[Row]:
    rows = given.items() if isinstance(given, Mapping) else given
    mend = "Write its rows as pairs of a time and a value, like [(0, 0.45), (10, 1.5)]."
    if isinstance(rows, str) or not isinstance(rows, Iterable):
        raise InputError("schedules", f"{quoted(name)} is given no list of rows.", mend)
    found = []
    for number, row in enumerate(islice(rows, MAX_ROWS + 1), 1):
        if isinstance(row, str | Mapping) or not isinstance(row, Collection) or len(row) != 2:
            raise InputError("schedules", f"Row {number} of {quoted(name)} is not a pair.", mend)
        found.append(Row(f"Row {number}", *row))
    return found


def _checked_table(model: Model, name: str, given: list[Row]) -> Schedule:
    rows: list[tuple[float, float]] = []
    for place, time, value in given:
        try:
            earlier = [time for time, _ in rows[-2:]]
            rows.append((_checked_time(time, earlier), checked_value(model, name, value)))
        except InputError as error:
            raise InputError("schedules", f"{place}, for {name}: {error.cause}", error.mend) from None
    if not rows or rows[0][0] == rows[-1][0]:
        cause = f"The table of {name} covers no stretch of time."
        raise InputError("schedules", cause, "Give a row for its start, and one for its end.")
    return Schedule(name, tuple(rows))


def _checked_time(given: Any, earlier: list[float]) -> float:
    time = finite_number("time", given)
    if not 0 <= time <= _LATEST:
        raise InputError("time", f"Its time is {time:g}.", f"Use times from 0 to {_LATEST:g}.")
    if earlier and time < earlier[-1]:
        raise InputError("time", f"Its time, {time:g}, is before that of the row above.", "Sort the rows.")
    if earlier and 0 < time - earlier[-1] < _SHORTEST_GAP * max(time, _SHORTEST_GAP):
        raise InputError(
            "time", "Its time is too near that of the row above.", "For a jump, make them equal."
        )
    if earlier.count(time) == 2:
        raise InputError("time", f"It is the third row at t = {time:g}.", "A jump takes just two.")
    return time
