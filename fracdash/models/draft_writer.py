"""From the editor's draft to a model, by way of the text of its file."""

import re
from typing import Any

import tomli_w

from fracdash.errors import InputError, finite_number, quoted
from fracdash.models.arithmetic import typed_number
from fracdash.models.checks import checked_alpha
from fracdash.models.draft import Draft, Row
from fracdash.models.model import Model
from fracdash.models.notation import Line, classify, on_line, tidy_lines, with_products
from fracdash.models.reader import parse_model
from fracdash.models.schema import flow_field, read_tables

_SETTING_TABLES = {"order": "defaults.orders", "group": "groups", "default": "defaults"}
_SCHEME_HEAD = re.compile(r"scheme +(\S+)")
_SCHEME_SETTING = re.compile(r"(start|phi|φ|ϕ) ?(?:\((\w+)\))? ?= ?(.*)")


def model_of(draft: Draft) -> Model:
    """The model of a plain draft. Errors name the draft's own fields and lines."""
    return _Writer(draft).model()


class _Writer:
    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        # The box and line that each field of the file came from.
        self._places: dict[str, tuple[str, int]] = {}

    def model(self) -> Model:
        source = tomli_w.dumps(self._tables())
        try:
            return parse_model(source)
        except InputError as error:
            box, number = self._places.get(
                error.field, ("schemes" if error.field.startswith("schemes") else "text", 0)
            )
            if not number and error.field.startswith(("parameters.", "initial.")):
                raise InputError("rows", f"{error.field.split('.')[1]}: {error.cause}", error.mend) from None
            raise on_line(number or None, InputError(box, error.cause, error.mend)) from None

    def _strict(self, line: Line) -> str:
        varying = [*self.draft.compartments, *self.draft.defined]
        return with_products(line, varying, [*varying, *self.draft.parameters], "schemes")

    def _tables(self) -> dict[str, Any]:
        if not self.draft.compartments:
            raise InputError(
                "text", "There is no equation or flow yet.", "Type one, such as D I = r I (1 − I/K)."
            )
        base = read_tables(self.draft.base).model_dump(exclude_defaults=True) if self.draft.base else {}
        infected = [name for name in self.draft.compartments if self.draft.rows.get(name, {}).get("infected")]
        carried = base.get("defaults", {})
        defaults = {key: carried[key] for key in ("alpha", "h", "t_end") if key in carried}
        if carried.get("shown") in self.draft.compartments:
            defaults["shown"] = carried["shown"]
        groups = self._read_settings(defaults)
        if "power" in defaults:
            base["power"] = defaults.pop("power")
        if self.draft.t_end.strip():
            defaults["t_end"] = finite_number("t_end", self.draft.t_end)
            if defaults["t_end"] <= 0:
                raise InputError("t_end", "The horizon must be positive.", "Use a value above 0.")
        tables: dict[str, Any] = {
            "description": self.draft.description,
            **{key: base[key] for key in ("description", "unit", "power") if key in base},
            "name": self.draft.name.strip(),
            "time_unit": self.draft.time_unit.strip(),
            "infected": infected,
            "defaults": defaults,
            "strains": {k: v for k, v in base.get("strains", {}).items() if set(v) <= set(infected)},
            "groups": groups,
            "initial": {name: self._entry(name, ("label", "signed"), {}) for name in self.draft.compartments},
            "parameters": {
                name: self._entry(
                    name,
                    ("label", "min", "max", "kind", "treatment"),
                    base.get("parameters", {}).get(name, {}),
                )
                for name in self.draft.parameters
            },
            **self._equation_tables(base),
            "schemes": self._scheme_tables(base.get("schemes", {})),
        }
        return {key: value for key, value in tables.items() if value}

    def _read_settings(self, defaults: dict[str, Any]) -> dict[str, list[str]]:
        """Put the operator and the orders into `defaults`, and return the groups."""
        groups: dict[str, list[str]] = {}
        for line in self.draft.lines:
            if line.kind not in _SETTING_TABLES:
                continue
            name, text = line.names
            place = f"{_SETTING_TABLES[line.kind]}.{name}"
            if place in self._places:
                cause = f"{name} is given twice."
                raise on_line(line.number, InputError("text", cause, "Remove one of the lines."))
            self._places[place] = self._places[_SETTING_TABLES[line.kind]] = ("text", line.number)
            if line.kind == "group":
                groups[name] = text.replace(",", " ").split()
            elif line.kind == "default" and name != "order":
                defaults[name] = text if name == "normalisation" else text.lower().replace(" ", "-")
            else:
                try:
                    order = typed_number("text", text)
                    if line.kind == "order":
                        defaults.setdefault("orders", {})[name] = order
                    else:
                        defaults["alpha"] = checked_alpha(order, "text")
                except InputError as error:
                    raise on_line(line.number, error) from None
        return groups

    def _entry(self, name: str, cells: tuple[str, ...], carried: Row) -> dict[str, Any]:
        row = self.draft.rows.get(name, {})
        described = {**carried, **row} if name in self.draft.parameters else {}
        entry: dict[str, Any] = {key: described[key] for key in ("symbol", "unit") if key in described}
        entry |= {"value": row.get("value", "0"), **{key: row[key] for key in cells if row.get(key)}}
        try:
            return entry | {
                key: typed_number(key, entry[key]) for key in ("value", "min", "max") if key in entry
            }
        except InputError as error:
            raise InputError("rows", f"{name}, {error.field}: {error.cause}", error.mend) from None

    def _equation_tables(self, base: Row) -> dict[str, Any]:
        tables: dict[str, Any] = {"flows": [], "equations": {}, "definitions": {}, "remainders": {}}
        tables |= {"new_infections": {}, "history": {}}
        ends = {name for line in self.draft.lines if line.kind == "flow" for name in line.names}
        for line in (line for line in self.draft.lines if line.kind not in _SETTING_TABLES):
            name, text = line.names[0], line.expression
            if line.kind in ("equation", "flow") and tables["equations" if line.kind == "flow" else "flows"]:
                raise on_line(
                    line.number,
                    InputError("text", "Equations and flows are mixed.", "Write the whole model in one way."),
                )
            if line.kind == "flow":
                tables["flows"].append(f"{name} -> {line.names[1]}".strip() + f": {text}")
                self._places[flow_field(tables["flows"][-1])] = ("text", line.number)
                continue
            table = {"equation": "equations", "infection": "new_infections", "history": "history"}.get(
                line.kind, "remainders" if name in ends else "definitions"
            )
            if name in tables[table] or (table == "equations" and name in self.draft.defined):
                raise on_line(
                    line.number, InputError("text", f"{name} is given twice.", "Remove one of the lines.")
                )
            tables[table][name] = (
                {**base.get(table, {}).get(name, {}), "expression": text} if table == "remainders" else text
            )
            self._places[f"{table}.{name}"] = ("text", line.number)
        return tables

    def _scheme_tables(self, carried: Row) -> dict[str, Any]:
        schemes: dict[str, dict[str, Any]] = {}
        current = "own"
        for number, text in tidy_lines(self.draft.schemes):
            head, setting = _SCHEME_HEAD.fullmatch(text), _SCHEME_SETTING.fullmatch(text)
            current = head[1] if head else current
            labels = {
                key: value for key, value in carried.get(current, {}).items() if key in ("label", "summary")
            }
            scheme, where = schemes.setdefault(current, {**labels, "equations": {}}), f"schemes.{current}"
            if setting and setting[1] == "start":
                scheme["start"], place = setting[3], f"{where}.start"
            elif setting:
                targets = [setting[2]] if setting[2] not in (None, "h") else self.draft.compartments
                formula = self._strict(Line(number, "definition", (), setting[3]))
                scheme.setdefault("denominator", dict.fromkeys(self.draft.compartments, "h")).update(
                    dict.fromkeys(targets, formula)
                )
                self._places |= {f"{where}.denominator.{name}": ("schemes", number) for name in targets}
                place = f"{where}.denominator"
            elif head:
                place = where
            else:
                line = classify(number, text, "schemes")
                if line.kind != "equation":
                    raise on_line(
                        number,
                        InputError("schemes", f"{quoted(text)} is no equation.", "Write it as “D S = …”."),
                    )
                scheme["equations"][line.names[0]] = self._strict(line)
                place = f"{where}.equations.{line.names[0]}"
            self._places[place] = ("schemes", number)
        return schemes
