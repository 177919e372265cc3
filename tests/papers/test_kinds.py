"""Each kind of claim, true and false, against values that are worked out by hand in examples.py."""

import math

import pytest

from fracdash.papers.printed import numbers_in
from tests.papers.examples import BIRTHS, CLOSED, DECAY, DELAYED, RELAPSE, SEIR, STRAINS, VECTOR, checked

LATEX = r"$$\mathcal{R}_0 = \rho(FV^{-1}) = \frac{\beta\Lambda}{\mu\left(\gamma+\mu\right)}. \tag{7}$$"
R0 = [
    (BIRTHS, "3.00", "agrees", ""),
    (BIRTHS, "R₀ ≈ 3.0 > 1", "agrees", ""),
    (BIRTHS, "\\[\\mathcal R_0=\\frac{\\beta\\Lambda}{\\mu(\\gamma+\\mu)}>1.\n\\]", "agrees", ""),
    (BIRTHS, r"R_0=\frac{6}{2}", "agrees", ""),
    (BIRTHS, "3.01", "differs", "only 0.33%"),
    (BIRTHS, "9.00", "differs", ""),
    (BIRTHS, "beta*Lambda/(mu*(gamma + mu))", "agrees", ""),
    (BIRTHS, "R0 = βΛ/(μ(γ + μ))   (12)", "agrees", ""),
    (BIRTHS, LATEX, "agrees", ""),
    (BIRTHS, r"R_0 = \frac{\beta S^0}{\gamma + \mu}", "agrees", "without infection"),
    (BIRTHS, r"R_0 = \frac{\beta S^{*}}{k_1}, \text{ where } k_1 = \gamma + \mu", "agrees", ""),
    (BIRTHS, "R0 = βΛ/(μ(γ + μ)) = 3.0", "agrees", ""),
    (BIRTHS, "R0 = βΛ/(μ(γ + μ)) = 3.2", "differs", ""),
    (BIRTHS, "R0 = βΛ/(μγ)", "differs", "We find"),
    (BIRTHS, "R0 = 2βΛ/(μ(γ + μ))", "differs", "2 times ours"),
    (BIRTHS, "R0 = βN/(γ + μ), N = 1000", "partly", "Lambda or mu"),
    (BIRTHS, "R0 = βΛ/(μ k2)", "unsure", "“k2”"),
    (BIRTHS, "R0 = βΛ/μ(γ + μ)", "unread", "several ways"),
    (BIRTHS, "R0 = β/k, k = 2j, j = k", "unread", "itself"),
    (BIRTHS, "2,5", "unread", "comma"),
    (BIRTHS, "__import__('os').getcwd()", "unread", ""),
    (CLOSED, "β/γ", "agrees", ""),
    (CLOSED, "2.97", "unsure", "initial state"),
    (CLOSED, "β S(0)/(γ N)", "unsure", "initial state"),
    (SEIR, "R0 = βσ/(k1 k2), where k1 = μ + σ and k2 = μ + γ.", "agrees", ""),
    (SEIR, "k1 = mu + sigma\nk2 = mu + gamma\nR0 = beta*sigma/(k1*k2)", "agrees", ""),
    (SEIR, "R0 = sqrt(βσ/((μ + σ)(μ + γ)))", "equivalent", "square root"),
    (SEIR, "R0 = βσ (μ + σ)(μ + γ)", "unsure", "lost a fraction's bar"),
    (SEIR, "R0 = β/(μ + γ)", "differs", ""),
    (VECTOR, r"R_0 = \sqrt{\frac{ab}{rm}}", "agrees", ""),
    (VECTOR, r"R_0 = \frac{ab}{rm}", "equivalent", "the square of"),
    (VECTOR, "9.0", "unsure", "the square of"),
    (STRAINS, r"R_0 = \max\{R_1, R_2\}, R_1 = \frac{b_1}{g_1+\mu}, R_2 = \frac{b_2}{g_2+\mu}", "agrees", ""),
    (STRAINS, "R0 = b1/(g1 + mu)", "partly", "one strain"),
    (STRAINS, "R2 = b2/(g2 + mu)", "agrees", "one strain"),
    (STRAINS, "R2 = 2.00", "agrees", "one strain"),
    (STRAINS, "R0 = b1/(g1 + mu) + b2/(g2 + mu)", "differs", ""),
    (RELAPSE, "β(ρ + μ)/(μ(γ + ρ + μ))", "agrees", ""),
    (RELAPSE, "β/(γ + μ) + ργ/((γ + μ)(ρ + μ))", "equivalent", "passes 1 where ours does"),
    (RELAPSE, "2.111", "unsure", "other terms"),
    (RELAPSE, "β/(γ + μ)", "differs", ""),
    (DECAY, "2", "unsure", "infected"),
]


