"""What a body's velocity may do: one file for each model. They run side by side."""

from attitude_node.estimation.motion.aided import Aided
from attitude_node.estimation.motion.confined import Confined
from attitude_node.estimation.motion.model import Model
from attitude_node.estimation.motion.travelling import Travelling
from attitude_node.estimation.motion.wheeled import Wheeled

# The first assumes least of the sensor, and is always wanted. The aided one comes last.
MODELS: tuple[type[Model], ...] = (Confined, Travelling, Wheeled, Aided)
