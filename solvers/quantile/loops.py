"""The decorators of this family's kernels, which allocate nothing.

With references counted, handing a walker from one kernel to the next would cost more than its step.
"""

from functools import partial

from pathlens.solvers.compiling import compiled

outer = partial(compiled, _nrt=False, no_cfunc_wrapper=True)
inner = partial(outer, no_cpython_wrapper=True)
