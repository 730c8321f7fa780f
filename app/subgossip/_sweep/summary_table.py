"""A row for each setting, with means and 95% intervals over its seeds, as Markdown and LaTeX."""

import math
import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from statistics import fmean
from typing import Any

from subgossip._sweep.schema import COSTS, MEASURES, Figure
from subgossip._sweep.statistics import (
    ALPHA_REGRETS,
    MIXED_ALPHAS,
    Rows,
    grouped,
    has_mixed_alphas,
    mean_and_interval,
)
from subgossip_core.errors import printable

_USUAL_MEASURES = "reward_ratio", "regret", "alpha", "alpha_regret", "bytes", "gradient_queries"
_CAPTION = "Each entry is a mean over seeds, with Student's 95% interval."
_BOLD = "The best mean at each point of the grid is in bold."
_MISSING = "–"
# 1 if more is better, and -1 if less is. The other measures have no best.
_SIGNS = dict.fromkeys(("reward_ratio", "worst_reward_ratio", "rounds_per_second"), 1)
_SIGNS |= dict.fromkeys(
    ("regret", "regret_per_round", "consensus_error", *ALPHA_REGRETS, *COSTS), -1
)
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
    best: set[tuple[int, int]]  # the row and column of each entry in bold

    @classmethod
    def of(cls, keys: list[str], finished: Rows, measures: list[str]) -> "SummaryTable":
        """Summarise the finished cells by setting. A measure that no cell has is left out."""
        shown = [name for name in measures if any(row.get(name) is not None for row in finished)]
        settings = list(grouped(finished, "setting").values())
        names = [*keys, *["tuned"] * any(row.get("tuned") for row in finished)]
        rows = [
            [
                *(_MISSING if own[0].get(name) is None else str(own[0][name]) for name in names),
                str(len(own)),
                *(_estimate(own, name) for name in shown),
            ]
            for own in settings
        ]
        best = {
            (place, column)
            for rivals in _rivals(keys, settings)
            for column, measure in enumerate(shown, len(names) + 1)
            for place in _best_of(rivals, measure, [row[column] for row in rows])
        }
        caption = f"{_CAPTION} {_BOLD}" if best else _CAPTION
        if any(name in ALPHA_REGRETS for name in shown) and has_mixed_alphas(finished):
            caption += f" {MIXED_ALPHAS}"
        headings = [*names, "seeds", *(MEASURES[name] for name in shown)]
        return cls(headings, rows, len(names), caption, best)

    def markdown(self) -> str:
        head, *body = self._entries(_markdown, "**{}**".format)
        rule = ["---"] * self.keys + ["---:"] * (len(head) - self.keys)
        lines = [f"| {' | '.join(row)} |" for row in (head, rule, *body)]
        return "\n".join([*lines, "", self.caption, ""])

    def latex(self) -> str:
        entries = self._entries(_latex, r"\textbf{{\boldmath {}}}".format)
        head, *body = (" & ".join(row) + r" \\" for row in entries)
        columns = "l" * self.keys + "r" * (len(self.headings) - self.keys)
        top = [f"% {self.caption}", f"{_RULES}%", rf"\begin{{tabular}}{{{columns}}}"]
        return "\n".join(
            [*top, r"\toprule", head, r"\midrule", *body, r"\bottomrule", r"\end{tabular}", ""]
        )

    def _entries(self, escape: Callable[[str], str], bold: Callable[[str], str]) -> list[list[str]]:
        """The headings and the rows, in one format."""
        body = [[*map(escape, row)] for row in self.rows]
        for place, column in self.best:
            body[place][column] = bold(body[place][column])
        return [[*map(escape, self.headings)], *body]


def usual_columns(finished: Rows, figures: list[Figure]) -> list[str]:
    """The measures that a table shows if the sweep chooses none."""
    queries = ["value_queries"] * any(row.get("value_queries") for row in finished)
    drawn = [figure.y for figure in figures if figure.y in MEASURES]
    return [*dict.fromkeys([*_USUAL_MEASURES, *queries, *seconds_if_varied(finished), *drawn])]


def seconds_if_varied(finished: Rows) -> list[str]:
    """The column `seconds` if the cells took different times, or else no column."""
    return ["seconds"] * (len({round(seconds, 9) for seconds in _values(finished, "seconds")}) > 1)


def _rivals(keys: list[str], settings: list[Rows]) -> Iterable[dict[int, Rows]]:
    """Group the settings that compete for the best entry: the variants at one point of the grid.

    A key of `algorithm` does not separate them if only some have it, or if there are no variants.
    """

    def separates(key: str) -> bool:
        if key.partition(".")[0] != "algorithm":
            return key != "variant"
        return "variant" in keys and all(own[0].get(key) is not None for own in settings)

    point = [*filter(separates, keys)]
    groups: dict[tuple[Any, ...], dict[int, Rows]] = defaultdict(dict)
    for place, own in enumerate(settings):
        groups[tuple(map(own[0].get, point))][place] = own
    return groups.values()


def _best_of(rivals: dict[int, Rows], measure: str, entries: list[str]) -> list[int]:
    """The settings with the best mean, or with one that reads the same in the column's `entries`.

    There are none if all tie, or cannot be compared.
    """
    cells = [row for own in rivals.values() for row in own]
    if measure not in _SIGNS or (measure in ALPHA_REGRETS and has_mixed_alphas(cells)):
        return []
    scores = {
        place: _SIGNS[measure] * fmean(values)
        for place, own in rivals.items()
        if (values := _values(own, measure))
    }
    if measure.endswith("_queries") and 0 in scores.values():
        return []  # an algorithm that asks none of this kind asks the other kind
    most = max(scores.values(), default=0)
    means = {place: entries[place].partition(" ±")[0] for place in scores}
    winning = {means[place] for place in scores if math.isclose(scores[place], most, abs_tol=1e-12)}
    best = [place for place, mean in means.items() if mean in winning]
    return best if len(best) < len(scores) else []


def _values(rows: Rows, measure: str) -> list[float]:
    return [row[measure] for row in rows if row.get(measure) is not None]


def _estimate(rows: Rows, measure: str) -> str:
    """Format "mean ± interval" to three digits, or more if the interval would show as 0.

    If the seeds agree to a millionth, or there is only one, the mean stands alone.
    """
    if not (values := _values(rows, measure)):
        return _MISSING
    mean, half = mean_and_interval(values)
    if measure == "alpha":
        return f"{mean:.3f}"
    size = max(abs(mean), half if half > 0 else 0)
    places = 2 - math.floor(math.log10(size)) if size > 1e-9 else 0
    places = 3 if measure.endswith("ratio") else max(0, places)
    if varies := half > 1e-6 * size > 1e-15:
        places = max(places, -math.floor(math.log10(half)))
    elif mean.is_integer() and not measure.endswith("ratio"):
        places = 0
    text = f"{mean:z,.{places}f}".replace("-", "−")
    return f"{text} ± {half:,.{places}f}" if varies else text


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
