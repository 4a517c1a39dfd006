"""Tables of studies as people write them: the right reading, or a question."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from pathlens import datasets
from pathlens.datasets import TableError, studies
from pathlens.datasets.studies import effects


def frame(text):
    table = datasets.read_table(text.encode(), summaries="keep")
    return studies.tidy(table.frame.set_axis(table.rows - 1))[0]


def read(text, exact=True, **overrides):
    """The reading and its studies, where nothing is asked."""
    table = frame(text)
    reading = studies.interpret(table, overrides)
    assert reading.ambiguities == ()
    return reading.roles, studies.read(table, reading.roles, exact)


def asked(text, **overrides):
    """What is asked and proposed. The proposal settles it, in favour of that reading."""
    table = frame(text)
    reading = studies.interpret(table, overrides)
    assert reading.ambiguities
    settled = studies.interpret(table, overrides | reading.proposal)
    assert (settled.ambiguities, settled.roles) == ((), reading.roles)
    return " ".join(question.text for question in reading.ambiguities), reading.proposal


def two_studies(head, row):
    return f"study,{head}\nA,{row}\nB,{row}\n"


@pytest.mark.parametrize(
    ("head", "row", "noun"),
    [
        ("yi,vi", "-0.5,0.04", "effect"),
        ("difficulty,YI,SEI,effect", "3,-0.5,0.2,7", "effect"),
        ("y,s", "-0.5,0.2", "effect"),
        ("year,Std. Error,Mean difference (mmHg)", "1999,0.2,-0.5", "difference"),
        ("TE,seTE", "-0.5,0.2", "effect"),
        ("GIV Mean,GIV SE", "-0.5,0.2", "effect"),
        ("Hedges' g,var_g,sex", "-0.5,0.04,1", "standardised difference"),
        ("logOR,selogOR", "-0.5,0.2", "odds ratio"),
        ("LOGOR,VARLOGOR", "-0.5,0.04", "odds ratio"),
        ("log[Odds Ratio],SE", "-0.5,0.2", "odds ratio"),
        ("OR,ln(OR),SE(ln(OR))", "0.606531,-0.5,0.2", "odds ratio"),
        ("log_hr,se_log_hr,n", "-0.5,0.2,80", "hazard ratio"),
        ("RR,SE of log RR", "0.606531,0.2", "risk ratio"),
        ("O-E,Variance", "-12.5,25", "ratio"),
        ("estimate,ci.lb,ci.ub", "-0.5,-0.891993,-0.108007", "effect"),
        ("estimate,conf.low,conf.high", "-0.5,-0.891993,-0.108007", "effect"),
        ("beta,2.5%,97.5%", "-0.5,-0.891993,-0.108007", "effect"),
        ("SMD,CI_L,CI_U", "-0.5,-0.891993,-0.108007", "standardised difference"),
        ("MD,L90,U90", "-0.5,-0.828971,-0.171029", "difference"),
        ("MD,lower 99% CI,upper 99% CI", "-0.5,-1.015166,0.015166", "difference"),
        ("MD,5%,95%", "-0.5,-0.828971,-0.171029", "difference"),
        ("MD,lower,upper,conf.level", "-0.5,-0.828971,-0.171029,0.9", "difference"),
        ("MD (95% CI)", "–0.5 (–0.891993 to –0.108007)", "difference"),
        ("MD (90% CI)", "−0.5 (−0.828971 to −0.171029)", "difference"),
        ("HR,lowHR,highHR", "0.606531,0.409838,0.897621", "hazard ratio"),
        ("Adjusted OR,LCL,UCL", "0.606531,0.409838,0.897621", "odds ratio"),
        ("Odds ratio,SE,Lower 95% CI,Upper 95% CI", "0.606531,9,0.409838,0.897621", "odds ratio"),
        ("Effect Estimate,CI Start,CI End", "0.606531,0.409838,0.897621", "ratio"),
    ],
)
def test_estimates_with_errors_variances_or_intervals(head, row, noun):
    roles, result = read(two_studies(head, row))
    assert (result.names, effects.noun(roles)) == (("A", "B"), noun)
    assert_allclose([result.estimates, result.errors], [[-0.5] * 2, [0.2] * 2], atol=1e-5)


@pytest.mark.parametrize(
    ("head", "row"),
    [
        ("ai,n1i,ci,n2i", "4,123,11,139"),
        ("CI,DI,AI,BI", "11,128,4,119"),
        ("tpos,tneg,cpos,cneg", "4,119,11,128"),
        ("event.e,n.e,event.c,n.c", "4,123,11,139"),
        ("Ee,Ne,Ec,Nc", "4,123,11,139"),
        ("rc,nc,rt,nt", "11,139,4,123"),
        ("nTi,nCi,xTi,xCi,dose", "123,139,4,11,50"),
        ("n_placebo,n_drug,deaths_drug,deaths_placebo", "139,123,4,11"),
        ("events usual care,n usual care,events drug,n drug", "11,139,4,123"),
        ("d.plac,n.plac,d.asp,n.asp", "11,139,4,123"),
        ("ev.ctrl,nctrl,ev.trt,ntrt", "11,139,4,123"),
        ("n_events_sham,n_total_sham,n_events_tms,n_total_tms", "11,139,4,123"),
        ("No. of deaths (control),Patients (control),No. of deaths,Patients", "11,139,4,123"),
        ("events_no_drug,n_no_drug,events_drug,n_drug", "11,139,4,123"),
        ("Experimental cases,Experimental N,Control cases,Control N", "4,123,11,139"),
        ("events_t,n_t,age_t,events_c,n_c,age_c", "4,123,61,11,139,62"),
        ("year,events1,total1,events2,total2", "1948,4,123,11,139"),
        ("Control n,Control N,Treatment n,Treatment N", "11,139,4,123"),
        ("cdeath,cnodeath,tdeath,tnodeath", "11,128,4,119"),
        ("Unexposed cases,Unexposed controls,Exposed cases,Exposed controls", "11,128,4,119"),
        ("Non-exposed events,Non-exposed total,Exposed events,Exposed total", "11,139,4,123"),
        ("Conventional deaths,Conventional N,Tight control deaths,Tight control N", "11,139,4,123"),
        ("Drug deaths n (%),Drug N,Placebo deaths n (%),Placebo N", "4 (3.3%),123,11 (7.9%),139"),
        ("n_c,r_c,n_t,r_t,OR,lower,upper", "139,11,123,4,0.39,0.12,1.26"),
        ("r0,n0,r1,n1", "11,139,4,123"),
        ("Placebo,Vaccine", "11/139,4/123"),
        ("Treatment n/N,Control n/N", "4/123 (3.3%),11/139 (7.9%)"),
    ],
)
def test_counts_give_the_ratios_of_the_first_bcg_trial(head, row):
    for measure, published in {"odds": (-0.9387, 0.3571), "risk": (-0.8893, 0.3256)}.items():
        _, result = read(two_studies(head, row), measure=measure)
        assert result.counts.tolist() == [[4, 123, 11, 139]] * 2
        assert_allclose([result.estimates[0], result.errors[0] ** 2], published, atol=1e-4)


@pytest.mark.parametrize(
    ("head", "row"),
    [
        ("n1i,m1i,sd1i,n2i,m2i,sd2i", "155,55,47,156,75,64"),
        ("mean.c,sd.c,n.c,mean.e,sd.e,n.e", "75,64,156,55,47,155"),
        ("Me,Se,Ne,Mc,Sc,Nc", "55,47,155,75,64,156"),
        ("T mean change,T SD,T N,C mean change,C SD,C N", "55,47,155,75,64,156"),
        ("stay_t,stay_sd_t,n_t,stay_c,stay_sd_c,n_c", "55,47,155,75,64,156"),
        ("mean_t,se_t,n_t,mean_c,se_c,n_c", "55,3.775131,155,75,5.124101,156"),
        ("n.unit,mean.unit,var.unit,n.ctrl,mean.ctrl,var.ctrl", "155,55,2209,156,75,4096"),
        ("Drug mean (SD),Drug n,Placebo mean (SD),Placebo n", "55 (47),155,75 (64),156"),
    ],
)
def test_means_give_metafors_values_for_the_first_stroke_unit(head, row):
    published = {"difference": (-20, 40.508023), "standardised": (-0.355170, 0.013065)}
    for measure, values in published.items():
        _, result = read(two_studies(head, row), measure=measure)
        assert_allclose([result.estimates[0], result.errors[0] ** 2], values, rtol=4e-5)


@pytest.mark.parametrize(
    ("head", "row", "measure", "estimate", "variance"),
    [
        ("x1i,n1i,t1i,x2i,n2i,t2i", "9,335,413,19,336,398", "rate", -0.784210, 1 / 9 + 1 / 19),
        ("d.t,py.t,d.c,py.c", "9,413,19,398", "rate", -0.784210, 1 / 9 + 1 / 19),
        (
            "Drug events,Drug patient-years,Placebo events,Placebo patient-years",
            *("9,413,19,398", "rate", -0.784210, 1 / 9 + 1 / 19),
        ),
        ("ni,ri", "103,0.5", "correlation", np.log(3) / 2, 0.01),
        ("Correlation,Sample size", "0.5,103", "correlation", np.log(3) / 2, 0.01),
        ("r,n", "0.5,103", "correlation", np.log(3) / 2, 0.01),
        ("r,n", "20,100", "proportion", np.log(1 / 4), 1 / 20 + 1 / 80),
        ("xi,ni,mi", "20,100,80", "proportion", np.log(1 / 4), 1 / 20 + 1 / 80),
    ],
)
def test_rates_correlations_and_proportions(head, row, measure, estimate, variance):
    roles, result = read(two_studies(head, row))
    assert roles.measure == measure
    assert_allclose([result.estimates[0], result.errors[0] ** 2], [estimate, variance], rtol=1e-5)


def test_a_forest_plots_two_header_rows_headings_and_totals():
    roles, result = read(
        ",Experimental,,,Control,,,,Std. Mean Difference\n"
        'Study or Subgroup,Mean,SD,Total,Mean,SD,Total,Weight,"IV, Random, 95% CI"\n'
        "1.1.1 Adults,,,,,,,,\n"
        'Alder 2011,55,47,155,75,64,156,60%,"-0.36 [-0.58, -0.13]"\n'
        'Overall 1988,27,7,31,29,4,32,40%,"-0.35 [-0.85, 0.15]"\n'
        'Subtotal (95% CI),,,186,,,188,100%,"-0.35 [-0.56, -0.15]"\n'
        "Heterogeneity: Tau² = 0.00,,,,,,,,\n"
        'Total (95% CI),,,186,,,188,100%,"-0.35 [-0.56, -0.15]"\n'
    )
    assert (result.names, roles.measure) == (("Alder 2011", "Overall 1988"), "standardised")


ESTIMATES = "A,0.3,0.15\nB,0.05,0.14\nC,0.22,0.17\nD,-0.08,0.16\nE,0.15,0.18\n"


@pytest.mark.parametrize(
    "row",
    [
        "RE Model,0.2,0.09",
        '"Overall (I-squared = 0.0%, p = 0.9)",0.2,0.09',
        "Subtotal: adults,0.2,0.09",
        "Prediction interval,0.2,0.3",
        "Subtotal (before 2000),0.2,0.09",
        "Subgroup total,0.2,0.09",
    ],
)
def test_a_pooled_row_is_no_study(row):
    _, result = read(f"study,yi,sei\n{ESTIMATES}{row}\n", study_column="study")
    assert (len(result.estimates), result.last_left_out) == (5, "")
    assert "pool" in result.warnings[0]


def test_pooled_rows_are_told_by_their_weight_or_their_sums_and_real_ones_stay():
    weighted = "study,yi,sei,weight\nA,1,1,60\nB,-1,2,40\nMeta,0,3,100\n"
    assert read(weighted)[1].names == ("A", "B")
    summed = "study,ai,n1i,ci,n2i\nMen,15,90,22,95\nA,6,40,9,45\nB,9,50,13,50\nC,7,30,8,30\n"
    foreign = f"study,yi,sei\n{ESTIMATES}Gepoolter Schätzer,0.125,0.071\n"
    # By metafor's REML. DerSimonian and Laird's estimate is 0.29, with an error of 0.12.
    uneven = "A,0.02,0.03\nB,0.05,0.04\nC,1.4,0.3\nD,-0.3,0.3\nE,1.1,0.25\n"
    restricted = f"study,yi,sei\n{uneven}Modèle aléatoire,0.43,0.32\n"
    for table, count in ((summed, 3), (foreign, 5), (restricted, 5)):
        assert asked(table)[1] == {"pooled_rows": "skip"}
        assert len(read(table, pooled_rows="skip")[1].names) == count
        assert len(read(table, pooled_rows="keep")[1].names) == count + 1
    nameless = "model,study,yi,sei\n,A,1,1\n,B,-1,2\nRandom,,0,3\n"
    assert read(nameless)[1].estimates.tolist() == [1, -1]
    real = "id,sexes,yi,vi\n1,mixed,1,1\n2,combined,-1,1\n3,total,2,1\n"
    assert len(read(f"study,yi,sei\n{ESTIMATES}Lee 2001,0.125,0.071\n")[1].names) == 6
    assert len(read(real)[1].names) == 3
    assert len(read(f"study,yi,sei\n{ESTIMATES}Combined therapy trial,0.4,0.1\n")[1].names) == 6


@pytest.mark.parametrize("errors", [(0.08, 0.5), (0.01, 2), (0.003, 10)])
def test_a_pooled_row_is_found_however_unequal_the_studies(errors):
    random = np.random.default_rng(0)
    for _ in range(40):
        s = np.exp(random.uniform(*np.log(errors), random.integers(3, 15)))
        y = random.normal(0, np.hypot(s, random.choice([0.03, 0.3, 1])))
        w = s**-2
        # DerSimonian and Laird's estimate.
        excess = max(w @ (y - np.average(y, weights=w)) ** 2 - len(y) + 1, 0)
        w = 1 / (s**2 + excess / (w.sum() - w @ w / w.sum()))
        table = pd.DataFrame({"yi": [*y, np.average(y, weights=w)], "sei": [*s, w.sum() ** -0.5]})
        assert studies.interpret(table, {}).proposal.get("pooled_rows") == "skip"


def test_a_study_is_its_identifier_or_its_name_and_year():
    rows = "Lee,2001,1,1\nLee,2001,-2,1\nLee,2004,3,1\nKim,2004,1,1\n"
    _, result = read(f"author,year,yi,vi\n{rows}")
    assert result.names == ("Lee 2001", "Lee 2004", "Kim 2004")
    assert result.study_of_row.tolist() == [0, 0, 1, 2]
    assert read(f"study id,year,yi,vi\n{rows}")[1].names == ("Lee", "Kim")
    visits = "study,week,yi,vi\nA,4,1,1\nA,8,1,1\nB,4,1,1\nB,8,1,1\n"
    assert read(visits)[1].study_of_row.tolist() == [0, 0, 1, 1]
    assert len(read(f"author,year,yi,vi\n{rows}", study_column="none")[1].names) == 4


def test_what_is_no_study_merges_none_and_suffixes_split_none():
    cited = "author,reference,nct,yi,vi\nLee,never,,1,1\nKim,never,N2,2,1\nWu,former,,3,1\n"
    assert read(cited)[1].names == ("Lee", "Kim", "Wu")
    numbered = "study,yi,vi\nLee.1,1,1\nLee.2,2,1\nKim.1,3,1\nKim.2,3,1\n"
    assert read(numbered)[1].names == ("Lee", "Kim")
    in_labels = "study,events,n\nA placebo,9,40\nA drug,3,20\nB placebo,2,12\nB drug,1,10\n"
    assert read(in_labels)[1].counts.tolist() == [[3, 20, 9, 40], [1, 10, 2, 12]]
    visits = "study,week,ai,n1i,ci,n2i\nA,4,1,9,2,9\nA,8,3,9,2,9\n"
    assert read(visits)[1].counts.tolist() == [[1, 9, 2, 9], [3, 9, 2, 9]]


def test_an_outcome_that_is_written_once_heads_its_rows():
    table = "outcome,study,yi,vi\nA; b=c,x,1,1\n,y,2,1\nOther,x,3,1\n,y,4,1\n"
    assert read(table, **asked(table)[1])[1].estimates.tolist() == [1, 2]


def test_the_error_of_a_ratio_itself_and_one_group_with_nothing_to_compare():
    _, result = read("study,OR,SE\nA,2,0.6\nB,3,0.9\n", error_is="ratio")
    assert_allclose(result.errors, 0.3)
    reading = studies.interpret(frame(two_studies("mean,sd,n", "5.5,2,30")), {})
    assert ("no arm" in reading.ambiguities[0].text, reading.proposal) == (True, {})


def test_arms_that_share_a_control_are_merged():
    head = "study,arm,ai,n1i,ci,n2i\n"
    rows = "Lee 2001{},low,3,20,9,40\nKim 2004,low,1,10,2,10\nLee 2001{},high,4,25,9,40\n"
    merged = [[7, 45, 9, 40], [1, 10, 2, 10]]
    assert read(head + rows.format("", ""))[1].counts.tolist() == merged
    for suffixes in (("a", "b"), (" (low)", " (high)")):
        table = head + rows.format(*suffixes)
        assert asked(table)[1] == {"study_column": "study"}
        assert read(table, study_column="study")[1].counts.tolist() == merged
    assert asked(table + "Lee 2001c,top,5,20,8,40\n")[1] == {"study_column": "none"}
    alike = head + "A,low,0,20,1,40\nA,high,0,20,1,40\nA,high,0,20,1,40\n"
    assert read(alike)[1].counts.tolist() == [[0, 40, 1, 40]]
    patients = np.array([1.0, 2, 4]), np.array([5.0, 9, 6, 7])
    arms = "".join(f"A,{x.mean()},{x.std(ddof=1)},{len(x)},0,1,10\n" for x in patients)
    _, result = read(f"study,m1i,sd1i,n1i,m2i,sd2i,n2i\n{arms}")
    both = np.concatenate(patients)
    assert_allclose(result.estimates, [both.mean()])
    assert_allclose(result.errors**2, [both.var(ddof=1) / 7 + 0.1])


ARMS = "study,arm,events,n\nA,{1},9,40\nA,{0},3,20\nB,{0},1,10\nB,{1},2,12\n"


@pytest.mark.parametrize("levels", [("drug", "placebo"), ("1", "0"), ("CBT", "waiting list")])
def test_a_row_for_each_arm(levels):
    roles, result = read(ARMS.format(*levels))
    assert (roles.treated, roles.control) == levels
    assert result.counts.tolist() == [[3, 20, 9, 40], [1, 10, 2, 12]]
    named_once = ARMS.format(*levels).replace(f"A,{levels[0]}", f",{levels[0]}")
    assert read(named_once)[1].counts.tolist() == result.counts.tolist()
    assert read(ARMS.format(*levels), treated=levels[1])[1].counts[0].tolist() == [9, 40, 3, 20]


def test_arms_are_called_as_the_table_calls_them():
    roles, result = read(two_studies("treat1,treat2,r1,n1,r2,n2", "Placebo,Aspirin,2,9,1,8"))
    assert (roles.treated, roles.control, result.counts[0, 1]) == ("Aspirin", "Placebo", 8)
    three = two_studies("r.P2Y12,n.P2Y12,r.herb,n.herb,r.placebo,n.placebo", "1,9,2,8,3,7")
    assert asked(three)[1]["control_total_column"] == "n.placebo"
    assert read(three, treated="herb")[1].counts[0].tolist() == [2, 8, 3, 7]
    assert read(three, treated="p2y12")[0].treated == "P2Y12"


def test_a_network_asks_for_two_of_its_arms():
    network = ARMS.format("drug", "placebo") + "B,herb,4,15\nC,herb,1,9\nC,drug,2,9\n"
    message, proposal = asked(network)
    assert ("3 kinds of arm" in message, proposal) == (
        True,
        {"treated": "drug", "control": "placebo"},
    )
    _, result = read(network, treated="herb")
    assert (result.counts.tolist(), result.warnings[0][-13:]) == ([[4, 15, 2, 12]], " “A” and “C”.")
    assert read(network, treated="all others")[1].counts[1].tolist() == [5, 25, 2, 12]


@pytest.mark.parametrize(
    ("text", "message", "proposal"),
    [
        (two_studies("ev_men,n_men,ev_women,n_women", "1,9,2,9"), "which arm", {"treated": "men"}),
        (
            two_studies("d_sham,n_sham,d_placebo,n_placebo", "1,9,2,9"),
            *("which arm", {"treated": "sham"}),
        ),
        (ARMS.format("1", "2"), "which arm", {"control": None}),
        ("study,effect,se\nA,0.8,0.1\nB,1.2,0.2\n", "could be differences", {"effects": "plain"}),
        ("study,es,low,high\nA,1.02,1.01,1.03\n", "could be differences", {"effects": "plain"}),
        (
            "study,outcome,yi,vi\nA,pain,1,1\nB,mood,1,1\nC,pain,1,1\n",
            "“outcome”",
            {"only": "outcome=pain"},
        ),
        (
            "study,Frage,yi,vi\nA,4,1,1\nA,8,1,1\nB,4,1,1\nB,8,1,1\n",
            "each “Frage”",
            {"only": "Frage=4"},
        ),
        (
            "study,dose,ai,n1i,ci,n2i\nA,5,1,9,2,9\nA,9,2,9,2,9\nB,5,1,9,1,9\n",
            "doses",
            {"only": "dose=5"},
        ),
        ("study,trt,yi,vi\nA,x,1,1\nA,y,1,1\nB,x,1,1\n", "rows are arms", {"only": "trt=x"}),
        (
            "TE,seTE,treat1,treat2\n1,1,a,b\n1,1,a,c\n2,1,a,b\n",
            *("different pairs", {"only": "treat1=a; treat2=b"}),
        ),
        (
            two_studies("r1,n1,r2,n2,r3,n3", "1,9,2,9,3,9"),
            "Several",
            {"control_total_column": "n2"},
        ),
        (
            two_studies("pain_yi,pain_vi,mood_yi,mood_vi", "1,1,-2,1"),
            "Several",
            {"error_column": "pain_vi"},
        ),
        (
            two_studies("ai,n1i,ci,n2i,HR,low,up", "9,90,9,90,0.5,0.25,1"),
            "Several",
            {"layout": "counts"},
        ),
        (two_studies("itch_t,n_t,itch_c,n_c", "1,9,2,9"), "not show", {"events_column": "itch_t"}),
        (two_studies("a_x,a_y,b_x,b_y", "9,1,8,2"), "not recognised", {"total_is": "rest"}),
        (two_studies("score,age,se", "-1,60,0.5"), "not recognised", {"error_column": "se"}),
        ("study,OR,SE\nA,2,0.6\nB,3,0.9\n", "ratio itself", {"error_is": "error"}),
        (two_studies("yi,vi,ci.lb,ci.ub", "0.5,0.12,0.25,1"), "could be", {"effects": "ratio"}),
        ("study,Primary outcome,yi,vi\nA,x,1,1\nB,x,1,1\nC,y,1,1\n", "differ in", {}),
        ("study,kind,yi,vi\nA,SMD,1,1\nB,SMD,1,1\nC,logOR,1,1\n", "differ", {"only": "kind=SMD"}),
        (
            "study,yi,vi\nDeath,,\nA,1,1\nB,-1,1\nBleeding,,\nA,2,1\nB,3,1\n".replace(
                "vi\n", "vi\nZ,1,1\n"
            ),
            *("several headings", {"only": "heading=Death"}),
        ),
        (
            "study,yi,vi\nZ,1,1\nDeath,,\nA,1,1\nB,-1,1\nBleeding,,\nC,2,1\nD,3,1\n",
            *("several headings", {"only": "all"}),
        ),
        (
            "study,time,yi,vi\nA,baseline,0,1\nA,post,1,1\nB,baseline,0,1\nB,post,2,1\n",
            *("before the treatment", {"only": "time=post"}),
        ),
        (
            "study,yi,vi\nLee 2001 (OS),1,1\nLee 2001 (PFS),1,1\nKim (OS),1,1\nKim (PFS),1,1\n",
            *("each “detail”", {"only": "detail=OS"}),
        ),
        (
            "author,study,yi,vi\nLee,1,1,1\nLee,2,1,1\nKim,1,1,1\n",
            *("differ in “author”", {"study_column": "author"}),
        ),
        (
            "treatment,comparator,ai,n1i,ci,n2i\nx,placebo,1,9,2,9\ny,x,1,9,3,9\n",
            *("different pairs", {}),
        ),
        (two_studies("cases,controls,total", "10,20,30"), "single groups", {}),
        (
            "study,include,yi,vi\nA,yes,1,1\nB,no,1,1\nC,yes,1,1\n",
            "differ",
            {"only": "include=yes"},
        ),
        (ARMS.format("tight control", "relaxed"), "which arm", {}),
        (ARMS.format("non-invasive ventilation", "oxygen"), "which arm", {}),
        (
            two_studies("Vitamin C deaths,Vitamin C N,Vitamin E deaths,Vitamin E N", "1,9,2,9"),
            "which arm",
            {},
        ),
        (two_studies("HPV+ events,HPV+ n,HPV- events,HPV- n", "1,9,2,9"), "which arm", {}),
        (
            two_studies("TP,FP,FN,TN", "40,5,10,80"),
            *("diagnostic", {"layout": "proportion", "total_column": "FN", "total_is": "rest"}),
        ),
        (two_studies("deaths,n,HR", "9,90,0.5"), "single groups", {}),
        ("term,OR,lower,upper\nage,1,0.5,2\nsex,2,1,4\n", "one analysis", {}),
        ("Quelle,yi,vi\nA,1,1\nA,2,1\nB,1,1\n", "has repeats", {"study_column": "Quelle"}),
        ("study,yi,vi\nA,1,1\n,2,1\nB,1,1\n", "has blanks", {"study_column": "study"}),
        (
            "study,m1i,sd1i,n1i,m2i,sd2i,n2i\nA,1,0.1,9,2,0.1,9\nB,90,20,9,80,20,9\n",
            *("different units", {"measure": "standardised"}),
        ),
    ],
)
def test_a_doubt_is_a_question(text, message, proposal):
    question, proposed = asked(text)
    assert message in question
    assert {name: proposed.get(name) for name in proposal} == proposal


@pytest.mark.parametrize(
    "names",
    [
        "area rooms price",
        "size rooms price",
        "mu sigma",
        "x sex",
        "a b c d e s y",
        "n cases cost",
        "open high low",
        "price_low price price_high",
        "low mean high",
        "effect_modifier se",
    ],
)
def test_other_tables_are_no_studies(names):
    table = pd.DataFrame([np.arange(1.0, 9), np.arange(2.0, 10)]).iloc[:, : len(names.split())]
    for columns_ in (table, table.iloc[:, ::-1]):
        assert not studies.interpret(columns_.set_axis(names.split(), axis=1), {}).is_recognised


def test_naming_one_column_brings_its_own_outcomes_and_no_others():
    table = two_studies("t.n,t.stroke,t.death,c.n,c.stroke,c.death,bleeds", "90,9,4,80,8,3,1")
    for name, counts in {"t.stroke": [9, 90, 8, 80], "c.death": [3, 80, 4, 90]}.items():
        assert read(table, events_column=name)[1].counts[0].tolist() == counts
    assert "which columns go with" in asked(table, events_column="bleeds")[0]
    beside = two_studies("yi,vi,yi_iq,vi_iq", "1,1,2,4")
    assert read(beside, estimate_column="yi_iq")[1].errors.tolist() == [2, 2]
    assert "its own" in asked(two_studies("yi,vi,yi_iq", "1,1,2"), estimate_column="yi_iq")[0]


@pytest.mark.parametrize(
    ("only", "kept"), [("Outcome = PAIN", 2), ("outcome=pain,mood; week=4", 2)]
)
def test_only_keeps_some_rows(only, kept):
    table = "study,outcome,week,yi,vi\nA,pain,4,1,1\nB,pain,8,1,1\nC,mood,4,1,1\nD,sleep,4,1,1\n"
    assert len(read(table, only=only)[1].names) == kept
    assert asked(table, only="week=4")[1] == {"only": "week=4; outcome=pain"}
    with pytest.raises(TableError, match=r"No row has “joy” in “outcome”.*It has “pain”"):
        read(table, only="outcome=joy")


def test_empty_cells_and_gaps_are_told():
    table = "id,ai,n1i,ci,n2i\nA,0,22,1,21\nB,0,9,0,9\nD,9,30,9,30\nC,5,,5,40"
    _, result = read(table)
    assert (result.names, result.last_left_out, result.notes) == (("A", "B", "D"), "C", ())
    _, result = read(table, exact=False)
    assert result.estimates[0] == pytest.approx(np.log(0.5 / 22.5 / (1.5 / 20.5)))
    assert "0.5 was added to each count of “A”" in result.notes[0]
    assert [message[-4:] for message in result.warnings[:2]] == ["“C”.", "“B”."]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("study,yi,se\nA,1,1\nB,1,0\nC,1,-1", "row 2 .“B”.*“se” is 0.*positive.*1 more row"),
        ("yi,vi\n1,1\n1,-2", "In row 2, “vi” is -2, but a variance"),
        ("ai,n1i,ci,n2i\n1,9,1,9\n1,9,12,9", "row 2.*more events than patients: “ci” is 12"),
        ("ai,n1i,ci,n2i\n1,9,1,9\n0.2,9,1,9", "row 2.*“ai” is 0.2, which is not a count"),
        ("ai,n1i,ci,n2i\n0,0,1,9", "row 1.*no patients"),
        ("ai,n1i,ci,n2i\n0,9,0,9", "No study is left"),
        ("est,low,high\n1,0,2\n1,2,0", "row 2.*ends are swapped"),
        ("est,low,high\n1,0,2\nca. 1,0,2\n1,0,2", "In row 2, “est” is “ca. 1”"),
        ("md,low,high\n1,1,1", "row 1.*no width"),
        ("md,low,high\n5,0,2", "row 1.*outside its interval"),
        ("OR,se\n1.2,1\n-0.3,1", "row 2.*a ratio must be positive.*logarithms"),
        ("study,Response (%),N\nA,45,400", "“Response .%.” is a percentage"),
        ("ri,ni\n0.2,30\n1,30", "row 2.*between −1 and 1"),
        ("ri,ni\n0.2,30\n0.1,3", "row 2.*at least 4"),
        ("x1i,t1i,x2i,t2i\n1,9,1,9\n1,0,1,9", "row 2.*time at risk"),
        ("m1i,sd1i,n1i,m2i,sd2i,n2i\n1,1,9,1,1,9\n1,0,9,1,1,9", "row 2.*“sd1i” is 0"),
        ("drug,placebo\n1/9,2/9\n3/9,2/9\nmany,1/9", "In row 3, “drug events” is “many”"),
        ("id,OR\nA,1 (90% CI 0.5 to 2)\nB,1 (95% CI 0.5 to 2)", "several levels"),
    ],
)
def test_a_bad_study_is_named_with_its_row(text, message):
    with pytest.raises(TableError, match=message):
        read(text, exact=False)


NAMES = (
    "study year outcome arm dose id yi vi se OR lower upper ai n1i ci n2i events n mean sd r t1 t2 "
    "events_t n_t events_c n_c weight treat1 treat2 x"
)


@pytest.mark.slow
@settings(max_examples=150)
@given(st.data())
def test_any_table_gets_studies_a_question_that_its_proposal_settles_or_a_refusal(data):
    names = data.draw(st.lists(st.sampled_from(NAMES.split()), min_size=1, max_size=9, unique=True))
    count = data.draw(st.integers(1, 6))
    numbers = st.sampled_from([0.0, 1.0, 2.0, 5.0, 9.0, 0.5, -0.3, 100.0, 1e200, np.nan])
    words = st.sampled_from(["a", "placebo", "Total", "3/9", "x=1; y", None])
    kinds = st.one_of(*(st.lists(k, min_size=count, max_size=count) for k in (numbers, words)))
    cells = {name: data.draw(kinds) for name in names}
    table = pd.DataFrame(
        {
            n: pd.Series(c, dtype=float if isinstance(c[0], float) else object)
            for n, c in cells.items()
        }
    )
    table = studies.tidy(table)[0]
    reading = studies.interpret(table, {})
    settled = studies.interpret(table, reading.proposal)
    if reading.ambiguities and not reading.proposal:
        return
    assert settled.ambiguities == ()
    try:
        result = studies.read(table, settled.roles)
    except TableError:
        return
    assert np.isfinite([result.estimates, result.errors]).all()
    assert len(set(result.names)) == result.study_of_row.max() + 1


@pytest.mark.parametrize("name", datasets.names("posterior"))
def test_each_example_is_credited(name):
    data = datasets.load(name)
    assert all([data.description, data.source, data.licence])
