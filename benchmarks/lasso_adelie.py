"""adelie for lasso.py. Each line of input is a request, and is answered with its seconds."""

import sys
import time

import adelie
import numpy as np

for line in sys.stdin:
    task, *words = line.strip().split(" ", 3)
    started = time.perf_counter()
    if task == "read":
        table = np.fromfile(words[2]).reshape(-1, int(words[0])).T
        X = table[:, :-1]
        y = table[:, -1]
    else:
        options = {"min_ratio": 1e-3} if words[1] == "ours" else {}
        adelie.grpnet(X, adelie.glm.gaussian(y), progress_bar=False, **options)
    print(time.perf_counter() - started, flush=True)
