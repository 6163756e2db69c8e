"""Charts on screen. Only `surface` imports pyqtgraph, which takes a while."""
