"""Equations in LaTeX and as a PDF gives them: what is read, what is asked, and what is refused."""

import tomllib

import pytest

from fracdash import InputError, import_model, solve
from fracdash.importing.reading import read
from fracdash.models.draft import Draft
from tests.importing.support import reading_of, says
from tests.servers import ROOT
from tests.support import equations_model, relative_gap

CASES = tomllib.loads((ROOT / "tests/data/pastes.toml").read_text())["case"]
SI = ("-β*S*I", "β*S*I - γ*I")


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_the_given_pastes(case):
    if "means" not in case:
        with pytest.raises(InputError, match=r"function.* not (defined|given)"):
            import_model(case["text"])
        return
    if case.get("may_ask"):
        with pytest.raises(InputError, match=r"fraction.*\(1\) It divides"):
            import_model(case["text"])
    model = import_model(case["text"], answers=[1] if case.get("may_ask") else [])
    assert [compartment.initial for compartment in model.compartments] == case["start"]
    names = "abc"[: len(case["start"])]
    meant = equations_model(
        dict(zip(names, case["means"], strict=True)), dict(zip(names, case["start"], strict=True))
    )
    ours, theirs = (solve(each, "pcm", 0.9, 0.05, 20).y for each in (model, meant))
    assert relative_gap(ours, theirs) < 1e-12
    assert not any(tree.constant is not None for tree in model.definitions.values())


@pytest.mark.parametrize(
    "left",
    [
        *("dX/dt", "dX(t)/dt", "d/dt X", "d/dt (X)", "X'", "X′(t)", "D X", "D^α X", "D^αX(t)", "D_t^alpha X"),
        *("dX\ndt", "dX(t)\ndt\n", "d\ndt X(t)", "dαX\ndtα", "DαX", "Dα\nt X(t)", "C\n0 Dα\nt X", "cDq X"),
        *("𝐷𝛼𝑡 𝑋", "ᶜDᵅX", "X(t)'", "(dX(t))/dt", "dX/dτ", "X\u0307", "˙X", "X ˙ (t)", "Dα\n0,t X", "Dα0+ X"),
        *(r"\frac{dX}{dt}", r"\dfrac{\mathrm{d}X(t)}{\mathrm{d}t}", r"\frac{d}{dt}X(t)", r"{dX \over dt}"),
        *(r"\frac{d}{dt}\left[X(t)\right]", r"\frac{d^{\nu}X}{dt^{\nu}}", r"\dot X", r"\dot{X}(t)"),
        *(r"X^{\prime}(t)", r"\frac{\partial X}{\partial t}", r"\partial_t X", r"\dv{X}{t}", r"D^{q}X"),
        *(r"{}^C_0D^\alpha_tX", r"{_{0}^{C}}D_{t}^{\theta}[X(t)]", r"^{c}\mathcal{D}_{0^+}^{\vartheta}X(t)"),
        *(
            r"D_*^{\alpha}X",
            r"\prescript{C}{0}{D}_t^\alpha X",
            r"X^{(\alpha)}(t)",
            r"\frac{{\rm d}X}{{\rm d}t}",
        ),
        *(
            r"{}^{\mathrm{C}}\!D^{\alpha}_{0,t}\,X(t)",
            r"\mathbb{D}^{\sigma}(X(t))",
            r"\frac{\text{d}X}{\text{d}t}",
        ),
    ],
)
def test_a_derivative_in_any_usual_spelling(left):
    named = [left.replace("X", name).replace("𝑋", name) for name in "SI"]
    reading = reading_of(f"{named[0]} = −βSI,\n{named[1]} = βSI − γI")
    assert reading.plain.compartments == ["S", "I"]
    assert says(reading, *SI)


