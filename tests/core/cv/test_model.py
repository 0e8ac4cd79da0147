import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from quantal_core.cv import Afferent, Change, Pathway

share = st.floats(0, 1)


@given(st.integers(1, 200), share, st.floats(0, 2), share)
def test_sites_have_the_stated_means_and_cvs(n_sites, p, cv_p, cv_n):
    afferent = Afferent(n_sites, p)
    pathway = Pathway((afferent,), cv_p=cv_p, cv_n=cv_n)
    counts, chances = np.array(list(pathway.site_counts(afferent).items())).T
    assert chances.min() >= 0
    assert chances @ counts == pytest.approx(n_sites)
    assert chances @ (counts - n_sites) ** 2 == pytest.approx((cv_n * n_sites) ** 2)
    for count in counts[counts > 0].astype(int):
        sites = np.concatenate([[value] * k for k, value in pathway.site_groups(afferent, count)])
        assert len(sites) == count
        assert 0 <= sites.min() <= sites.max() <= 1
        assert sites.mean() == pytest.approx(p)
        assert sites.std() == pytest.approx(p * pathway.reached_cv_p(afferent), abs=1e-9)


@pytest.mark.parametrize(
    ("n_sites", "p", "reached"), [(10, 0.3, 0.5), (10, 0.8, 0.25), (1, 0.3, 0)]
)
def test_cv_p_is_limited_only_where_it_is_infeasible(n_sites, p, reached):
    assert Pathway(cv_p=0.5).reached_cv_p(Afferent(n_sites, p)) == pytest.approx(reached)


@pytest.mark.parametrize(
    ("change", "field", "expected"),
    [
        (Change("q", 1.0), "q", [4, 4]),
        (Change("q", 1.0, 2), "q", [4, 2.5]),
        (Change("q", -0.5, 1), "q", [1, 1.5]),
        (Change("n", 1.0, 1), "n_sites", [16, 12]),
        (Change("n", -0.99), "n_sites", [1, 1]),
        (Change("p", 3.0, 2), "p", [1, 0.7]),
        (Change("p", math.log(2), p_max=0.8), "p", [0.6, 0.6]),
        (Change("p", 2 * math.log(2), 1, p_max=0.0), "p", [0.1, 0.2]),
    ],
)
def test_changes_favour_the_reliable_afferent(change, field, expected):
    after = change.apply(Pathway((Afferent(8, 0.4, 2.0), Afferent(8, 0.4, 2.0, failure=0.5))))
    assert [getattr(afferent, field) for afferent in after.afferents] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("kind", "name", "value"),
    [
        (Afferent, "n_sites", 2.5),
        (Afferent, "p", 1.1),
        (Afferent, "q", 0),
        (Afferent, "failure", math.nan),
        (Pathway, "afferents", ()),
        (Pathway, "afferents", [(9, 0.5)]),
        (Pathway, "cv_n", 1.5),
        (Change, "parameter", "N"),
        (Change, "strength", -1),
        (Change, "p_max", 2),
        (Change, "cv_q_after", -1),
    ],
)
def test_bad_arguments_are_named(kind, name, value):
    with pytest.raises(ValueError, match=f"^{name} must"):
        kind(**{name: value})
