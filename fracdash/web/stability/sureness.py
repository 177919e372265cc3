"""How sure a result is: ranges in, and rank correlations and a band out."""

import time
from functools import partial
from typing import Any

import htpy as h
import numpy as np

from fracdash.analysis.axes import Point, axis_ranges
from fracdash.analysis.ranges import DEFAULT_PERCENT, range_names, usually_varied
from fracdash.analysis.sampling import DEFAULT_SAMPLES, SamplingPlan, plan_sampling
from fracdash.analysis.sureness import RankCorrelations
from fracdash.analysis.trials import Trial, trial_of
from fracdash.errors import InputError, whole_number
from fracdash.models.model import Model
from fracdash.service import Scenario, SolverService
from fracdash.service.setting import Setting
from fracdash.web.figures.style import blank
from fracdash.web.figures.sureness import (
    band_figure,
    correlation_figure,
    in_hundredths,
    interval_text,
    range_symbol,
)
from fracdash.web.lanes import TURN_SECONDS, Answer, Lane, Request, mapping
from fracdash.web.session import accepted_scenario
from fracdash.web.stability.axes import axis_label
from fracdash.web.text import number, with_subscript
from fracdash.web.widgets import chips, choice, field, heading, hint, progress, symbol, table, text_box

_GRAPHS = ("correlations", "band")
_ENDS = ("from", "to")
_SAMPLES = (200, DEFAULT_SAMPLES, 2000)
_LABELS = {"r0": "R₀", "peak": "Peak", "final-size": "Final size", "cases": "All cases"}
_MEANINGS = {
    "r0": "",
    "peak": "The peak is the greatest value up to the horizon.",
    "final-size": (
        "The final size is the value at the horizon, even if the outbreak is not over; with memory it "
        "seldom is. With births, deaths or waning, choose All cases for the size of the epidemic."
    ),
    "cases": (
        "The cases are all who start in the compartment or enter it up to the horizon, each time that they "
        "do. With memory they are counted by the same operator."
    ),
}
_BARS = "A bar shows how steadily the result follows a value, with a 95% interval. A grey one may be chance."


def fragments(setting: Setting) -> dict[str, h.Node]:
    model = setting.scenario.model
    usual = usually_varied(model)
    outcomes = {name: label for name, label in _LABELS.items() if name != "r0" or model.infected}
    compartments = {"": "Automatic"} | {name: name for name in model.names}
    percent = text_box("sure", "percent", str(DEFAULT_PERCENT), inputmode="decimal")
    ranges = h.details(class_="ranges")[
        h.summary["Choose the ranges"],
        hint("Tick what is uncertain. An end that you leave empty takes the percentage above."),
        h.div[(_range_controls(model, name, name in usual) for name in range_names(model))],
    ]
    controls = [
        chips("sure", "sampling", "Sampling", {"on": "Sample the ranges"}, []),
        choice("sure", "sampled", "Result", outcomes),
        choice("sure", "sampled-of", "Compartment", compartments),
        field("Vary by ± %", percent, "percent"),
        choice("sure", "samples", "Samples", {str(n): str(n) for n in _SAMPLES}, str(DEFAULT_SAMPLES)),
        ranges,
    ]
    explanation = "The parameters vary all at once, evenly within their ranges, and each sample is solved."
    return {"sure-head": heading("How sure is it?", "sure", explanation, *controls)}


def _range_controls(model: Model, name: str, is_ticked: bool) -> h.Element:
    sign = range_symbol(model, name)
    tick = h.input(type="checkbox", name=f"vary {name}", value="varied", checked=is_ticked, data_group="sure")
    ends = (
        text_box("sure", f"{end} {name}", "", placeholder=end, aria_label=f"Range of {sign}, {end}")
        for end in _ENDS
    )
    label = axis_label(model, name) if name in axis_ranges(model) else None
    return h.div[h.label(title=label)[tick, symbol(sign)], ends]


def lane(service: SolverService) -> Lane:
    ignored = ["view", "methods", "h"]
    return Lane(
        "sure", partial(_answer, service), _GRAPHS, ["stability"], "sure", ignored, pause=500, lazy=True
    )


