"""What web pages and Markdown put around their LaTeX. Every line keeps its number."""

import re

_AS_LATEX = {
    r"<table\b[^<>\n]*>": r"\\begin{tabular}{}",
    r"</table>": r"\\end{tabular}",
    r"</t[dh]>": "&",
    r"</tr>": r"\\\\",
    r"<sub>": "_{",
    r"<sup>": "^{",
    r"</su[bp]>": "}",
    r"</?(?:t[dhr]|thead|tbody|br|[bip]|em|span|div|strong)(?: [^<>\n]*=[^<>\n]*)? ?/?>": " ",
    r"\[(\[[\d, -]+\])\]\([^()\s]*\)": r"\1",
    r"(?m)(^|[ |])\*\*([^*\s][^*\n]{0,200})(?<! )\*\*(?![\w(])": r"\1\2",
    r"(?m)^ *```.*": "",
    r"`([^`'\n]{1,200})`": r"\1",
}


def without_markup(text: str) -> str:
    for pattern, latex in _AS_LATEX.items():
        text = re.sub(pattern, latex, text)
    return text
