"""What SBML has no place for, kept as JSON in the model's annotation.

It holds no equation and no parameter's value, so what another program changes in the file is what we read.
"""

from typing import Annotated, Literal

from pydantic import BaseModel, Field, ValidationError

from fracdash.importing.statements import refusal
from fracdash.models.model import Kind
from fracdash.models.parser import NAME

NAMESPACE = "urn:fracdash:sbml:1"
FUNCTION_PREFIX = "fracdash_"
# SBML's spelling of what it lacks. In a file with our annotation, these are read by their names.
OWN_FUNCTIONS = {
    "step": "lambda(x, piecewise(1, x >= 0, 0))",
    "mod": "lambda(x, y, x - y*floor(x/y))",
    "expm1": "lambda(x, exp(x) - 1)",
    "exprel": "lambda(x, piecewise(1, x == 0, (exp(x) - 1)/x))",
    "zero_delay": "lambda(x, lag, x)",
    "with_history": "lambda(x, moment, past, piecewise(x, moment >= 0, past))",
}

_Name = Annotated[str, Field(pattern=f"^{NAME.pattern}$")]
_Setting = Annotated[
    str,
    Field(pattern=r"^(description|time_unit|t_end|operator|normalisation|power|order|(order|group) \w+)$"),
]


class Cells(BaseModel):
    label: str | None = None
    symbol: str | None = None
    unit: str | None = None
    min: float | None = None
    max: float | None = None
    kind: Kind | None = None
    treatment: bool | None = None
    infected: bool | None = None
    signed: bool | None = None


class Annotation(BaseModel, extra="forbid"):
    """`names` and `cells` go by SBML's ids. `order` is the id of the parameter that stands for α."""

    names: dict[str, _Name] = {}
    cells: dict[str, Cells] = {}
    settings: dict[_Setting, str] = {}
    formulas: dict[Literal["history", "infection"], dict[_Name, str]] = {}
    order: str = ""
    has_flows: bool = False

    def as_xml(self) -> str:
        text = self.model_dump_json(exclude_defaults=True)
        for sign in "&<>\ufffe\uffff":
            text = text.replace(sign, f"\\u{ord(sign):04x}")
        return f'<fracdash:model xmlns:fracdash="{NAMESPACE}">{text}</fracdash:model>'


def read_annotation(text: str) -> Annotation:
    try:
        return Annotation.model_validate_json(text or "{}")
    except ValidationError:
        mend = "Export the model again, or remove the annotation to read the model at order 1."
        raise refusal(None, "The annotation that fracdash wrote in this file is damaged.", mend) from None
