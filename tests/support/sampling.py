"""Draws, as samplers write them."""

import numpy as np
import pandas as pd


def normal_draws(count=400, seed=0, centre=0.5):
    """Independent draws of mu, with a standard normal prior."""
    mu = np.random.default_rng(seed).normal(centre, 0.3, count)
    return pd.DataFrame({"mu": mu, "lprior": -(mu**2) / 2})


def stan_csv(frame, settings="method = sample (Default)", columns=None, model="toy"):
    """`settings` has the comments, parted by semicolons, and `columns` the sampler's own."""
    comments = ["stan_version_major = 2", f"model = {model}_model", *settings.split(";")]
    own = pd.DataFrame(columns or {"lp__": -7.5, "divergent__": 0}, frame.index)
    table = pd.concat([own, frame], axis=1).to_csv(index=False, lineterminator="\n")
    head = "".join(f"# {comment}\n" for comment in comments)
    return f"{head}{table}# \n#  Elapsed Time: 0.01 seconds (Warm-up)\n# \n"


def eight_schools(chains=4, length=500, seed=0):
    """As PyMC gives them, with a term of the log prior for each level."""
    from arviz_base import from_dict

    random = np.random.default_rng(seed)
    mu, tau = random.normal(4.4, 2.6, (chains, length)), random.gamma(4, 1, (chains, length))
    z = random.normal(size=(chains, length, 8))
    theta = mu[..., None] + tau[..., None] * z
    terms = {"mu": -((mu / 5) ** 2) / 2, "tau": -np.log1p((tau / 5) ** 2)}
    terms["theta"] = -(z**2) / 2 - np.log(tau)[..., None]
    return from_dict(
        {
            "posterior": {"mu": mu, "tau": tau, "theta": theta},
            "log_prior": terms,
            "log_likelihood": {"y": -(((theta - 8) / 12) ** 2) / 2},
        }
    )
