"""What is compared with what."""

from functools import partial
from pathlib import Path
from typing import NamedTuple


class Case(NamedTuple):
    name: str
    ours: dict
    peer_name: str = ""
    peer: dict | None = None
    unit: str = "seconds"


def job(name, n, length, scale=1.0, channels=1, ar1=0.0, **options):
    signal = {"n": int(n), "length": int(length), "scale": scale, "channels": channels, "ar1": ar1}
    return {"job": name, "signal": signal, **options}


def ours(*arguments, **options):
    return job("ours", *arguments, **options)


def ruptures(detector, *arguments, **options):
    return job("ruptures", *arguments, detector=detector, **options)


def process(*arguments):
    """A whole Python process, imports included, with an empty Numba cache."""
    return {"job": "process", "arguments": arguments}


def first_call(inference, rule="pen=12", **signal):
    return process(
        "-c",
        f"import sys; sys.path.append({str(HERE)!r}); from measure import make_signal; "
        "import ruptures as rpt, statsmodels.datasets; from ruptures_si import *; "
        f"print({inference}.fit(make_signal(300, 60, **{signal})).infer({rule}))",
    )


HERE = Path(__file__).resolve().parent
KINDS = ("level", "variance", "distribution", "trend", "regression", "ar")
IMPORTS = process("-c", "import ruptures, statsmodels.datasets")
COLD_STARTS = {
    "quickstart": process(str(HERE.parent / "examples" / "quickstart.py")),
    "n=300, Pelt": first_call("SelectiveInference(Pelt(jump=1))"),
    "n=300, Binseg": first_call("SelectiveInference(rpt.Binseg(jump=1))", "n_bkps=4"),
    "n=300, AR(0.5)": first_call(
        "SelectiveInference(Pelt(jump=1), cov=AR([0.5], 1))", "pen=25", ar1=0.5
    ),
    "n=300, 3 channels": first_call("SelectiveInference(Pelt(jump=1))", "pen=25", channels=3),
    **{
        f"n=300, simultaneous, {change}": first_call(
            f"SimultaneousInference(change={change!r})", ""
        )
        for change in ("mean", "distribution", "trend", "jump")
    },
    "n=300, simultaneous, period=12": first_call("SimultaneousInference(period=12)", "", period=12),
}
MILLION, SI4UL = ours(1e6, 1000), job("si4ul", 400, 20)
FPOP, COUNT = job("skchange", 1e6, 1000), {"n_bkps": 99}
AR = {"ar1": 0.5, "noise": "ar"}


def simultaneous(n, length=1000, **options):
    return job("our_simultaneous", n, length, **options)


def kind(change, n, length):
    """`length` is that of a segment; there is always at least one change."""
    return job("our_kind", n, n, scale=0, change=change) | {"length": int(length)}


def of_ten(name, sized, n, units=("seconds",)):
    """Return the cases that compare `n` samples with a tenth of them."""
    return [
        Case(name + ", memory" * (unit != "seconds"), sized(n), "a tenth of n", sized(n / 10), unit)
        for unit in units
    ]


def jumps(n):
    return simultaneous(n, own=True, change="jump")


def seasonal(n, period):
    return with_season(simultaneous(n, own=True, period=period))


def with_season(described):
    return described | {"signal": described["signal"] | {"period": described["period"]}}


def walk(n=1e5, **options):
    return job("our_walk", n, n, scale=0, **options)


def seasonal_walk(n):
    return walk(n, period=365)


BOTH = ("seconds", "megabytes")
SHORT = job("our_batch", 4e5, 50, test="SimultaneousInference", sigma=None)
OWN_SHORT, SHORT_DETECTION = SHORT | {"own": True}, job("our_pelt_batch", 4e5, 50)
OWN_LONG = simultaneous(2e5, own=True)
TEST_AFTER_RBF = job("our_test_after_rbf", 12_000, 1000, rule={"pen": 10})
RBF = job("rbf", 12_000, 1000, rule={"pen": 10})

MONTHLY, AT_A_DATE = job("our_monthly", 96, 96), job("our_monthly", 96, 96, at=84)

