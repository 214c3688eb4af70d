"""How a result was obtained, and the hypothesis that was really tested, as named lines."""

from collections.abc import Sequence

from ._formats import counted, listed
from ._labels import Labels
from ._outcome import at_dates, beyond, has_sign, series_pvalue
from ._records import Procedure, Record, Verdicts


def fields(record: Record, verdicts: Verdicts, labels: Labels) -> dict[str, str]:
    signal = record.signal
    data = [listed(signal.labels, 4)] if signal.names else []
    if (n_channels := signal.values.shape[1]) > 1:
        data = [f"{n_channels:,} channels" + "".join(f" ({names})" for names in data)]
    data.append(signal.describe_length())
    if signal.index is not None:
        data.append(
            labels.between(0, signal.whole_length - 1) + f" ({labels.zone})" * bool(labels.zone)
        )
    shown = {"Data": ", ".join(data)} | (
        {} if record.setting.dated else {"Detector": record.setting.detector}
    )
    shown |= hypothesis_fields(record) | scale_fields([record])
    if procedure := record.setting.procedure:
        shown["Method"] = _regions(procedure)
    shown |= {"Noise": record.setting.noise} | error_fields(record, verdicts)
    if not (procedure or record.setting.dated or has_sign(verdicts)):
        shown["Any change"] = "no sign of one" + " after the correction" * bool(verdicts.family)
    elif not (procedure or record.setting.dated):
        shown["Any change"] = series_pvalue(record, verdicts, corrected=False)
        if (corrected := series_pvalue(record, verdicts)) != shown["Any change"]:
            shown["Any change"] += f", {corrected}"
    elif procedure and procedure.sees_more_than_level:
        shown["Note"] = (
            "the detector may find other kinds of change; only a shift in mean is tested"
        )
    return shown


def hypothesis_fields(record: Record) -> dict[str, str]:
    setting, truncation = record.setting, record.findings.truncation
    if setting.procedure and truncation:
        window = setting.procedure.window
        sides = "the adjacent segments" if window is None else f"{window} samples on each side"
        given = "all the breakpoints" if window is None else "that breakpoint"
        given = "every step of the search" if setting.procedure.conditioning == "path" else given
        law = "two-sided" if truncation.signed else f"chi with {truncation.dof} d.f."
        return {
            "Test": f"selective inference, given {given}; {law}",
            "Null": f"equal means in {sides}",
        }
    noun = setting.wording.noun.partition("{")[0]
    null = f"no {noun}{beyond(record)}" + (at_dates(record) or " in a breakpoint's window")
    if setting.log:
        null += ", on the logarithms, so that changes are factors and levels geometric means"
    if setting.periods:
        lengths = " and ".join(f"{round(period, 2):g}" for period in setting.periods)
        seasons = "a season" if len(setting.periods) == 1 else "seasons"
        null += f", after taking out {seasons} of {lengths} samples"
    if record.covariates is not None:
        null += f", with {listed(record.covariates.names)} held fixed"
    if record.signal.weights is not None:
        null += ", with each sample counted by its weight"
    if setting.dated:
        what = setting.wording.description
        if setting.wording.change == "mean":
            what = "a jump" + ", and a mean effect against a forecast" * bool(record.effects)
        test = f"inference at a known date for {what}"
        return {"Date": "given beforehand, not searched for", "Test": test, "Null": null}
    return {"Test": f"simultaneous inference for {setting.wording.description}", "Null": null}


def scale_fields(records: Sequence[Record]) -> dict[str, str]:
    settings = [one.setting for one in records]
    if not any(setting.chosen for setting in settings):
        return {}
    logs = sum(setting.log for setting in settings)
    scales = "logarithms" if logs else "the plain scale"
    if 0 < logs < len(settings):
        scales = f"logarithms for {logs:,} series and the plain scale for {len(settings) - logs:,}"
    return {"Scale": f'{scales}, as chosen by log="auto"'}


def error_fields(record: Record, verdicts: Verdicts) -> dict[str, str]:
    method, family = verdicts.correction or "none", verdicts.correction and verdicts.family
    if family:
        tests = f"{counted(family[0], 'test')} in " * bool(record.setting.procedure)
        method += f" across {tests}{family[1]:,} series"
    shown = {"Correction": f"{method}, alpha = {verdicts.alpha:g}"}
    if record.setting.procedure:
        return shown
    rate = f"{100 * verdicts.alpha:g}%"
    aim = f"at most a {rate} chance of any false finding" + " in any series" * bool(family)
    if family and "fdr" in method.lower():
        aim = f"that on average at most {rate} of the series that are found to change do not"
    if record.setting.horizon:
        aim += f", over all runs until there are {record.setting.horizon:,} samples"
    basis = "checked by simulation, not proved"
    if not record.setting.simulated:
        basis = "by an approximate threshold, if the noise is as stated"
    return (shown if family else {}) | {"Error rate": f"the aim is {aim}; {basis}"}


def _regions(procedure: Procedure) -> str:
    method = procedure.method
    if method == "grid":
        method += f" (step {procedure.grid_step:g}, {procedure.runs:,} detector runs)"
        if not procedure.has_exact_method:
            method += ", as no exact method exists for this detector"
    return method
