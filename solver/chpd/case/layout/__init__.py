"""The drawing's geometry, and an automatic layout for cases that have no positions."""

from chpd.case.layout.placing import Room, is_piled_up, laid_out, placed

__all__ = ["Room", "is_piled_up", "laid_out", "placed"]
