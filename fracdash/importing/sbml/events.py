"""Events at fixed times, as step functions of the time in the quantities that they set."""

import math
from collections.abc import Collection, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from fracdash.errors import quoted
from fracdash.importing.dialogue import Dialogue
from fracdash.importing.sbml.document import acts, place_of, refuse, title_of
from fracdash.importing.sbml.mathml import Translator, at_least, negation
from fracdash.models import expression as ex
from fracdash.models.derivative import gradients
from fracdash.models.expression import ONE, TIME, ZERO, Expr

_DIGITS = 12  # times that agree this far are one moment, as 0.1 + 0.2 and 0.3 are meant to be
_FIXED_TIMES = "Only events that set parameters at fixed times can be read."


class Moment(NamedTuple):
    value: float
    formula: Expr


class Change(NamedTuple):
    """`target` becomes `value` at one moment, as that was when it was `read`."""

    at: Moment
    read: Moment
    target: str
    value: Expr
    event: Any


def stand_in(identifier: str) -> Expr:
    """What formulas hold for a quantity that events set, until its course is known."""
    return ex.state(f"<{identifier}>")


class Timeline:
    """`starts` has the first value of each quantity that an event may set. Setting another is refused."""

    def __init__(
        self, maths: Translator, symbols: Mapping[str, Expr], starts: Mapping[str, Expr], dialogue: Dialogue
    ) -> None:
        self._maths, self._symbols, self._starts, self._dialogue = maths, symbols, starts, dialogue
        self._ids = {stand_in(identifier).name: identifier for identifier in starts}

    def courses(self, events: Any, equations: Collection[Expr]) -> dict[str, Expr]:
        """By the name of its stand-in, each quantity as a function of the time."""
        settings = [
            (
                event,
                {a.getVariable(): self._tree(a, event) for a in event.getListOfEventAssignments() if acts(a)},
            )
            for event in events
        ]
        needed = self._needed(equations, [values for _, values in settings])
        changes: list[Change] = []
        for event, values in settings:
            wanted = [target for target in values if target in needed or target not in self._starts]
            firings = list(self._firings(event)) if wanted else []
            if not firings:
                reason = "never fires at the file's values" if wanted else "changes no equation"
                self._dialogue.note(f"The {title_of(event)} {reason}, and is left out.", place_of(event))
            changes += [Change(at, read, t, values[t], event) for at, read in firings for t in wanted]
        past: dict[str, list[Change]] = {target: [] for target in self._starts}
        for change in sorted(changes, key=lambda change: change.at.value):
            self._maths.element = change.event
            self._maths.spend(len(changes) // 10)
            settled = self._settled(change, changes, past)
            past[change.target].append(settled)
        return {stand_in(target).name: self._course(target, past[target]) for target in past}

    def _tree(self, part: Any, event: Any) -> Expr:
        return self._maths.tree(part.getMath(), event, self._symbols)

    def _read_by(self, *trees: Expr) -> set[str]:
        names = {node.name for node in self._maths.walk(*trees) if node.op in ("state", "lag")}
        return {self._ids[name] for name in names if name in self._ids}

    def _needed(self, equations: Collection[Expr], settings: list[dict[str, Expr]]) -> set[str]:
        """An event that only records something, such as the day of the peak, changes no curve."""
        needed: set[str] = set()
        found = self._read_by(*equations)
        while found:
            needed |= found
            self._maths.spend(len(settings))
            found = self._read_by(*(v[target] for v in settings for target in v if target in found)) - needed
        return needed

    def _moment(self, formula: Expr, event: Any) -> Moment:
        value = self._maths.evaluate([formula])[0, 0]
        if not math.isfinite(value):
            raise refuse(event, "has a time that is not a finite number", "Give its parameters values.")
        return Moment(float(f"{value:.{_DIGITS}g}"), formula)

    def _firings(self, event: Any) -> Iterator[tuple[Moment, Moment]]:
        """When the event acts, and when it reads its values."""
        trigger = event.getTrigger()
        if not acts(trigger):
            return
        delay = self._tree(event.getDelay(), event) if acts(event.getDelay()) else ZERO
        if delay.varies or self._moment(delay, event).value < 0:
            raise refuse(event, "has a delay that is not fixed", _FIXED_TIMES)
        condition = self._maths.truth(self._tree(trigger, event))
        phases = self._phases(condition, event)
        parameters = set(ex.leaves([condition], "parameter"))
        held = trigger.getInitialValue()
        for index, (moment, holds) in enumerate(phases):
            if holds and not held:
                at = self._moment(moment.formula + delay, event)
                lapses = any(not later and when.value <= at.value for when, later in phases[index:])
                if lapses and delay is not ZERO and not trigger.getPersistent():
                    raise refuse(event, "may be cancelled while it waits", "Make its trigger persistent.")
                if not parameters.issubset(self._maths.walk(moment.formula)):
                    note = f"The {title_of(event)} fires at the file's values, and no slider switches it off."
                    self._dialogue.note(note, place_of(event))
                yield at, moment if event.getUseValuesFromTriggerTime() else at
            held = holds

    def _phases(self, trigger: Expr, event: Any) -> list[tuple[Moment, bool]]:
        """Whether the trigger holds at, and then just after, time 0 and each time that it compares with."""
        built: dict[Expr, Expr] = {}
        switches: dict[Expr, tuple[Moment, float]] = {}
        for node in self._maths.walk(trigger):
            if node.op in ("state", "lag"):
                raise refuse(
                    event, f"has a trigger that depends on {quoted(node.name.strip('<>'))}", _FIXED_TIMES
                )
            built[node] = ex.apply(node.op, *(built[arg] for arg in node.args)) if node.args else node
            if node.op == "step" and node.varies:
                built[node] = ex.state(str(len(switches)))
                switches[built[node]] = self._crossing(node.args[0], event)
        moments = {0.0: Moment(0.0, ZERO)} | {at.value: at for at, _ in switches.values() if at.value >= 0}
        probes = [
            (moments[time], side) for time in sorted(moments) for side in (time, np.nextafter(time, np.inf))
        ]
        self._maths.spend(len(probes) * len(switches))
        rows = [
            [0.0, *(np.sign(time - at.value) * slope >= 0 for at, slope in switches.values())]
            for _, time in probes
        ]
        truths = self._maths.evaluate([built[trigger]], list(switches), rows)[:, 0]
        if np.isnan(truths).any():
            raise refuse(event, "has a trigger that has no value", "Give its parameters values.")
        return [(moment, bool(truth)) for (moment, _), truth in zip(probes, truths, strict=True)]

    def _crossing(self, gap: Expr, event: Any) -> tuple[Moment, float]:
        """When a linear function of the time is zero, and its slope."""
        jumps = any(node.varies and node.op in ("floor", "mod", "step") for node in self._maths.walk(gap))
        slope = gradients([gap], [TIME])[0].get(0, ZERO)
        if jumps or slope.varies:
            raise refuse(event, "has a trigger that repeats, or is not linear in the time", _FIXED_TIMES)
        (start,) = ex.substitute([gap], {TIME: ZERO})
        time = start if slope is -ONE else -start / slope
        return self._moment(time, event), self._moment(slope, event).value

    def _settled(self, change: Change, changes: list[Change], past: Mapping[str, list[Change]]) -> Change:
        """The change, with a value that depends on parameters alone."""
        event, target = change.event, quoted(change.target)
        if change.target not in self._starts:
            raise refuse(event, f"makes {target} jump", _FIXED_TIMES)
        reads = self._read_by(change.value)
        then = {TIME: change.read.formula}
        for source in reads:
            earlier = [c.value for c in past[source] if c.at.value < change.read.value]
            then[stand_in(source)] = earlier[-1] if earlier else self._starts[source]
        (value,) = ex.substitute([change.value], then)
        if value.varies:
            raise refuse(event, f"sets {target} from the state of the model", _FIXED_TIMES)
        is_raced = any(
            other.target in reads
            and other.at.value == change.read.value
            and (other.event is not event or other.at is not change.at)
            for other in changes
        )
        last = past[change.target][-1:]
        if is_raced or any(other.at.value == change.at.value and other.value is not value for other in last):
            cause = f"sets {target} at the same time as another event, and their order matters"
            raise refuse(event, cause, "Join them into one event.")
        return change._replace(value=value)

    def _course(self, target: str, changes: list[Change]) -> Expr:
        values = [self._starts[target], *(change.value for change in changes)]
        begun = [ONE, *(at_least(TIME, change.at.formula) for change in changes), ZERO]
        if len(changes) < 2 or all(change.at.formula.constant is not None for change in changes):
            return ex.total(value * (begun[k] - begun[k + 1]) for k, value in enumerate(values))
        # A slider may move these times past each other. Nested, the course is still one of the values.
        note = (
            f"The events that set {quoted(target)} keep their present order, even if their times are moved."
        )
        self._dialogue.note(note, place_of(changes[0].event))
        course = values[0]
        for value, has_begun in zip(values[1:], begun[1:], strict=False):
            course = course * negation(has_begun) + value * has_begun
        return course
