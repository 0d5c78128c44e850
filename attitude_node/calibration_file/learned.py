"""What an estimator has learned of one sensor, as opposed to what it was given."""

from dataclasses import dataclass

import numpy as np

from attitude_node.calibration_file.contents import GYRO_BIAS, PAIRS, Values
from attitude_node.parameters import Parameters

# The numbers of a group are found together, and make sense only together.
_GROUPS = (
    (GYRO_BIAS,),
    ("gyro_matrix",),
    ("accel_bias_m_s2", "accel_matrix"),
    ("mag_hard_iron", "mag_soft_iron"),
)
_LEAST_SHARE = 0.05  # of a variance: a run that removes less from every number has learned nothing
_NEARLY_AS_MUCH = 0.9  # a later run that has shown this share of an earlier one's takes its place
_CONTRADICTION = 4.0  # sigmas: a later run that differs by more has met a changed sensor


@dataclass(frozen=True)
class _Lesson:
    values: Values
    shown: Values
    contradicted: bool

    @property
    def weight(self) -> float:
        return float(sum(map(sum, self.shown.values())))


class Learned:
    """For each group of parameters, the result of the run that showed it best.

    A new run forgets, and what it knows in its first seconds must not push out an hour's work.
    Runs are not added up: those of a looping bag are the same data.
    """

    def __init__(self) -> None:
        self._lessons: dict[tuple[str, ...], _Lesson] = {}
        self._of_earlier_runs: dict[tuple[str, ...], _Lesson] = {}
        self._run = 0
        self._commanded: set[tuple[str, ...]] = set()  # the groups that a user's command has set

    @property
    def values(self) -> Values:
        """The parameters, with their sigmas."""
        return {name: v for lesson in self._lessons.values() for name, v in lesson.values.items()}

    @property
    def by_command(self) -> Values:
        """Those of them that a user's command has set."""
        lessons = (item for group, item in self._lessons.items() if group in self._commanded)
        return {name: value for lesson in lessons for name, value in lesson.values.items()}

    @property
    def shown(self) -> Values:
        """How far the motion showed each of their numbers, from 0 to 1."""
        return {name: v for lesson in self._lessons.values() for name, v in lesson.shown.items()}

    @property
    def contradicted(self) -> bool:
        """Whether they are from a run that found the given calibration not to fit."""
        return any(lesson.contradicted for lesson in self._lessons.values())

    def note(
        self, start: Parameters, now: Values, shown: Values, contradicted: bool, run: int
    ) -> None:
        """Take in the calibration `now` of a run that began with `start`.

        It replaces that run's earlier one even if it holds less, as it does after a fault.
        """
        if run != self._run:
            self._run, self._of_earlier_runs = run, self._lessons
        self._lessons = dict(self._of_earlier_runs)
        for group in _GROUPS:
            names = [name for name in group if name in now]
            values = {key: now[key] for name in names for key in (name, PAIRS[name]) if key in now}
            lesson = _Lesson(values, {n: shown[n] for n in names if n in shown}, contradicted)
            if not any(_is_news(name, lesson, start) for name in names):
                continue
            before = self._lessons.get(group)
            if (
                before is None
                or lesson.weight >= _NEARLY_AS_MUCH * before.weight
                or any(_contradicts(name, values, before.values) for name in names)
            ):
                self._lessons[group] = lesson

    def yield_to_present(self, name: str) -> None:
        """Let the present run's value of a parameter count, however little that run has seen."""
        (group,) = (group for group in _GROUPS if name in group)
        self._commanded.add(group)
        self._lessons.pop(group, None)
        self._of_earlier_runs.pop(group, None)


def _is_news(name: str, lesson: _Lesson, start: Parameters) -> bool:
    change = np.abs(np.subtract(lesson.values[name], getattr(start, name)))
    rounding = 1e-9 * np.abs(lesson.values[name]).max()
    if name not in lesson.shown:
        return bool(change.max() > rounding)
    least = np.sqrt(_LEAST_SHARE) * np.asarray(lesson.values.get(PAIRS[name], 0.0)) + rounding
    return bool(max(lesson.shown[name]) > _LEAST_SHARE or np.any(change > least))


def _contradicts(name: str, later: Values, earlier: Values) -> bool:
    if name not in earlier:
        return False
    sigma = np.hypot(later.get(PAIRS[name], 0.0), earlier.get(PAIRS[name], 0.0))
    return bool(np.any(np.abs(np.subtract(later[name], earlier[name])) > _CONTRADICTION * sigma))
