"""Values that come with the equations, and what is said of them."""

import re
import warnings
from dataclasses import replace

import pytest

from fracdash import InputError, SlipWarning, analyze, import_model, load_model, parse_model
from fracdash.cli import main
from fracdash.importing.names import folded
from fracdash.importing.reading import read
from fracdash.models.arithmetic import typed_number
from fracdash.models.draft import Draft, draft_of
from fracdash.models.loading import BUILTIN_NAMES, templates
from tests.importing.support import reading_of
from tests.servers import ROOT

SI = "dS/dt = −βSI\ndI/dt = βSI − γI\n"
SIR = "dS/dt = Λ − βSI − μS\ndI/dt = βSI − (μ + γ)I\ndR/dt = γI − μR\n"
VALUES = {"Λ": 1, "β": 0.5, "μ": 0.01, "γ": 0.1, "S": 99, "I": 1, "R": 0}


def given(reading):
    return {folded(name): typed_number(name, text) for name, text in reading.given.items()}


@pytest.mark.parametrize(
    ("printed", "value"),
    [
        *[
            (text, 5e-4)
            for text in ("5 × 10−4", "5×10⁻⁴", "5e-4", "5E−04", "5 x 10^-4", "5·10^(−4)", "0,0005")
        ],
        *[
            (text, 0.5)
            for text in ("0.5 [12]", "0.5 (3)", "0.5 (0.1–0.9)", "0.5 ± 0.1", "50%", ".5 (assumed)")
        ],
        *[
            (text, 1 / 7)
            for text in ("1/7", "(1/7)/day", "1/7 day−1", "1/7 per day [3–5]", "1/7 is the rate")
        ],
        *[(text, 1.5e6) for text in ("1,500,000", "1 500 000", "1.5 million", "1.5 × 106", r"1{,}500{,}000")],
        *[("10−3", 1e-3), ("1/(70 × 365)", 1 / 25550), (r"\frac{1}{70\times 365}", 1 / 25550), ("½", 0.5)],
        *[("1./4", 0.25), ("2.e-1", 0.2), ("0.5 d−1, d = 2", 0.5)],
        *[("18 per 1000 per year", 0.018), ("ln(2)/4", 0.17328679514), (r"2.5\cdot10^{3}", 2500), ("−2", -2)],
    ],
)
def test_a_value_as_it_is_printed(printed, value):
    assert given(reading_of(f"{SI}β = {printed}")) == {"β": pytest.approx(value)}