@pytest.mark.parametrize(
    "text",
    [
        "dS/dt = −β·S·I,\ndI/dt = β×S×I − γ I.",
        "S' = -β S I\r\nI′ = [β S – γ] I  # a comment",
        "D^α S(t) = −β S(t) I(t) (1)\nD^α I(t) = β S(t) I(t)\n   − γ I(t) (2.1b)",
        "d^α S/dt^α = −𝛽 𝑆 𝐼\n\nDα I = (β) S I −\n γ I [3, 4]",
        "S → I: 2 β S I/2\nI ->: γ I²/I",
        "(1) dS/dt = -βSI dI/dt = βSI - γI, t > 0",
        "⎧ dS/dt = -β.S.I,\n⎩ dI/dt = β.S.I - γ.I\nwhere β is the contact rate.",
        "S\x02\n(t) = −βSI\nI\x02\n(t) = βSI − γI",
        "S\n0\n(t) = dS(t)/dt = −βSI\nI\n0\n(t) = dI(t)/dt = βSI − γI",
        "dS\ndt\n21 = −βSI\ndI\ndt\n22 = βSI − γI",
        "D^α S + βSI = 0\nD^α I − βSI = −γI",
        "CDqS(t) = −βSI\nCDqI(t) = βSI − γI",
        "(_0^C)D_t^α S=-βSI\n(_0^C)D_t^α I=βSI-γI",
        "S\n0 = −βSI\nI\n0 = βSI − γI",
        "dS\ndt (t) = −βS\n(t)I(t)\ndI\ndt (t) = βSI − γI",
        r"S' = -\textcolor<2->{red}{\textbf<2>{\beta}} SI \\ I' = \beta SI - \alert{\gamma} I",
        "S0\n(t) = −βSI\nI 0(t) = βSI − γI",
        "D\nq\nC S(t) = −βSI,\n˙\nI(t) = βSI − γI",
        r"\begin{align} S' &= -\beta SI \\ \big(I' &= \beta SI - \gamma I\big) \end{align}",
        "The model is\ndS/dt = -βSI = f(S, I)\nand\ndI/dt = βSI - γI = (βS - γ)I with positive "
        "initial values",
        r"\begin{eqnarray} S' &=& -\beta SI \label{a}\\[2mm] I' &=& \beta SI-\gamma I. \end{eqnarray}",
        r"\left\{\begin{array}{l@{}l} S' = -\beta\,S\,I,\\ I' = \bigl(\beta S-\gamma\bigr)\cdot "
        r"I\end{array}\right.",
        r"$$S' = -\underbrace{\beta S I}_{\text{new cases}}$$ and $I' = \beta S I - \gamma I$ é o modelo",
        r"\begin{alignat}{2} S' &= -\textcolor{red}{\beta} SI &\quad& \text{(loss of hosts)}\\"
        r"I' &= \beta \mathbf{S} I \\ &\phantom{=} - \gamma I \end{alignat}",
        r"\newcommand{\D}[2][\alpha]{D^{#1}#2}\def\b{\beta}\newcommand\be{\begin{align}}"
        r"\be \D{S} &= -\b S I \\ \D[\alpha]{I} &= \b SI - \gamma I \end{align}",
        r"\[ \mathcal{S}' = -\beta\mathcal{S}\mathcal{I} \] % S' = 0"
        "\n"
        r"\[ \mathcal I' = \beta\mathcal S\mathcal I-\gamma\mathcal I \]",
        "dS\ndt\n¼ \x02βSI ð1Þ\ndI\ndt ¼ ðβS \x02 γ þ 0ÞI".replace("\x02", "−"),
    ],
)
def test_the_ways_a_system_is_laid_out(text):
    assert says(reading_of(text), *SI)


