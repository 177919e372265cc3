"""Random models, and their text as a paper would have it in LaTeX or in a PDF."""

import re
from typing import NamedTuple

from fracdash.models.spelling import GREEK

STATES = ["S", "E", "I", "R", "V", "Q", "A", "H"]
RATES = [*"βγδμσηρλνωθκ", *"abcgkmpqr"]
SUBSCRIPTS = ["", "", "1", "2", "h", "v"]


class Term(NamedTuple):
    """sign × rate × (1 − share) × the states / (1 + crowding × the last state) × exp(−decay × the first)"""

    sign: str
    rate: str
    states: list
    share: str
    crowding: str
    decay: str


class Random(NamedTuple):
    sides: dict
    values: dict
    initial: list


def random_model(rng):
    def named(letters, count):
        return [f"{letter}_{rng.choice(SUBSCRIPTS)}".rstrip("_") for letter in rng.sample(letters, count)]

    states, rates = named(STATES, rng.randint(2, 5)), named(RATES, 9)

    def term():
        extras = [rng.choice(rates) if rng.random() < 0.2 else "" for _ in range(3)]
        factors = rng.sample(states, rng.randint(0, 2))
        return Term(
            rng.choice("+-"), rng.choice(rates), factors, extras[0], *(x * bool(factors) for x in extras[1:])
        )

    sides = {name: [term() for _ in range(rng.randint(1, 4))] for name in states}
    used = {
        name for terms in sides.values() for t in terms for name in (t.rate, t.share, t.crowding, t.decay)
    }
    values = {name: rng.randint(11, 99) / 10 ** rng.randint(2, 5) for name in rates if name in used}
    return Random(sides, values, [rng.randint(0, 99) for _ in states])


def side(terms, name=str, times="*", over="{}/({})", brackets="({})", exp="exp(-{})", minus="-"):
    def product(term):
        share = [brackets.format(f"1 {minus} {name(term.share)}")] if term.share else []
        decay = [exp.format(name(term.decay) + times + name(term.states[0]))] if term.decay else []
        text = times.join([name(term.rate), *share, *decay, *map(name, term.states)])
        below = term.crowding and f"1 + {name(term.crowding)}{times}{name(term.states[-1])}"
        return over.format(text, below) if below else text

    return " ".join(f"{minus if t.sign == '-' else '+'} {product(t)}" for t in terms).removeprefix("+ ")


def scientific(value, form):
    digits, exponent = f"{value:.1e}".split("e")
    return form.format(digits, -int(exponent))


def latex(model, rng):
    of_time = rng.choice(["", "(t)"])

    def symbol(name):
        base, _, subscript = name.partition("_")
        base = f"\\{GREEK[base]} " if base in GREEK else base
        return base + (rng.choice(["_{}", "_{{{}}}"]).format(subscript) if subscript else "")

    left = rng.choice(
        [r"\frac{{d{}}}{{dt}}", r"{{}}^{{C}}_{{0}}D_t^{{\alpha}} {}", r"\dot{{{}}}", r"D^\xi {}"]
    )
    style = {
        "name": lambda name: symbol(name) + of_time * (name in model.sides),
        "times": rng.choice(["", " ", r"\,", r" \cdot "]),
        "over": rng.choice([r"\frac{{{}}}{{{}}}", r"\dfrac{{{}}}{{{}}}"]),
        "brackets": rng.choice(["({})", r"\left({}\right)", r"\big[{}\big]"]),
        "exp": rng.choice(["e^{{-{}}}", r"\exp(-{})"]),
    }
    rows = [f"{left.format(symbol(name))} &= {side(terms, **style)}" for name, terms in model.sides.items()]
    ending = rng.choice([" \\\\\n", ", \\nonumber\\\\[3pt] % note\n", " \\label{x}\\\\ "])
    block = rng.choice(["align", "cases", "eqnarray*"])
    numbers = {
        symbol(n): rng.choice([f"{v:.6f}", scientific(v, r"{} \times 10^{{-{}}}")])
        for n, v in model.values.items()
    }
    listed = ", ".join(f"${name} = {text}$" for name, text in numbers.items())
    table = "".join(f"${name}$ & Some rate & ${text}$ & \\cite{{a}} \\\\\n" for name, text in numbers.items())
    starts = r", \quad ".join(
        f"{symbol(n)}(0) = {v}" for n, v in zip(model.sides, model.initial, strict=True)
    )
    values = rng.choice([f"where {listed}.", f"\\begin{{tabular}}{{llll}}\\hline\n{table}\\end{{tabular}}"])
    return f"\\begin{{{block}}}\n{ending.join(rows)}\n\\end{{{block}}}\n{values}\n\\[ {starts} \\]"


def printed(model, rng):
    of_time, is_italic = rng.choice(["", "(t)", " (t)"]), rng.random() < 0.3

    def symbol(name):
        text = name.replace("_", "")
        return re.sub("[A-Z]", lambda c: chr(0x1D434 + ord(c[0]) - 65), text) if is_italic else text

    left = rng.choice(["d{}/dt", "d{}\ndt", "Dα {}", "Dα\nt {}", "{}′"])
    style = {
        "name": lambda name: symbol(name) + of_time * (name in model.sides),
        "times": rng.choice(["", " "]),
        "exp": " exp(−{}) ",
        "minus": "−",
    }
    rows = []
    for k, (name, terms) in enumerate(model.sides.items(), 1):
        right = side(terms, **style).replace(" + ", rng.choice([" + ", "\n+ "]), 1)
        rows.append(f"{left.format(symbol(name))} = {right}{rng.choice(['', ',', f' ({k})', f', (2.{k})'])}")
    form = rng.choice(["{} = {}", "{} = {} [7]", "{} Some rate {} day−1 [3, 4]", "{}\tSome rate\t{}"])
    rows += [
        form.format(symbol(n), rng.choice([f"{v:.6f}", scientific(v, "{} × 10−{}")]))
        for n, v in model.values.items()
    ]
    rows.append(", ".join(f"{symbol(n)}(0) = {v}" for n, v in zip(model.sides, model.initial, strict=True)))
    return "\n".join(rows)
