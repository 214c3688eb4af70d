"""Seeded simulations and runs on real data. They write the tables and pictures of the manual.

Run each as ``python -m experiments.NAME``:

- ``verdicts``: false alarms, power and intervals of the two tests, side by side
- ``seasons``, ``jumps``, ``options``: the same under the arguments for a series' background
- ``awkward``: ordinary series that break a plain model
- ``questions``: bends, known dates, covariates and the choice of scale
- ``constants``: what the constants that were set by simulation buy
- ``comparison``: real labelled series, beside ruptures and skchange
- ``calibration``, ``paper``: the conditional test, and the experiments of Duy et al. (2020)
- ``pictures``: those of the front page and of the page to choose by
"""