@pytest.mark.parametrize(
    ("right", "answers", "meant"),
    [
        (r"\frac12 a S^2 + \frac{a}{b}S - \sqrt{S}\sqrt[3]{I}", (), "a*S^2/2 + a/b*S - sqrt(S)*I^(1/3)"),
        (r"\beta_{hv}S I_{\max} + \mu_1S + k_{1,2} I", (), "β_hv*S*I_max + μ_1*S + k_12*I"),
        (r"\bar\beta S + \hat{\beta}_1 I + \beta^* + \beta'", (), "β_bar*S + β_hat1*I + β_star + β_prime"),
        (r"\epsilon S - \varepsilon I + \phi - \varphi", (), "ϵ*S - ε*I + ϕ - φ"),
        (r"b e^{-mI} S + \mathrm{e}^{t} + \exp\{-kt\}", (), "b*exp(-m*I)*S + exp(t) + exp(-k*t)"),
        (r"b(1 + a\cos(2\pi t))S - \sin^2(\omega t)", (), "b*(1 + a*cos(2*pi*t))*S - sin(ω*t)^2"),
        (r"\pi - \pi S", (), "π - π*S"),
        (r"\max\{S, I\} - \left|S - I\right| + I^{2}(t)", (), "max(S, I) - abs(S - I) + I^2"),
        (r"b S(t-\tau_1) I(t - 2) + rS(1 - S/K)", (), "b*S(t - τ_1)*I(t - 2) + r*S*(1 - S/K)"),
        (r"\beta^h S I^p", ("Part",), "β_h*S*I^p"),
        (r"\frac{I^n}{K^n + I^n}", (), "I^n/(K^n + I^n)"),
        ("5.5e-05*S - 2E-3*I + 2*105", (), "0.000055*S - 0.002*I + 210"),
        ("5 × 10−4SI − 2 × 1011", (), "0.0005*S*I - 2e11"),
        (r"\pi - a\cos(2\pi t) S", (), "π - a*cos(2*pi*t)*S"),
        (r"b\cos(\omega(t - c)) S, \omega = k/2", (), "b*cos(k/2*(t - c))*S"),
        (r"\Lambda(T, W) - \mu(T) S", ("Hold",), "Λ - μ*S"),
        ("μN − μS", ("That sum",), "μ*(S + I) - μ*S"),
        ("ā − d̄0S − K̄ I", (), "a_bar - d_bar0*S - K_bar*I"),
        ("(μ + ψI)S − σSS\nσS = 1", ("The one name",), "(μ + ψI)*S - σS*S"),
        (r"I_{t-\tau} + \log_{10}(S)", (), "I(t - τ) + log10(S)"),
        ("(b* - a)S", (), "(b_star - a)*S"),
        ("a − bS\n12\nJournal of Things", ("12 is a page",), "a - b*S"),
        ("a +\n\n1 − bI\nK\n\nS", ("Yes", "bI over K"), "a + (1 - b*I/K)*S"),
        ("5 × 10\n−4 S", (), "0.0005*S"),
        (r"(1 - \VE)\beff(t) S \\ \beff(t) = 2t", ("Read each",), "(1 - V_E)*2*t*S"),
        ("b cos 2πt + sin(ωt)S", (), "b*cos(2*pi*t) + sin(ω*t)*S"),
        ("a −\n− b S ×\n× I", (), "a - b*S*I"),
        ("0·5S − 2·5I", (), "0.5*S - 2.5*I"),
        ("2·5I", ("It multiplies",), "10*I"),
        (r"-aS && \text{(susceptible)}", (), "-a*S"),
        (r"-aS \quad \text{hosts}", (), "-a*S"),
        ("λS, λ = b(I + ηS)", (), "b*(I + η*S)*S"),
        ("f(I)S - f(S(t - 1))\nf(x) = kx/(1 + x)", (), "k*I/(1 + I)*S - k*S(t - 1)/(1 + S(t - 1))"),
        ("g(S, I)\ng(S(t), I(t)) = bS(t)I(t)", (), "b*S*I"),
        ("bSI/N\nS + I = N", (), "b*S*I/(S + I)"),
        ("bSI/N", ("That sum",), "b*S*I/(S + I)"),
        ("bSI/N", ("A constant",), "b*S*I/N"),
        ("b/K S", ("No",), "b/K*S"),
        ("b/K S", ("Yes",), "b/(K*S)"),
        ("betaSI - muS + recovery*I", (), "beta*S*I - mu*S + recovery*I"),
        ("β1SI − μhS + Imax", (), "β1*S*I - μh*S + Imax"),
        ("γII", ("The one name",), "γI*I"),
        ("γII", ("γ × I",), "γ*I*I"),
        ("(μ + γI)I", ("The one name",), "(μ + γI)*I"),
        ("aI2", ("a × I × I",), "a*I^2"),
        ("ηII\nη = 1, ηI = 2", ("The one name",), "ηI*I"),
        ("be−μτ S(t − τ) − I", (), "b*exp(-μ*τ)*S(t - τ) - I"),
        ("be−mIS − I", ("exp(−mI) S",), "b*exp(-m*I)*S - I"),
        ("a − bSI\n1 + kI − μS", ("bSI over 1 + kI",), "a - b*S*I/(1 + k*I) - μ*S"),
        ("a − b\nI\nN\nS\nN = 5", ("It divides",), "a - b*I/N*S"),
        ("a −\nbI + cS\nN\nS\nN = 5", ("(bI + cS) over N",), "a - (b*I + c*S)/N*S"),
        ("a − bS\nI", ("bS times",), "a - b*S*I"),
        ("u(t)S + v(t)I", ("Hold",), "u*S + v*I"),
        ("u(t)S\nu(t) = a t", (), "a*t*S"),
        ("gamma(1 + p) I", ("A parameter",), "gamma*(1 + p)*I"),
        ("S(0) - S\nS(0) = 4", (), "S_start - S"),
        ("β_1 S + β_2 I\nβ_i = k_i/2", ("Yes",), "k_1/2*S + k_2/2*I"),
    ],
)
def test_a_right_side(right, answers, meant):
    reading = reading_of(f"dI/dt = 0\ndS/dt = {right}", *answers)
    assert says(reading, "0", meant)


def test_one_answer_serves_every_fraction_over_a_total():
    flat = "dS dt = Λ − βSI N − μS dI dt = βSIN − γI\nN = S + I"
    assert says(reading_of(flat, "It divides"), "Λ - β*S*I/(S + I) - μ*S", "β*S*I/(S + I) - γ*I")


