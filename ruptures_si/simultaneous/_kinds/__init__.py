"""The kinds of change. Each is one file, which gives its tests and their effect sizes."""

from . import ar, bend, distribution, jump, level, regression, trend, variance

KINDS = {
    "level": level.KIND,
    "variance": variance.KIND,
    "distribution": distribution.KIND,
    "trend": trend.KIND,
    "regression": regression.KIND,
    "ar": ar.KIND,
    "jump": jump.KIND,
    "bend": bend.KIND,
}
