"""Small models whose answers are known in closed form, and a way to check one claim about them."""

from functools import cache

from fracdash import parse_model
from fracdash.papers.claims import check_claim
from fracdash.papers.paper import paper_of

# R0 = βΛ/(μ(γ + μ)) = 3. At the endemic state S = (γ + μ)/β and I = μ(R0 − 1)/β, and the eigenvalues are −μ
# and the roots of λ² + μ R0 λ + μ(γ + μ)(R0 − 1), which are −0.015 ± 0.0614410i.
BIRTHS = (
    "D S = Lambda - beta*S*I - mu*S; D I = beta*S*I - (gamma + mu)*I; D R = gamma*I - mu*R;"
    "Lambda = 10; beta = 0.0006; mu = 0.01; gamma = 0.19; S(0) = 990; I(0) = 10; R(0) = 0",
    "I",
)
CLOSED = (
    "D S = -beta*S*I/N; D I = beta*S*I/N - gamma*I; D R = gamma*I;"
    "beta = 0.6; gamma = 0.2; N = 1000; S(0) = 990; I(0) = 10; R(0) = 0",
    "I",
)
# R0 = βσ/((σ + μ)(γ + μ)) = 2.
SEIR = (
    "D S = mu - beta*S*I - mu*S; D E = beta*S*I - (sigma + mu)*E; D I = sigma*E - (gamma + mu)*I;"
    "beta = 0.5; sigma = 0.2; gamma = 0.15; mu = 0.05; S(0) = 0.99; E(0) = 0; I(0) = 0.01",
    "E,I",
)
# R0² = ab/(rm) = 9.
VECTOR = (
    "D x = a*y*(1 - x) - r*x; D y = b*x*(1 - y) - m*y;"
    "a = 0.3; b = 0.6; r = 0.1; m = 0.2; x(0) = 0.01; y(0) = 0",
    "x,y",
)
# The strains' numbers are b1/(g1 + mu) = 3 and b2/(g2 + mu) = 2.
STRAINS = (
    "D S = mu - b1*S*I1 - b2*S*I2 - mu*S; D I1 = b1*S*I1 - (g1 + mu)*I1; D I2 = b2*S*I2 - (g2 + mu)*I2;"
    "b1 = 0.6; b2 = 0.8; g1 = 0.1; g2 = 0.3; mu = 0.1; S(0) = 0.98; I1(0) = 0.01; I2(0) = 0.01",
    "I1,I2",
)
# With relapse as a transition R0 = β(ρ + μ)/(μ(γ + ρ + μ)) = 3. As a new infection it gives 1.6667.
RELAPSE = (
    "D S = mu - beta*S*I - mu*S; D I = beta*S*I + rho*L - (gamma + mu)*I; D L = gamma*I - (rho + mu)*L;"
    "beta = 0.5; gamma = 0.2; rho = 0.2; mu = 0.1; S(0) = 0.99; I(0) = 0.01; L(0) = 0",
    "I,L",
)
# Hutchinson's equation: y = 1 loses stability at τ = (π − απ/2)/r^(1/α).
DELAYED = ("D y = r*y*(1 - y(t - tau)); r = 2; tau = 0.5; y(0) = 0.5", "y")
DECAY = ("D y = -k*y; k = 4; y(0) = 1", "")


@cache
def source_of_model(model):
    text, infected = model
    return parse_model(text, infected=infected.split(",") if infected else None).source


def paper(model, *claims, definitions="", **scenario):
    given = model if isinstance(model, str) else {"source": source_of_model(model)}
    return paper_of(
        {"scenario": {"model": given, **scenario}, "claims": list(claims), "definitions": definitions}
    )


def checked(service, model, kind, printed, definitions="", **fields):
    claim = {"kind": kind, "printed": printed, **fields}
    return check_claim(service, paper(model, claim, definitions=definitions), 0)
