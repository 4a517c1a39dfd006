"""Online sparse quantile regression by adaptive iterative hard thresholding (AIHT).

Each row brings one subgradient step on a window. Phase I discovers the features with long steps,
and phase II refines them with shorter steps and epochs. The paper's rules are options, and the
defaults differ from them as follows:

- The paper screens on the step's window, which may be one row and is then blind at τ = 0.5. The
  default screens on 200 rows, whatever the window.
- Its steps are in the units of the data. Ours are multiplied by the median of the last 50 absolute
  residuals, act on columns scaled by their running moments, and never overshoot the window.
- It thresholds by size, and we by size times the column's standard deviation.
- Its phase II begins when the gradient mapping's mean is small beside its variance. Ours begins
  when the coefficients that have kept their place and sign since half the learner's age make up
  nine tenths of the estimate, have moved by under a fifth and no longer keep one direction, and the
  residuals have stopped shrinking.
- It restarts when two windows' subgradients differ by more than a bound with a free constant. We
  restart when the newer window's check losses are significantly larger.

So with the defaults, a change of the units or the origin of y or of a column changes nothing else.
These are the limits:

- The detector first checks after two windows, and is weak until the model fits. Its threshold grows
  from 4.6 at first to 6.6 after a million rows.
- With weak effects phase I may never end, which costs accuracy.
- A dummy that is on in under about 5% of the rows is learned slowly if its effect is a hundred
  times the noise.
- Under the quantile loss, wild labels are harmless unless most others are exactly tied, or they are
  most of the first ten. One wild value in a column whose effect is weak, or not yet learned, can
  hold its coefficient at zero until the next restart.
- A column that varies by less than 1e-12 of its mean counts as constant. One that lies wholly below
  1e-60 is refused, which `partial_fit` cannot know in advance.
- The score detector freezes the iterate just before its two windows, one row later than the paper
  does.

The modules are these:

- `rules`, `detectors` and `presets` have the options, which `recipe` checks and turns into the plan
  of `state`.
- `kernels`, `window`, `selection` and `prefetch` learn row by row, and `learner` runs them in
  blocks, past the detector.
- `path` is the public path, and `rows` joins an estimator's batches into one stream.
- `measures` and `tuning` judge a path.

These choices are easy to undo by mistake:

- `window._rescore` and `detectors._check_loss` forgo reassociation, so that ties stay exact.
- The kernels for each row are `inlined`, so that a first run equals later ones to the last bit.
- `learner.run` gets read-only X and y. A second compilation would round differently, and the
  estimator would no longer equal the path to the last bit.
"""

from pathlens.solvers.online.detectors import LossDetector, ScoreDetector
from pathlens.solvers.online.measures import Measures, losses_ahead, measure
from pathlens.solvers.online.path import History, OnlinePath, online_path
from pathlens.solvers.online.presets import paper_options
from pathlens.solvers.online.rules import DriftSwitch, Epochs, FixedSwitch, MappingSwitch, Steps
from pathlens.solvers.online.tuning import Tuning

__all__ = [
    "DriftSwitch",
    "Epochs",
    "FixedSwitch",
    "History",
    "LossDetector",
    "MappingSwitch",
    "Measures",
    "OnlinePath",
    "ScoreDetector",
    "Steps",
    "Tuning",
    "losses_ahead",
    "measure",
    "online_path",
    "paper_options",
]