@pytest.mark.parametrize(("model", "printed", "outcome", "told"), R0, ids=[case[1] for case in R0])
def test_r0(service, model, printed, outcome, told):
    claim = checked(service, model, "r0", printed)
    assert (claim.outcome, told in claim.remark) == (outcome, True), claim.remark


def test_r0_of_a_declared_strain_and_with_the_papers_own_names(service):
    formula, names = (
        "beta_m*(epsilon_m + (1 - lambda_m)*d)/k",
        "k = (epsilon_m + d)*(t2m + delta_m + d) + d*gamma_m",
    )
    outcomes = [checked(service, "tb", "r0", formula, names, strain=s).outcome for s in ("m", "s", "")]
    assert outcomes == ["agrees", "differs", "partly"]


@pytest.mark.parametrize(
    ("printed", "outcome"),
    [
        (r"\frac{\beta^\alpha \Lambda^\alpha}{\mu^\alpha (\gamma^\alpha + \mu^\alpha)}", "agrees"),
        ("βΛ/(μ(γ + μ))", "agrees"),
        (r"\frac{\beta^\alpha \Lambda^\alpha}{\mu^\alpha (\gamma + \mu)^\alpha}", "differs"),
        (f"{0.6**0.8 / (0.19**0.8 + 0.01**0.8):.4f}", "agrees"),
        ("3.00", "differs"),
    ],
)
def test_r0_where_the_rates_are_raised_to_the_order(service, printed, outcome):
    text = BIRTHS[0].replace("beta*S*I", "beta^alpha*S*I").replace("Lambda -", "Lambda^alpha -")
    text = text.replace("mu*", "mu^alpha*").replace("(gamma + mu)", "(gamma^alpha + mu^alpha)")
    model = (text.replace("gamma*I", "gamma^alpha*I"), "I")
    expected = "differs" if printed.startswith("β") else outcome  # only the power option raises them unasked
    assert checked(service, model, "r0", printed, settings="α = 0.8").outcome == expected


def test_the_power_option_raises_a_formulas_rates_once(service):
    settings = "alpha = 0.8, power = rates"
    for printed in ("beta/gamma", r"\beta^\alpha/\gamma^\alpha"):
        claim = checked(service, "sir", "r0", printed, settings=f"{settings}, beta = 2, gamma = 0.5")
        assert claim.outcome == "agrees"
        assert claim.findings[0].recomputed == pytest.approx(4**0.8)