SIMULTANEOUS = [
    Case("100 real monthly series of 96", MONTHLY, "robust STL", job("stl", 96, 96)),
    Case("the same at a date", AT_A_DATE, "the jump alone", AT_A_DATE | {"forecasts": False}),
    Case("n=1e6, after Pelt", simultaneous(1e6), "skchange FPOP", FPOP),
    Case("n=1e6, sigma=1", simultaneous(1e6, sigma=1), "default", simultaneous(1e6)),
    Case("n=1e6, own", simultaneous(1e6, own=True), "after Pelt", simultaneous(1e6)),
    Case("n=1e6, memory", simultaneous(1e6), unit="megabytes"),
    Case("n=12,000, after rbf", TEST_AFTER_RBF, "its detection", RBF),
    Case("n=2e5, in AR(0.5)", simultaneous(2e5, own=True, ar1=0.5), "white noise", OWN_LONG),
    Case("n=2e5, jumps", jumps(2e5), "default", OWN_LONG),
    *(
        Case(f"n=2e5, period={period}", seasonal(2e5, period), "no season", OWN_LONG)
        for period in (365, 8766, 50_000)
    ),
    Case("walk of 1e5, heavy-tailed steps", walk(tails=3), "Gaussian steps", walk()),
    Case("walk of 1e5, ten covariates", walk(covariates=10), "none", walk()),
    Case("walk of 1e5, ramps and jumps", walk(), "jumps alone", walk(ramps=False)),
    Case("walk of 1e5, bends", walk(change="bend"), "default", walk()),
    Case("walk of 1e5, log='auto'", walk(log="auto"), "log=True", walk(log=True)),
    *of_ten("n=1e6, period=365", partial(seasonal, period=365), 1e6, BOTH),
    *of_ten("walk of 5e5, period=365", seasonal_walk, 5e5, BOTH),
    *(
        case
        for change in KINDS
        for case in of_ten(f"n=2e5, {change}, L=500", partial(kind, change, length=500), 2e5)
    ),
]

BATCHES = [
    Case("2,000 series, own", OWN_SHORT, "our Pelt", SHORT_DETECTION),
    Case("2,000 series, own", OWN_SHORT, "skchange seeded", job("skchange_batch", 4e5, 50)),
    Case("2,000 series, after Pelt", SHORT, "our Pelt", SHORT_DETECTION),
    Case("2,000 series, conditional", job("our_batch", 4e5, 50), "our Pelt", SHORT_DETECTION),
    Case("2,000 series, own, two workers", OWN_SHORT | {"n_jobs": 2}, "one worker", OWN_SHORT),
]

CONDITIONAL = [
    Case("n=400, L=20", ours(400, 20), "si4ul", SI4UL),
    Case("n=400, L=20, dense cov", ours(400, 20, ar1=0.5, noise="dense"), "si4ul", SI4UL),
    Case("n=1e6", MILLION, "KernelCPD", ruptures("KernelCPD", 1e6, 1000)),
    Case("n=1e6, Pelt alone", job("our_pelt", 1e6, 1000), "with the test", MILLION),
    Case("n=1e6, memory", MILLION, unit="megabytes"),
    Case("n=1e6, two threads", ours(1e6, 1000, n_jobs=2), "one thread", MILLION),
    Case("n=1e6, sigma estimated", ours(1e6, 1000, noise="default"), "known sigma", MILLION),
    Case("n=1e6, one change", ours(1e6, 5e5), "L=1000", MILLION),
    Case("n=1e6, pen=6 (too small)", ours(1e6, 1000, rule={"pen": 6}), "pen=2 log n", MILLION),
    *of_ten("n=5e6", partial(ours, length=1000), 5e6, BOTH),
    *of_ten("n=1e6, pen=0.5", partial(ours, length=1000, rule={"pen": 0.5}), 1e6),
    Case(
        "Dynp, n=1e4, 99 changes",
        ours(1e4, 100, rule=COUNT),
        "KernelCPD",
        ruptures("KernelCPD", 1e4, 100, rule=COUNT),
    ),
    Case("Dynp, n=1e5, memory", ours(1e5, 1000, rule=COUNT), unit="megabytes"),
    *(
        Case(
            f"{name}, n=1e4, L=100", ours(1e4, 100, **own), peer, ruptures(peer[4:], 1e4, 100, **x)
        )
        for name, own, peer, x in (
            ("AR(0.5)", AR, "rpt.Pelt", {"ar1": 0.5}),
            ("3 channels", {"channels": 3}, "rpt.Pelt", {"channels": 3}),
            ("Binseg", {"detector": "Binseg"}, "rpt.Binseg", {}),
        )
    ),
    Case("window=100, n=1e4, L=100", ours(1e4, 100, window=100), "default test", ours(1e4, 100)),
    Case("slow: 3 channels, n=2e4, one change", ours(2e4, 1e4, channels=3)),
    Case("slow: cov='ar1', n=1e5", ours(1e5, 1000, ar1=0.5, noise="ar1")),
    Case("slow: window=1000, n=1e5", ours(1e5, 1000, window=1000)),
]

FIRST_CALLS = [Case(name, one, "imports", IMPORTS) for name, one in COLD_STARTS.items()]

TABLES = {
    "simultaneous": SIMULTANEOUS,
    "batches": BATCHES,
    "conditional": CONDITIONAL,
    "first_call": FIRST_CALLS,
}
