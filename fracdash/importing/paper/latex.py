"""From LaTeX to rows of plain text, in which every fraction and script is still explicit."""

import re
from collections.abc import Sequence

from fracdash.importing.dialogue import Dialogue
from fracdash.importing.names import LETTER
from fracdash.importing.paper import latex_commands as known
from fracdash.importing.paper.latex_doubts import styled, unknown, unstyled, with_doubts_settled
from fracdash.importing.paper.latex_source import Commands, Item, Stream, parsed, source_of
from fracdash.importing.paper.piecewise import piecewise
from fracdash.importing.paper.rows import DOT, Row, plain_row
from fracdash.importing.reach import MATRIX
from fracdash.importing.statements import MAX_NESTING, Place, too_deep

_IS_LATEX = re.compile(r"\\[a-zA-Z\[(]|[_^]\{|\{,\}|\$[^$]+\$")
_LENGTH = re.compile(r"\s*\[\s*-?[\d.]+\s*(pt|mm|cm|em|ex|in|baselineskip|jot)")
_LENGTH_ITEMS = 16  # enough to see such a length
_UNBRACED_ON_THE_LEFT = re.compile(
    r"(?:\{d ?|\\dot\{|[\n$,] *\\?)[a-z]*([A-Za-z])_([A-Za-z\d]{2,4})(?=\}|'|(?:\([t0]\))? *&? *=)"
)
_MOST_UNBRACED = 200  # each is a pass over the text
_MARKS = {"*": "star", "**": "starstar", "°": "o", "∞": "inf", "+": "plus", "-": "minus"}
_DOT_ABOVE = "\u0307"


def is_latex(text: str) -> bool:
    return bool(_IS_LATEX.search(re.sub(r"(?m)(^|\s)#\D.*", "", text)))


def latex_rows(text: str, dialogue: Dialogue) -> list[Row]:
    writer = _Writer(Commands(), 0)
    writer.write(parsed(_with_subscripts_braced(text)))
    rows = with_doubts_settled(writer.finished(), dialogue)
    return [row._replace(text=re.sub(" +", " ", plain_row(row, dialogue))) for row in rows]


def _with_subscripts_braced(text: str) -> str:
    """TeX lowers one character of I_hA, but on a left side it is plainly one name. So is β_12 anywhere."""
    for name, script in set(_UNBRACED_ON_THE_LEFT.findall(text)[:_MOST_UNBRACED]):
        text = re.sub(rf"{name}_{script}(?![a-z])", f"{name}_{{{script}}}", text)
    return re.sub(r"(?<=[A-Za-z}])_([A-Za-z\d]\d+)(?![.\w])", r"_{\1}", text)


