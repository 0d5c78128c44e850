"""How good the sensor is, inferred from what the filters have learned of it.

The prior variance of each error is what a calibration leaves of it, plus a grade times that of a
low-cost part as it is sold. Each sensor's grade moves to where the data is likeliest (MacKay's
fixed point). The filters then swap the old prior for the new one, exactly: for constant states that
is one Kalman update, whose variance is negative where the prior widens. So a calibrated sensor does
not pay for a wide prior, and no second bank is needed for a poor one.
"""

from dataclasses import field

import numpy as np

from attitude_node.estimation.base import fitted
from attitude_node.estimation.base.matrix import Array, floats
from attitude_node.estimation.filter.bank import Bank
from attitude_node.estimation.filter.hypothesis import (
    ERRORS,
    GYRO_MATRIX,
    SENSOR,
    Hypothesis,
    apply_correction,
)
from attitude_node.estimation.filter.kalman import observe, update
from attitude_node.estimation.filter.observer import NOBODY
from attitude_node.estimation.health.catalogue import STALE_CALIBRATION
from attitude_node.estimation.health.events import Events, note
from attitude_node.kernel import kernel, kernel_state

# One sigma of a low-cost MEMS part, from the data sheets' tolerances: 0.6 m/s^2, 3 % and 1 %.
_OFFSET, _SCALE, _CROSS = 0.35, 0.017, 0.006
AS_SOLD = np.array(
    [_OFFSET] * 3 + [_SCALE] * 3 + [_CROSS] * 3 + [_SCALE, _CROSS, _CROSS, _CROSS] * 2 + [_SCALE]
)

_CALIBRATED_GYRO = 0.0017  # what a factory leaves of its scale, and of its axes' alignment
_STALE_GRADE = 0.5**2  # a calibration that is off by half a low-cost part's errors is not its own
_LUCK = 1.5  # errors: one low-cost accelerometer in ten reads the size of gravity right
_LEAST_STEP = 1.3  # a smaller change of a grade is not worth its update
_MOST_STEP = 3.0  # a larger one would subtract nearly equal numbers
_SETTLED_CHANGE = 0.02  # of the evidence: a tenth of what moves a grade
_IDLE_S = 0.9  # the hypotheses go on learning meanwhile, so only their blend is that late


@kernel_state
class Grades:
    """The accelerometer's grade and the gyro's: 1 as sold, and near 0 calibrated."""

    learning: bool
    given: tuple[bool, bool]  # whether the sensor came with sigmas
    floor: Array  # the variance of each error at grade 0
    expected: tuple[float, float]  # each grade before any evidence
    fit: fitted.GradeFit = field(default_factory=lambda: fitted.GRADE)
    now: tuple[float, float] = (1.0, 1.0)
    evidence: tuple[float, ...] = (0.0,) * 4  # of both sensors, at the last `regrade`
    idle_s: float = 0.0  # how long the next may wait

    @classmethod
    def of(cls, learning: bool, sigmas: Array) -> "Grades":
        """Return the grades of a sensor whose errors have these sigmas, NaN where unknown."""
        fit, unknown = fitted.GRADE, np.isnan(sigmas)
        if not learning:
            return cls(False, (False, False), np.zeros(ERRORS), (fit.trusted, fit.trusted))
        given = (not unknown[:GYRO_MATRIX].all(), not unknown[GYRO_MATRIX:].all())
        first = np.repeat([fit.first_accel, fit.first_gyro], GYRO_MATRIX) * AS_SOLD**2
        least = np.repeat([0.0, _CALIBRATED_GYRO**2], GYRO_MATRIX)
        floor = np.where(unknown, np.where(np.repeat(given, GYRO_MATRIX), first, least), sigmas**2)
        accel = fit.remembered if given[0] else fit.first_accel
        return cls(True, given, floor, (accel, fit.remembered if given[1] else fit.first_gyro))


@kernel
def reset_grades(grades: Grades, bank: Bank) -> None:
    """Go back to what was expected, for hypotheses that are about to begin."""
    grades.now, grades.evidence, grades.idle_s = grades.expected, (0.0, 0.0, 0.0, 0.0), 0.0
    for i in range(ERRORS):
        bank.error_prior[i] = _prior(grades, bank, grades.now, i)
        bank.error_variances[i] = bank.error_prior[i] * grades.learning
    bank.tilt_hedge = 0.0
    bank.error_hedge.fill(0.0)
    bank.errors.fill(0.0)
    bank.error_squares.fill(0.0)


