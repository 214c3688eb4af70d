"""Valid p-values for the changepoints that ruptures detects.

The names below are the whole public interface.
"""

from .batch import BatchResult, infer_many
from .detectors import Dynp, Pelt
from .exceptions import (
    AssumptionWarning,
    BreakpointMismatchWarning,
    HypothesisWarning,
    SelectiveInferenceWarning,
)
from .inference import SelectiveInference
from .noise import AR
from .result import InferenceResult, SimultaneousResult
from .simultaneous import SimultaneousInference

__version__ = "0.5.0"

__all__ = [
    "AR",
    "AssumptionWarning",
    "BatchResult",
    "BreakpointMismatchWarning",
    "Dynp",
    "HypothesisWarning",
    "InferenceResult",
    "Pelt",
    "SelectiveInference",
    "SelectiveInferenceWarning",
    "SimultaneousInference",
    "SimultaneousResult",
    "infer_many",
]
