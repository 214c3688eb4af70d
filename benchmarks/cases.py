"""What is compared with what, and the most that each ratio may be."""

from pathlib import Path
from typing import NamedTuple


class Case(NamedTuple):
    name: str
    ours: dict
    peer_name: str = ""
    peer: dict | None = None  # without one, the figure is compared with the target as it is
    target: float | None = None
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
    "n=300, Dynp": first_call("SelectiveInference(Dynp(jump=1))", "n_bkps=4"),
    "n=300, Binseg": first_call("SelectiveInference(rpt.Binseg(jump=1))", "n_bkps=4"),
    "n=300, window=30": first_call("SelectiveInference(Pelt(jump=1), window=30)"),
    "n=300, AR(0.5)": first_call(
        "SelectiveInference(Pelt(jump=1), cov=AR([0.5], 1))", "pen=25", ar1=0.5
    ),
    "n=300, 3 channels": first_call("SelectiveInference(Pelt(jump=1))", "pen=25", channels=3),
    **{
        f"n=300, simultaneous, {change}": first_call(
            f"SimultaneousInference(change={change!r})", "", channels=1 + (change == "regression")
        )
        for change in KINDS
    },
}
MILLION, SI4UL = ours(1e6, 1000), job("si4ul", 400, 20)
FPOP, COUNT = job("skchange", 1e6, 1000), {"n_bkps": 99}
AR = {"ar1": 0.5, "noise": "ar"}
BATCH = job("our_batch", 2e6, 50)


def simultaneous(n, length=1000, tails=None, **options):
    described = job("our_simultaneous", n, length, **options)
    described["signal"]["tails"] = tails
    return described


def kind(change, n, length):
    """`length` is that of a segment; there is always at least one change."""
    return job("our_kind", n, n, scale=0, change=change) | {"length": int(length)}


SHORT_BATCH = job("our_batch", 4e5, 50, test="SimultaneousInference")
SHORT_DETECTION = job("our_pelt_batch", 4e5, 50)
TEST_AFTER_RBF = job("our_test_after_rbf", 12_000, 1000, rule={"pen": 10})
RBF = job("rbf", 12_000, 1000, rule={"pen": 10})

SIMULTANEOUS = [
    Case("n=1e6, sigma=1", simultaneous(1e6, sigma=1), "skchange FPOP", FPOP, 3),
    Case("n=1e6, default noise", simultaneous(1e6), "skchange FPOP", FPOP, 10),
    Case("n=1e6, own, AR(0.5)", simultaneous(1e6, own=True, ar1=0.5), "skchange FPOP", FPOP, 15),
    Case("n=1e6, own, t(3)", simultaneous(1e6, own=True, tails=3), "skchange FPOP", FPOP, 15),
    Case("n=1e6, memory", simultaneous(1e6), unit="megabytes"),
    Case("n=1e6, two threads", simultaneous(1e6, n_jobs=2), "one thread", simultaneous(1e6)),
    Case("n=12,000, after rbf", TEST_AFTER_RBF, "its detection", RBF, 1),
    Case("2,000 series of 200, sigma=1", SHORT_BATCH, "our Pelt", SHORT_DETECTION),
    Case("2,000 series of 200", SHORT_BATCH | {"sigma": None}, "our Pelt", SHORT_DETECTION),
    Case(
        "growth to n=1e6, pen=2",
        simultaneous(1e6, rule={"pen": 2}),
        "a tenth of n",
        simultaneous(1e5, rule={"pen": 2}),
        14,
    ),
    *(
        Case(
            f"growth to n=5e5, {change}, {name}{', memory' * (unit == 'megabytes')}",
            kind(change, 5e5, length),
            "a tenth of n",
            kind(change, 5e4, length),
            14,
            unit,
        )
        for change in KINDS
        for name, length, unit in (
            ("one change", 1e9, "seconds"),
            ("L=500", 500, "seconds"),
            ("L=500", 500, "megabytes"),
        )
    ),
]

