"""Tables of draws, as samplers write them."""

import io
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from pathlens import datasets
from pathlens.datasets import Table, TableError, draws
from sampling import eight_schools, normal_draws, stan_csv

DRAWS = normal_draws()
MU = DRAWS["mu"].to_numpy()


def frame(text):
    return datasets.read_table(text.encode()).frame


def read(table, **options):
    return draws.read(frame(table if isinstance(table, str) else table.to_csv()), **options)


@pytest.mark.parametrize(
    ("settings", "skipped"),
    [
        ("method = sample;num_warmup = 100;save_warmup = 1;thin = 1 (Default)", 100),
        ("method = sample;num_warmup = 100;save_warmup = true;engaged = false", 100),
        ("method = sample;num_warmup = 100;save_warmup = true;thin = 3", 34),
        ("method = sample;num_warmup = 100;save_warmup = 0 (Default)", 0),
        ("method = sample;num_warmup = 100;save_warmup = false (Default)", 0),
        ("method = sample;num_warmup = 100;save_warmup = 1;algorithm = fixed_param", 0),
        ("iter=800;warmup=200;save_warmup=1;thin=2", 100),
    ],
)
def test_stans_comments_decide_the_warm_up(settings, skipped):
    result = read(stan_csv(DRAWS, settings).replace("\n", "\r\n"))
    assert_allclose(result.frame["mu"], MU[skipped:])
    assert (result.warnings, result.approximation) == ((), "")


def test_without_the_settings_the_warm_up_ends_with_the_adaptation():
    table = datasets.read_table(
        b"lp__,mu\n-9,99\n# Adaptation terminated\n# 1, 2\n-1,0.5\n-2,0.6\n"
    )
    assert table.frame["mu"].tolist() == [0.5, 0.6]
    assert "1 draw of the warm-up" in table.notes[0]


def test_chains_that_follow_one_another_keep_their_own_settings():
    second = normal_draws(seed=1)
    text = stan_csv(DRAWS, "num_warmup = 100;save_warmup = 1") + stan_csv(second)
    result = read(text)
    assert_allclose(result.frame["mu"], np.r_[MU[100:], second["mu"]])
    assert result.chains.tolist() == [0] * 300 + [1] * 400


@pytest.mark.parametrize(
    ("method", "columns", "name", "first"),
    [
        ("variational", {"lp__": 0, "log_p__": np.r_[0, MU[1:]], "log_g__": 0}, "variational", 1),
        ("laplace", {"log_p__": -1.5, "log_q__": -2.5}, "Laplace", 0),
        ("pathfinder", {"lp_approx__": -1.5, "lp__": -2.5}, "Pathfinder", 0),
    ],
)
def test_approximations_are_named_with_or_without_their_comments(method, columns, name, first):
    text = stan_csv(DRAWS, f"method = {method}", columns)
    for result in (read(text), read(pd.read_csv(io.StringIO(text), comment="#"))):
        assert list(result.frame) == ["mu"]
        assert_allclose(result.frame["mu"], MU[first:])
        assert name in result.approximation
        assert f"{400 - first} draws are from {result.approximation}" in result.warnings[0]


def test_old_variational_output_is_known_by_its_comments_alone():
    result = read(stan_csv(DRAWS, "method = variational", {"lp__": 0}))
    assert (len(result.frame), result.approximation) == (399, "a variational approximation")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (stan_csv(DRAWS, "method = optimize;save_iterations = 1"), "optimiser, a point estimate"),
        (stan_csv(DRAWS, "num_warmup = 1000;save_warmup = 1"), "no draws beyond the warm-up"),
        (stan_csv(DRAWS[:0]), "no draws"),
        (stan_csv(DRAWS) + stan_csv(DRAWS.assign(b=MU)), "different columns"),
        (stan_csv(DRAWS) + stan_csv(DRAWS, model="other"), "“other_model” and “toy_model”"),
        (stan_csv(DRAWS.iloc[[0, 1, 2] * 99], "method = pathfinder"), "Only 3 of"),
        ("b,lprior\n1.5,-1\n2,-inf\n", "row 2, “lprior” is missing or not finite"),
        ("b,lprior,.log_weight\n1.5,-1,0\n2,-1,\n", "row 2, “.log_weight” is missing"),
        ("chain,draw,b\n1,1,0.5\n1,1,0.7\n", "Row 2 has the same “chain” and “draw”"),
        ("chain,draw,b\n1,1,0.5\n,2,0.7\n", "row 2, “chain” is missing"),
    ],
    ids=lambda value: value[:30],
)
def test_what_is_no_sample_is_refused(text, message):
    with pytest.raises(TableError, match=message):
        read(text)


