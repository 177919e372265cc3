"""A model as the editor holds it: lines of equations and a table of values, with no TOML in sight."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import tomli_w

from fracdash.errors import InputError, finite_number, quoted
from fracdash.lazy import lazy
from fracdash.models.model import Model
from fracdash.models.notation import CALLABLE, Line, classify, on_line, tidy_lines, with_products
from fracdash.models.parser import BUILTIN_VALUES, names_in
from fracdash.models.reader import parse_model
from fracdash.models.schema import ModelFile, flow_field, read_tables

MAX_TEXT = 200_000
_SCHEME_HEAD = re.compile(r"scheme +(\S+)")
_SCHEME_SETTING = re.compile(r"(start|phi|φ|ϕ) ?(?:\((\w+)\))? ?= ?(.*)")

Row = Mapping[str, Any]


@dataclass(frozen=True)
class Draft:
    """`rows` hold the table's cells as typed, by name. `base` is the file that the draft began as.

    What the editor does not show, such as units and strains, is carried over from `base`.
    """

    name: str = ""
    time_unit: str = ""
    t_end: str = ""
    text: str = ""
    schemes: str = ""
    rows: Mapping[str, Row] = field(default_factory=dict)
    base: str = ""

    @lazy
    def lines(self) -> list[Line]:
        if len(self.text) + len(self.schemes) > MAX_TEXT:
            raise InputError("text", f"It is over {MAX_TEXT:,} characters long.", "Shorten it.")
        return [classify(number, text, "text") for number, text in tidy_lines(self.text)]

    @lazy
    def defined(self) -> list[str]:
        return [line.names[0] for line in self.lines if line.kind == "definition"]

    @lazy
    def compartments(self) -> list[str]:
        """Those of the table keep their order; new ones follow as they appear."""
        named = [
            n
            for line in self.lines
            if line.kind != "definition"
            for n in line.names
            if n and n not in self.defined
        ]
        return list(dict.fromkeys([*(name for name in self.rows if name in named), *named]))

    @lazy
    def used(self) -> dict[str, int | None]:
        """The names on right sides, with the line that first uses each."""
        found: dict[str, int | None] = {}
        for line in self.lines:
            for name in sorted(names_in(line.expression), key=line.expression.find):
                found.setdefault(name, line.number)
        return found

    @lazy
    def parameters(self) -> list[str]:
        """A row whose name has left the text is kept out of the model, and is there again if it returns."""
        used = self.used.keys() | names_in(self.schemes)
        return [n for n in self.rows if n in used and n not in self.compartments and n not in self.defined]

    @lazy
    def unknown(self) -> list[str]:
        known = {*self.compartments, *self.defined, *self.rows, *BUILTIN_VALUES}
        return [name for name in self.used if name not in known and not self._is_only_called(name)]

    def _is_only_called(self, name: str) -> bool:
        bare = re.compile(
            rf"(?<!\w){re.escape(name)}(?![\w(])"
            if name == "gamma"
            else rf"(?<!\w){re.escape(name)}(?!\w| ?\()"
        )
        return name in CALLABLE and not any(bare.search(line.expression) for line in self.lines)

    def model(self) -> Model:
        """Errors name the draft's own fields and lines."""
        places: dict[str, tuple[str, int]] = {}
        source = tomli_w.dumps(self._tables(places))
        try:
            return parse_model(source)
        except InputError as error:
            box, number = places.get(
                error.field, ("schemes" if error.field.startswith("schemes") else "text", 0)
            )
            if not number and error.field.startswith(("parameters.", "initial.")):
                raise InputError("rows", f"{error.field.split('.')[1]}: {error.cause}", error.mend) from None
            raise on_line(number or None, InputError(box, error.cause, error.mend)) from None

    def _strict(self, line: Line, box: str) -> str:
        varying = [*self.compartments, *self.defined]
        return with_products(line, varying, [*varying, *self.parameters], box)

    def _tables(self, places: dict[str, tuple[str, int]]) -> dict[str, Any]:
        if not self.compartments:
            raise InputError(
                "text", "There is no equation or flow yet.", "Type one, such as D I = r I (1 − I/K)."
            )
        base = read_tables(self.base).model_dump(exclude_defaults=True) if self.base else {}
        infected = [name for name in self.compartments if self.rows.get(name, {}).get("infected")]
        defaults = {
            k: v for k, v in base.get("defaults", {}).items() if k != "shown" or v in self.compartments
        }
        if self.t_end.strip():
            defaults["t_end"] = finite_number("t_end", self.t_end)
            if defaults["t_end"] <= 0:
                raise InputError("t_end", "The horizon must be positive.", "Use a value above 0.")
        tables: dict[str, Any] = {
            **{key: base[key] for key in ("description", "unit", "power") if key in base},
            "name": self.name.strip(),
            "time_unit": self.time_unit.strip(),
            "infected": infected,
            "defaults": defaults,
            "strains": {k: v for k, v in base.get("strains", {}).items() if set(v) <= set(infected)},
            "initial": {name: self._entry(name, ("label", "signed"), {}) for name in self.compartments},
            "parameters": {
                name: self._entry(
                    name,
                    ("label", "min", "max", "kind", "treatment"),
                    base.get("parameters", {}).get(name, {}),
                )
                for name in self.parameters
            },
            **self._equation_tables(places, base),
            "schemes": self._scheme_tables(places, base.get("schemes", {})),
        }
        return {key: value for key, value in tables.items() if value}

    def _entry(self, name: str, cells: tuple[str, ...], carried: Row) -> dict[str, Any]:
        row = self.rows.get(name, {})
        entry = {key: carried[key] for key in ("symbol", "unit") if key in carried}
        entry |= {"value": row.get("value", "0"), **{key: row[key] for key in cells if row.get(key)}}
        try:
            return entry | {
                key: finite_number(key, entry[key]) for key in ("value", "min", "max") if key in entry
            }
        except InputError as error:
            raise InputError("rows", f"{name}, {error.field}: {error.cause}", error.mend) from None

    def _equation_tables(self, places: dict[str, tuple[str, int]], base: Row) -> dict[str, Any]:
        tables: dict[str, Any] = {"flows": [], "equations": {}, "definitions": {}, "remainders": {}}
        ends = {name for line in self.lines if line.kind == "flow" for name in line.names}
        for line in self.lines:
            name, text = line.names[0], self._strict(line, "text")
            if line.kind != "definition" and tables["equations" if line.kind == "flow" else "flows"]:
                raise on_line(
                    line.number,
                    InputError("text", "Equations and flows are mixed.", "Write the whole model in one way."),
                )
            if line.kind == "flow":
                tables["flows"].append(f"{name} -> {line.names[1]}".strip() + f": {text}")
                places[flow_field(tables["flows"][-1])] = ("text", line.number)
                continue
            table = (
                "equations" if line.kind == "equation" else "remainders" if name in ends else "definitions"
            )
            if name in tables[table] or (table == "equations" and name in self.defined):
                raise on_line(
                    line.number, InputError("text", f"{name} is given twice.", "Remove one of the lines.")
                )
            tables[table][name] = (
                {**base.get(table, {}).get(name, {}), "expression": text} if table == "remainders" else text
            )
            places[f"{table}.{name}"] = ("text", line.number)
        return tables

    def _scheme_tables(self, places: dict[str, tuple[str, int]], carried: Row) -> dict[str, Any]:
        schemes: dict[str, dict[str, Any]] = {}
        current = "own"
        for number, text in tidy_lines(self.schemes):
            head, setting = _SCHEME_HEAD.fullmatch(text), _SCHEME_SETTING.fullmatch(text)
            current = head[1] if head else current
            labels = {
                key: value for key, value in carried.get(current, {}).items() if key in ("label", "summary")
            }
            scheme, where = schemes.setdefault(current, {**labels, "equations": {}}), f"schemes.{current}"
            if setting and setting[1] == "start":
                scheme["start"], place = setting[3], f"{where}.start"
            elif setting:
                targets = [setting[2]] if setting[2] not in (None, "h") else self.compartments
                formula = self._strict(Line(number, "definition", (), setting[3]), "schemes")
                scheme.setdefault("denominator", dict.fromkeys(self.compartments, "h")).update(
                    dict.fromkeys(targets, formula)
                )
                places |= {f"{where}.denominator.{name}": ("schemes", number) for name in targets}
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
                scheme["equations"][line.names[0]] = self._strict(line, "schemes")
                place = f"{where}.equations.{line.names[0]}"
            places[place] = ("schemes", number)
        return schemes


