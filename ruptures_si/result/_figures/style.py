"""Colours and sizes, from the user's matplotlib style. No meaning rests on a colour alone."""

from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib import pyplot as plt
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba


def data_colour() -> Any:
    return to_rgba("C0")  # resolved now, as the figure may be saved outside the style's context


def change_colour() -> Any:
    return to_rgba("C1")


def ink() -> Any:
    """The colour of text, which stands out against the background of any style."""
    return mpl.rcParams["axes.labelcolor"]


def line_width(share: float) -> float:
    return share * mpl.rcParams["lines.linewidth"]


def figure_size(width: float, height: float, growth: float = 1) -> tuple[float, float]:
    """Return the style's size if it sets one. Further panels make either taller by `growth`."""
    own = list(mpl.rcParams["figure.figsize"])
    if own != list(mpl.rcParamsDefault["figure.figsize"]):
        width, height = own
    return width, height * growth


def make_axes(given: Any, count: int, **options: Any) -> tuple[Any, list[Any]]:
    """Return the user's axes, or else new ones that `options` describe to ``plt.subplots``."""
    if given is None:
        figure, grid = plt.subplots(squeeze=False, layout="constrained", **options)
        for spare in grid.ravel()[count:]:
            spare.remove()
        return figure, list(grid.ravel()[:count])
    axes = list(np.ravel(given))
    if len(axes) != count or not all(isinstance(panel, Axes) for panel in axes):
        raise ValueError(
            f"ax must be {count} matplotlib Axes, one per panel, but got {len(axes)} of type "
            f"{type(axes[0] if axes else given).__name__}; use plt.subplots({count})"
        )
    return axes[0].figure, axes


def add_legend(axes: list[Any], entries: dict[str, Any], is_own: bool) -> None:
    """Below a figure of our own, it covers no data. A user's figure may have no room there."""
    place = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "borderaxespad": 4, "ncols": 4}
    axes[-1 if is_own else 0].legend(
        entries.values(), entries, fontsize="small", frameon=not is_own, **place if is_own else {}
    )
