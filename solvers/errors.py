"""The errors that solvers raise, and their warning."""


class InputError(ValueError):
    """An argument cannot be used. The message names it, the cause and the remedy.

    Examples
    --------
    >>> from pathlens.solvers import penalty_path
    >>> penalty_path([[1.0], [2.0]], [1.0, 2.0], l2=-1)
    Traceback (most recent call last):
        ...
    pathlens.solvers.errors.InputError: l2 is -1, but cannot be nega...
    """


class TraceError(RuntimeError):
    """A trace cannot go on. What was traced before it stays readable.

    Examples
    --------
    >>> from pathlens.solvers import TraceError
    >>> issubclass(TraceError, RuntimeError)
    True
    """


class ClusterError(TraceError):
    """The cluster or the worker processes failed. The path is not spoilt, and can go on later.

    Examples
    --------
    >>> from pathlens.solvers import ClusterError, TraceError
    >>> issubclass(ClusterError, TraceError)
    True
    """


class ShortPathWarning(UserWarning):
    """A path ended early, so an answer rests on the part that was traced.

    Examples
    --------
    >>> from pathlens.solvers import ShortPathWarning
    >>> issubclass(ShortPathWarning, UserWarning)
    True
    """