OTHERS = [
    (BIRTHS, "equilibrium", "(333.33, 33.33, 633.33)", {}, "agrees"),
    (BIRTHS, "equilibrium", r"E^* = (I^*, S^*) = \left(33.3, 333.3\right)", {"at": "endemic"}, "agrees"),
    (BIRTHS, "equilibrium", r"E_0 = \left(\frac{\Lambda}{\mu}, 0, 0\right)", {}, "agrees"),
    (BIRTHS, "equilibrium", "S* = (γ + μ)/β, I* = 3.33e1", {}, "agrees"),
    (BIRTHS, "equilibrium", r"\[(S_*,I_*)=(\tfrac{1000}3,\tfrac{100}{3})\]", {}, "agrees"),
    (BIRTHS, "equilibrium", "I = μ(R0 − 1)/β", {"definitions": "R0 = βΛ/(μ(γ + μ))"}, "agrees"),
    (BIRTHS, "equilibrium", "I = μ(R_0 − 1)/β", {}, "unsure"),
    (BIRTHS, "eigenvalues", r"-\mu, \beta\Lambda/\mu - (\gamma + \mu)", {"at": "disease-free"}, "agrees"),
    (BIRTHS, "eigenvalues", "-0.0100 -0.0100 0.4000", {}, "agrees"),
    (BIRTHS, "eigenvalues", "−γ", {}, "differs"),
    (BIRTHS, "eigenvalues", "and", {}, "unread"),
    (BIRTHS, "equilibrium", "(333.33, 33.35, 633.33)", {}, "differs"),
    (BIRTHS, "equilibrium", "S = γ/β", {"at": "endemic"}, "differs"),
    (BIRTHS, "equilibrium", "(1000, 0, 0)", {"at": "endemic"}, "unsure"),
    (BIRTHS, "equilibrium", "I = 5", {"at": "endemic", "settings": "β = 0.0001"}, "unsure"),
    (BIRTHS, "equilibrium", "(333, 33, 633)", {"at": "endemic", "settings": "β = 0.0001"}, "differs"),
    (BIRTHS, "equilibrium", "(333.3, 33.3)", {}, "unread"),
    (BIRTHS, "equilibrium", "333,3; 33,3; 633,3", {}, "unread"),
    (SEIR, "equilibrium", "S = 0.5, I = 0", {}, "differs"),  # I is 0.1 there
    (CLOSED, "equilibrium", "(400, 0, 600)", {}, "agrees"),
    (CLOSED, "equilibrium", "(400, 50, 550)", {}, "differs"),
    (CLOSED, "equilibrium", "S = 400", {}, "unsure"),
    (BIRTHS, "eigenvalues", "−0.01, −0.015 ± 0.06144i", {}, "agrees"),
    (
        BIRTHS,
        "eigenvalues",
        r"\lambda_1 = \lambda_2 = -0.01, \lambda_3 = 0.40",
        {"at": "disease-free"},
        "agrees",
    ),
    (BIRTHS, "eigenvalues", r"\lambda_{1,2} = -1.5 \times 10^{-2} \pm 0.061i", {"at": "endemic"}, "agrees"),
    (BIRTHS, "eigenvalues", "-0.01, -0.015 ± 0.0616i", {}, "differs"),
    (BIRTHS, "eigenvalues", "-0.010, -0.010", {"at": "endemic"}, "differs"),
    (DELAYED, "eigenvalues", "-2.0", {"at": "endemic"}, "agrees"),
    (DELAYED, "eigenvalues", "-0.64 ± 2.67i", {"at": "endemic"}, "unsure"),
    (BIRTHS, "stability", "stable", {"at": "endemic"}, "agrees"),
    (BIRTHS, "stability", "stable", {"at": "disease-free"}, "differs"),
    (BIRTHS, "stability", "stable", {"at": "disease-free", "settings": "gamma = 0.6"}, "agrees"),
    (BIRTHS, "stability", "stable", {"at": "endemic", "settings": "gamma = 0.6"}, "unsure"),
    (BIRTHS, "stability", "stable", {}, "unsure"),
    (DELAYED, "stability", "stable", {"at": "endemic", "settings": "τ = 0.8"}, "differs"),
    (DELAYED, "stability", "stable", {"at": "endemic", "settings": "τ = 0.76, α = 0.9"}, "agrees"),
    (BIRTHS, "threshold", "0.59", {"of": "γ"}, "agrees"),
    (BIRTHS, "threshold", "β* = 2.00 × 10⁻⁴", {"of": r"\beta"}, "agrees"),
    (BIRTHS, "threshold", "0.60", {"of": "gamma"}, "differs"),
    (BIRTHS, "threshold", "0.59", {"of": "gamma", "at": "disease-free"}, "agrees"),
    (STRAINS, "threshold", "0.123", {"of": "g1", "at": "endemic"}, "unsure"),
    (BIRTHS, "equilibrium", "E*(333.3, 33.3, 633.3)", {}, "agrees"),
    (BIRTHS, "threshold", "0.5", {"of": "α"}, "differs"),
    (BIRTHS, "threshold", "0.5", {"of": "zeta"}, "unread"),
    (DELAYED, "threshold", "3.1416", {"of": "r", "at": "endemic"}, "agrees"),
    (DELAYED, "threshold", "3.0", {"of": "r", "at": "endemic"}, "differs"),
    (DELAYED, "threshold", "0.727", {"of": "α", "at": "endemic", "settings": "r = 1, tau = 2"}, "agrees"),
    (DELAYED, "critical-delay", "τ₀ = 0.7854", {"at": "endemic"}, "agrees"),
    (DELAYED, "critical-delay", "0.5890", {"at": "endemic", "settings": "α = 0.5"}, "agrees"),
    (DELAYED, "critical-delay", "0.79", {"at": "endemic", "settings": "α = 0.5"}, "differs"),
    (DELAYED, "critical-delay", "none", {"at": "endemic"}, "differs"),
    (DELAYED, "critical-delay", "none", {"at": "disease-free"}, "agrees"),
    (BIRTHS, "critical-delay", "1.5", {"at": "endemic"}, "unsure"),
    (DECAY, "values", "y(0.5) = 0.135335, y(1) = 1.83e-2", {}, "agrees"),
    (DECAY, "values", f"y(5) = {math.exp(-20):.3e}", {}, "agrees"),
    (DECAY, "values", f"y(1) = {math.e * math.erfc(1):.6f}", {"settings": "α = 0.5, k = 1"}, "agrees"),
    (DECAY, "values", "t & y(t) \\\\ \\hline\n0.25 & 0.3679 \\\\\n0.5 & 0.1353 \\\\", {}, "agrees"),
    (DECAY, "values", "t y\n0.25 0.3679\n0.5 0.1360", {}, "differs"),
    (DECAY, "values", f"y(0.5) = {0.6**5:.5f}", {"of": "SFD", "settings": "h = 0.1"}, "agrees"),
    (DECAY, "values", "y(0.5) = 0.13534", {"of": "sfd", "settings": "h = 0.1"}, "differs"),
    (DECAY, "values", "y(0.55) = 0.1", {"of": "sfd", "settings": "h = 0.1"}, "unsure"),
    (("D y = y^2; y(0) = 1", ""), "values", "y(0.5) = 2.000, y(2) = 7", {}, "unsure"),
    # Euler's method is stable up to h = 2/k.
    (DECAY, "verdicts", "h SFD NSFD\n0.4 C C\n0.6 D C", {}, "agrees"),
    (DECAY, "verdicts", "h & SFD & Implicit Euler \\\\\n0.6 & Convergent & Convergent", {}, "differs"),
    (DECAY, "verdicts", "h RK4\n0.1 C", {"settings": "α = 0.5"}, "unsure"),
    (DECAY, "verdicts", "h SFD NSFD\n0.4 C", {}, "unread"),
]


