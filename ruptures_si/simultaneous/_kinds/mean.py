"""A change of the mean, on whatever background the series has. It is the default."""

from ...result._records import Wording
from .._engine import Kind, Reply, Request
from .._model import by_model
from .._policy import by_both
from .jump import Jumps


def _answer(request: Request, cuts: list[int] | None) -> Reply:
    if request.dates:
        return by_model(Jumps, request, cuts)
    return by_both(lambda *_: [], request, cuts)


KIND = Kind(
    Wording(
        "mean",
        "change{s}",
        "a change of the mean: a step or a ramp that no drift explains, or else a shift of level",
        "fit",
        has_shapes=True,
    ),
    _answer,
    is_column=True,
    in_model=True,
)
