"""Seeded simulations and runs on real data. They write the tables and pictures of the manual.

Run each as ``python -m experiments.NAME``:

- ``verdicts``: false alarms, power and intervals of the two tests, side by side
- ``seasons``, ``jumps``, ``options``: the same under the arguments for a series' background
- ``comparison``: real labelled series, beside ruptures and skchange
- ``calibration``, ``paper``: the conditional test, and the experiments of Duy et al. (2020)
- ``pictures``: those of the front page and of the page to choose by
"""
