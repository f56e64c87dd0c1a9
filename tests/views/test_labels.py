"""Users' names are shortened by whole words, and only real formulas are typeset."""

import pytest

from isdiag.views.labels import all_shortened, as_html, as_plain, shortened
from isdiag.views.plots.canvas import label, tick_labels


@pytest.mark.parametrize(
    "text",
    [
        "cost ($) in US$",
        "price ($) or cost ($)",
        "from $5 to $10",
        "$5-$10",
        "US$/AU$",
        "df$a + df$b",
        "$/kg, $/lb",
        "$US against AU$",
        "$a_{$",
        r"$\nonsense$",
    ],
)
def test_money_and_broken_formulas_stay_text(text):
    assert as_plain(text) == as_html(text) == text
    assert label(text) == text.replace("$", r"\$")


@pytest.mark.parametrize(
    ("text", "plain"),
    [
        (r"$\Omega_{\rm b} h^2$", "Ω_b h²"),
        (r"$ \alpha $", "α"),
        (r"$$\sigma_8$$", "σ₈"),
        (r"$\textrm{P}(x \le 1)$", "P(x ≤ 1)"),
        ("log$_{10}$ M", "log₁₀ M"),
        ("$x$ in US$", "x in US$"),
        (r"about '$\\beta$'.", "about 'β'."),
    ],
)
def test_formulas_are_never_shown_as_source(text, plain):
    assert as_plain(text) == plain
    assert as_html(text).count("<svg") == 1


def test_long_names_keep_whole_words_and_what_tells_them_apart():
    assert shortened("posterior.hierarchical.school_effect[11]", 22) == "posterior…effect[11]"
    assert shortened("proposal with scale 0.30", 8) == "…0.30"
    names = [f"model_with_{size}_layers_and_a_wide_prior" for size in ("two", "nine")]
    two, nine = all_shortened(names, 18)
    assert "two" in two and "nine" in nine  # noqa: PT018
    assert max(len(two), len(nine)) <= 18
    assert tick_labels(["overshooting", "wide"], 7) is None