@kernel
def _prior(grades: Grades, bank: Bank, both: tuple[float, float], i: int) -> float:
    return float(grades.floor[i] + both[0 if i < GYRO_MATRIX else 1] * bank.as_sold[i])


@kernel
def regrade(grades: Grades, bank: Bank, events: Events) -> bool:
    """Move the grades to what the hypotheses have shown; return whether either moved."""
    accel, gyro = (
        _evidence(grades, bank, 0, GYRO_MATRIX),
        _evidence(grades, bank, GYRO_MATRIX, ERRORS),
    )
    before = grades.evidence
    grades.evidence = _with_first(grades, 0, accel) + _with_first(grades, 1, gyro)
    wanted = (_next_grade(grades, 0, gyro), _next_grade(grades, 1, accel))
    feared = (_feared_grade(grades, 0, accel), _feared_grade(grades, 1, gyro))
    floor, as_sold = floats(grades.floor), floats(bank.as_sold)
    for i in range(ERRORS):
        now, worse = (wanted[0], feared[0]) if i < GYRO_MATRIX else (wanted[1], feared[1])
        lacking = max(worse - now, 0.0) * as_sold[i]
        bank.error_hedge[i] = lacking / (floor[i] + now * as_sold[i]) ** 2
    if wanted == grades.now:
        grades.idle_s = _IDLE_S * _is_settled(before, grades.evidence)
        return False
    for guess in bank.hypotheses:
        if guess.in_use:
            _swap_prior(grades, bank, wanted, guess)
    for which in range(2):
        if grades.given[which] and wanted[which] > _STALE_GRADE >= grades.now[which]:
            note(events, STALE_CALIBRATION, float(which))
    grades.now = wanted
    for i in range(ERRORS):
        bank.error_prior[i] = _prior(grades, bank, wanted, i)
    return True


@kernel
def _with_first(grades: Grades, which: int, own: tuple[float, float]) -> tuple[float, float]:
    """Return a sensor's evidence, with what its first grade counts as."""
    stubbornness = grades.fit.stubbornness
    return own[0] + stubbornness * grades.expected[which], own[1] + stubbornness


@kernel
def _is_settled(before: tuple[float, ...], now: tuple[float, ...]) -> bool:
    settled = True
    for i in range(len(now)):
        settled &= abs(now[i] - before[i]) <= _SETTLED_CHANGE * before[i]
    return settled


@kernel
def _evidence(grades: Grades, bank: Bank, first: int, end: int) -> tuple[float, float]:
    """Return the errors' sum of squares in units of grade, and how many of them have shown.

    Only their blend counts. A wrong model blames the sensor, and more so the worse its grade.
    """
    grade = grades.now[1 if first else 0]
    priors, as_sold = floats(bank.error_prior), floats(bank.as_sold)
    errors, variances = floats(bank.errors), floats(bank.error_variances)
    size = shown = 0.0
    for i in range(first, end):
        share = grade * as_sold[i] / priors[i]  # of the prior, that the grade answers for
        size += share * grade * errors[i] ** 2 / priors[i]
        shown += share * max(1.0 - variances[i] / priors[i], 0.0)
    return size, shown


@kernel
def _next_grade(grades: Grades, which: int, other: tuple[float, float]) -> float:
    fit, now, expected = grades.fit, grades.now[which], grades.expected[which]
    size, shown = grades.evidence[2 * which], grades.evidence[2 * which + 1]
    size += fit.kinship * min(other[0], other[1])
    best = fit.caution * size / (shown + fit.kinship * other[1])
    best *= best / (best + fit.knee * expected)
    best = min(max(best, min(fit.best, expected)), fit.worst_gyro if which else fit.worst_accel)
    if now / _LEAST_STEP < best < now * _LEAST_STEP:
        return now
    return min(max(best, now / _MOST_STEP), now * _MOST_STEP)


@kernel
def _feared_grade(grades: Grades, which: int, own: tuple[float, float]) -> float:
    """Return the grade that the published covariance allows for: one error may be small by luck."""
    return (own[0] + _LUCK * grades.expected[which]) / (own[1] + _LUCK)


@kernel
def _swap_prior(grades: Grades, bank: Bank, wanted: tuple[float, float], guess: Hypothesis) -> None:
    swap = guess.prior_swap
    swap.rows = 0
    for i in range(ERRORS):
        gained = 1.0 / _prior(grades, bank, wanted, i) - 1.0 / bank.error_prior[i]
        row = observe(swap, NOBODY, -guess.errors[i], 1.0 / gained if gained else 1e30)
        swap.jacobian[row, SENSOR + i] = 1.0
    update(swap)
    apply_correction(guess, swap.correction[0])
