"""The situations of `bench.stories`: rest, warming, slow motion, steady turns and lost tilts."""

import pytest

from bench.stories import stories


@pytest.mark.parametrize("story", stories(), ids=lambda story: story.name)
def test_the_errors_keep_their_limits_with_no_false_warning(story):
    shares, warnings = story.run()
    assert {name: share for name, share in shares.items() if share >= 1} == {}
    assert warnings == set()