@pytest.mark.parametrize(("model", "kind", "printed", "fields", "outcome"), OTHERS, ids=lambda x: str(x)[:24])
def test_the_other_kinds(service, model, kind, printed, fields, outcome):
    claim = checked(service, model, kind, printed, **fields)
    assert claim.outcome == outcome, (claim.remark, [(f.label, f.shown) for f in claim.findings])


@pytest.mark.parametrize(
    ("model", "kind", "fields", "expected"),
    [
        (BIRTHS, "threshold", {"of": "gamma"}, 0.59),
        (BIRTHS, "threshold", {"of": "beta"}, 0.0002),
        (DELAYED, "threshold", {"of": "r", "at": "endemic"}, math.pi),
        (DELAYED, "critical-delay", {"at": "endemic"}, math.pi / 4),
    ],
)
def test_a_false_number_is_set_beside_the_true_one(service, model, kind, fields, expected):
    (finding,) = checked(service, model, kind, "1.234", **fields).findings
    assert (finding.agrees, finding.recomputed) == (False, pytest.approx(expected, rel=1e-6))


@pytest.mark.parametrize(
    ("text", "inside", "outside"),
    [
        ("2.50", 2.5049, 2.5051),
        ("250", 250.4, 250.6),
        ("1.2e-3", 0.00124, 0.00126),
        ("1.20 × 10−3", 0.001204, 0.001206),
        (r"$-1.2\times10^{4}$", -12400, -12600),
        ("1/3", 1 / 3, 0.3333),
        ("−0.5 + 1.25i", -0.54 + 1.254j, -0.5 + 1.256j),
    ],
)
def test_a_number_is_judged_to_its_printed_digits(text, inside, outside):
    (number,) = numbers_in(text)
    assert (number.agrees(inside), number.agrees(outside)) == (True, False)
