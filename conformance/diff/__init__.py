"""Where another decoder first departs from ours, and why. docs/diff.md describes the method."""
