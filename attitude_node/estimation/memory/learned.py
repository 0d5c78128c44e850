"""What an estimator has learned of one sensor, as opposed to what it was given."""

from dataclasses import dataclass

import numpy as np

from attitude_node.calibration_file.contents import GYRO_BIAS, PAIRS, Values
from attitude_node.estimation.pipeline.calibration import NextCalibration
from attitude_node.parameters import Parameters

Names = tuple[str, ...]

# The numbers of a group are found together, and make sense only together.
GROUPS: tuple[Names, ...] = (
    (GYRO_BIAS,),
    ("gyro_matrix",),
    ("accel_bias_m_s2", "accel_matrix"),
    ("mag_hard_iron", "mag_soft_iron"),
)
_LEAST_SHARE = 0.05  # of a variance: a run that removes less from every number has learned nothing
_NEARLY_AS_MUCH = 0.9  # a later run that has shown this share of an earlier one's takes its place
_CONTRADICTION = 4.0  # sigmas: a later run that differs by more has met a changed sensor


@dataclass(frozen=True)
class _Group:
    """One run's result for one group of parameters."""

    values: Values
    shown: Values
    calibration: NextCalibration  # of which that is a part
    run: int

    @property
    def weight(self) -> float:
        return float(sum(map(sum, self.shown.values())))


class Learned:
    """For each group of parameters, the result of the run that showed it best.

    A new run forgets, and what it knows in its first seconds must not push out an hour's work.
    Runs are not added up: those of a looping bag are the same data.
    """

    def __init__(self) -> None:
        self._groups: dict[Names, _Group] = {}
        self._of_earlier_runs: dict[Names, _Group] = {}
        self._run = 0
        self._commanded: dict[Names, int] = {}  # the last run in which a user's command set each

    @property
    def values(self) -> Values:
        """The parameters, with their sigmas."""
        return {name: v for group in self._groups.values() for name, v in group.values.items()}

    @property
    def by_command(self) -> Values:
        """Those of them that a user's command has set."""
        groups = (g for names, g in self._groups.items() if self._commanded.get(names) == g.run)
        return {name: value for group in groups for name, value in group.values.items()}

    @property
    def shown(self) -> Values:
        """How far the motion showed each of their numbers, from 0 to 1."""
        return {name: v for group in self._groups.values() for name, v in group.shown.items()}

    @property
    def contradicted(self) -> bool:
        """Whether any is from a run that found the given calibration not to be this sensor's."""
        return any(group.calibration.contradicted for group in self._groups.values())

    @property
    def confirmed(self) -> bool:
        """Whether any is from a run that found it to be so."""
        return any(group.calibration.confirmed for group in self._groups.values())

    def note(self, start: Parameters, calibration: NextCalibration, run: int) -> None:
        """Take in the calibration so far of a run that began with `start`.

        It replaces that run's earlier one even if it holds less, as it does after a fault.
        """
        if run != self._run:
            self._run, self._of_earlier_runs = run, self._groups
        self._groups, now = dict(self._of_earlier_runs), calibration.values
        for key in GROUPS:
            names = [name for name in key if name in now]
            values = {n: now[n] for name in names for n in (name, PAIRS[name]) if n in now}
            shown = {name: calibration.shown[name] for name in names if name in calibration.shown}
            group, before = _Group(values, shown, calibration, run), self._groups.get(key)
            if any(_is_news(name, group, start) for name in names) and (
                before is None
                or group.weight >= _NEARLY_AS_MUCH * before.weight
                or any(_contradicts(name, values, before.values) for name in names)
            ):
                self._groups[key] = group

    def yield_to_present(self, name: str, run: int) -> None:
        """Let the present run's value of a parameter count, however little that run has seen."""
        (key,) = (names for names in GROUPS if name in names)
        self._commanded[key] = run
        self._groups.pop(key, None)
        self._of_earlier_runs.pop(key, None)


def _is_news(name: str, group: _Group, start: Parameters) -> bool:
    change = np.abs(np.subtract(group.values[name], getattr(start, name)))
    rounding = 1e-9 * np.abs(group.values[name]).max()
    if name not in group.shown:
        return bool(change.max() > rounding)
    least = np.sqrt(_LEAST_SHARE) * np.asarray(group.values.get(PAIRS[name], 0.0)) + rounding
    return bool(max(group.shown[name]) > _LEAST_SHARE or np.any(change > least))


def _contradicts(name: str, later: Values, earlier: Values) -> bool:
    if name not in earlier:
        return False
    sigma = np.hypot(later.get(PAIRS[name], 0.0), earlier.get(PAIRS[name], 0.0))
    return bool(np.any(np.abs(np.subtract(later[name], earlier[name])) > _CONTRADICTION * sigma))
