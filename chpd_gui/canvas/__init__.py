"""The drawing of both networks, and the gestures that edit it."""