def test_signs_that_a_pdf_garbles():
    assert says(
        reading_of("dS\ndt\n¼ \x03βSI\ndI\ndt\n¼ βðS þ 1ÞI=K \x03 γI", "A minus"),
        "-β*S*I",
        "β*(S + 1)*I/K - γ*I",
    )
    assert says(reading_of("𝑑𝑆\n𝑑𝑡\n= (𝑎 + ]) 𝑆 − ]𝑆 [2]"), "(a + ν)*S - ν*S")
    assert says(reading_of("dS\ndt = 3 − µS", "The letter"), "Λ - μ*S")
    assert says(reading_of("dS\ndt = 3 − µS", "The number"), "3 - μ*S")


@pytest.mark.parametrize(
    ("text", "answers", "meant"),
    [
        (r"D^q S = \Lambda^q - \mu^{q}_1 S - \alpha S", (), "Λ^alpha - μ_1^alpha*S - α*S"),
        ("Dαt S = bα − βα1 S − μα\nh S − αα2 S", (), "b^α - β1^α*S - μh^α*S - α2^α*S"),
        (r"\frac{1}{\sigma^{1-\alpha}} D^\alpha S = -S/\Gamma(\alpha)", (), "-S*σ^(1 - α)/Gamma(α)"),
        (r"D^\alpha S = -\alpha S - b^\alpha", ("A parameter",), "-α_rate*S - b^α"),
        (r"D^\alpha S = -\alpha S", ("The order",), "-α*S"),
    ],
)
def test_rates_raised_to_the_order(text, answers, meant):
    assert says(reading_of(text, *answers), meant)


def test_the_operator_and_the_orders_come_with_the_derivative():
    shared = import_model(r"{}^{ABC}_0D_t^\theta S = -k^\theta S, \theta = 0.9, k = 2, S(0) = 1")
    assert (shared.defaults.operator, shared.defaults.alpha, list(shared.parameters)) == (
        "atangana-baleanu",
        0.9,
        ["k"],
    )
    own = import_model("CF Dα1 S = −S\nCF Dα2 I = S\nα1 = 0.8, α2 = 0.7\nS(0) = I(0) = 1")
    assert (own.defaults.operator, own.defaults.orders) == ("caputo-fabrizio", (("S", 0.8), ("I", 0.7)))
    ordinary = import_model("dS/dt = -αS\nα = 0.3\nS(0) = 1")
    assert (ordinary.defaults.alpha, ordinary.parameters["α"].value) == (1, 0.3)


def test_an_operator_that_only_the_words_name_is_offered():
    text = "D^α S = -S, S(0) = 1\nwhere D^α is the Caputo–Fabrizio derivative."
    assert [import_model(text, answers=[k]).defaults.operator for k in (1, 2)] == [
        "caputo-fabrizio",
        "caputo",
    ]


def test_a_rate_that_is_given_case_by_case():
    text = r"\dot y = b(t), \quad b(t) ="
    text += r"\begin{cases} 1 & t < 2 \\ 3 + t, & 2 \le t \le 4 \\ 5 & \text{otherwise} \end{cases}"
    assert says(
        reading_of(text), "1*(1 - step(t - 2)) + (3 + t)*step(t - 2)*step(4 - t) + 5*(1 - step(4 - t))"
    )
    early = text.replace("< 2", "< 0.3").replace("2 \\le t \\le 4", "0.3 \\le t \\le 0.6")
    assert says(
        reading_of(early), "1 - step(t - 0.3) + (3 + t)*step(t - 0.3)*step(0.6 - t) + 5*(1 - step(0.6 - t))"
    )


def test_superscripts_that_name_compartments_and_typefaces_that_tell_them_apart():
    assert says(reading_of(r"\dot{S}^h = -a S^h I^{v}\\ \dot{I}^v = (S^h)^2"), "-a*S_h*I_v", "S_h^2")
    assert says(reading_of(r"R' = -\mathcal{R} R", "Different"), "-R_cal*R")


def test_a_long_subscript_without_braces_is_one_name_if_a_left_side_has_it():
    text = r"\frac{dI_h}{dt} = -k_12 I_hA \\ \frac{dI_hA}{dt} = aI_hB"
    assert says(reading_of(text), "-k_12*I_hA", "a*I_h*B")


