"""The Fit page's form and its outcomes."""

import re

import pytest

from fracdash.service import Scenario
from fracdash.service.setting import Setting
from tests.fitting.page_lanes import Tab


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"value-S": "-1"}, "fit-value-S"),
        ({"value-<alpha>": "2"}, "fit-value-alpha"),
        ({"high-beta": "1,5"}, "fit-value-beta"),
        ({"free": 5}, "fit-free"),
        ({"what-0": "<script>"}, "fit-observe"),
        ({"start": "soon"}, "fit-start"),
        ({"where-column-0": "in_bed", "where-value-0": "none"}, "fit-where"),
        ({"encoding": "rot13"}, "fit-encoding"),
        ({"model": "pyproject.toml"}, "fit-model"),
        ({"starts": "1e9"}, "fit-starts"),
        ({"operator": "riesz"}, "fit-value-operator"),
        ({"normalisation": "t"}, "fit-value-normalisation"),
        ({"value-orders.I": "2"}, "fit-value-orders.I"),
        ({"free": ["orders.I"], "low-orders.I": "0"}, "fit-value-orders.I"),
        ({"free": ["<alpha>", "orders.S", "orders.I", "orders.R"]}, "fit-free"),
    ],
)
def test_an_error_has_a_place_beside_its_control_and_leaves_the_form_alone(changes, field):
    tab = Tab().set(changes | {"compare": ["on"]})
    assert tab.faults == [field]
    assert tab.has_place_for(field)
    assert {name: tab.options[f"fit-{name}"] for name in changes} == changes
    assert tab.ask("memory").resume is None
    assert tab.ask("ranking").resume is None


def test_the_operator_comes_from_explore_and_goes_back_with_the_fitted_orders():
    scenario = Scenario(
        "sir", alpha=0.9, operator="caputo-fabrizio", orders={"S": 0.8}, normalisation="alpha"
    )
    tab = Tab(setting=Setting.of(scenario).to_dict()).set({"model": "explored"})
    result = tab.set({"free": ["beta", "orders.I"], "starts": "1"}).finished("fit")
    opened = Setting.from_token(re.search(r'href="([^"]+)"', result)[1]).scenario
    assert (opened.operator, opened.alpha, opened.normalisation) == ("caputo-fabrizio", 0.9, "alpha")
    assert f"order 0.8 for S and order {dict(opened.orders)['I']:.3g} for I, with Caputo-Fabrizio" in result
    assert "The solution jumps at t = 0" in result


def test_operators_are_compared_only_on_request():
    tab = Tab()
    assert "AICc" not in tab.finished("ranking")
    result = tab.set({"compare": ["on"]}).finished("ranking")
    assert "No operator improves on the ordinary model" in result
    assert result.count("3874.4") == 4
