"""The kinds of change. Each is one file, which gives its tests and their effect sizes."""

from . import ar, bend, distribution, jump, level, mean, regression, trend, variance

KINDS = {
    module.KIND.wording.change: module.KIND
    for module in (mean, level, variance, distribution, trend, regression, ar, jump, bend)
}
