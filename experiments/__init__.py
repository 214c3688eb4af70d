"""Seeded simulations and runs on real data. They write the tables and pictures of the manual.

Run each as ``python -m experiments.NAME``:

- ``defaults``: the call with no options, on flat, drifting and seasonal series
- ``verdicts``: false alarms, power and intervals of the two tests, side by side
- ``seasons``, ``jumps``, ``options``: the same with seasons, for jumps, and under the options
- ``questions``, ``effects``: bends, known dates, covariates, and the effect after a date
- ``comparison``: real labelled series, beside ruptures and skchange
- ``calibration``, ``paper``: the conditional test, and the experiments of Duy et al. (2020)
- ``pictures``: that of the front page
- ``constants``: what the constants that were set by simulation buy; it is no part of the manual
"""
