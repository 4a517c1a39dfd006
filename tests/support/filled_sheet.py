"""A filled run sheet with its fit by plain NumPy, and the formulas that tables give."""

import re
from itertools import combinations_with_replacement
from pathlib import Path

import numpy as np
import pandas as pd

FILLED = str(Path(__file__).parents[1] / "analysis" / "cases" / "filled-sheet.csv")


def quadratic_fit():
    """The sheet is symmetric, so its means are the middles of its ranges."""
    sheet = pd.read_csv(FILLED)
    centred = sheet[["temp", "time", "conc"]] - [175, 20, 3]
    columns = {"intercept": np.ones(len(sheet)), **centred}
    for a, b in combinations_with_replacement(centred, 2):
        columns[f"{a}²" if a == b else f"{a} × {b}"] = centred[a] * centred[b]
    X = pd.DataFrame(columns).to_numpy()
    coef, squares, *_ = np.linalg.lstsq(X, sheet.result)
    variances = squares / (len(X) - len(coef)) * np.linalg.inv(X.T @ X).diagonal()
    return pd.DataFrame({"estimate": coef, "error": np.sqrt(variances)}, list(columns))


def evaluate(formula, frame):
    code = re.sub(r"\[(\w+) = (\w+)\]", r"(1.0 * (\1 == '\2'))", formula)
    code = code.replace("−", "-").replace("×", "*").replace("²", "**2")
    return eval(code, {name: frame[name].to_numpy() for name in frame})
