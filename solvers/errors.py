"""The errors that solvers raise, and their warning."""


class InputError(ValueError):
    """An argument cannot be used. The message names it, the cause and the remedy."""


class TraceError(RuntimeError):
    """A trace cannot go on. What was traced before it stays readable."""


class ClusterError(TraceError):
    """The cluster or the worker processes failed. The path is not spoilt, and can go on later."""


class ShortPathWarning(UserWarning):
    """A path ended early, so an answer rests on the part that was traced."""
