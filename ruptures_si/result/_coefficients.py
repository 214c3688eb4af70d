"""The effects of the covariates, as numbers and as a printed table."""

import numpy as np
import pandas as pd
from scipy import special

from ._findings import as_percent
from ._formats import format_number, format_percent, format_pvalue, interval_name, shortened
from ._layout import Table
from ._records import Record

_WIDEST = 30  # characters of a name


@np.errstate(all="ignore")  # an error may be 0 or infinite
def coefficients(record: Record, alpha: float) -> pd.DataFrame | None:
    if record.covariates is None:
        return None
    fit, channels = record.covariates, record.signal.labels
    index = pd.Index(fit.names, name="covariate")
    if len(channels) > 1:
        index = pd.MultiIndex.from_product([index, channels], names=["covariate", "channel"])
    estimates = fit.estimates.ravel()
    errors = fit.std_errors.ravel()
    reach = -special.stdtrit(fit.dof, alpha / 2) * errors
    ends = estimates - reach, estimates + reach
    columns = {
        "coefficient": estimates,
        "std_error": errors,
        "ci_lower": ends[0],
        "ci_upper": ends[1],
        "pvalue": 2 * special.stdtr(fit.dof, -np.abs(np.nan_to_num(estimates / errors))),
    }
    if record.setting.log:
        names = "percent", "percent_lower", "percent_upper"
        columns |= dict(zip(names, map(as_percent, (estimates, *ends))))
    return pd.DataFrame(columns, index)


def coefficient_table(record: Record, alpha: float) -> Table:
    if (table := coefficients(record, alpha)) is None or table.empty:
        return {}
    rows = table.reset_index().to_dict("records")
    shown = {name: shortened([row[name] for row in rows], _WIDEST) for name in table.index.names}
    if "percent" in table:
        names = "percent", "percent_lower", "percent_upper"
        cells = [[format_percent(row[name]) for name in names] for row in rows]
    else:
        names = "coefficient", "ci_lower", "ci_upper"
        cells = [[format_number(row[name], row["std_error"]) for name in names] for row in rows]
    shown[f"{names[0]} per unit"] = [effect for effect, _, _ in cells]
    shown[interval_name(alpha)] = [f"{lower} to {upper}" for _, lower, upper in cells]
    return shown | {"p-value": [format_pvalue(row["pvalue"]) for row in rows]}
