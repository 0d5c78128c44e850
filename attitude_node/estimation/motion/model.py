"""What every motion model is."""

import math
from typing import ClassVar

from attitude_node.estimation.base.fitted import MotionFit
from attitude_node.estimation.filter.hypothesis import Hypothesis, Prior
from attitude_node.estimation.filter.observer import Observer
from attitude_node.estimation.filter.propagation import advance, spread
from attitude_node.estimation.filter.scene import Scene
from attitude_node.kernel import kernel, kernel_state, on_each
from attitude_node.kinematics.vector import ZERO
from attitude_node.parameters import Parameters


@kernel_state(kw_only=True)
class Model(Observer):
    """A belief about the motion, and the hypothesis that follows from it.

    A subclass overrides the steps that it needs, which are listed in the order of a block.
    """

    takes_aids: ClassVar[bool] = False
    guess: Hypothesis

    @staticmethod
    def constants() -> MotionFit:
        """Return the model's fitted constants."""
        raise NotImplementedError

    @staticmethod
    def prior() -> Prior:
        """Return what the model expects at the start."""
        raise NotImplementedError

    def configure(self, parameters: Parameters) -> None:
        """Take what the model needs of the parameters."""

    @staticmethod
    def is_wanted(parameters: Parameters) -> bool:
        """Return whether the parameters allow this model."""
        return True

    @kernel
    def restart(self) -> None:
        """Forget what the model keeps beside its hypothesis, as a run begins."""

    @kernel
    def propagate(self, scene: Scene) -> None:
        """Carry the hypothesis over the block."""
        advance(self.guess, scene, ZERO)
        spread(self.guess, scene)

    @kernel
    def observe(self, scene: Scene) -> None:
        """Give the hypothesis the model's observations, and bring its misfit up to date."""

    @kernel
    def review(self, scene: Scene) -> None:
        """Act on how well the model has done, once the hypotheses are corrected and weighed."""


restart_models = on_each(Model.restart)
propagate_models = on_each(Model.propagate)
observe_models = on_each(Model.observe)
review_models = on_each(Model.review)


@kernel
def follow_misfit(guess: Hypothesis, square: float, duration_s: float) -> float:
    """Take in the square of the velocity that the model forbids; return that velocity's noise."""
    fit = guess.fit
    guess.misfit += min(duration_s / fit.misfit_memory_s, 1.0) * (square - guess.misfit)
    noise = fit.velocity_noise + fit.velocity_shake_noise * guess.shake
    guess.motion = (guess.misfit + fit.misfit_haste * square) / (1.0 + fit.misfit_haste)
    return noise + fit.velocity_misfit_noise * math.pow(guess.motion, fit.velocity_misfit_power)
