"""The correction of tilt: each hypothesis takes the block, and the attitude follows the blend."""

import math

from attitude_node.estimation.aiding.source import observe_aided, observe_tilt, review_sources
from attitude_node.estimation.base.matrix import floats
from attitude_node.estimation.base.units import DEGREE
from attitude_node.estimation.base.vertical import turn_to_vertical
from attitude_node.estimation.calibration.grade import regrade
from attitude_node.estimation.calibration.imu_errors import fill_effects, gyro_matrix
from attitude_node.estimation.filter.bank import (
    aided_of,
    blend,
    blend_errors,
    follow_turn,
    rescue,
    unbent_share,
    weigh,
    widest,
)
from attitude_node.estimation.filter.bank_angle import doubt_bank_angle
from attitude_node.estimation.filter.hypothesis import correct, forget_velocity, tilt_variance
from attitude_node.estimation.filter.lost_tilt import contradiction_rad, is_lost, weigh_tilt
from attitude_node.estimation.health.catalogue import CONTRADICTED, RELEVELLED
from attitude_node.estimation.health.events import note
from attitude_node.estimation.intake.gravity_sense import (
    ABSENT,
    PRESENT,
    broken_share,
    is_instructive,
)
from attitude_node.estimation.motion.model import observe_models, propagate_models, review_models
from attitude_node.estimation.pipeline.gain_check import check_gain
from attitude_node.estimation.pipeline.restart import relevel
from attitude_node.estimation.pipeline.state import State
from attitude_node.estimation.pipeline.turning import turn_world
from attitude_node.estimation.strapdown.past import remember, rewind_with
from attitude_node.kernel import kernel
from attitude_node.kinematics.vector import add

_LOST_TILT_VARIANCE = (35.0 * DEGREE) ** 2  # rad^2: one block's force knows the tilt better
_WARNED_RAD = 10.0 * DEGREE  # beyond the sigma: a smaller contradiction only widens it


@kernel
def correct_tilt(state: State) -> None:
    """Carry the hypotheses over the block and, where there is gravity, correct by it."""
    scene, bank = state.scene, state.bank
    scene.has_gravity = state.gravity.sensed == PRESENT
    scene.has_force = state.run.levelled and state.gravity.sensed != ABSENT
    scene.broken = broken_share(state.gravity)
    fill_effects(scene, is_instructive(state.gravity, state.block))
    propagate_models(state.models, scene)
    if scene.has_force:  # a fall or a hard push too, or the mean would lack them
        unbent = unbent_share(bank, state.block)
        weigh_tilt(state.tilt_check, state.block, scene.force_world, bank.bias, unbent)
    else:
        for guess in bank.hypotheses:
            forget_velocity(guess)
    aided = aided_of(bank)
    if scene.aiding.in_use:
        remember(scene.past, state.block)
        rewind_with(scene.past, aided.bias, gyro_matrix(floats(aided.errors)))
    review_sources(state.sources, scene)
    check_gain(state.gain_check, state.sources, scene)
    if scene.has_gravity and _still_has_tilt(state):
        for guess in bank.hypotheses:
            if guess.in_use:
                observe_tilt(state.sources, scene, guess)
        if aided.in_use:
            observe_aided(state.sources, scene, aided)
        observe_models(state.models, scene)
        for guess in bank.hypotheses:
            if guess.in_use:
                correct(guess)
        follow_turn(bank, state.block)
        weigh(bank, state.block.duration_s)
        _learn_sensor(state)
        review_models(state.models, scene)
        wrong_rad, (xx, _, yy) = contradiction_rad(state.tilt_check), bank.tilt_covariance
        if wrong_rad > _WARNED_RAD + math.sqrt(xx + yy):
            note(state.events, CONTRADICTED, wrong_rad / DEGREE)
    blend(bank)
    learned_bias = add(bank.bias, bank.rested_bias, -1.0)
    doubt_bank_angle(state.bank_angle, state.block, learned_bias, 1.0 - aided.weight)
    if scene.has_force:
        turn_world(state, turn_to_vertical(bank.up))
        rescue(bank)


@kernel
def _learn_sensor(state: State) -> None:
    """Blend what the hypotheses know of the sensor's errors, and grade it by that.

    A calibration that has settled is looked at only once a second.
    """
    state.grades.idle_s -= state.block.duration_s
    if state.grades.learning and state.grades.idle_s <= 0.0:
        blend_errors(state.bank)
        if regrade(state.grades, state.bank, state.events):
            blend_errors(state.bank)
        state.carried.gain = gyro_matrix(floats(state.bank.errors))


@kernel
def _still_has_tilt(state: State) -> bool:
    """Return whether the filters can mend the tilt. If not, set it afresh."""
    bank, levelled = state.bank, state.run.levelled
    astray = is_lost(state.tilt_check)
    if levelled and not astray and tilt_variance(widest(bank)) <= _LOST_TILT_VARIANCE:
        return True
    if astray:
        note(state.events, RELEVELLED, 0.0)
    relevel(state, state.tilt_check.mean if astray else state.scene.force_world, astray)
    return False