@pytest.mark.parametrize(
    ("text", "answers"),
    [
        ("β = 0.5, γ = 0.25; S(0) = 99 and I(0) = 1.", ()),
        ("where beta = 0.5 is the contact rate and gamma = 0.25, with S0 = 99, I_0 = 1", ()),
        ("β = 0.5 γ = 1/4 S(0) = 99 I(0) = 1", ()),
        ("β = 0.5\n1/γ = 4 days\nN = 100, I0 = 1\nS(0) = N − I0", ()),
        (r"$\beta=0.5$, $\gamma^{-1}=4$, $(S(0), I(0)) = (99, 1)$", ()),
        ("β = 0.5, γ = 0.25, S(0) = S_0 > 0, I(0) = 1\nS_0 = 99", ()),
        ("β = 0.5, γ = 0.25, X(0) = (99, 1)", ("Yes",)),
        ("β = 0.5, γ =\n1\n4\nS(0) = 99, I(0) = 1", ("1/(4)",)),
        ("β = 0.1–0.9, γ = [0.2, 0.3], S = 99, I = 1", ("In the middle",)),
        ("β = 0.2, 0.5, 0.8\nγ = 0.25\nS(0) = 99, I(0) = 1", ("0.5",)),
        ("β = 0.5, γ = 0.3\nγ = 0.25\nS(0) = 99, I(0) = 1", ("0.25",)),
        ("β = 0.5 per day, γ = 91.25 per year, S(0) = 99, I(0) = 1", ("Convert them to days",)),
        ("p = {'beta': 0.5, 'gamma': 0.25}\nN = 1_000/10\nI0 = 1\nS0 = N - I0", ()),
        ("Contact Rateβ = 0.500 000\nγ: 0.25\nS(0): 99\nI(0): 1", ()),
        ("β 5 × 10\n−1 (0.1–0.9) Per day\nγ 1/(4 days) Lasts 4 days\nS\n(0) = 99, I(0) = 1", ()),
        ("β = 0.5\nInfectious period: 1\nγ\n= 4, S(0) = 99, I(0) = 1", ()),
        ("β Contact 0.5\nγ Recovery 1\n4\nS(0) = 99, I(0) = 1", ("1/(4)",)),
        ("β Contact 0.5\n1\nγ Period 4\nS(0) = 99, I(0) = 1", ("1/(4)",)),
        ("β 0.3, 0.4 & 0.5 Assumed\nγ−1 Period 4\nS(0) = 99, I(0) = 1", ("0.5",)),
        ("β = 2−1, γ = 2.5e − 1, [S(0) I(0)] = [99 1]", ("1/2",)),
        ("Here β and γ are set to 0.5 and 1/4, respectively.\nS(0), I(0) = 99, 1", ()),
        ("Symbol\tValue (%)\nβ\t50\nγ\t25\nS(0) = 99, I(0) = 1", ("Divided",)),
        ("Symbol Value (×10−2)\nβ Contact 50\nγ Recovery 25\nS(0) = 99, I(0) = 1", ("Times",)),
        (r"$\beta$ & 0.5$^{14}$ \\ $1/\gamma$ & 4$^{a}$ \\ $S(0)$ & 99$^{[3]}$ \\ $I(\theta) = 1$", ("0.5",)),
        ("Symbol\nβ\nγ\nValue\n0.5\n0.25\nS(0) = 99, I(0) = 1", ("Yes",)),
        ("β Contact 0·5\nγ Rate of leaving\nI and recovering 0·25\nS(0) In group 1 99\nI(0) 1", ("99",)),
        ('"","symbol","estimate","se"\n"1","beta",0.5,0.1\n"2","gamma",0.25,0.1\nS(0) = 99, I(0) = 1', ()),
        ("- Contact (β): 0.5\n- Recovery (γ): 0.25 (i.e. 4 days)\nS(0)\tHosts\t=198/2\nI(0) = 1", ()),
        ("β\t0.5\nγ\t0,25\nS(0)\t99\nI(0)\t1", ()),
        ("name,value\nbeta,0.5\ngamma,0.25\nS0,99\nI0,1", ()),
        ("name;value\nbeta;0,5\ngamma;0,25\nS0;99\nI0;1", ()),
        ("β\tγ\tS(0)\tI(0)\n0.5\t0.25\t99\t1", ()),
        ("β 0.5 γ 0.25\nS(0) 99 I(0) 1", ()),
        ("β\t0.5\tγ\t0.25\nS(0)\t99\tI(0)\t1", ()),
        ("Symbol\tValue\nβ, γ\t0.5, 0.25\nS(0) = 99, I(0) = 1", ()),
        ("No.\tSymbol\tRange\tValue\tRef.\n1\tβ\t0–1\t0.5\t12\n2\tγ\t0–1\t0.25\t3\nS(0) = 99, I(0) = 1", ()),
        ("Symbol\tItaly\tSpain\nβ\t0.4\t0.5\nγ\t0.2\t0.25\nS(0) = 99, I(0) = 1", ("Spain",)),
    ],
)
def test_lists_and_tables(text, answers):
    assert given(reading_of(SI + text, *answers)) == pytest.approx({"β": 0.5, "γ": 0.25, "S": 99, "I": 1})


