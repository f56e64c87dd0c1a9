"""What leave-one-out results and comparisons of models show, as rows of plain text."""

from __future__ import annotations

from ..checks import limits
from ..checks.estimate_rules import error_is_valid
from ..checks.finding import RELIABLE, verdict_of
from ..formatting import count, listing, number, shape, to_error, with_error
from ..results.loo import LooFigures
from ..results.model_comparison import ModelRanking
from . import content
from .content import TextTable, Tile


def loo_headline(loo: LooFigures) -> tuple[str, str]:
    mended = f", {len(loo.repaired):,} repaired" * bool(loo.repaired)
    size = f"{count(len(loo), 'observation')}{mended}"
    return loo.elpd.verdict, f"{content.MEANING[loo.elpd.verdict]} (leave-one-out, {size})"


def _monte_carlo_error(loo: LooFigures) -> str:
    return to_error(loo.elpd.se, loo.elpd.se) if error_is_valid(loo.elpd.findings) else "not valid"


def _elpd_text(loo: LooFigures) -> str:
    if loo.elpd_se < 10:
        return with_error(loo.elpd.value, loo.elpd_se)
    return f"{loo.elpd.value:.1f} ± {loo.elpd_se:.1f}"


def loo_tiles(loo: LooFigures) -> list[Tile]:
    passing = f"{loo.counts[RELIABLE]:,} of {len(loo):,}"
    return [
        Tile(
            "elpd",
            _elpd_text(loo),
            "higher is better; the error is over observations",
            "How well the model predicts each observation from the others.",
        ),
        Tile("Monte Carlo error", _monte_carlo_error(loo), "of the elpd, from the draws"),
        Tile("p_loo", number(loo.p_loo), "the effective number of parameters"),
        Tile("Reliable observations", passing, ""),
    ]


def loo_rows(loo: LooFigures, most: int = 5) -> TextTable:
    """The observations that fail, and then those that were repaired."""
    failing = [i for i in loo.worst(most) if loo.verdict[i] != RELIABLE]
    mended = sorted(loo.repaired, key=lambda i: -loo.unrepaired_k[i])
    rows: list[tuple[str, ...]] = [
        (
            loo.labels[i],
            f"{loo.pointwise[i]:.2f}",
            f"{shape(loo.unrepaired_k[i])} → " * (i in mended) + shape(loo.pareto_k[i]),
            str(loo.verdict[i]),
            ", ".join(loo.codes[i]) or "repaired",
        )
        for i in (failing + mended)[:most]
    ]
    footnote = "result[i] gives an observation's full report." * bool(rows)
    return TextTable(("observation", "elpd", "Pareto k", "verdict", "reason"), rows, footnote)


def unclear(ranking: ModelRanking) -> list[str]:
    """The models that the data do not clearly put below the best."""
    return [
        name
        for name, apart in list(ranking.differences.items())[1:]
        if apart.se is None
        or -apart.value < max(limits.ELPD_ERRORS * apart.se, limits.ELPD_SMALL_DIFFERENCE)
    ]


def models_headline(ranking: ModelRanking) -> tuple[str, str]:
    best, close = listing(ranking.ranking[:1]), unclear(ranking)
    verdicts = {name: elpd.verdict for name, elpd in ranking.estimates.items()}
    if failing := [name for name, verdict in verdicts.items() if verdict != RELIABLE]:
        words = f"the order may be wrong, since the elpd of {listing(failing, 3)} is not reliable"
    elif close:
        words = f"{best} has the highest elpd, but {listing(close, 3)} may predict as well"
    else:
        words = f"{best} predicts best" if len(verdicts) > 1 else f"{best} is the only model"
    return verdict_of(verdicts.values()), words


def models_diagnosis(ranking: ModelRanking) -> content.Diagnosis:
    worst = verdict_of(elpd.verdict for elpd in ranking.estimates.values())
    name = next(name for name, elpd in ranking.estimates.items() if elpd.verdict == worst)
    return content.about(f"In {listing([name])}", ranking.estimates[name].findings)


def models_rows(ranking: ModelRanking) -> TextTable:
    rows: list[tuple[str, ...]] = [
        (
            str(place),
            name,
            _elpd_text(loo),
            "0" if place == 1 else content.difference_text(ranking.differences[name]),
            number(loo.p_loo),
            _monte_carlo_error(loo),
            loo.elpd.verdict,
        )
        for place, (name, loo) in enumerate(ranking.reports.items(), 1)
    ]
    few = len(ranking.reports[ranking.ranking[0]]) < limits.ELPD_FEW_OBSERVATIONS
    footnote = (
        "Ranked by elpd: how well a model predicts each observation from the others. A difference "
        f"is clear if it exceeds both {limits.ELPD_SMALL_DIFFERENCE} and {limits.ELPD_ERRORS} "
        "times its error, which is over observations."
    ) + f" With under {limits.ELPD_FEW_OBSERVATIONS} of those, that error is often too small." * few
    header = ("rank", "model", "elpd", "difference", "p_loo", "MC error", "verdict")
    return TextTable(header, rows, footnote)
