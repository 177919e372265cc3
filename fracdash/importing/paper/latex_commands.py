"""What LaTeX's usual commands and environments mean to a reader of equations."""

import re

from fracdash.importing.names import FUNCTION_NAMES, LETTER_OF

WIDE_GAP = "   "


def _all(names: str, meaning: object) -> dict:
    return dict.fromkeys(names.split(), meaning)


LETTERS = LETTER_OF | {"epsilon": "ϵ", "varepsilon": "ε", "phi": "ϕ", "varphi": "φ", "varkappa": "ϰ"}
LETTERS |= {f"up{word}": letter for word, letter in LETTERS.items()} | {
    "ell": "l",
    "wp": "ƿ",
    "hbar": "ħ",
    "omicron": "o",
}
LETTERS |= {f"var{word}": letter for word, letter in LETTER_OF.items() if letter.isupper()}

SIGNS: dict[str, str] = {
    **{name: f" {name}" for name in FUNCTION_NAMES if name not in (*LETTERS, "sqrt")},
    **_all(", ; : > enspace thinspace hfill space nobreakspace", " "),
    **{" ": " ", "\n": " ", "!": "", "-": "", "/": "", "&": "and", "_": "_", "#": "", "$": "", "%": "%"},
    **_all("quad qquad", WIDE_GAP),
    **_all("cdot times ast star bullet centerdot", "*"),
    **_all("{ lbrace", "{"),
    **_all("} rbrace", "}"),
    **_all("| vert lvert rvert mid", "|"),
    **_all("le leq leqslant", "≤"),
    **_all("ge geq geqslant", "≥"),
    **_all("equiv coloneqq triangleq doteq", "="),
    **_all("approx simeq cong", "≈"),
    **_all("dots ldots cdots vdots", "…"),
    **_all("int iint oint", "∫"),
    **_all("to rightarrow longrightarrow", "→"),
    **_all("dd ud rmd dif", "d"),
    **_all("cr newline tabularnewline par item", "\n"),
    **{"lbrack": "[", "rbrack": "]", "div": "/", "slash": "/", "lt": "<", "gt": ">", "in": "∈", "pm": "±"},
    **{"partial": "∂", "nabla": "∇", "sum": "∑", "prod": "∏", "infty": "∞", "prime": "'", "sim": "~"},
    **{"forall": "∀", "neq": "≠", "ne": "≠", "textendash": "-", "textminus": "-", "colon": ":"},
    **_all("circ dagger", "°"),
}

# These only change the look, and are passed over with this many arguments.
LOOKS: dict[str, int] = {
    **_all("nonumber notag displaystyle textstyle scriptstyle limits nolimits centering noindent", 0),
    **_all("hline toprule midrule bottomrule hdashline endhead endfirsthead endfoot endlastfoot", 0),
    **_all("tiny scriptsize footnotesize small normalsize large Large rm bf it sf tt em bfseries", 0),
    **_all("mathrm mathit mathbf mathsf mathtt mathnormal boldsymbol bm pmb ensuremath operatorname", 0),
    **_all("text textrm textit textbf textsf texttt textsc textup textnormal emph mbox hbox underline", 0),
    **_all("mathop mathord mathrel mathbin boxed lefteqn smash num si unit makecell shortstack thead", 0),
    **_all("allowdisplaybreaks displaybreak smallskip medskip bigskip relax protect strut boldmath", 0),
    **_all("IEEEyesnumber IEEEnonumber IEEEyessubnumber alert only uncover onslide visible pause", 0),
    **_all("addlinespace xspace allowbreak mathclap shoveleft shoveright MoveEqLeft arraybackslash", 0),
    **_all("label tag hspace vspace phantom hphantom vphantom color textcolor cline cmidrule noalign", 1),
    **_all("rowcolor cellcolor footnote usepackage documentclass scalebox url href intertext", 1),
    **_all("caption section subsection subsubsection paragraph includegraphics parbox", 1),
    **_all("multicolumn multirow resizebox setlength rule setcounter addtocounter", 2),
}
CITATION = re.compile(r"[a-z]*cite[a-z]*|[a-z]*ref")
SIZE = re.compile(r"left|right|middle|[bB]igg?[lrm]?")
FRACTIONS = {"frac", "dfrac", "tfrac", "cfrac", "nicefrac", "sfrac"}
DERIVATIVES = {"dv", "diff", "od", "odv", "pdv", "deriv", "derivative"}
ALPHABETS = {"mathcal": "cal", "cal": "cal", "mathscr": "cal", "mathbb": "bb", "mathfrak": "frak"}
ACCENTS = {"bar": "bar", "overline": "bar", "hat": "hat", "widehat": "hat", "check": "check"}
ACCENTS |= {"tilde": "tilde", "widetilde": "tilde", "breve": "breve", "acute": "acute", "vec": "vec"}

# In these the source's own line breaks mean nothing.
ONE_BLOCK = re.compile(
    r"equation|.*align.*|.*array.*|gather.*|multline.*|split|.*cases|.*math|empheq|tabu.*|longtab.*"
)
ENVIRONMENT_ARGUMENTS = {
    **_all("array tabular longtable alignat alignedat minipage IEEEeqnarray numcases subnumcases empheq", 1),
    **_all("tabularx tabulary tabular*", 2),
}
