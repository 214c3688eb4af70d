"""The SMUCE baseline, and that the experiments' commands run."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from experiments import constants, smuce
from experiments.real_data import FILES

from .helpers import reference, steps


@pytest.mark.parametrize("case", reference("smuce"))
def test_smuce_equals_stepr(case):
    bkps, levels = smuce.fit(np.array(case["signal"]), case["q"])
    assert bkps == case["bkps"]
    np.testing.assert_allclose(levels, case["levels"], atol=1e-8)


def test_the_simulated_threshold_is_that_of_stepr():
    assert smuce.threshold(60) == pytest.approx(1.37, abs=0.04)


def test_each_simulated_constant_exists_and_has_its_studies():
    for module, rows in constants.CONSTANTS.items():
        for name, error, success in rows:
            assert error in constants.ERRORS and success in constants.SUCCESSES
            with constants.moved(module, name, 2) as value, constants.moved(module, name, 1) as new:
                np.testing.assert_array_equal(new, 2 * np.array(value))


def test_one_command_writes_table_1_from_a_folder(tmp_path):
    pool = {"region": np.repeat(["(0,1)", "(1,2)"], 50), "copy_number": steps([0, 20], 50)}
    for name in FILES:
        pd.DataFrame(pool).to_csv(tmp_path / name)
    options = ["--data", tmp_path, "--out", tmp_path, "--only", "table_1", "--share", "0.01"]
    command = [sys.executable, "-m", "experiments.paper", *options]
    subprocess.run(command, cwd=Path(__file__).parents[1], check=True)
    table = pd.read_csv(tmp_path / "paper_table_1.csv")
    assert table["OptSeg-SI"].tolist() == [1, 0.75, 1, 0.71]