@pytest.mark.parametrize("counter", ["iter", "Iteration", "sample", "step", ".iteration", "t"])
@pytest.mark.parametrize("chain", ["Chain", "chain__", None])
def test_counters_are_no_quantities_and_tell_the_chains(counter, chain):
    table = DRAWS.assign(**{counter: np.tile(1001 + 5 * np.arange(200), 2)})
    if chain:
        table[chain] = np.repeat([1, 2], 200)
    orders = [table]
    if chain or counter != "t":
        orders.append(table.sort_values(counter, kind="stable"))
    if chain and counter != "t":
        orders.append(table.sample(frac=1, random_state=0))
    for rows in orders:
        result = read(rows)
        assert list(result.frame) == ["mu"]
        assert_allclose(result.frame["mu"], MU)
        assert result.chains.tolist() == [0] * 200 + [1] * 200


def test_parameters_may_be_whole_or_have_a_counters_name():
    whole = np.random.default_rng(0).integers(0, 90, 400)
    table = DRAWS.assign(step=whole, sample=MU, chain=MU, k=whole % 2)
    assert list(read(table).frame) == ["mu", "step", "sample", "chain", "k"]


def test_a_chain_that_stopped_early_is_left_out():
    result = read(DRAWS.assign(chain=np.repeat(["a", "b", "c"], [270, 120, 10])))
    assert np.bincount(result.chains).tolist() == [270, 120]
    assert "Left out 1 chain with only 10 draws" in result.warnings[0]


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        ("iter chain mu", True),
        ("mu lprior_b", True),
        ("mu log_lik_y[1]", True),
        ("sales log_prior_sales", False),
        ("chain step price", False),
    ],
)
def test_draws_are_known_by_their_names(names, expected):
    assert draws.are_draws(pd.DataFrame(columns=names.split())) == expected


@pytest.mark.parametrize(
    ("columns", "chosen", "total", "message"),
    [
        ({"lprior": 3, "lprior[1]": 1, "lprior[2]": 2}, (), 3, "is “lprior”, which"),
        ({"lprior.1": 1, "lprior.2": 2}, (), 3, "the sum of the terms “lprior.1” and “lprior.2”"),
        ({"lprior_b": 1, "lprior_sd": 2, "lprior": 7}, (), 7, "hold the terms “b” and “sd”"),
        ({"lprior_b": 1, "lprior_sd": 2, "lprior": 7}, ("sd",), 2, "the term “sd”, without “b”"),
        ({"log_prior_b": 1, "log_prior.sd": 2}, (), 3, "the terms “b” and “sd”"),
        ({"lprior_b.1": 1, "lprior_b.2": 2}, (), 3, "the term “b”."),
        ({"lprior_b[1]": 1, "lprior_b[2]": 2, "lprior_s": 4}, ("b", "s"), 7, "“b” and “s”"),
    ],
)
def test_the_terms_of_the_prior_are_named_and_counted_once(columns, chosen, total, message):
    table = DRAWS[["mu"]].assign(**{name: size * MU for name, size in columns.items()})
    result = read(table, prior_terms=chosen)
    assert list(result.frame) == ["mu"]
    assert_allclose(result.log_densities["prior"], total * MU)
    assert message in result.notes[0]


@pytest.mark.parametrize("vector", [{"lprior_z[1]": MU}, {"lprior_z": MU, "z[1]": MU, "z[2]": MU}])
def test_a_hierarchy_has_no_prior_until_its_terms_are_chosen(vector):
    assert read(DRAWS[["mu"]].assign(lprior_mu=MU, **vector)).log_densities == {}


@pytest.mark.parametrize(
    ("chosen", "message"), [(["lprior", "b"], "twice"), (["c"], "no term “c”")]
)
def test_a_wrong_choice_of_terms_is_refused(chosen, message):
    with pytest.raises(TableError, match=message):
        read(DRAWS.assign(lprior_b=MU), prior_terms=chosen)


@pytest.mark.parametrize(
    ("columns", "total"),
    [
        ({"log_lik.1": 1, "log_lik.2": 2}, 3),
        ({"log_lik_1": 1, "log_lik_2": 2}, 3),
        ({"log_lik[1]": 1, "log_lik[2]": 2, "log_lik": 3}, 3),
        ({"log_lik_a[1]": 1, "log_lik_a[2]": 2, "log_lik_b[1]": 3}, 6),
        ({"log_lik1.1": 1, "log_lik2.1": 1}, 2),
        ({"log_lik[1]": 1, "log_lik_b[1]": 2}, 3),
        ({"log_lik_a": 1, "log_lik_b": 2, "log_lik": 3}, 3),
        ({"log_lik[1]": 1, "log_lik[2]": 2, "log_lik_sum": 3}, 3),
        ({"log_likelihood[1]": 1, "log_lik_new[1]": 2}, 1),
    ],
)
def test_the_variables_of_the_likelihood_are_summed_once(columns, total):
    result = read(DRAWS.assign(**{name: size * MU for name, size in columns.items()}))
    assert list(result.frame) == ["mu"]
    assert_allclose(result.log_densities["likelihood"], total * MU)


