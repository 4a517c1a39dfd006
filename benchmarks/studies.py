"""Every table of R's metadat with no settings, beside metafor.

It needs Debian's r-cran-metadat, r-cran-metafor and r-cran-numderiv. `studies.R` has the analysis
that each two-arm or one-group table with one outcome is meant for. An answer is right if it has as
many studies as that, if its classical estimate is metafor's to a hundredth of a standard error, and
if the posterior median is within two. An answer for any other table counts as one to another
question. A question is answered once, with the settings that it prints.
"""

import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

import pandas as pd

from pathlens import analysis
from pathlens.analysis import user_data
from pathlens.solvers import InputError
from timing import heading, row


def proposal(path):
    """Return the settings that the refusal prints, if it is a question."""
    settings = analysis.TIPPING.settings()
    upload = user_data.make_upload(settings.table_spec, user_data.File.read(path.name, str(path)))
    return settings.updated(data=user_data.DATA_NAME, upload=upload).reading.proposal


def agrees(result, fit):
    table = result.table().set_index("name")
    scale = result.settings.effect_scale
    classical, median = (
        abs(scale.to_model(table[column]["mean"]) - fit["mean"]) / fit["error"]
        for column in ("classical", "median")
    )
    return len(table) - 3 == fit["studies"] and classical < 0.01 and median < 2


def outcome(path, fit):
    try:
        result = analysis.tipping(path)
    except InputError:
        settings = proposal(path)
        if not settings:
            return "refused"
        if fit is None:
            return "asked"
        is_right = agrees(analysis.tipping(path, **settings), fit)
        return "asked, then right" if is_right else "asked, then wrong"
    return "right" if fit is not None and agrees(result, fit) else "another question"


def main():
    if not shutil.which("Rscript"):
        sys.exit("This benchmark needs R, with metadat and metafor.")
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["Rscript", Path(__file__).with_suffix(".R"), folder], check=True)
        fits = pd.read_csv(Path(folder, "metafor.txt"), index_col="name").to_dict("index")
        paths = sorted(Path(folder).glob("*.csv"))
        outcomes = {path.stem: outcome(path, fits.get(path.stem)) for path in paths}
    print("\n")
    heading("outcome", "tables")
    for kind in dict.fromkeys(sorted(outcomes.values())):
        row(kind, ", ".join(name for name, each in outcomes.items() if each == kind))
    kinds = "right", "asked, then right", "asked", "refused", "another question"
    heading("tables of metadat", "all", *kinds)
    for label, simple in (("two arms or one group, one outcome", True), ("others", False)):
        counts = Counter(each for name, each in outcomes.items() if (name in fits) == simple)
        counts["asked"] += counts["asked, then wrong"]
        row(label, sum((name in fits) == simple for name in outcomes), *(counts[k] for k in kinds))


if __name__ == "__main__":
    main()