@pytest.mark.parametrize(
    "table",
    [
        "Symbol\tMeaning\tValue\tUnit\nβ\tContact rate\t0.5\t1/day\nγ\tRecovery from stage 1\t0.25\t1/day",
        "β Contact rate 0.5 day−1 [12]\nγ Recovery from\nstage 1 0.25 day−1 Smith et al. (2009)".replace(
            "1 0.25", "1 to health 0.25"
        ),
        "Contact rate β 0.5 per day\nRecovery rate (γ) 0.25/day Assumed",
        "β 0.5 day−1 Contact rate\nγ 0.25 day−1 Recovery rate",
        "| Symbol | Meaning | Value (per day) |\n|---|---|---|\n| $\\beta$ | Contact rate | 0.5 |\n|"
        " $\\gamma$ | Recovery | 0.25 |",
        "<table><tr><td>$\\beta$</td>\n<td>Contact rate</td><td>0.5 day<sup>-1</sup></td></tr>\n"
        "<tr><td>$\\gamma$</td><td>Recovery</td><td>0.25/day</td></tr></table>",
        r"\begin{table}[h]\caption{The 2 rates}\begin{tabular}{|l|p{3cm}|l|}\toprule "
        r"\textbf{Contact rate} & $\beta$ &"
        r" $0.5\ \mathrm{day}^{-1}$ \citep[p.~3]{a}\\ \cmidrule(lr){1-2} Recovery & $\gamma$ & "
        r"$0.25$ per day\\\end{tabular}\end{table}",
    ],
)
def test_descriptions_become_labels_and_units_the_time_unit(table):
    model = reading_of(f"{SI}S(0) = 1, I(0) = 1\n{table}").model()
    β, γ = model.parameters.values()
    assert (β.value, γ.value, β.label, β.unit, model.time_unit) == (
        0.5,
        0.25,
        "Contact rate",
        "per day",
        "day",
    )
    assert γ.label.startswith("Recovery")


def test_values_raised_to_the_order_give_their_bases():
    assert given(reading_of(r"D^\alpha S = -k^\alpha S \\ k^\alpha & Decay & $0.3^\alpha$")) == {"k": 0.3}
    assert given(reading_of("Dα S = −kα1 S\nkα1 Decay 0.3α")) == {"k1": 0.3}


@pytest.mark.parametrize(
    "row", ["β dose that gives 50% chance of illness", "β 1/(2 N) for 3", "β Rate of stage 2 cases"]
)
def test_a_number_in_a_description_is_no_value(row):
    assert given(reading_of(SI + row)) == {}


def test_doubtful_numbers_are_asked_about():
    assert read(Draft(text=f"{SI}β = 1,250\nγ = 0,5")).questions[0].choices == ("1250", "1.250")
    assert read(Draft(text=f"{SI}β = 10−3\nS(0) = 106")).questions[0].choices == ("10^6", "106")
    assert "reproduction number" in read(Draft(text=f"{SIR}R0 = 2")).questions[0].choices[1]
    assert given(reading_of(f"{SI}β = R0 γ\nR0 = 2\nk = 1, 2, 3")) == {"R0": 2}


@pytest.mark.parametrize(
    ("cell", "value"), [("1/7", 1 / 7), ("2 × 10−3", 0.002), ("2×10⁻³", 0.002), ("pi", 3.14159265)]
)
def test_a_cell_takes_arithmetic(cell, value):
    assert reading_of("D y = -k y", k=cell, y=1).model().parameters["k"].value == pytest.approx(value)


@pytest.mark.parametrize("cell", ["0.1-0.5", "1/0", "0,5", "t/2", "2*k", "abc", "1/"])
def test_a_cell_that_is_no_number_is_refused(cell):
    with pytest.raises(InputError, match="k, value"):
        reading_of("D y = -k y", k=cell, y=1).model()


def test_missing_values_are_asked_for():
    with pytest.raises(InputError, match=r"no value for I\(0\), γ and K"):
        import_model("dS/dt = -βSI/K\ndI/dt = -γI\nS(0) = 1, β = 1".replace("/K", "").replace("-γI", "-γI/K"))


def test_a_typed_cell_outranks_the_text_until_that_changes():
    rows = {"k": {"value": "3", "over": "2", "label": "Mine"}, "y": {"value": "1"}}
    for printed, holds in ((2, 3), (5, 5)):
        k = read(Draft(text=f"D y = -k y\nk = {printed}", rows=rows)).model().parameters["k"]
        assert (k.value, k.label) == (holds, "Mine")


def test_values_and_infected_add_to_the_text_in_any_spelling(tmp_path):
    path = tmp_path / "paper.tex"
    path.write_text(
        r"\dot S_h = -\beta_1 S_h I_h \\ \dot I_h = \beta_1 S_h I_h - \epsilon I_h \\ \epsilon = 9", "utf-16"
    )
    values = {"beta1": "1/2", "epsilon": 0.25, "Sh": 1, "I_h(0)": 1e-9}
    for source in (path, str(path)):
        model = import_model(source, values=values, infected=["Ih"], name="Mine")
        assert (model.name, analyze(model).r0) == ("Mine", pytest.approx(2))
    with pytest.raises(InputError, match="no “beta2”"):
        import_model(path, values=values | {"beta2": 1})
    with pytest.raises(InputError, match="cannot be read"):
        import_model("missing.tex")