@pytest.mark.parametrize(
    ("text", "answer", "meant"),
    [
        (r"-\frac{dS}{dt} = aS", "It multiplies", "-a*S"),
        ("- dS/dt = aS", "It is a bullet", "a*S"),
        ("21 dS/dt = aS", "It is a line", "a*S"),
        (r"\CaputoD{t}{q}S(t) = a^q S", "Caputo's", "a^α*S"),
        (r"\Dt{S} = aS", "Atangana", "a*S"),
    ],
)
def test_what_stands_before_a_derivative_or_for_one(text, answer, meant):
    assert says(reading_of(text, answer), meant)


def test_a_total_with_an_equation_of_its_own():
    text = "dS/dt = -S/N\ndN/dt = -N\ndI/dt = 1\nN = S + I"
    assert says(reading_of(text, "The formula"), "-S/(S + I)", "1")
    assert says(reading_of(text, "The equation"), "-S/N", "-N", "1")


def test_of_two_systems_one_is_chosen():
    text = "dS/dt = -aS\ndI/dt = aS\nIts fractional form is\nD^α S = -bS\nD^α I = bS"
    assert says(reading_of(text, "2"), "-b*S", "b*S")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (r"S' = -S \int_0^\infty k(a) I(t-a)\,da", "Line 1: .*an integral"),
        (
            "S' = 1\n" r"\frac{\partial I}{\partial t} = d\frac{\partial^2 I}{\partial x^2} + I",
            "Line 2: .*diffusion",
        ),
        (r"\frac{\partial I}{\partial t} = d \Delta I + I", "diffusion"),
        (r"\partial_t I = d\nabla^2 I", "diffusion"),
        (r"\frac{\partial i}{\partial t} + \frac{\partial i}{\partial a} = -\mu i", "age or space"),
        (r"dS = (\Lambda - \mu S)dt + \sigma S\,dB_1(t)", "noise"),
        (r"S' = -\mu S + \sigma S \dot{W}(t)", "noise"),
        (r"S_i' = -S_i\sum_j b_{ij} I_j", "sum"),
        (r"S_{n+1} = S_n - \beta S_n I_n", "discrete"),
        (r"S' = \tan^{-1}(S)", "inverse"),
        (r"S' = \hill{S}{2}", r"\\hill.* not known"),
        ("S'' = -S", "second"),
        (r"\frac{d^2S}{dt^2} = -S", "second"),
        (r"{}^{RL}D^\alpha S = -S", "Riemann"),
        (r"{}^{FFM}D^{\alpha,\beta} S = -S", "fractal"),
        (r"D^{\alpha(t)} S = -S", "order that varies"),
        ("S' = -f(S, I)\nI' = 1", r"f\(S, I\) is a function that is not defined"),
        (r"S' = -\rate S", r"does not define \\rate"),
        ("S' = -S\nI' = -S' - I", "derivative"),
        ("dS/dt = -S\ndI/dt = -dS/dt - I", "derivative"),
        ("S' = -S if t > 5", "condition"),
        ("dS/dt + dI/dt = 1\ndI/dt = S", "more than the derivative"),
        ("dS = −γSdt + σSdB(t)", "noise"),
        (r"\Delta^{\nu}S(t) = -S(t + \nu - 1)", "discrete"),
        ("S' = -S\nS(t^{+}) = (1 - p)S(t)", "pulses"),
        ("D^α S = -S\nwhere D is the conformable derivative", "conformable, which is out of reach"),
        ("μS + dS/dt = 1", "more than the derivative"),
        ("dS/dt = a(1 - S)) S", "more brackets"),
        ("dS/dt = 0,5 S", "comma"),
        ("dS/dt = a, S", "fits nowhere"),
        ("dS/dt = aS\nSee the text.\n− bS", "Line 3: .*fits nowhere"),
        ("dS\ndt ¼ ðb  μÞS", "minus signs are lost"),
        ("dS\nb SI S\ndt\nβ μ\n= − − (2.3.1)", "signs apart"),
        ("S' = 1\nS' = 2", "Line 2: S is given twice"),
        ("Some words.", "no equation"),
    ],
)
def test_what_is_out_of_reach_is_named(text, cause):
    with pytest.raises(InputError, match=cause):
        import_model(text)


def test_the_reading_stands_beside_its_source():
    reading = read(Draft(text="We study\ndS/dt = −βSI (1)\ndI/dt = βSI\n − γI\nβ = 2"))
    assert [(p.place, p.source, p.readings) for p in reading.passages] == [
        ((1, 1), "We study", []),
        ((2, 2), "dS/dt = −βSI (1)", ["D S = -β*S*I"]),
        ((3, 4), "dI/dt = βSI\n − γI", ["D I = β*S*I - γ*I"]),
        ((5, 5), "β = 2", ["β = 2"]),
    ]
    assert "“(1)” is left out" in reading.passages[1].notes[0]