class _Writer:
    def __init__(self, commands: Commands, depth: int) -> None:
        self._commands, self._depth = commands, depth
        self._rows: list[Row] = []
        self._pieces: list[str] = []
        self._lines: list[int] = []
        self._line = 1
        self._is_typeset = False
        self._blocks = 1 if depth else 0
        self._formulas = 1 if depth else 0

    def finished(self) -> list[Row]:
        self._end_row()
        return self._rows

    def write(self, items: Sequence[Item]) -> None:
        stream = Stream(items, self._commands)
        for item in stream:
            self._line = item.line if item.kind != "end" else self._line
            self._is_typeset |= item.kind != "char" or bool(self._formulas)
            if item.kind == "char":
                self._character(item.text, stream)
            elif item.kind == "macro":
                self._macro(item.text, stream)
            elif item.kind == "group":
                self._group(item.items, stream)
            else:
                self._formula(item, stream)

    def _text_of(self, items: Sequence[Item], joint: str = " ") -> str:
        if self._depth >= MAX_NESTING:
            raise too_deep(Place(self._line, self._line))
        inner = _Writer(self._commands, self._depth + 1)
        inner.write(items)
        return joint.join(row.text for row in inner.finished()).strip()

    def _put(self, text: str) -> None:
        self._pieces.append(text)
        if text.strip():
            self._lines[1:] = [self._line] if self._lines else []
            self._lines[:1] = self._lines[:1] or [self._line]

    def _end_row(self) -> None:
        if self._lines:
            place = Place(min(self._lines), max(self._lines))
            self._rows.append(Row("".join(self._pieces).strip(" "), place, self._is_typeset))
        self._pieces, self._lines, self._is_typeset = [], [], False

    def _tail(self) -> str:
        """The end of the row so far, which loses its trailing spaces."""
        while self._pieces and not self._pieces[-1].strip(" "):
            self._pieces.pop()
        if self._pieces:
            self._pieces[-1] = self._pieces[-1].rstrip(" ")
        return "".join(self._pieces[-12:])[-40:]

    def _formula(self, item: Item, stream: Stream) -> None:
        is_end = item.kind == "end"
        if not is_end:
            equals = tuple(inner for inner in item.items if inner.is_char("="))
            stream.push([*item.items, Item("end", item.kind, item.line, equals)])
        self._formulas += -1 if is_end else 1
        if item.text == "inline" and item.items and re.search(r"[^-+*/=,\s] *$", self._tail()):
            self._put(", ")  # what follows is prose, in whatever language
        if "display" in (item.kind, item.text):
            self._end_row()

    def _group(self, items: Sequence[Item], stream: Stream) -> None:
        bar = next((k for k, item in enumerate(items) if (item.kind, item.text) == ("macro", "over")), None)
        if bar is not None:
            self._fraction(items[:bar], items[bar + 1 :])
        elif source_of(items) == ",":  # as in 1{,}000
            self._put(",")
        elif not items:
            self._put(" \u200b")  # a script after it has no base
        else:
            stream.push(items)

    def _character(self, character: str, stream: Stream) -> None:
        following = stream.peek()
        is_typeset = self._formulas or self._blocks or (following and following.kind != "char")
        if character in "_^" and (is_typeset or re.search(r"\W $", "".join(self._pieces[-2:]) + " ")):
            self._scripts(character, stream)
        elif character == "\n" and not (self._blocks or self._formulas):
            self._end_row()
        elif character == "\t" and not (self._blocks or self._formulas):
            self._put("\t")
        else:
            self._put({"&": "\t", "~": " ", "\n": " ", "\t": " "}.get(character, character))

    def _scripts(self, first: str, stream: Stream) -> None:
        scripts = {first: self._script(stream)}
        if other := stream.take("_^".replace(first, "")):
            scripts[other.text] = self._script(stream)
        lower, upper = scripts.get("_", ""), scripts.get("^", "")
        if upper in _MARKS:
            lower, upper = lower + _MARKS[upper], ""
        if re.match("t ?-", lower):
            self._put(f"({lower})")
            lower = ""
        subscript = "".join(re.findall(r"[^\W_]", unstyled(lower).replace("*", "star")))
        self._subscript(subscript)
        if upper:
            self._tail()
            self._put(upper if not upper.strip("' ") else f"^({upper})")
        self._put(" ")

    def _script(self, stream: Stream) -> str:
        items = stream.argument()
        if len(items) == 1 and items[0].kind == "macro":  # as in _\text{max}
            name = items[0].text
            count = 2 if name in known.FRACTIONS else int(name.startswith(("text", "math", "mbox")))
            items += tuple(Item("group", "", self._line, stream.argument()) for _ in range(count))
        return self._text_of(items)

    def _subscript(self, subscript: str) -> None:
        if not subscript:
            return
        tail = self._tail()
        primes = len(tail) - len(tail.rstrip("'"))
        while self._pieces and not self._pieces[-1].strip("'"):
            self._pieces.pop()
        joint = "" if re.search(r"_\w+'*$", tail) else "_"
        self._put(joint + subscript + "'" * primes)

    def _fraction(self, above: Sequence[Item], below: Sequence[Item]) -> None:
        top, bottom = self._text_of(above), self._text_of(below)
        is_derivative = re.match("[dD∂]", top) and re.match(rf"[dD∂] ?[tτ](?!\w)|∂ ?{LETTER}", bottom)
        self._put(f" {top}/{bottom} " if is_derivative else f" (({top})/({bottom})) ")

    def _macro(self, name: str, stream: Stream) -> None:
        if name.startswith("%") and name not in known.SIGNS:
            self._comment(name)
        elif name in known.LETTERS:
            self._put(f" {known.LETTERS[name]} ")
        elif name == "\\" or known.SIGNS.get(name) == "\n":
            stream.take("*")
            if name == "item" or _LENGTH.match(stream.ahead(_LENGTH_ITEMS)):
                stream.push((stream.optional() or ()) * (name == "item"))
            self._end_row()
        elif name in known.SIGNS:
            self._put(known.SIGNS[name])
        elif name in ("begin", "end"):
            self._environment(name == "begin", source_of(stream.argument()), stream)
        elif name in ("text", "mbox", "textrm") and self._is_after_a_gap():
            self._put(", ")  # words that are set apart from a formula remark on it
        elif name in known.LOOKS or known.CITATION.fullmatch(name):
            self._pass_over(name, stream)
        elif known.SIZE.fullmatch(name):
            stream.take(".")
        else:
            self._construction(name, stream)

    def _is_after_a_gap(self) -> bool:
        return bool(
            re.search(rf"[^-+*/=,\s{{] *(?:\t *\t|{known.WIDE_GAP})\s*$", "".join(self._pieces[-9:]))
        ) and "=" in "".join(self._pieces[-400:])

    def _comment(self, name: str) -> None:
        if not (self._blocks or self._formulas):
            is_share = re.search(r"\d$", "".join(self._pieces[-1:])) and not re.match(r"% *[^\W\d]", name)
            self._put(name if is_share else "")
            self._end_row()

    def _pass_over(self, name: str, stream: Stream) -> None:
        count = known.LOOKS.get(name, 1)
        if re.match(r"<[-+\d,]+>", stream.ahead(_LENGTH_ITEMS)):  # on which of Beamer's slides it shows
            stream.optional("<>")
        if count or name == "operatorname":
            stream.take("*")
        if count or name in ("makecell", "shortstack", "addlinespace") or name.endswith("rule"):
            stream.optional("()") if name == "cmidrule" else None
            stream.optional()
            stream.optional()
        for _ in range(count):
            stream.argument()
        if name in ("makecell", "shortstack", "thead"):
            self._put(self._text_of(stream.argument()))

    def _construction(self, name: str, stream: Stream) -> None:
        if name in known.FRACTIONS:
            self._fraction(stream.argument(), stream.argument())
        elif name in known.DERIVATIVES:
            order = self._text_of(stream.optional() or ())
            power = f"^({order})" if order else ""
            top, bottom = self._text_of(stream.argument()), self._text_of(stream.argument())
            self._put(f" d{power} {top}/d{bottom}{power} ")
        elif name == "sqrt":
            degree, inner = self._text_of(stream.optional() or ()), self._text_of(stream.argument())
            self._put(f" (({inner})^(1/({degree}))) " if degree else f" sqrt({inner})")
        elif name in ("dot", "ddot"):
            inner = self._text_of(stream.argument())
            self._put(f" {inner[:1]}{_DOT_ABOVE}{inner[1:]}" if name == "dot" else f" {DOT}{DOT}{inner}")
        elif name in known.ACCENTS:
            self._put(" " + self._text_of(stream.argument()))
            self._subscript(known.ACCENTS[name])
            self._put(" ")
        elif name in known.ALPHABETS:
            self._put(styled(self._text_of(stream.argument()), known.ALPHABETS[name]))
        elif name in ("underbrace", "overbrace"):
            self._put(f" {self._text_of(stream.argument())} ")
            stream.argument() if stream.take("_^") else None
        elif name in ("overset", "underset", "stackrel"):
            mark = self._text_of(stream.argument())
            stream.push([Item("macro", "dot", self._line)] * (mark in (".", "*")))
        elif name == "prescript":
            self._put(f" ^({self._text_of(stream.argument())}) _{self._text_of(stream.argument())} ")
        elif name in ("SI", "qty"):
            self._put(f"{self._text_of(stream.argument())} {source_of(stream.argument())}")
        elif name in ("textsuperscript", "textsubscript"):
            self._scripts("^" if "super" in name else "_", stream)
        elif name not in list("'`\"^~()[]"):
            self._put(unknown(name, [self._text_of(argument) for argument in stream.groups()]))

    def _environment(self, begins: bool, name: str, stream: Stream) -> None:
        bare = name.rstrip("*")
        if begins:
            stream.optional() if bare.startswith(("tab", "long", "empheq", "mini", "fig")) else None
            for _ in range(known.ENVIRONMENT_ARGUMENTS.get(name, known.ENVIRONMENT_ARGUMENTS.get(bare, 0))):
                stream.optional()
                stream.argument()
        is_right_side = begins and re.search(r"=[\s{]*$", self._tail())
        if is_right_side and self._wrote_piecewise(name, stream):
            return
        if known.ONE_BLOCK.fullmatch(bare):
            self._blocks = max(self._blocks + (1 if begins else -1), 0)
        if bare.endswith("matrix") and not re.search(r"\{\s*$", self._tail()) and begins:
            self._put(MATRIX)
        self._end_row()

    def _wrote_piecewise(self, name: str, stream: Stream) -> bool:
        if not re.fullmatch(r".*cases\*?|array|aligned|matrix", name):
            return False
        body: list[Item] = []
        for item in stream:
            if body and (body[-1].kind, body[-1].text, item.source) == ("macro", "end", name):
                break
            body.append(item)
        self._commands.spend(len(body), self._line)
        if not (formula := piecewise(self._text_of(body[:-1], "\n"))):
            stream.push([*body, Item("group", "", self._line, (Item("char", name, self._line),))])
            return False
        self._pieces[-1] = self._pieces[-1].rstrip("{")
        self._line = body[-1].line
        self._put(f" {formula} ")
        return True