CONDITIONAL = [
    Case("n=400, L=20", ours(400, 20), "si4ul", SI4UL, 1 / 5000),
    Case("n=400, L=20, dense cov", ours(400, 20, ar1=0.5, noise="dense"), "si4ul", SI4UL, 1 / 100),
    Case("n=1e5, L=1000", ours(1e5, 1000), "KernelCPD", ruptures("KernelCPD", 1e5, 1000), 1),
    Case("n=1e6, L=1000", MILLION, "KernelCPD", ruptures("KernelCPD", 1e6, 1000), 0.4),
    Case("n=1e6, L=1000, memory", MILLION, target=200, unit="megabytes"),
    Case("n=1e6, Pelt alone", job("our_pelt", 1e6, 1000), "skchange FPOP", FPOP, 1.5),
    Case("n=1e6, whole job", MILLION, "skchange FPOP", FPOP, 10),
    Case("n=1e6, checks alone", job("our_checks", 1e6, 1000), "skchange FPOP", FPOP, 1),
    Case("n=1e6, two threads", ours(1e6, 1000, n_jobs=2), "one thread", MILLION),
    Case("n=1e6, sigma estimated", ours(1e6, 1000, noise="default"), "known sigma", MILLION),
    Case("n=1e6, L=1e5", ours(1e6, 1e5), "L=1000", MILLION, 2),
    Case("n=1e6, one change", ours(1e6, 5e5), "L=1000", MILLION, 2),
    Case("n=1e6, levels times 0.2", ours(1e6, 1000, 0.2), "levels times 1", MILLION, 2),
    *(
        Case(
            f"growth to n={name}, {unit}",
            ours(n, 1000),
            "a tenth of n",
            ours(n / 10, 1000),
            14,
            unit,
        )
        for name, n in (("1e6", 1e6), ("1e7", 1e7))
        for unit in ("seconds", "megabytes")
    ),
    *(
        Case(f"growth to n=1e6, {name}, {unit}", sized(1e6), "a tenth of n", sized(1e5), 14, unit)
        for name, sized in (
            ("one change", lambda n: ours(n, n / 2)),
            ("L=50", lambda n: ours(n, 50)),
            ("pen=0.5", lambda n: ours(n, 1000, rule={"pen": 0.5})),
        )
        for unit in ("seconds", "megabytes")
    ),
    Case(
        "n=1e5, pen=2 (too small)", ours(1e5, 1000, rule={"pen": 2}), "pen=2 log n", ours(1e5, 1000)
    ),
    Case("n=1e6, pen=6 (too small)", ours(1e6, 1000, rule={"pen": 6}), "pen=2 log n", MILLION),
    Case(
        "Dynp, n=1e4, 99 changes",
        ours(1e4, 100, rule=COUNT),
        "KernelCPD",
        ruptures("KernelCPD", 1e4, 100, rule=COUNT),
        0.1,
    ),
    Case("Dynp, n=1e5, 99 changes", ours(1e5, 1000, rule=COUNT)),
    Case("Dynp, n=1e5, memory", ours(1e5, 1000, rule=COUNT), target=1000, unit="megabytes"),
    Case(
        "AR(0.5), n=1e4, L=100",
        ours(1e4, 100, **AR),
        "rpt.Pelt",
        ruptures("Pelt", 1e4, 100, ar1=0.5),
        3,
    ),
    Case("AR(0.5), n=1e5, L=100", ours(1e5, 100, **AR), "n=1e4", ours(1e4, 100, **AR), 14),
    Case(
        "3 channels, n=1e4, L=100",
        ours(1e4, 100, channels=3),
        "rpt.Pelt",
        ruptures("Pelt", 1e4, 100, channels=3),
        1,
    ),
    Case("window=100, n=1e4, L=100", ours(1e4, 100, window=100), "default test", ours(1e4, 100), 5),
    Case(
        "window=100, Dynp",
        ours(1e4, 100, rule=COUNT, window=100),
        "default test",
        ours(1e4, 100, rule=COUNT),
        5,
    ),
    *(
        Case(
            f"Binseg, n={n}, L=100, {next(iter(rule))}{', window' * bool(window)}",
            ours(n, 100, detector="Binseg", rule=rule, window=window),
            "rpt.Binseg",
            ruptures("Binseg", n, 100, rule=rule),
            1,
        )
        for n in (1000, 10000)
        for rule in ({"pen": 18}, {"n_bkps": n // 100 - 1}, {"epsilon": n})
        for window in (None, 100)
    ),
    Case(
        "Binseg, n=10000, one change",
        ours(1e4, 5000, detector="Binseg"),
        "rpt.Binseg",
        ruptures("Binseg", 1e4, 5000),
        1,
    ),
    Case("10,000 series of 200", BATCH, "rpt.Pelt", job("ruptures_batch", 2e6, 50), 1),
    Case("10,000 series, over detection", BATCH, "our Pelt", job("our_pelt_batch", 2e6, 50), 17),
    Case("10,000 series, two workers", BATCH | {"n_jobs": 2}, "one worker", BATCH, 1 / 1.6),
    Case("slow: 3 channels, n=2e4, one change", ours(2e4, 1e4, channels=3)),
    Case("slow: cov='ar1', n=1e5, L=1000", ours(1e5, 1000, ar1=0.5, noise="ar1")),
    Case("slow: window=1000, n=1e5, L=1000", ours(1e5, 1000, window=1000)),
]

FIRST_CALLS = [
    *(Case(name, one, "imports", IMPORTS, 3) for name, one in COLD_STARTS.items()),
    Case("n=400, less imports, empty cache", ours(400, 20, first_call="empty cache"), target=15),
    Case("n=400, less imports, full cache", ours(400, 20, first_call="cached"), target=1),
]

TABLES = {"simultaneous": SIMULTANEOUS, "conditional": CONDITIONAL, "first_call": FIRST_CALLS}
