"""Open an input path as a source of samples, and set up an estimator for it."""

from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from attitude_node import Estimator
from attitude_node.offline.bags import Bag
from attitude_node.offline.bags.files import is_bag
from attitude_node.offline.errors import ReplayError
from attitude_node.offline.options import Options
from attitude_node.offline.reading.bag_source import BagSource
from attitude_node.offline.reading.joined_tables import JoinedTables, files_by_role
from attitude_node.offline.reading.source import Source
from attitude_node.offline.reading.table_source import TableSource
from attitude_node.offline.reading.tables.lines import Lines


def open_source(path: Path, options: Options, stack: ExitStack) -> Source:
    """Open a bag or CSV input. `stack` closes it."""
    if not path.exists():
        raise ReplayError("there is no such file or folder")
    if not path.is_dir() and not path.is_file():
        raise ReplayError("the input is a pipe or a device: save its data to a file first")
    if is_bag(path):
        return BagSource(stack.enter_context(Bag(path)), options)
    wanted = {"accel", *["mag"] * options.parameters.use_mag} - options.files.keys()
    files = (files_by_role(path, wanted) if path.is_dir() else {"gyro": path}) | options.files
    main = files.pop("gyro")
    options = replace(options, files=files)
    gyro, sides = TableSource(stack.enter_context(Lines(main)), options), {}
    gyro_frame = gyro.gyro_frame
    for role, file in sorted(files.items()):
        try:
            lines = stack.enter_context(Lines(file))
            side = TableSource(lines, options, role, gyro_frame)
        except ReplayError as error:
            raise ReplayError(f"{file}: {error}") from error
        sides[role], gyro_frame = (file.name, side), side.gyro_frame
    return JoinedTables(gyro, sides) if sides else gyro


def estimator_for(source: Source) -> Estimator:
    """Return an estimator that is ready for the source's first batch."""
    estimator = Estimator(source.parameters)
    estimator.expect(source.expected_rows)
    estimator.memory.uses_frame_ids = source.has_frame_id
    return estimator