def test_weights_and_divergences_are_no_quantities():
    result = read(DRAWS.assign(**{".log_weight": -MU, "diverging": np.arange(400) < 3}))
    assert list(result.frame) == ["mu"]
    assert_allclose(result.log_weights, -MU)
    assert "3 divergences" in result.warnings[0]


@pytest.mark.slow
def test_arviz_gives_its_chains_terms_and_divergences(tmp_path):
    data = eight_schools(2, 100)
    data["sample_stats"] = (data.posterior.to_dataset()[["mu"]] > 9).rename(mu="diverging")
    data["log_likelihood"]["other"] = data.posterior["mu"]
    data.to_netcdf(tmp_path / "fit.nc", engine="h5netcdf")
    for table in (Table.from_frame(data), datasets.read_table(tmp_path / "fit.nc")):
        assert "prior" not in draws.read(table.frame).log_densities
        result = draws.read(table.frame, prior_terms=["mu", "theta"])
        assert list(result.frame) == ["mu", "tau", *(f"theta[{k}]" for k in range(8))]
        assert result.chains.tolist() == [0] * 100 + [1] * 100
        prior = data.log_prior["mu"].values + data.log_prior["theta"].values.sum(axis=2)
        assert_allclose(result.log_densities["prior"], prior.ravel())
        likelihood = data.log_likelihood["y"].values.sum(axis=2) + data.posterior["mu"].values
        assert_allclose(result.log_densities["likelihood"], likelihood.ravel())
        assert f"{int((data.posterior['mu'] > 9).sum())} divergences" in result.warnings[0]


def test_a_table_from_xarray_keeps_the_chains_of_its_index():
    table = eight_schools(2, 100).posterior.to_dataset()[["mu"]].to_dataframe()
    assert np.bincount(draws.read(Table.from_frame(table).frame).chains).tolist() == [100, 100]


@pytest.mark.parametrize("group", ["posterior", "log_likelihood"])
def test_declared_sizes_are_added_up_before_anything_is_read(group):
    import h5netcdf

    content = io.BytesIO()
    with h5netcdf.File(content, "w") as file:
        for name in ("posterior", "log_likelihood"):
            file.create_group(name).dimensions = {"chain": 4, "draw": 1000, "i": 4000}
            file[name].create_variable("mu", ("chain", "draw"), float)
        for k in range(4):
            file[group].create_variable(f"v{k}", ("chain", "draw", "i"), float, chunks=True)
    tracemalloc.start()
    try:
        with pytest.raises(TableError, match="64,008,000 values in all"):
            datasets.read_table(content.getvalue())
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()


def test_a_damaged_netcdf_file_is_explained():
    with pytest.raises(TableError, match="netCDF"):
        datasets.read_table(io.BytesIO(b"\x89HDF\r\n\x1a\n" + bytes(200)))


def test_files_are_joined_as_chains():
    first = DRAWS.assign(chain=np.repeat([1, 2], 200))
    second = normal_draws(200, seed=1)[["lprior", "mu"]].assign(chain=1)
    table = datasets.read_table([each.to_csv(index=False).encode() for each in (first, second)])
    result = draws.read(table.frame)
    assert np.bincount(result.chains).tolist() == [200] * 3
    assert_allclose(result.frame["mu"], np.r_[MU, second["mu"]])


@pytest.mark.parametrize(
    ("second", "message"),
    [
        (stan_csv(DRAWS), "file 1 and file 2 hold the same draws"),
        (stan_csv(normal_draws(seed=1), model="other"), "models are “toy_model” and “other_model”"),
        (stan_csv(normal_draws(seed=1), "method = laplace"), "methods are “sample” and “laplace”"),
        (stan_csv(DRAWS.assign(tau=MU)), "only one has “tau”"),
        ("yi,vi\n1,2\n3,4\n", "file 2 has no column that marks draws"),
    ],
    ids=lambda value: value[:30],
)
def test_files_that_are_not_chains_of_one_model_are_refused(second, message):
    with pytest.raises(TableError, match=message):
        datasets.read_table([stan_csv(DRAWS).encode(), second.encode()])
