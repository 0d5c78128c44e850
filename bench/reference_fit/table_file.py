"""Writing fitted values back into `bench/reference/constants.py`."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from bench.reference import constants

FILE = Path(constants.__file__)

_ROW = re.compile(r'(?P<head>"(?P<name>\w+)": Constant\()(\([^)]*\)|[^,]+)')


def rewritten(source: str, values: Mapping[str, Any]) -> str:
    """Return the file's text with these values."""
    return _ROW.sub(lambda row: f"{row['head']}{values[row['name']]!r}", source)
