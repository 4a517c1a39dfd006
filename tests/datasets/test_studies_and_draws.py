"""Tables of studies, as people write them."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from pathlens import datasets
from pathlens.datasets import TableError
from pathlens.datasets.reading import roles, studies


def frame(text):
    return datasets.read_table(text.encode()).frame


def read(text):
    guessed, recognised = roles.guess(table := frame(text))
    assert recognised
    return studies.read(table, guessed)


@pytest.mark.parametrize(
    ("head", "row", "noun"),
    [
        ("yi,vi", "-0.5,0.04", "effect"),
        ("y,s", "-0.5,0.2", "effect"),
        ("year,Std. Error,Mean difference", "1999,0.2,-0.5", "effect"),
        ("TE,seTE", "-0.5,0.2", "effect"),
        ("logOR,selogOR", "-0.5,0.2", "odds ratio"),
        ("log_hr,se_log_hr,n", "-0.5,0.2,80", "hazard ratio"),
        ("RR,SE", "0.606531,0.2", "risk ratio"),
        ("estimate,ci.lb,ci.ub", "-0.5,-0.891993,-0.108007", "effect"),
        ("Odds ratio,SE,Lower 95% CI,Upper 95% CI", "0.606531,9,0.409838,0.897621", "odds ratio"),
        ("value,lower,upper", "0.606531,0.409838,0.897621", "ratio"),
    ],
)
def test_estimates_with_errors_variances_or_intervals(head, row, noun):
    found = read(f"study,{head}\nA,{row}\nB,{row}\n")
    assert (found.names, found.noun) == (("A", "B"), noun)
    assert_allclose([found.estimates, found.errors], [[-0.5] * 2, [0.2] * 2], atol=1e-5)


@pytest.mark.parametrize(
    ("head", "row"),
    [
        ("ai,n1i,ci,n2i", "4,123,11,139"),
        ("ai,bi,ci,di", "4,119,11,128"),
        ("tpos,tneg,cpos,cneg", "4,119,11,128"),
        ("event.e,n.e,event.c,n.c", "4,123,11,139"),
        ("rc,nc,rt,nt", "11,139,4,123"),
        ("n_placebo,n_drug,deaths_placebo,deaths_drug", "139,123,11,4"),
        ("year,events1,total1,events2,total2", "1948,4,123,11,139"),
    ],
)
def test_counts_give_the_ratios_of_the_first_bcg_trial(head, row):
    table = frame(f"{head}\n{row}\n")
    guessed, recognised = roles.guess(table)
    assert recognised
    for measure, published in {"odds": (-0.9387, 0.3571), "risk": (-0.8893, 0.3256)}.items():
        found = studies.read(table, roles.replace(guessed, measure=measure))
        assert_allclose([found.estimates[0], found.errors[0] ** 2], published, atol=1e-4)


def test_empty_cells_gaps_and_repeated_names_are_told():
    found = read("id,ai,n1i,ci,n2i\nA,0,22,1,21\nB,0,9,0,9\nC,5,,5,40\nA,9,30,12,31\nD,9,30,9,30")
    assert found.names == ("A (row 1)", "A (row 4)", "D")
    assert found.estimates[0] == pytest.approx(np.log(0.5 / 22.5 / (1.5 / 20.5)))
    assert "0.5 was added to all four of “A (row 1)”" in found.notes[0]
    assert [told[-4:] for told in found.warnings] == ["“C”.", "“B”."]


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("study,yi,se\nA,1,1\nB,1,0\nC,1,-1", "row 2 .“B”.*“se” is 0.*positive.*1 more row"),
        ("yi,vi\n1,1\n1,-2", "In row 2, “vi” is -2, but a variance"),
        ("ai,n1i,ci,n2i\n1,9,1,9\n1,9,12,9", "row 2.*more events than patients: “ci” is 12"),
        ("ai,n1i,ci,n2i\n1,9,1,9\n0.2,9,1,9", "row 2.*“ai” is 0.2, which is not a count"),
        ("ai,n1i,ci,n2i\n0,0,1,9", "row 1.*no patients"),
        ("ai,n1i,ci,n2i\n0,9,0,9", "No study is left"),
        ("est,low,high\n1,0,2\n1,2,0", "row 2.*ends are swapped"),
        ("est,low,high\n1,0,2\nca. 1,0,2\n1,0,2", "In row 2, “est” is “ca. 1”"),
        ("est,low,high\n1,1,1", "row 1.*no width"),
        ("est,low,high\n5,0,2", "row 1.*outside its interval"),
        ("OR,se\n1.2,1\n-0.3,1", "row 2.*a ratio must be positive.*logarithms"),
    ],
)
def test_a_bad_study_is_named_with_its_row(text, told):
    with pytest.raises(TableError, match=told):
        read(text)


@pytest.mark.parametrize("names", ["area rooms price", "mu sigma", "a b c d e s y", "n cases cost"])
def test_other_tables_are_no_studies(names):
    assert not roles.guess(pd.DataFrame(1.0, range(3), names.split()))[1]


@pytest.mark.parametrize("name", datasets.names("posterior"))
def test_each_example_is_credited(name):
    data = datasets.load(name)
    assert all([data.description, data.source, data.licence])
