"""The node's part in calibration: its three services, and the file's upkeep."""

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
            atexit.register(self.close)  # a program of the user's may never destroy the node
        actions = {
            "level": estimator.level,
            "zero_gyro": estimator.zero_gyro,
            "save_calibration": self._save,
        }
        for name, action in actions.items():
            node.create_service(Trigger, f"~/{name}", partial(self._answer, name, action))

    def tick(self) -> None:
        """Have the file written if that is due."""
        if self._keeper:
            self._keeper.tick()

    def findings(self) -> list[Finding]:
        """Return why the file is not current."""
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
            raise RefusedError("calibration_file is not set: start the node with it")
        return self._keeper.save()

    def _answer(self, name: str, action: Callable[[], str], _request: Any, response: Any) -> Any:
        try:
            response.success, response.message = True, action()
            self._logger.info(response.message)
        except RefusedError as error:
            response.success, response.message = False, str(error)
            self._logger.warning(f"{name} refused: {error}")
        self._report()
        return response
