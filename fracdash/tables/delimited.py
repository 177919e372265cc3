"""Tables saved as text: finding the encoding and what separates the cells."""

import csv
import re
from collections.abc import Iterator

from fracdash.decoding import wide_encoding
from fracdash.errors import InputError, quoted
from fracdash.tables.grid import MAX_ROWS, Grid, gather_rows, is_value, tidy, too_large
from fracdash.tables.numbers import is_missing

_CODE_PAGES = [f"cp{page}" for page in (*range(1250, 1259), 874, 932, 949, 950)] + ["gb18030"]
# Commas and spaces occur inside numbers and dates too, so they count for less. A tie goes to the earlier.
_SEPARATORS = {
    "\t": ("tabs", 4),
    ";": ("semicolons", 4),
    "|": ("bars", 4),
    ",": ("commas", 1.5),
    "  ": ("runs of spaces", 1),
    " ": ("spaces", 1),
}
_SAMPLE_LINES = 200


def read_delimited(content: bytes, encoding: str | None) -> Grid:
    text, encoding = _decode(content, encoding)
    text = text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").rstrip(" \t\n;,")
    if text.count("\n") > 2 * MAX_ROWS:  # allowing for a blank line after each
        raise too_large(f"{MAX_ROWS:,} rows")
    lines = [
        f"{line}\n" for line in (*text.split("\n"), "")
    ]  # an unclosed quote runs into the added last one
    sample = [line[:4000] for line in lines if not line.isspace()][:_SAMPLE_LINES]
    scores = {mark: weight * _score(sample, mark) for mark, (_, weight) in _SEPARATORS.items()}
    separator = max(scores, key=scores.__getitem__)
    lone_values = sum(is_value(tidy(line)) for line in sample)
    # Under "month,cases", the line "Jan,3" is no date.
    is_parted = all(separator in line for line in sample) and not any(is_value(tidy(s)) for s in sample[:1])
    if lone_values > scores[separator] and (separator.isspace() or not is_parted):
        return Grid(gather_rows(_split(lines, "\t")), f"{encoding} text in one column")
    form = f"{encoding} text separated by {_SEPARATORS[separator][0]}"
    return Grid(gather_rows(_split(lines, separator)), form, separator.startswith(" "), lines)


def _decode(content: bytes, encoding: str | None) -> tuple[str, str]:
    encoding = encoding or wide_encoding(content) or _narrow_encoding(content)
    try:
        text = content.decode(encoding)
    except (LookupError, ValueError):
        cause = f"The file cannot be read as {quoted(encoding)} text."
        raise InputError(
            "encoding", cause, "Name its encoding, such as cp1250, or save it as UTF-8."
        ) from None
    if "\0" in text:
        raise InputError("data", "This is neither text nor a workbook.", "Save the table as CSV or xlsx.")
    return text, encoding


def _narrow_encoding(content: bytes) -> str:
    try:
        content.decode()
    except UnicodeDecodeError:
        return _code_page(content)
    return "UTF-8"


def _code_page(content: bytes) -> str:
    # A few accents are too little for statistics, and the Western page is the commonest by far.
    if not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", content):
        return "cp1252"
    from charset_normalizer import from_bytes

    words = b" ".join(re.findall(rb"[A-Za-z]{0,8}[\x80-\xff][\x40-\xff]{0,40}", content)[:2000])
    best = from_bytes(words, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "latin-1"


def _split(lines: list[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    if separator == "  ":
        lines = [re.sub(r"[ \t]{2,}", "\t", line.strip()) for line in lines]
    elif separator == " ":
        lines = [line.replace("\t", " ").strip() for line in lines]
    reader = csv.reader(lines, delimiter="\t" if separator == "  " else separator, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if reader.line_num - line > 20 or (reader.line_num > line and reader.line_num == len(lines)):
                raise csv.Error
            yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        cause = f"Line {line} has a quotation mark that is not closed, or a very long cell."
        raise InputError("data", cause, "Correct that line.") from None


def _score(sample: list[str], separator: str) -> float:
    """About how many lines this separator cuts into numbers and dates."""
    score = 0.0
    for line in sample:
        for _, cells in _split([line], separator):
            filled = [cell for cell in map(tidy, cells[:30]) if not is_missing(cell)]
            if len(cells) > 1 and filled:
                score += sum(map(is_value, filled)) / len(filled)
    return score
