"""ROS 1 and ROS 2 bags."""

from attitude_node.offline.bags.bag import Bag, Selection
from attitude_node.offline.bags.playback import Message, playback
from attitude_node.offline.bags.simulated import write_motion
from attitude_node.offline.bags.writer import BagWriter

__all__ = ["Bag", "BagWriter", "Message", "Selection", "playback", "write_motion"]