def test_values_take_glued_products_apart():
    model = import_model("D Z = -ηZZ", values={"etaZ": 2, "Z": 1})
    assert list(model.parameters) == ["ηZ"]


@pytest.mark.parametrize(
    ("old", "new", "slip"),
    [
        ("dR/dt = γI − μR", "dR/dt = − μR", r"Line 2: I loses γ\*I, and no equation gains it"),
        ("dR/dt = γI", "dR/dt = ΛI", r"I loses γ\*I.* R gains Λ\*I"),
        ("= βSI − (", "= ΛSI − (", r"Line 1: S loses β\*"),
        ("γI − μR", "γI − μR − ΛR", r"R loses Λ\*R"),
        ("= γI − μR", "= −γI − μR", r"R loses γ\*I even when it is empty"),
        ("− μR", "− μR\nδ = 0.3", "Line 4: δ has a value, but no equation uses it"),
    ],
)
def test_a_slip_is_pointed_out(old, new, slip):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        import_model(SIR.replace(old, new), values=VALUES)
    assert all(warning.category is SlipWarning for warning in caught)
    assert any(re.search(slip, str(warning.message)) for warning in caught)


def test_deaths_and_births_are_no_slips():
    assert reading_of(SIR.replace("(μ + γ)", "(μ + γ + δ)"), **VALUES, δ=0.1).slips == []


FILES = [
    *map(load_model, BUILTIN_NAMES),
    *templates().values(),
    *map(load_model, sorted((ROOT / "tests/data").glob("model*.toml"))),
]
FILES += map(load_model, sorted((ROOT / "tests/data/models").glob("*.toml")))
FILES.append(
    parse_model('power = "rates"\n[initial]\ny = 1\n[equations]\ny = "-k*alpha*y*pi"\n[definitions]\nk = 2')
)


@pytest.mark.parametrize("model", FILES, ids=lambda model: model.name)
def test_a_model_file_is_read_from_the_box_as_the_same_model(model):
    reading = read(draft_of(model.source))
    copy = reading.model()
    assert (reading.dialect, reading.questions) == ("plain", [])
    for part in (
        "compartments",
        "parameters",
        "equations",
        "definitions",
        "remainders",
        "schemes",
        "history",
        "groups",
    ):
        assert getattr(copy, part) == getattr(model, part)
    assert replace(copy.defaults, shown="") == replace(model.defaults, shown="")
    assert set(copy.infected) == set(model.infected)


def test_a_value_that_only_an_initial_value_uses_can_be_set():
    text = "D S = -S\nD I = S\nS(0) = N - I(0), I(0) = 2, N = 10"
    assert import_model(text, values={"N": 100, "I": 5}).default_values == {"S": 95, "I": 5}


def test_the_command_asks_and_then_writes_the_model_file(tmp_path, capfd):
    paper, written = tmp_path / "paper.txt", tmp_path / "model.toml"
    paper.write_text("dS/dt = −βSI/N\ndI/dt = βSI/N − γI (2)\nβ = 0.5, S(0) = 999, I(0) = 1", "utf-8")
    assert main(["import", str(paper)]) == 2
    assert "(1) That sum; (2) A constant. Use --answer N." in capfd.readouterr().err
    assert main(["import", str(paper), "--answer", "1"]) == 2
    assert "no value for γ" in capfd.readouterr().err
    complete = ["import", str(paper), "--answer", "1", "--set", "gamma=1/4"]
    assert main(complete) == 0
    printed = capfd.readouterr()
    assert parse_model(printed.out).parameters["γ"].value == 0.25
    assert "--infected I" in printed.err
    assert main([*complete, "--infected", "I", "--format", "sbml", "-o", str(tmp_path / "model.xml")]) == 0
    assert main(["import", str(tmp_path / "model.xml"), "-o", str(written)]) == 0
    assert analyze(written).r0 == pytest.approx(2)
