"""The methods that the paper compares, and its two scores."""

import numpy as np
import ruptures as rpt

from ruptures_si import Dynp, Pelt

from . import smuce
from .simulation import is_near, power, run_tests

SELECTIVE = ["OptSeg-SI", "OptSeg-SI-oc", "BinSeg-SI"]
SMUCE = {"SMUCE, known sigma": 1, "SMUCE, estimated sigma": None}


def run_method(method, signals, rule, **options):
    """Test the signals; as in the paper, a segment may be a single sample."""
    search = rpt.Binseg if method == "BinSeg-SI" else Pelt if "pen" in rule else Dynp
    options["conditioning"] = "minimal" if method == "OptSeg-SI" else "path"
    return run_tests(signals, rule, options, search(min_size=1, jump=1))


def false_positive_rate(results):
    """Return the share with a significant breakpoint, among the signals that have any."""
    return np.mean([result.reject.any() for result in results.values() if len(result.reject)])


def smuce_false_positive_rates(signals):
    return {
        name: np.mean([bool(smuce.detect(signal, sigma)) for signal in signals])
        for name, sigma in SMUCE.items()
    }


def selective_powers(signals, true_changes, rule, **options):
    return {
        method: power(run_method(method, signals, rule, **options), true_changes)
        for method in SELECTIVE
    }


def smuce_power(signals, true_changes, sigma):
    """Return the share of the true changes that SMUCE finds, since it rejects all that it finds."""
    return np.mean([is_near(true_changes, smuce.detect(signal, sigma)) for signal in signals])
