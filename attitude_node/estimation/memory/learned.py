"""The calibration that an estimator has learned for one sensor, as opposed to the given one."""

from dataclasses import dataclass

import numpy as np

from attitude_node.calibration_file.contents import GYRO_BIAS, PAIRS, Values
from attitude_node.estimation.pipeline.calibration import NextCalibration
from attitude_node.parameters import Parameters

Names = tuple[str, ...]

# The parameters of a group are estimated together, and are valid only as a set.
GROUPS: tuple[Names, ...] = (
    (GYRO_BIAS,),
    ("gyro_matrix",),
    ("accel_bias_m_s2", "accel_matrix"),
    ("mag_hard_iron", "mag_soft_iron"),
)
_MIN_FRACTION = 0.05  # a run must reduce some variance by this fraction to have learned anything
_NEARLY_AS_MUCH = 0.9  # a later run replaces an earlier one if it observed this fraction as much
_CONTRADICTION = 4.0  # sigmas: a larger difference between runs means that the sensor has changed


@dataclass(frozen=True)
class _Group:
    """One run's result for one group of parameters."""

    values: Values
    observed: Values
    calibration: NextCalibration  # the full result that this group came from
    run: int

    @property
    def weight(self) -> float:
        return float(sum(map(sum, self.observed.values())))


class Learned:
    """For each group of parameters, the result of the run that observed it best.

    A new run starts from scratch, and its first few seconds must not replace an hour's result. Runs
    are not combined, because the runs of a looping bag contain the same data.
    """

    def __init__(self) -> None:
        self._groups: dict[Names, _Group] = {}
        self._of_earlier_runs: dict[Names, _Group] = {}
        self._run = 0
        self._commanded: dict[Names, int] = {}  # the last run in which a service call set each

    @property
    def values(self) -> Values:
        """The parameters, with their sigmas."""
        return {name: v for group in self._groups.values() for name, v in group.values.items()}

    @property
    def by_command(self) -> Values:
        """The parameters that were set by `level` or `zero_gyro`."""
        groups = (g for names, g in self._groups.items() if self._commanded.get(names) == g.run)
        return {name: value for group in groups for name, value in group.values.items()}

    @property
    def observed(self) -> Values:
        """How well the motion made each value observable, from 0 to 1."""
        return {name: v for group in self._groups.values() for name, v in group.observed.items()}

    @property
    def contradicted(self) -> bool:
        """Whether any result is from a run that found the given calibration to be wrong."""
        return any(group.calibration.contradicted for group in self._groups.values())

    @property
    def confirmed(self) -> bool:
        """Whether any result is from a run that confirmed the given calibration."""
        return any(group.calibration.confirmed for group in self._groups.values())

    def note(self, start: Parameters, calibration: NextCalibration, run: int) -> None:
        """Record the current calibration of a run that started from the parameters `start`.

        It replaces the same run's earlier result even if it contains less, as it does after a
        fault.
        """
        if run != self._run:
            self._run, self._of_earlier_runs = run, self._groups
        self._groups, now = dict(self._of_earlier_runs), calibration.values
        for key in GROUPS:
            names = [name for name in key if name in now]
            values = {n: now[n] for name in names for n in (name, PAIRS[name]) if n in now}
            observed = {
                name: calibration.observed[name] for name in names if name in calibration.observed
            }
            group, before = _Group(values, observed, calibration, run), self._groups.get(key)
            if any(_has_changed(name, group, start) for name in names) and (
                before is None
                or group.weight >= _NEARLY_AS_MUCH * before.weight
                or any(_contradicts(name, values, before.values) for name in names)
            ):
                self._groups[key] = group

    def prefer_current_run(self, name: str, run: int) -> None:
        """Prefer the current run's value of a parameter, however little the run has observed."""
        (key,) = (names for names in GROUPS if name in names)
        self._commanded[key] = run
        self._groups.pop(key, None)
        self._of_earlier_runs.pop(key, None)


def _has_changed(name: str, group: _Group, start: Parameters) -> bool:
    change = np.abs(np.subtract(group.values[name], getattr(start, name)))
    rounding = 1e-9 * np.abs(group.values[name]).max()
    if name not in group.observed:
        return bool(change.max() > rounding)
    minimum = np.sqrt(_MIN_FRACTION) * np.asarray(group.values.get(PAIRS[name], 0.0)) + rounding
    return bool(max(group.observed[name]) > _MIN_FRACTION or np.any(change > minimum))


def _contradicts(name: str, later: Values, earlier: Values) -> bool:
    if name not in earlier:
        return False
    sigma = np.hypot(later.get(PAIRS[name], 0.0), earlier.get(PAIRS[name], 0.0))
    return bool(np.any(np.abs(np.subtract(later[name], earlier[name])) > _CONTRADICTION * sigma))
