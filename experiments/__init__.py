"""Seeded simulations. They write the figures that the docs show.

``python -m experiments.verdicts`` sets the two tests side by side. For the conditional test,
``python -m experiments.calibration`` measures error rates, and ``python -m experiments.paper``
reruns the experiments of Duy et al. (2020).
"""
