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
        """The paths that the job writes."""
        return [path for path in (self.output, self.report) if path]


def plan(
    inputs: Sequence[Path], output: str | None, report: str | None, keep: Sequence[Path] = ()
) -> list[Job]:
    """Check that `output` is a format that replay can write, then return the jobs."""
    suffix = Path(output or "").suffix.lower()
    if output == "-" or (suffix[1:].isalpha() and suffix not in FILE_FORMATS):
        raise ReplayError(
            f"-o {output}: the name must end in .csv, .mcap or .db3, or be a folder for a new bag"
        )
    return make_jobs(inputs, output, report, keep)


def make_jobs(
    inputs: Sequence[Path], output: str | None, report: str | None, keep: Sequence[Path]
) -> list[Job]:
    """Return a job for each input. No output may overlap an input or a file in `keep`."""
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
                f"several inputs cannot share {pattern}: pass a folder, or a pattern such as "
                f"results/{NAME}{ending}"
            )
        pattern = os.path.join(pattern, NAME + suffix)
    return [Path(pattern.replace(NAME, name)) for name in _names(inputs)]


def _names(inputs: Sequence[Path]) -> list[str]:
    """Return a unique name per input. Duplicates get their folder's name, then a number."""
    paths = [
        Path(os.path.abspath(path.parent if path.name == METADATA else path)) for path in inputs
    ]
    names = [_SUFFIXES.sub("", path.name) for path in paths]
    uses = Counter(names)
    pairs = zip(names, paths, strict=True)
    names = [name if uses[name] == 1 else f"{path.parent.name}-{name}" for name, path in pairs]
    uses = Counter(names)
    return [name if uses[name] == 1 else f"{name}-{n}" for n, name in enumerate(names, 1)]
