"""Writing fitted values back into `estimation/base/fitted/tilt.py`."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from attitude_node.estimation.base.fitted import tilt

FILE = Path(tilt.__file__)

_ROW = re.compile(r"(?P<head>(?P<name>\w+): float = constant\()(\([^)]*\)|[^,]+)")


def rewritten(source: str, values: Mapping[str, Any]) -> str:
    """Return the file's text with these values."""
    return _ROW.sub(lambda row: f"{row['head']}{values[row['name']]!r}", source)
