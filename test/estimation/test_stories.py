"""The situations of `bench.stories`: rest, warming, slow motion, steady turns and lost tilts."""

import pytest
from seeds import over_seeds

from bench.stories import stories


@pytest.mark.parametrize("story", stories(), ids=lambda story: story.name)
@over_seeds
def test_the_errors_keep_their_limits_with_no_false_warning(story, seed):
    shares, warnings = story.run(seed)
    assert {name: share for name, share in shares.items() if not share < 1} == {}
    assert warnings == set()
