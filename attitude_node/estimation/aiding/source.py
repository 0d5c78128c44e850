"""What every source of correction is."""

from collections.abc import Callable
from typing import Any, ClassVar

from attitude_node.estimation.filter.bank import aided_of
from attitude_node.estimation.filter.heading import Heading
from attitude_node.estimation.filter.hypothesis import Hypothesis
from attitude_node.estimation.filter.kalman import Kalman
from attitude_node.estimation.filter.norths import Norths
from attitude_node.estimation.filter.observer import Observer
from attitude_node.estimation.filter.scene import Scene
from attitude_node.estimation.intake.aids import Values
from attitude_node.estimation.intake.clock import Clock
from attitude_node.kernel import kernel, kernel_state, on_each
from attitude_node.kinematics.quaternion import Quaternion
from attitude_node.kinematics.vector import Vector
from attitude_node.parameters import Parameters


@kernel_state(kw_only=True)
class Source(Observer):
    """Something that is known of the body, whatever its motion model.

    A subclass overrides the steps that it needs, which are listed in the order of a block.
    """

    part: ClassVar[str] = "estimator"  # the status that shows its report
    most_aided_rows: ClassVar[int] = 0
    most_heading_rows: ClassVar[int] = 0

    def configure(self, parameters: Parameters) -> None:
        """Take what the source needs of the parameters, and clear `in_use` if they turn it off."""

    def place(self, scene: Scene, q_sensor_frame: Callable[[int], Quaternion]) -> None:
        """Take how the frame of each kind of `Aid` is turned, whenever that may have changed."""

    @kernel
    def restart(self, scene: Scene) -> None:
        """Forget the past, as a run begins."""

    @kernel
    def take(
        self, scene: Scene, clock: Clock, kind: int, stamp_ns: int, values: Values, sigmas: Vector
    ) -> None:
        """Keep the fields of an `Aid` that has just come, if it is of the source's kind."""

    @kernel
    def find_heading(self, scene: Scene, heading: Heading) -> None:
        """Align a heading that is still unknown, from a reading that has just come."""

    @kernel
    def review(self, scene: Scene) -> None:
        """Look at the closed block, before any hypothesis is corrected by it."""

    @kernel
    def observe_tilt(self, scene: Scene, guess: Hypothesis) -> None:
        """Give one hypothesis its observations. It is called for each, where there is gravity."""

    @kernel
    def observe_aided(self, scene: Scene, guess: Hypothesis) -> None:
        """Give the aided hypothesis a measured velocity."""

    @kernel
    def observe_heading(self, scene: Scene, heading: Heading) -> None:
        """Give the heading filter its observations, once the tilt is corrected."""

    @kernel
    def give_bearing(self, scene: Scene, norths: Norths) -> None:
        """Say where north is by a filter of its own, last of all."""

    def values(self, scene: Scene) -> dict[str, str]:
        """Return what its status shows beside its report."""
        return {}

    def own_filters(self, scene: Scene) -> list[Kalman]:
        """Return where its observations go, if not to the leading model or the compass's filter."""
        return [aided_of(scene.bank).kalman] if self.most_aided_rows else []

    def calibration(self, given: Parameters) -> dict[str, Any]:
        """Return what it has learned of its sensor, as parameters."""
        return {}

    def shown(self) -> dict[str, Any]:
        """Return how far this run has shown each of those numbers, from 0 to 1."""
        return {}


restart_sources = on_each(Source.restart)
take_aid = on_each(Source.take)
observe_aided = on_each(Source.observe_aided)
give_bearings = on_each(Source.give_bearing)
find_heading = on_each(Source.find_heading)
review_sources = on_each(Source.review)
observe_tilt = on_each(Source.observe_tilt)
observe_heading = on_each(Source.observe_heading)
