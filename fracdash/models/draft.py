"""A model as the editor holds it: lines of equations and a table of values, with no TOML in sight."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from fracdash.errors import InputError
from fracdash.lazy import lazy
from fracdash.models.notation import Line, classify, tidy_lines
from fracdash.models.parser import names_in
from fracdash.models.schema import ModelFile, read_tables

MAX_TEXT = 200_000

Row = Mapping[str, Any]


@dataclass(frozen=True)
class Draft:
    """`rows` hold the table's cells as typed, by name. `base` is the file that the draft began as.

    What the editor does not show, such as units and strains, is carried over from `base`. `answers` are the
    choices made where the text can be read in several ways.

    `text` may be anything that was pasted. `lines`, and what follows from them, need it to be plain: in the
    editor's own syntax with every * written, as `importing` makes it.
    """

    name: str = ""
    time_unit: str = ""
    t_end: str = ""
    text: str = ""
    schemes: str = ""
    rows: Mapping[str, Row] = field(default_factory=dict)
    base: str = ""
    description: str = ""
    answers: Mapping[str, str] = field(default_factory=dict)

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
            if line.kind in ("equation", "flow")
            for n in line.names
            if n and n not in self.defined
        ]
        return list(dict.fromkeys([*(name for name in self.rows if name in named), *named]))

    @lazy
    def parameters(self) -> list[str]:
        """A row whose name has left the text is kept out of the model, and is there again if it returns."""
        used = names_in(self.schemes).union(*(names_in(line.expression) for line in self.lines))
        return [n for n in self.rows if n in used and n not in self.compartments and n not in self.defined]


def draft_of(source: str) -> Draft:
    """The draft of a model file. Its expressions need not be right yet: the editor is where to mend them."""
    file = read_tables(source)
    equations = file.equations or {}
    in_order = dict.fromkeys(name for name in (*file.initial, *equations) if name in equations)
    lines = [*(file.flows or ()), *(f"D {name} = {equations[name]}" for name in in_order)]
    lines += [f"{name} = {entry.expression}" for name, entry in file.remainders.items()]
    lines += [f"{name} = {text}" for name, text in file.definitions.items()]
    lines += [f"new {name} = {text}" for name, text in file.new_infections.items()]
    lines += [f"history {name} = {text}" for name, text in file.history.items()]
    lines += [f"group {name} = {', '.join(members)}" for name, members in file.groups.items()]
    lines += [f"order {name} = {order!r}" for name, order in file.defaults.orders.items()]
    own = file.defaults.model_dump(include={"operator", "normalisation"}, exclude_defaults=True)
    lines += [f"{name} {value}" for name, value in own.items()]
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
