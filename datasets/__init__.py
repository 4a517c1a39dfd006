"""Built-in data, of which nothing is downloaded, and the reader of users' files.

`names(kind)` lists the data of one kind, and `options(name)` gives the options with their defaults.
A bad name or option raises `ValueError`.

"regression" gives a `Dataset`, with `X`, `y`, `feature_names` and `target_name`. A simulation also
has `true_coef` or `true_quantile(X, tau)`.

- `diabetes` (442 × 10) and `engel` (235 × 1) are real, and in their raw units.
- `friedman1` is a curved function of five features, and `friedman2` a circuit's impedance, for
  which `noise=1` is a standard deviation of 125 (Friedman 1991).
- `synthetic` (100 × 100) and `wide` (20 × 1,000) are uniform noise throughout (Guha, Ndiaye and Huo
  2023).
- `sparse` has a few effects among correlated normal features.
- `bumps` is a curve with two bumps and normal noise (Rosset 2008), and `skewed_bumps` has
  exponential noise that grows with x.

"outcome" gives a `Dataset` whose target is no amount.

- `cancer` (569 × 30) is real. Its `y` is 1 for a malignant tumour, and `classes` has the two words.
- `counts` has Poisson counts, with the features of `sparse` and a quarter of its coefficients.

"design" gives `candidates`, a `target`, and the `settings` of each candidate.

- `mnist` has 600 images of each digit as unit rows, and its target is the test `image` from 0 to
  299. `mnist_small` has 120 of each at 20 × 20, with 50 targets.
- `field_grid` and `field_sobol` aim at a random field's leading `terms`, on a square or on Sobol
  points in five dimensions. `kernel` is "matern12", "matern32", "matern52" or "gaussian", and the
  paper's θ is 1/`length_scale`. `field_grid` at λ = 0.1 gives Figure 5 of Sagnol and Pronzato.
- `polynomial` has raw powers of x on [−1, 1], and `response_surface` a full quadratic model on a
  grid. Their `criterion` is the "prediction" at `at`, the "leading" term, all "coefficients", the
  "average" prediction or the "determinant".

"inverse" gives `A`, `b`, `sigma` and `true_coef`. Its `noise` is in per cent of the largest clean
value.

- `steps` has five steps that lie off the grid, and its unknowns are the increments. `spikes` has
  six spikes, two close and one faint. Both have 64 `samples` and 128 `unknowns`.
- `stars` has six stars in an image whose `side` is 16.

"stream" gives a `Stream`, which adds `changes`, `noise.quantile(tau)` and `regimes`, the true
coefficients at the start and after each change. `drift` is the share of the support that moves
half-way, and `contamination` the share of rows whose noise is t₂, five times as wide.

- `drifting` has ten scattered coefficients of ±1, independent features and t₃ noise of unit
  variance.
- `paper_accuracy`, `paper_schedule` and `paper_shift` are the three experiments of Zhou and Lin,
  and `locked_support` is their example of a wrong support, with the learner's `start`.
- `co2` has weekly changes on their own `lags`. Missing weeks are interpolated among the lags, and
  are never labels.

"posterior" gives a `frame` for `magnesium`, `schools`, `small_trial` and `sleep`, whose 4,000 draws
are exact. `cement` is a regression.

`help(pathlens.datasets.reading)` has the reader's rules, and `help(pathlens.datasets.factors)`
those for typed factors.
"""

from pathlens.datasets.catalogue import load, names, options
from pathlens.datasets.dataset import Dataset
from pathlens.datasets.design.from_factors import factor_space
from pathlens.datasets.design.from_table import candidate_space
from pathlens.datasets.reading.features import UserData, prepare
from pathlens.datasets.reading.features.selection import default_target, set_aside
from pathlens.datasets.reading.table import Table, read_table
from pathlens.datasets.report import Choice, TableError

__all__ = [
    "Choice",
    "Dataset",
    "Table",
    "TableError",
    "UserData",
    "candidate_space",
    "default_target",
    "factor_space",
    "load",
    "names",
    "options",
    "prepare",
    "read_table",
    "set_aside",
]
