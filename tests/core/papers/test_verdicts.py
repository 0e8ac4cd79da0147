"""The verdicts that /papers shows: the same items, steps and seed."""

import math
from collections import Counter
from dataclasses import replace
from functools import cache

import pytest

from quantal_core.papers import PAPERS, lanore_silver, neher_sakaba_tables, scheuss_neher_table
from quantal_core.papers.checks import SEED, Claim, Comparison, Exact, Margin, Printed, Verdict

ITEMS = {f"{paper.code}/{item.code}": item for paper in PAPERS.values() for item in paper.items}
# How many checks agree, differ, are qualitative, and match by construction.
TALLIES = {
    "scheuss-neher/fig-1d": (0, 0, 1, 3),
    "scheuss-neher/fig-1e": (0, 0, 3, 0),
    "scheuss-neher/fig-2": (0, 1, 4, 0),
    "scheuss-neher/fig-3": (67, 1, 1, 0),
    "scheuss-neher/fig-4": (3, 3, 6, 0),
    "scheuss-neher/table-1": (103, 16, 0, 0),
    "lanore-silver/fig-1": (4, 0, 1, 0),
    "lanore-silver/fig-2": (5, 1, 2, 0),
    "lanore-silver/fig-4": (0, 1, 1, 1),
    "faber-korn/fig-1": (1, 2, 3, 0),
    "faber-korn/fig-2": (0, 0, 3, 0),
    "faber-korn/fig-3": (0, 0, 1, 1),
    "faber-korn/fig-4": (0, 0, 3, 0),
    "neher-sakaba/fig-1": (6, 6, 0, 1),
    "neher-sakaba/fig-2": (0, 0, 2, 0),
    "neher-sakaba/fig-3": (3, 0, 5, 0),
    "neher-sakaba/fig-4": (1, 0, 2, 0),
    "neher-sakaba/fig-5": (0, 0, 2, 0),
    "neher-sakaba/table-1": (94, 23, 0, 0),
    "neher-sakaba/table-2": (13, 4, 1, 0),
    "calyx/fig-1": (0, 0, 1, 6),
    "calyx/fig-4": (0, 0, 1, 3),
    "calyx/fig-5": (0, 0, 0, 7),
    "calyx/fig-7": (0, 4, 1, 1),
}


@cache
def result_of(step):
    return step(SEED)


@cache
def checks_of(name):
    return ITEMS[name].compare(*map(result_of, ITEMS[name].steps))


def differing(name):
    return [check for check in checks_of(name) if check.verdict is Verdict.DIFFERS]


@pytest.mark.parametrize("name", sorted(TALLIES | ITEMS))
def test_verdicts(name):
    counts = Counter(check.verdict for check in checks_of(name))
    assert tuple(counts[verdict] for verdict in Verdict) == TALLIES[name]
    assert [check.name for check in differing(name) if not check.cause] == []


@pytest.mark.parametrize(
    ("name", "starts"),
    [
        ("scheuss-neher/fig-3", ["N/N_cov, p = 0.45/0.95, intersite"]),
        ("scheuss-neher/fig-4", ["Exact N_cov in groups of three", "D: (1 − D)", "F: "]),
        ("lanore-silver/fig-2", ["α, fitted to the exact moments of our five sites"]),
        ("lanore-silver/fig-4", ["Failures at P = 0.05 with the five sites"]),
        ("faber-korn/fig-1", ["A rise in n lands", "With unreliable afferents"]),
        ("neher-sakaba/fig-1", ["Half", "I₂", "I₃", "I₄", "Amplitude moment ⟨h³", "Amplitude"]),
    ],
)
def test_which_checks_differ(name, starts):
    for check, start in zip(differing(name), starts, strict=True):
        assert check.name.startswith(start)


def test_the_filter_offset_cancels_in_every_amplitude():
    assert not [c for c in differing("neher-sakaba/table-1") if c.name.startswith("Amplitude")]


def test_time_resolutions_differ_only_where_the_authors_replaced_eq_24():
    for check in differing("neher-sakaba/table-2"):
        assert check.cause.startswith("The authors replaced")
        assert check.ours < check.printed.value


def test_one_standard_error_of_n_var_exceeds_the_stated_accuracy_at_low_p():
    tolerance = checks_of("scheuss-neher/fig-3")[0].margin.size  # p = 0.3, with N/N_var = 1
    assert tolerance / (3 * math.sqrt(2)) > 0.1


def test_nothing_from_the_tuned_calyx_counts_as_agreement():
    verdicts = {c.verdict for name in ITEMS if name.startswith("calyx") for c in checks_of(name)}
    assert Verdict.AGREES not in verdicts


def test_a_wrong_synapse_is_caught():
    wrong = replace(lanore_silver.BINOMIAL, n_sites=10, q=10.0)
    conditions = lanore_silver.record(wrong, lanore_silver.PROBABILITIES, SEED)
    fitted = [c for c in lanore_silver.compare_figure_1(conditions) if "simulated events" in c.name]
    assert [check.verdict for check in fitted] == [Verdict.DIFFERS] * 2


def test_leaving_out_intersite_scatter_is_caught():
    intrasite = [result_of(step) for step in scheuss_neher_table.STEPS[:17]]
    checks = scheuss_neher_table.compare_figure_3(*intrasite, *intrasite)
    assert sum(not check.holds for check in checks) > 10


def test_amplitudes_a_fifth_too_large_are_caught():
    rows = [result_of(step) for step in neher_sakaba_tables.STEPS]
    rows = [row | {"amplitude": 1.2 * row["amplitude"]} for row in rows]
    checks = neher_sakaba_tables.compare_table_1(*rows)
    amplitudes = [check for check in checks if check.name.startswith("Amplitude from λ₂")]
    assert sum(check.holds for check in amplitudes) <= 2 < len(amplitudes)


@pytest.mark.parametrize(
    ("printed", "value", "spread", "rounding"),
    [
        (Printed("1.70"), 1.7, 0, 0.005),
        (Printed("−0.44 ± 0.06"), -0.44, 0.06, 0.005),
        (Printed("4.3e-5"), 4.3e-5, 0, 5e-7),
        (Printed("1670"), 1670, 0, 0.5),
        (Printed("≈350"), 350, 0, 5),
        (Exact("20"), 20, 0, 2e-4),
    ],
)
def test_printed_numbers(printed, value, spread, rounding):
    assert (printed.value, printed.spread) == (value, spread)
    assert printed.rounding == pytest.approx(rounding)


@pytest.mark.parametrize(
    ("check", "verdict"),
    [
        (Comparison("", Printed("1.5"), 1.55), Verdict.AGREES),
        (Comparison("", Printed("1.5"), 1.56), Verdict.DIFFERS),
        (Comparison("", Printed("1.5"), 1.6, Margin(0.1, "")), Verdict.AGREES),
        (Comparison("", Printed("1.5"), math.nan), Verdict.DIFFERS),
        (Comparison("", Printed("1.5"), 9.0, Margin(math.inf, "")), Verdict.DIFFERS),
        (Comparison("", Printed("1.5"), 1.5, built_in=True), Verdict.BUILT_IN),
        (Comparison("", Printed("1.5"), 2.0, built_in=True), Verdict.DIFFERS),
        (Claim("", "", True), Verdict.QUALITATIVE),
        (Claim("", "", False), Verdict.DIFFERS),
    ],
)
def test_the_rules(check, verdict):
    assert check.verdict is verdict
