"""The node's calibration services, and periodic saving of the calibration file."""

import atexit
from collections.abc import Callable
from functools import partial
from typing import Any

from rclpy.node import Node
from std_srvs.srv import Trigger

from attitude_node.estimation import Estimator, Finding, RefusedError
from attitude_node.ros.calibration_keeper import Keeper


class Calibration:
    """Serves `~/level`, `~/zero_gyro` and `~/save_calibration`, and calls `report` after each."""

    def __init__(self, node: Node, estimator: Estimator, report: Callable[[], None]) -> None:
        self._logger, self._report = node.get_logger(), report
        path = estimator.memory.path
        self._keeper = Keeper(estimator, path) if path else None
        if loaded := estimator.memory.loaded():
            self._logger.info(loaded)
        if self._keeper:
            atexit.register(self.close)  # a user's own program may never call destroy_node
        actions = {
            "level": estimator.level,
            "zero_gyro": estimator.zero_gyro,
            "save_calibration": self._save,
        }
        for name, action in actions.items():
            node.create_service(Trigger, f"~/{name}", partial(self._on_request, name, action))

    def tick(self) -> None:
        """Start a write of the file if one is due."""
        if self._keeper:
            self._keeper.tick()

    def findings(self) -> list[Finding]:
        """Return a finding if the file could not be saved."""
        return self._keeper.findings() if self._keeper else []

    def close(self) -> None:
        """Write the file for the last time."""
        keeper, self._keeper = self._keeper, None
        if keeper:
            atexit.unregister(self.close)
            try:
                keeper.close()
            except RefusedError as error:
                self._logger.warning(str(error))

    def _save(self) -> str:
        if self._keeper is None:
            raise RefusedError(
                "calibration_file is not set: restart the node with calibration_file:=PATH"
            )
        return self._keeper.save()

    def _on_request(
        self, name: str, action: Callable[[], str], _request: Any, response: Any
    ) -> Any:
        try:
            response.success, response.message = True, action()
            self._logger.info(response.message)
        except RefusedError as error:
            response.success, response.message = False, str(error)
            self._logger.warning(f"{name} refused: {error}")
        self._report()
        return response
