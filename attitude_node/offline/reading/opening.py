"""From a path to its samples, and an estimator that is set up for them."""

from contextlib import ExitStack
from pathlib import Path

from attitude_node import Estimator
from attitude_node.offline.bags import Bag
from attitude_node.offline.bags.files import is_bag
from attitude_node.offline.errors import ReplayError
from attitude_node.offline.options import Options
from attitude_node.offline.reading.bag_source import BagSource
from attitude_node.offline.reading.source import Source
from attitude_node.offline.reading.table_source import TableSource
from attitude_node.offline.reading.tables.lines import Lines


def open_source(path: Path, options: Options, stack: ExitStack) -> Source:
    """Return a bag or a table, which `stack` closes."""
    if not path.exists():
        raise ReplayError("there is no such file or folder")
    if not path.is_dir() and not path.is_file():
        raise ReplayError("this is a pipe or a device: save its data to a file first")
    if is_bag(path):
        return BagSource(stack.enter_context(Bag(path)), options)
    if path.is_dir():
        tables = [item for item in path.iterdir() if item.suffix.lower() == ".csv"]
        if len(tables) != 1:
            raise ReplayError(
                f"the folder is no bag and holds {len(tables)} CSV files: give each bag or file "
                "in it as an input"
            )
        path = tables[0]
    return TableSource(stack.enter_context(Lines(path)), path.stat().st_size, options)


def estimator_for(source: Source) -> Estimator:
    """Return an estimator that is ready for the source's first batch."""
    estimator = Estimator(source.parameters)
    estimator.expect(source.expected_rows)
    estimator.memory.heeds_frames = source.names_frame
    return estimator