def draft_of(source: str) -> Draft:
    """The draft of a model file. Its expressions need not be right yet: the editor is where to mend them."""
    file = read_tables(source)
    lines = [*(file.flows or ()), *(f"D {name} = {text}" for name, text in (file.equations or {}).items())]
    lines += [f"{name} = {entry.expression}" for name, entry in file.remainders.items()]
    lines += [f"{name} = {text}" for name, text in file.definitions.items()]
    rows = {
        name: entry.model_dump(exclude_none=True)
        for table in (file.initial, file.parameters)
        for name, entry in table.items()
    }
    for name, row in rows.items():
        row |= {key: f"{row[key]!r}".removesuffix(".0") for key in ("value", "min", "max") if key in row}
        row["infected"] = name in file.infected
    time_unit = file.time_unit if "time_unit" in file.model_fields_set else ""
    return Draft(
        file.name, time_unit, f"{file.defaults.t_end:.15g}", _joined(lines), _scheme_text(file), rows, source
    )


def _joined(lines: list[str]) -> str:
    return "".join(" ".join(line.split()) + "\n" for line in lines)


def _scheme_text(file: ModelFile) -> str:
    blocks = []
    for name, entry in file.schemes.items():
        given = entry.denominator
        denominators = (
            [f"phi = {given}"] if isinstance(given, str) else [f"phi({k}) = {v}" for k, v in given.items()]
        )
        equations = file.schemes.get(entry.equations_from or name, entry).equations | entry.equations
        blocks.append(
            _joined(
                [
                    f"scheme {name}",
                    f"start = {entry.start}",
                    *denominators,
                    *(f"D {k} = {v}" for k, v in equations.items()),
                ]
            )
        )
    return "\n".join(blocks)
