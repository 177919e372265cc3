"""The presenter's bar, and handing the scenario to the class."""

from urllib.parse import urlsplit

import htpy as h
import segno

from fracdash.errors import InputError, quoted
from fracdash.service.setting import Setting
from fracdash.web.classroom.lessons import OWN
from fracdash.web.lanes import Answer, Lane, Request
from fracdash.web.widgets import action, hint

_ONLY_HERE = (
    "This address works only on this computer. For a class, serve with FRACDASH_HOST=0.0.0.0 and "
    "open the page by the computer's name."
)
_OWN_LESSON = "A link holds only the scenario of your own lesson. For its text, give the class the file."


def presenter_bar(_: Setting) -> h.Node:
    """assets/teaching.js fills the list with the sliders that are in view."""
    return [
        h.select(id="swept", aria_label="The slider to sweep"),
        action("Play", "play", aria_pressed="false"),
        action("Lock axes", "lockAxes", aria_pressed="false"),
        action("Pause updates", "pauseUpdates", aria_pressed="false"),
    ]


def lane() -> Lane:
    return Lane("handout", _handout)


def _handout(request: Request) -> Answer:
    link, embedded = str(request.get("link"))[:100_000], str(request.get("embedded"))[:100_000]
    try:
        code: h.Node = h.img(
            src=segno.make(link, error="l", micro=False).svg_data_uri(light="white", omitsize=True),
            alt="QR code of the link",
        )
    except segno.DataOverflowError:
        code = hint("This scenario is too large for a QR code. Hand out the link, or a saved file.")
    try:
        is_local = urlsplit(link).hostname in ("localhost", "127.0.0.1", "::1")
    except ValueError:
        raise InputError("notice", f"{quoted(link)} is not an address.", "Reload the page.") from None
    frame = str(h.iframe(src=embedded, width="100%", height="620", title="fracdash"))
    lesson = request.get("lesson")
    what = "lesson" if lesson and lesson != OWN else "scenario"
    content = [
        h.div(class_="row")[h.h2[f"Hand this {what} to the class"], action("Close", "closeHandout")],
        h.p(class_="message")[_ONLY_HERE] if is_local else None,
        hint(_OWN_LESSON) if lesson == OWN else None,
        code,
        _to_copy("Link", link, "Copy the link"),
        _to_copy("To embed it in a course page", frame, "Copy the frame"),
    ]
    return Answer(fragments={"handout": content})


def _to_copy(label: str, text: str, button: str) -> h.Element:
    box = h.label[label, h.input(type="text", readonly=True, value=text)]
    return h.div(class_="to-copy")[box, action(button, "copy", text)]