def _answer(service: SolverService, request: Request) -> Answer:
    scenario, options = accepted_scenario(service, request), mapping(request.get("options"))
    if not options.get("sampling"):  # hundreds of runs after every change are only for those who ask
        return Answer(fragments=dict.fromkeys(("sure-answer", "sure-note")))
    try:
        plan, held = _chosen_plan(scenario, options)
    except InputError as error:
        raise InputError("sure", with_subscript(error.cause), error.mend) from None

    def trial(index: int) -> Trial:
        return Trial(*service.cached(trial_of, *plan.question, plan.pieces[index]))

    # The curves are too many to send to and fro, so they wait in the cache, and only a count resumes.
    total, resume = len(plan.pieces), request.get("resume")
    done = start = resume if type(resume) is int and 0 <= resume <= total else 0
    deadline = time.monotonic() + TURN_SECONDS
    while done < total and (done == start or time.monotonic() < deadline):
        trial(done)
        done += 1
    if done < total:
        status = {
            "sure-answer": progress("sure", min(done, plan.samples - 1), plan.samples),
            "sure-note": None,
        }
        return Answer(dict.fromkeys(_GRAPHS, blank()), status, resume=done)
    found, model = plan.assemble([trial(index) for index in range(total)]), scenario.model
    figures = {"correlations": correlation_figure(model, found), "band": band_figure(model, found.band)}
    return Answer(figures, {"sure-answer": _spread(found), "sure-note": _notes(model, found, held)})


def _chosen_plan(scenario: Scenario, options: Request) -> tuple[SamplingPlan, list[str]]:
    """With those that are ticked but stay at 0, of which a percentage is no range."""
    ranges: dict[str, Any] = {}
    model, usual, held = scenario.model, usually_varied(scenario.model), []
    for name in range_names(model):
        if options.get(f"vary {name}", name in usual):
            ends = [str(options.get(f"{end} {name}", "")).strip() or None for end in _ENDS]
            if any(ends) or Point(scenario.problem).value(name):
                ranges[name] = ends
            else:
                held.append(name)
    samples = whole_number("samples", options.get("samples", DEFAULT_SAMPLES), _SAMPLES[0], _SAMPLES[-1])
    outcome, compartment = options.get("sampled"), options.get("sampled-of") or None
    percent = options.get("percent", DEFAULT_PERCENT)
    return plan_sampling(
        scenario.problem, ranges, outcome, compartment, scenario.t_end, percent, samples
    ), held


def _spread(found: RankCorrelations) -> h.Node:
    values = found.outputs[~np.isnan(found.outputs)]
    if not len(values):
        return h.p[with_subscript(found.title), ": no sample has a value."]
    which = "samples" if len(values) == len(found.outputs) else "samples that have a value"
    above = f" It is above 1 in {(values > 1).sum()} of them." if found.outcome == "r0" else ""
    return h.p[
        f"{with_subscript(found.title)} lies from ",
        h.strong[number(found.low), " to ", number(found.high)],
        f" in 95% of the {len(values)} {which}, with a median of {number(found.median)}.{above}",
    ]


def _notes(model: Model, found: RankCorrelations, held: list[str]) -> h.Node:
    rows = (
        [
            symbol(range_symbol(model, each.name)),
            *map(number, each.range),
            in_hundredths(each.value),
            interval_text(each),
            "rises and falls" if not each.monotone else "yes" if each.clear else "no",
        ]
        for each in found.correlations.values()
    )
    head = ["Varied", "From", "To", "Correlation", "95% interval", "Clear trend"]
    zeros = ", ".join(range_symbol(model, name) for name in held)
    return [
        [h.p(class_="remarks")[with_subscript(remark)] for remark in found.remarks],
        hint(
            _BARS, " ", _MEANINGS[found.outcome], f" Held at 0, for want of a range: {zeros}." if held else ""
        ),
        h.details(data_key="correlations")[h.summary["As a table"], table(head, rows, "compact numbers")],
    ]
