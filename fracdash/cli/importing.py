"""`fracdash import`."""

import sys
from pathlib import Path
from typing import Any

from fracdash.cli.arguments import Options, add_command, listed, pairs
from fracdash.cli.output import write_file
from fracdash.errors import InputError
from fracdash.importing.entry import imported
from fracdash.importing.reading import Reading
from fracdash.importing.sbml import as_sbml
from fracdash.models.loading import BUILTIN_NAMES, MAX_FILE_BYTES, builtin_model, decode_text, read_text
from fracdash.models.posing import pose


def add_commands(commands: Any) -> None:
    summary = "read a model from LaTeX, a PDF's text, code or SBML, and print its model file"
    parser = add_command(commands, "import", summary, _import, ("toml", "sbml"))
    parser.add_argument("file", metavar="FILE", help="the text, a built-in model, or - for standard input")
    repeated: dict[str, Any] = {"action": "append", "default": []}
    parser.add_argument("--set", **repeated, metavar="NAME=VALUE", help="a parameter or an initial value")
    parser.add_argument("--infected", action="append", metavar="NAME,…", help="the infected compartments")
    parser.add_argument("--answer", **repeated, metavar="N,…", help="the choice for each question, in turn")
    parser.add_argument("--name", help="the model's name")
    parser.add_argument("--output", "-o", type=Path, help="write to this file")


def _import(options: Options) -> None:
    reading = imported(
        _text(options.file),
        dict(pairs("--set", options.set, "NAME=VALUE")),
        listed(options.infected) if options.infected else None,
        [int(answer) if answer.isdecimal() else answer for answer in listed(options.answer)],
        options.name,
    )
    try:
        model = reading.model()
    except InputError as error:
        flag = "--answer N" if reading.open_questions else "--set NAME=VALUE" if reading.missing else ""
        error.mend += f" Use {flag}." if flag else ""
        raise
    _tell(reading)
    if not model.infected and (likely := pose(model).structure.suggested_infected):
        print(f"For R₀, add --infected {','.join(likely)} if those are the infected.", file=sys.stderr)
    text = as_sbml(pose(model)) if options.format == "sbml" else model.source
    if options.output is None:
        sys.stdout.buffer.write(text.encode())  # both formats are UTF-8, whatever the console is
        return
    write_file(options.output, text, "--output")


def _text(file: str) -> str:
    if file in BUILTIN_NAMES:
        return builtin_model(file).source
    if file == "-":
        return decode_text(sys.stdin.buffer.read(MAX_FILE_BYTES + 1), "text")
    return read_text(file, "text")


def _tell(reading: Reading) -> None:
    remarks = [(passage.place.first, note) for passage in reading.passages for note in passage.notes]
    remarks += [(slip.place.first if slip.place else 1, slip.text) for slip in reading.slips]
    for line, remark in sorted(remarks):
        print(f"Line {line}: {remark}", file=sys.stderr)
