"""The heading filter, which owns yaw, and its measurements. docs/heading.md has the equations."""
