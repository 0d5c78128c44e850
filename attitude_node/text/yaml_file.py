"""A tolerant YAML parser for hand-written files, with limits on size and nesting.

Scalars stay strings, and each parameter converts its own value. So `010`, `1:30` and `no` are never
silently turned into 8, 90 and false.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from attitude_node.text.encoding import encoding_of
from attitude_node.text.errors import TextError

MAX_BYTES = 1 << 20
MAX_DEPTH = 32

_Loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_NULLS = ("", "~", "null", "Null", "NULL")
# Replace the special spaces, quotes and minus signs that come with text pasted from a word
# processor or a web page.
_PASTED = str.maketrans(
    "\xa0\u202f\u3000\u201c\u201d\u201e\u2018\u2019\u2212", '   """\'\'-', "\ufeff\u200b\x1a"
)


def load_yaml(path: Path, max_bytes: int = MAX_BYTES) -> Any:
    """Return a file's content as dictionaries, lists, strings and None."""
    with path.open("rb") as file:
        data = file.read(max_bytes + 1)
    if len(data) > max_bytes:
        raise TextError(f"the file is larger than the limit of {max_bytes >> 20} MiB for YAML")
    return parse_yaml(data.decode(encoding_of(data), errors="replace"))


def parse_yaml(text: str) -> Any:
    """Return the content of the one document in `text`."""
    text = text.translate(_PASTED)
    events = yaml.parse(text, _Loader)
    try:
        starts = (event for event in events if isinstance(event, yaml.NodeEvent))
        documents = [_build(event, events, {}, 1) for event in starts]
    except yaml.MarkedYAMLError as error:
        number = error.problem_mark.line + 1 if error.problem_mark else 1
        lines = re.split(r"\r\n?|\n", text)
        line = lines[min(number, len(lines)) - 1]
        cause = "indent with spaces, not tabs" if "\t" in line else error.problem
        raise TextError(
            f"line {number} ({line.strip()[:60]!r}) is not valid YAML: {cause}"
        ) from None
    except yaml.YAMLError as error:
        raise TextError(f"this is not valid YAML: {' '.join(str(error).split())}") from None
    documents = [document for document in documents if document is not None]
    if len(documents) > 1:
        raise TextError("there are several YAML documents: remove the `---` between them")
    return documents[0] if documents else None


def _build(event: Any, events: Iterator[Any], anchors: dict[str, Any], depth: int) -> Any:
    line = event.start_mark.line + 1
    if depth > MAX_DEPTH:
        raise TextError(f"line {line} is nested deeper than the limit of {MAX_DEPTH} levels")
    if isinstance(event, yaml.AliasEvent):
        if event.anchor not in anchors:
            raise TextError(f"line {line}: *{event.anchor} refers to no earlier anchor")
        return anchors[event.anchor]
    value: Any
    if isinstance(event, yaml.ScalarEvent):
        value = None if not event.style and event.value in _NULLS else event.value
    else:
        items, lines = [], []
        while not isinstance(inner := next(events), yaml.CollectionEndEvent):
            lines.append(inner.start_mark.line + 1)
            items.append(_build(inner, events, anchors, depth + 1))
        value = _mapping(items, lines) if isinstance(event, yaml.MappingStartEvent) else items
    if event.anchor:
        anchors[event.anchor] = value
        _check_expansion(value, [MAX_BYTES // 8], line)
    return value


def _mapping(items: list[Any], lines: list[int]) -> dict[str, Any]:
    merged: dict[str, Any] = {}
    own: dict[str, Any] = {}
    for key, value, line in zip(items[::2], items[1::2], lines[::2], strict=True):
        if not isinstance(key, str):
            raise TextError(f"line {line}: a name is expected before the colon")
        if key == "<<":
            for other in value if isinstance(value, list) else [value]:
                if not isinstance(other, dict):
                    raise TextError(f"line {line}: << takes a mapping")
                merged = other | merged
        elif own.setdefault(key, value) != value:
            raise TextError(f"line {line}: {key} is given twice, with different values")
    return merged | own


def _check_expansion(value: Any, allowance: list[int], line: int, depth: int = 1) -> None:
    """Reject deeply nested aliases, since a few lines of them can expand to gigabytes."""
    allowance[0] -= 1
    if allowance[0] < 0 or depth > MAX_DEPTH:
        raise TextError(f"line {line}: aliases expand beyond the limits on size and nesting")
    if isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            _check_expansion(item, allowance, line, depth + 1)
