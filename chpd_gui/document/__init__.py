"""The open case, its edits, its file and its recovery."""

from chpd_gui.document.change import Change, same_physics
from chpd_gui.document.document import Document

__all__ = ["Change", "Document", "same_physics"]
