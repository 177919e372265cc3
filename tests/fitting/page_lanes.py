"""The Fit page's lanes, asked as assets/fit.js asks them. They get no service, so they can store nothing."""

import base64
import gzip
import json
from html.parser import HTMLParser

import htpy

from fracdash.web.fit import page

LANES = {lane.name: lane.answer for lane in page.lanes(None)}


def markup(content):
    return str(htpy.fragment[content])


class _Form(HTMLParser):
    """The options that the browser would read from fresh controls."""

    def __init__(self, html):
        super().__init__()
        self.options, self.select = {}, None
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        if tag in ("select", "datalist"):
            self.select = given.get("name")
        elif tag == "option" and self.select and ("selected" in given or self.select not in self.options):
            self.options[self.select] = given["value"] or ""
        elif given.get("type") == "checkbox":
            self.options.setdefault(given["name"], []).extend([given["value"]] * ("checked" in given))
        elif given.get("type") in ("text", "hidden") or "checked" in given:
            self.options[given["name"]] = given.get("value") or ""


class Tab:
    """`readings` counts how often the file was sent."""

    def __init__(self, content=None, setting=None):
        self.setting, self.options, self.slots, self.errors = setting, {}, {}, {}
        self.upload, self.extract, self.readings = None, None, 0
        self.settle()
        self.options["fit-starts"] = "1"
        if content is not None:
            self.choose(content)

    def ask(self, lane, **more):
        carried = {"upload": self.upload} if lane == "extract" else {"extract": self.extract}
        answer = LANES[lane]({"setting": self.setting, "options": self.options} | carried | more)
        self.errors[lane] = answer.errors
        for slot, content in answer.fragments.items():
            self.slots[slot] = markup(content)
            self.options = self.options | _Form(self.slots[slot]).options
        return answer

    def settle(self):
        """Up to the fit's first turn."""
        for _ in range(6):
            notes = self.ask("fit").notes
            if notes["unread"] and not notes["rebuilt"]:
                self.extract = json.loads(json.dumps(self.ask("extract").notes["extract"], allow_nan=False))
                self.readings += 1
            elif not notes["rebuilt"]:
                return self
        raise AssertionError("The lanes never came to rest.")

    def choose(self, content):
        self.upload = {"content": base64.b64encode(gzip.compress(content, 1)).decode()}
        return self.set({"upload": f"{self.options['fit-upload']}+"})

    def set(self, changes):
        self.options = self.options | {f"fit-{name}": value for name, value in changes.items()}
        return self.settle()

    def finished(self, lane):
        answer = self.ask(lane)
        while answer.resume:
            answer = self.ask(lane, resume=answer.resume)
        return self.slots[f"{lane}-result"]

    @property
    def faults(self):
        return [error.field for errors in self.errors.values() for error in errors]

    def has_place_for(self, field):
        parts = "".join(self.slots.values()).split('data-message="')[1:]
        return any(field in part.split('"')[0].split() for part in parts)
