"""The dialog that exports a figure. assets/print-dialog.js drives it."""

import htpy as h

from fracdash.service.exports import file_name
from fracdash.service.setting import Setting
from fracdash.web.widgets import action, field, hint

WIDTHS = {"One column": 85, "Two columns": 170}  # mm, as most journals have them
FONT_POINTS = 8


def figure_dialog(setting: Setting) -> h.Node:
    def box(name: str, label: str, value: str = "") -> h.Element:
        control = h.input(type="text", data_print=name, value=value, autocomplete="off", spellcheck="false")
        return field(label, control, f"print-{name}")

    def axis(letter: str) -> h.Element:
        return h.div(class_="print-row", data_axis=letter)[
            box(f"{letter}Label", f"{letter} label"),
            box(f"{letter}From", f"{letter} from"),
            box(f"{letter}To", f"{letter} to"),
        ]

    controls = [
        h.h2["Export a figure"],
        field("Figure", h.select(data_print="figure"), "print-figure"),
        h.div(class_="print-row")[
            (action(f"{label}, {width} mm", "printWidth", str(width)) for label, width in WIDTHS.items())
        ],
        h.div(class_="print-row")[
            box("width", "Width, mm", str(min(WIDTHS.values()))),
            box("height", "Height, mm"),
            box("points", "Font, pt", str(FONT_POINTS)),
        ],
        axis("x"),
        axis("y"),
        hint("An empty box keeps what is shown in grey. In a label, write I_s or 10^{-3}."),
        h.div(class_="message", role="alert", id="print-message"),
        h.div(class_="print-row")[
            (action(kind, "printAs", kind.lower(), class_="primary") for kind in ("SVG", "PNG", "PDF")),
            action("Close", "closePrint"),
        ],
        hint("The PNG has 300 dpi."),
    ]
    return [
        h.div(class_="print-controls", data_stem=file_name(setting.scenario.model.name, ""))[controls],
        h.div(class_="print-preview", tabindex="0")[
            h.img(alt="The figure as it will be printed", hidden=True)
        ],
    ]
