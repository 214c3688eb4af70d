"""The warnings that ruptures-si gives. Each is repeated in the summary of its result."""

__all__ = [
    "AssumptionWarning",
    "BreakpointMismatchWarning",
    "HypothesisWarning",
    "SelectiveInferenceWarning",
]


class SelectiveInferenceWarning(UserWarning):
    """Base class of this package's warnings."""


class AssumptionWarning(SelectiveInferenceWarning):
    """The data contradicts the noise model or another assumption, so the result may mislead."""


class BreakpointMismatchWarning(SelectiveInferenceWarning):
    """The tested breakpoints are not those that the estimator returned."""


class HypothesisWarning(SelectiveInferenceWarning):
    """The estimator looks for another kind of change than the shift in mean that is tested."""
