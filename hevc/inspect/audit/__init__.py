"""Holds a stream against the rules of the standard. docs/check.md lists those that are audited."""

from hevc.inspect.audit.findings import Audit
from hevc.inspect.audit.passes import audit

__all__ = ["Audit", "audit"]
