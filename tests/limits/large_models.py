"""Models that are legal, and as costly as the limits of a model file allow. The benchmarks use them too."""

import math

import tomli_w


def age_groups(count=30):
    """SEIRS in groups that all meet each other, most of all those near in age."""
    groups = range(count)
    contact = {f"c{i}_{j}": round(0.02 + 0.3 * math.exp(-abs(i - j) / 2), 4) for i in groups for j in groups}
    definitions = {f"N{i}": f"S{i} + E{i} + I{i} + R{i}" for i in groups}
    definitions |= {f"f{i}": " + ".join(f"c{i}_{j}*I{j}/N{j}" for j in groups) for i in groups}
    flows = ("S{0} -> E{0}: beta*f{0}*S{0}", "E{0} -> I{0}: sigma*E{0}", "I{0} -> R{0}: gamma*I{0}")
    start = {"S": 1000.0, "E": 0.0, "I": 1.0, "R": 0.0}
    return tomli_w.dumps(
        {
            "infected": [f"{kind}{i}" for i in groups for kind in "EI"],
            "flows": [flow.format(i) for i in groups for flow in (*flows, "R{0} -> S{0}: omega*R{0}")],
            "initial": {f"{kind}{i}": value * (1 + i / 10) for i in groups for kind, value in start.items()},
            "parameters": {"beta": 0.3, "sigma": 0.25, "gamma": 0.2, "omega": 0.01, **contact},
            "definitions": definitions,
            "defaults": {"t_end": 200, "h": 0.5},
        }
    )


def entangled(size=120, links=450, depth=20):
    """A long chain that depends on every compartment, and on which every equation depends."""
    definitions = {"d0": " + ".join(f"y{i}*y{i}" for i in range(size))}
    for link in range(1, links):
        definitions[f"d{link}"] = "sin(" * depth + f"d{link - 1}" + f" + y{link % size})" * depth
    return tomli_w.dumps(
        {
            "initial": {f"y{i}": 0.01 for i in range(size)},
            "definitions": definitions,
            "equations": {f"y{i}": f"0.001*d{links - 1 - i} - y{i}" for i in range(size)},
        }
    )


def wordy(length=200_000, parameters=1000):
    """Texts that are shown many times over."""
    rates = {f"k{i}": 0.001 for i in range(parameters)}
    return tomli_w.dumps(
        {
            "name": "n" * length,
            "time_unit": "t" * length,
            "unit": "u" * length,
            "flows": [f"S -> I: k0*{name}*S" for name in rates],
            "initial": {"S": {"value": 1.0, "label": "l" * length}, "I": 0.0},
            "parameters": rates | {"k0": {"value": 1.0, "symbol": "s" * (length // 2)}},
        }
    )
