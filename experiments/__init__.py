"""Seeded simulations through the public interface. They write the figures that the docs show.

``python -m experiments.calibration`` measures error rates, and ``python -m experiments.paper``
reruns the experiments of Duy et al. (2020).
"""
