"""Passages of help that several functions share. A test holds their choices against the registries."""

_MODEL = """
model : str, path, Model or Problem
    A built-in's name: "tb", "salmonella", "awareness", "sir" or "seir". Or a
    file's path, or a model's text as `parse_model` takes it. Or a result's
    `problem`, whose settings are then the defaults. It cannot be a function.
"""

_METHOD = """
method : str
    One of these, or a scheme that the model declares, such as nsfd-paper:

    * "nsfd": nonstandard finite differences; positive at any step, order 1.
    * "nsfd-plus": positive at any step too, with a measured order of 2.
    * "sfd": explicit Grünwald-Letnikov, order 1.
    * "gem": the generalised Euler method as printed. It has no memory, so
      it is right only at alpha = 1.
    * "gem-memory": the product-rectangle rule, order 1.
    * "pcm": the predictor-corrector method, order 1 + alpha.
    * "implicit-euler": implicit Grünwald-Letnikov, order 1.
    * "adams-bashforth", "toufik-atangana": explicit two-step schemes, from
      papers on Caputo-Fabrizio and Atangana-Baleanu models.
    * "rk4": classical Runge-Kutta, only at alpha = 1.
    * "rk45", "stiff": SciPy's RK45 and Radau, only at alpha = 1.
    * "reference": adaptive collocation, which estimates its own error. Use
      it to see the model's solution rather than a scheme's.
"""

_H = """
h : float, optional
    The step. By default the model's.
"""

_T_END = """
t_end : float, optional
    The horizon. By default the model's.
"""

_SETTINGS = """
alpha : float, optional
    The order of the derivative, from 0.01 to 1. By default the model's, which
    is 1 for the built-ins.
tau : float, optional
    The delay: short for the model's parameter of that name.
power : {"none", "rates", "all"}, optional
    Which parameters are raised to the power alpha: none, the rates, or the
    proportions too. By default as the model says.
values : dict, optional
    Parameters and initial values by name, such as {"beta": 0.5, "I": 10}.
operator : {"caputo", "caputo-fabrizio", "atangana-baleanu"}, optional
    The fractional derivative. By default the model's, which is usually Caputo's.
orders : dict, optional
    Orders of compartments or groups that do not follow alpha: {"S": 0.9}.
normalisation : float or str, optional
    The operator's M or B, as a number or an expression such as 2/(2 - alpha).
schedules : dict or str, optional
    Parameters that follow a table of times and values, joined by straight lines:
    {"gamma": [(2, 0.45), (5, 1.5), (10, 1.5)]}. Before its first time and after
    its last, the parameter has its usual value. It may also be the tables' text,
    with a heading: "t gamma; 2 0.45; 5 1.5; 10 1.5".
"""

_PROGRESS = """
progress : callable, optional
    It is called as progress(done, total) while the work goes on.
"""

_EXECUTOR = """
executor : concurrent.futures.Executor, optional
    It shares out the work. A Dask client's get_executor() is one too.
"""

_STRAIN = """
strain : str, optional
    One of the model's strains, whose own R0 is then taken.
"""

_INFECTED = """
infected : list of str, optional
    The infected compartments, which R0 needs.
"""

_QUESTION = """
data : path, bytes, DataFrame or Table
    The observations. `read_table` has options for a file that is ambiguous.
observe : dict
    From what is observed to its column, such as {"I": "in_bed"}. A key is a
    compartment, an expression, new(X) for the inflow to X since the row
    before, or total(X) for all that has entered X.
free : list of str, or dict
    What to estimate: up to 12 parameters, initial values, alpha, or orders.X
    for the order of a compartment or group X. A dict gives each its bounds,
    as in {"beta": (0, 5), "gamma": None}.
"""

_SEARCH = """
starts : int, default 6
    How many starts: the given values, then points spread within the bounds.
seed : int, default 0
    The seed of those points.
residuals : {"plain", "log", "poisson", "negative-binomial"}, default "plain"
    What is minimised: squares of differences, squares of log ratios, or the
    deviance of counts.
totals : {"levels", "increments"}
    Whether a running total is fitted as it stands, or by its change from row
    to row. Levels give intervals that are too narrow, and find false memory.
corrections : {"keep", "omit"}, default "keep"
    What to do with negative counts, and with steps back in a total.
hold_out : int, default 0
    How many of the last rows to leave out of the fit, and forecast.
"""

_ROWS = """
time : str or int, optional
    The column of times, by its name or its number from 1, or several, as in
    YEAR,WEEK. By default it is detected.
where : dict, optional
    Keep the rows with this text in this column: {"country": "Chile"}.
start, end : str or float, optional
    The range of time to keep, written as the table's times are.
origin : str or float, optional
    The table's time at which the model's is 0. By default the first row kept.
time_unit : {"hour", "day", "week", "month", "year"}, optional
    The unit of a column of numbers. By default as it is named, or the model's.
weeks : {"iso", "cdc"}, optional
    The calendar of numbered weeks. By default it is detected.
count : {"day", "week", "month"}, optional
    Each row is one case: count them by this period, in a column named count.
sum_repeats : bool, default False
    Add up the rows of one time, or of one label in a wide table.
"""

_RAISES = """
Raises
------
InputError
    For bad input. Its `field`, `cause` and `mend` say what to change.
"""

_SCHOOL = """
Boys in bed with influenza at a boarding school (BMJ 1978, 1:587):

>>> in_bed = [3, 8, 26, 76, 225, 298, 258, 233, 189, 128, 68, 29, 14, 4]
>>> data = "\\n".join(["in_bed", *map(str, in_bed)]).encode()
"""

PASSAGES = {
    "model": _MODEL,
    "method": _METHOD,
    "h": _H,
    "t_end": _T_END,
    "settings": _SETTINGS,
    "progress": _PROGRESS,
    "executor": _EXECUTOR,
    "strain": _STRAIN,
    "infected": _INFECTED,
    "question": _QUESTION,
    "search": _SEARCH,
    "rows": _ROWS,
    "raises": _RAISES,
    "school": _SCHOOL,
    "diethelm": """
Diethelm, Ford and Freed, A predictor-corrector approach for the numerical
solution of fractional differential equations, Nonlinear Dynamics 29, 2002.
""",
    "matignon": """
Matignon, Stability results for fractional differential equations with
applications to control processing, 1996.
""",
    "next_generation": """
van den Driessche and Watmough, Reproduction numbers and sub-threshold endemic
equilibria for compartmental models of disease transmission, Mathematical
Biosciences 180, 2002.
""",
    "sweilam": """
Sweilam and AL-Mekhlafi, Appl. Math. Inf. Sci. 10(4), 2016,
doi:10.18576/amis/100419.
""",
}
