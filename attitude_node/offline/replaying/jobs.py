"""The paths of each replay, checked before any work starts."""

import os
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from attitude_node.offline.errors import ReplayError
from attitude_node.offline.writing.staging import protect, real_path
from attitude_node.text.bag_metadata import METADATA

NAME = "{name}"
FILE_FORMATS = (".csv", ".mcap", ".db3")

_SUFFIXES = re.compile(r"(\.(csv|tsv|txt|db3|mcap|bag|zstd?|gz|bz2|xz|active))+$", re.I)


@dataclass(frozen=True)
class Job:
    """One input and where its results go."""

    input: Path
    output: Path | None = None
    report: Path | None = None

    @property
    def outputs(self) -> list[Path]:
        """All that the job writes."""
        return [path for path in (self.output, self.report) if path]


def plan(
    inputs: Sequence[Path], output: str | None, report: str | None, keep: Sequence[Path] = ()
) -> list[Job]:
    """Return `place`'s jobs, if `output` is of a kind that replay writes."""
    suffix = Path(output or "").suffix.lower()
    if output == "-" or (suffix[1:].isalpha() and suffix not in FILE_FORMATS):
        raise ReplayError(
            f"-o {output}: the name must end in .csv, .mcap or .db3, or be a new bag's folder"
        )
    return place(inputs, output, report, keep)


def place(
    inputs: Sequence[Path], output: str | None, report: str | None, keep: Sequence[Path]
) -> list[Job]:
    """Return a job for each input. No output may touch an input, or a file in `keep`."""
    outputs, reports = _targets(inputs, output, ".csv"), _targets(inputs, report, ".html")
    targets = [path for path in outputs + reports if path]
    for target in targets:
        protect(target, [*inputs, *keep])
    resolved = Counter(map(real_path, targets))
    for target, count in resolved.items():
        if count > 1 or any(parent in resolved for parent in target.parents):
            raise ReplayError(f"{target} would be written twice, or inside another output")
    return [Job(*paths) for paths in zip(inputs, outputs, reports, strict=True)]


def _targets(inputs: Sequence[Path], pattern: str | None, suffix: str) -> list[Path | None]:
    if pattern is None:
        return [None] * len(inputs)
    if len(inputs) > 1 and NAME not in pattern:
        if ending := Path(pattern).suffix:
            raise ReplayError(
                f"several inputs cannot share {pattern}: give a folder, or a pattern such as "
                f"results/{NAME}{ending}"
            )
        pattern = os.path.join(pattern, NAME + suffix)
    return [Path(pattern.replace(NAME, name)) for name in _names(inputs)]


def _names(inputs: Sequence[Path]) -> list[str]:
    """Return each input's name; with its folder's, and then a number, where two are alike."""
    paths = [
        Path(os.path.abspath(path.parent if path.name == METADATA else path)) for path in inputs
    ]
    names = [_SUFFIXES.sub("", path.name) for path in paths]
    uses = Counter(names)
    pairs = zip(names, paths, strict=True)
    names = [name if uses[name] == 1 else f"{path.parent.name}-{name}" for name, path in pairs]
    uses = Counter(names)
    return [name if uses[name] == 1 else f"{name}-{n}" for n, name in enumerate(names, 1)]
