"""Tables of draws, as samplers write them."""

import io

import pytest
from numpy.testing import assert_allclose

from pathlens import datasets
from pathlens.datasets import TableError
from pathlens.datasets.reading import draws


def frame(text):
    return datasets.read_table(text.encode()).frame


def stan(chains=1):
    rows = "".join(f"-7,0,{k},-1,-{k},-0.5\n" for k in range(30))
    return chains * (
        "# stan_version_major = 2\n# model = a, b\nlp__,divergent__,mu,lprior,log_lik.1,log_lik.2\n"
        f"-9,1,99,-1,0,0\n# Adaptation terminated\n# Step size = 0.9\n# 1, 2, 3\n{rows}"
        "# \n#  Elapsed Time: 0.01 seconds (Warm-up)\n"
    )


@pytest.mark.parametrize("chains", [1, 2])
def test_cmdstans_comments_and_warm_up_are_skipped(chains):
    table = datasets.read_table(stan(chains).replace("\n", "\r\n").encode())
    assert "of the warm-up" in table.notes[0]
    found = draws.read(table.frame)
    assert found.frame.to_dict("list") == {"mu": [*range(30)] * chains}
    assert_allclose(found.log_densities["likelihood"], -found.frame["mu"] - 0.5)


def test_draws_with_a_gap_a_total_and_divergences():
    table = frame("b,lprior,lprior[1],log_lik[1],divergent__\n1,-1,-1,-2,1\n2,-3,-3,-4,0\n")
    found = draws.read(table)
    assert found.log_densities["prior"].tolist() == [-1, -3]
    assert "1 divergence" in found.warnings[0]
    with pytest.raises(TableError, match="row 2, “lprior” is missing or not finite"):
        draws.read(frame("b,lprior\n1,-1\n2,-inf\n"))


def test_a_damaged_netcdf_file_is_explained():
    with pytest.raises(TableError, match="netCDF|h5netcdf"):  # noqa: RUF043
        datasets.read_table(io.BytesIO(b"\x89HDF\r\n\x1a\n" + bytes(200)))
