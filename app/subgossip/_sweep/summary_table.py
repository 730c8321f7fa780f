"""A row for each setting, with means and 95% intervals over its seeds, as Markdown and LaTeX."""

import math
import re
import unicodedata
from dataclasses import dataclass

from subgossip._sweep.schema import MEASURES
from subgossip._sweep.statistics import (
    MIXED_ALPHAS,
    Rows,
    grouped,
    has_mixed_alphas,
    mean_and_interval,
)
from subgossip_core.errors import printable

USUAL_MEASURES = "reward_ratio", "regret", "alpha", "alpha_regret", "bytes", "gradient_queries"
_CAPTION = "Each entry is a mean over seeds, with Student's 95% interval."
_LATEX = {mark: f"\\{mark}" for mark in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "`": r"\textasciigrave{}",
    "[": "{[}",  # at the start of a row, these two would belong to the \\ before it
    "*": "{*}",
    "±": r"$\pm$",
    "−": "$-$",
    "≤": r"$\le$",
    "≥": r"$\ge$",
    "≠": r"$\ne$",
    "≈": r"$\approx$",
    "∞": r"$\infty$",
    "√": r"$\surd$",
    "′": "$'$",
    "⅓": r"$\frac13$",
    "⅔": r"$\frac23$",
}
_LATEX |= {mark: f"$_{digit}$" for digit, mark in enumerate("₀₁₂₃₄₅₆₇₈₉")}
# The rules are those of booktabs where the document loads it.
_RULES = "".join(
    rf"\providecommand{{\{place}rule}}{{\hline}}" for place in ("top", "mid", "bottom")
)
_GREEK_CAPITALS = "ΓΔΘΛΞΠΣΦΨΩ"


@dataclass(frozen=True)
class SummaryTable:
    """A sweep's summary, with text in every entry. The first `keys` columns name the setting."""

    headings: list[str]
    rows: list[list[str]]
    keys: int
    caption: str

    @classmethod
    def of(cls, keys: list[str], finished: Rows, measures: list[str]) -> "SummaryTable":
        """Summarise the finished cells by setting. A measure that no cell has is left out."""
        shown = [name for name in measures if any(row.get(name) is not None for row in finished)]
        rows = [
            [*map(str, setting), str(len(own)), *(_estimate(own, name) for name in shown)]
            for setting, own in grouped(finished, "setting").items()
        ]
        caption = _CAPTION
        if "alpha_regret" in shown and has_mixed_alphas(finished):
            caption += f" {MIXED_ALPHAS}"
        return cls([*keys, "seeds", *(MEASURES[name] for name in shown)], rows, len(keys), caption)

    def markdown(self) -> str:
        head, *body = ([*map(_markdown, row)] for row in (self.headings, *self.rows))
        rule = ["---"] * self.keys + ["---:"] * (len(head) - self.keys)
        lines = [f"| {' | '.join(row)} |" for row in (head, rule, *body)]
        return "\n".join([*lines, "", self.caption, ""])

    def latex(self) -> str:
        head, *body = (" & ".join(map(_latex, row)) + r" \\" for row in (self.headings, *self.rows))
        columns = "l" * self.keys + "r" * (len(self.headings) - self.keys)
        top = [f"% {self.caption}", f"{_RULES}%", rf"\begin{{tabular}}{{{columns}}}"]
        return "\n".join(
            [*top, r"\toprule", head, r"\midrule", *body, r"\bottomrule", r"\end{tabular}", ""]
        )


def _estimate(rows: Rows, measure: str) -> str:
    """Format "mean ± interval" to three digits, or more if the interval would show as 0."""
    values = [row[measure] for row in rows if row.get(measure) is not None]
    if not values:
        return "–"
    mean, half = mean_and_interval(values)
    if measure == "alpha":
        return f"{mean:.3f}"
    size = max(abs(mean), half if half > 0 else 0)
    places = 2 - math.floor(math.log10(size)) if size > 1e-9 else 0
    places = 3 if measure.endswith("ratio") else max(0, places)
    if half > 1e-6 * size > 1e-15:
        places = max(places, -math.floor(math.log10(half)))
    text = f"{mean:z,.{places}f}".replace("-", "−")
    return text if math.isnan(half) else f"{text} ± {half:,.{places}f}"


def _one_line(text: str) -> str:
    return printable(" ".join(text.split()))


def _markdown(text: str) -> str:
    return re.sub(r"[\\`*_\[\]<>|&~$]", r"\\\g<0>", _one_line(text))


def _latex(text: str) -> str:
    return re.sub("-(?=-)", "-{}", "".join(map(_latex_character, _one_line(text))))


def _latex_character(character: str) -> str:
    """Escape a character for LaTeX. Greek letters go in math mode, as pdfLaTeX requires."""
    if ("α" <= character <= "ω" and character not in "ος") or character in _GREEK_CAPITALS:
        name = unicodedata.name(character).split()[-1].lower().replace("lamda", "lambda")
        return f"$\\{name.title() if character.isupper() else name}$"
    return _LATEX.get(character, character)
