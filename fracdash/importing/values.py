"""The numbers that a text gives: parameters, initial values and orders, in one unit of time."""

import re
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from fracdash.errors import InputError, joined
from fracdash.importing.dialogue import Dialogue
from fracdash.importing.gathering import is_number
from fracdash.importing.names import NAME, names_used
from fracdash.importing.resolver import Resolved
from fracdash.importing.statements import MAX_NESTING, Place, Statement
from fracdash.models.arithmetic import evaluated, typed_number
from fracdash.models.draft import Row
from fracdash.models.notation import on_line

ANY_VALUE = "*"  # as a row's "over", its typed value outranks whatever the text gives
_AT_START = "ǀstart"  # ends a name that stands for S(0). Its bar is a letter that no model uses.
_DAYS = {"hour": 1 / 24, "day": 1.0, "week": 7.0, "month": 365 / 12, "year": 365.0}
_TIME_UNITS = {unit: unit for unit in _DAYS} | {"d": "day", "h": "hour", "hr": "hour", "wk": "week"}
_TIME_UNITS |= {"y": "year", "yr": "year"}
_TIME_UNIT = re.compile(rf"(per )?\b({'|'.join(_TIME_UNITS)})s?\b")
_SHORT_FRACTION = re.compile(r"[\d.e+-]+(?:/(?:[\d.]{1,8}|\([\d.*]+\)))?")


def _tidied(expression: str) -> str:
    """Without the brackets that LaTeX's fractions leave."""
    text = re.sub(r"(?<![a-z])\(([\d.]+)\)", r"\1", expression.replace(" ", ""))
    return text[1:-1] if re.fullmatch(r"\([\d.]+/(?:[\d.]+|\([\d.*]+\))\)", text) else text


class Values:
    """`given` is what the text says, by name, and `rows` what holds with the typed cells."""

    def __init__(self, resolved: Resolved, typed: Mapping[str, Row], dialogue: Dialogue) -> None:
        self._resolved, self._typed, self._dialogue = resolved, typed, dialogue
        self._cells = resolved.gathered.cells
        self._numbers: dict[tuple[str, str], float | None] = {}
        self.time_unit, self._converts = self._time_unit()
        self.given: dict[str, str] = {}
        self.lines: list[tuple[str, Place]] = []
        self.consulted: set[str] = set()  # by the initial values
        self.rows: dict[str, Row] = {}
        for name, statement in resolved.values.items():
            self.given[name] = self._written(self._converted(statement))
            self.lines.append((f"{name} = {self.given[name]}", statement.place))
        for name in resolved.parameters:
            self.rows[name] = self._row(name)
        for name in resolved.compartments:
            if (number := self._number("initial", name, 0)) is not None:
                statement = resolved.gathered.chosen(resolved.gathered.initials[name])
                self.given[name] = self._written(statement) if is_number(statement) else f"{number:.15g}"
                self.lines.append((f"{name}(0) = {self.given[name]}", statement.place))
        self.rows = {name: self._row(name) for name in resolved.compartments} | self.rows

    def _row(self, name: str) -> Row:
        typed = self._typed.get(name, {})
        described = {key: _as_cell(cell) for key, cell in self._cells.get(name, {}).items()}
        row = described | {key: cell for key, cell in typed.items() if cell != "" or key not in described}
        return row | {"value": self._typed_value(name) or self.given.get(name, "")}

    def _typed_value(self, name: str) -> str:
        typed = self._typed.get(name, {})
        is_outranked = name in self.given and typed.get("over") not in (self.given[name], ANY_VALUE)
        return "" if is_outranked else str(typed.get("value") or "").strip()

    def _written(self, statement: Statement) -> str:
        text = _tidied(statement.expression)
        try:
            number = evaluated(statement.expression, {}, "text")
        except InputError as error:
            raise on_line(statement.place.first, error) from None
        return (
            text if _SHORT_FRACTION.fullmatch(text) and not re.search(r"\d[-+]", text) else f"{number:.15g}"
        )

    def number(self, name: str) -> float | None:
        """Of a parameter, or of any other name that the text gives as a constant."""
        return self._number("assignment", name, 0)

    def _number(self, kind: str, name: str, depth: int) -> float | None:
        if (kind, name) not in self._numbers:
            self._numbers[kind, name] = None  # ends a circle
            self._numbers[kind, name] = self._computed(kind, name, depth) if depth < MAX_NESTING else None
        return self._numbers[kind, name]

    def _computed(self, kind: str, name: str, depth: int) -> float | None:
        gathered = self._resolved.gathered
        if kind == "assignment" and (
            name in self.rows or name not in gathered.assignments or self._is_forced(name)
        ):
            with suppress(InputError):
                return typed_number(name, self.rows.get(name, self._typed.get(name, {})).get("value"))
            return None
        table = gathered.initials if kind == "initial" else gathered.assignments
        if name not in table:
            return None
        statement = gathered.chosen(table[name])
        if is_number(statement):
            return typed_number(name, self._written(statement))
        with suppress(InputError):
            text = self._resolved.formulas.exact(statement)
            text = re.sub(rf"({NAME})\(0\)", lambda start: start[1] + _AT_START, text)
            known = {used: self._used(used, depth + 1) for used in names_used(text)}
            return evaluated(
                text, {used: value for used, value in known.items() if value is not None}, "text"
            )
        return None

    def _is_forced(self, name: str) -> bool:
        return self._typed.get(name, {}).get("over") == ANY_VALUE

    def _used(self, name: str, depth: int) -> float | None:
        started = self._resolved.gathered.started_by.get(name, name.removesuffix(_AT_START))
        if started == name and name not in self._resolved.compartments:
            self.consulted.add(name)
            return self._number("assignment", name, depth)
        with suppress(InputError):
            return typed_number(name, self._typed_value(started) if self._is_forced(started) else None)
        return self._number("initial", started, depth)

    def _time_unit(self) -> tuple[str, bool]:
        """With whether the values are converted to it."""
        units = {
            name: _TIME_UNIT.search(str(self._cells[name].get("unit", ""))) for name in self._resolved.values
        }
        counts = Counter(_TIME_UNITS[unit[2]] for unit in units.values() if unit)
        ranked = [unit for unit, _ in counts.most_common()]
        if len(ranked) < 2:
            return "".join(ranked), False
        place = next(
            self._resolved.values[name].place
            for name, unit in units.items()
            if unit and _TIME_UNITS[unit[2]] != ranked[0]
        )
        choices = [*(f"Convert them to {unit}s" for unit in ranked), "Take the numbers as printed"]
        question = f"The values come in {joined([f'{unit}s' for unit in ranked])}. What is to be done?"
        chosen = self._dialogue.ask("time unit", question, choices, place)
        return (ranked[chosen], True) if chosen < len(ranked) else ("", False)

    def _converted(self, statement: Statement) -> Statement:
        cells = self._cells[statement.name]
        unit = _TIME_UNIT.search(str(cells.get("unit", "")))
        if not (self._converts and unit):
            return statement
        ratio = _DAYS[self.time_unit] / _DAYS[_TIME_UNITS[unit[2]]]
        cells["unit"] = cells["unit"].replace(unit[2], self.time_unit)
        converted = f"({statement.expression}){'*' if unit[1] else '/'}{ratio!r}"
        return statement if ratio == 1 else replace(statement, expression=converted)


def _as_cell(value: Any) -> Any:
    return repr(value) if type(value) in (int, float) else value
