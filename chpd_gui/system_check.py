"""What Qt needs from the system, checked first: when something is missing, Qt aborts and blames the wrong thing."""

import ctypes
import os
import shutil
import sys
from collections.abc import Mapping

# A library, and its package on Debian and Ubuntu, and on Fedora.
_ALWAYS = {
    "libGL.so.1": ("libgl1", "libglvnd-glx"),
    "libEGL.so.1": ("libegl1", "libglvnd-egl"),
    "libglib-2.0.so.0": ("libglib2.0-0", "glib2"),
    "libfontconfig.so.1": ("libfontconfig1 fonts-dejavu-core", "fontconfig dejavu-sans-fonts"),
    "libdbus-1.so.3": ("libdbus-1-3", "dbus-libs"),
    "libxkbcommon.so.0": ("libxkbcommon0", "libxkbcommon"),
}
_FOR_X11 = {
    "libxkbcommon-x11.so.0": ("libxkbcommon-x11-0", "libxkbcommon-x11"),
    "libX11-xcb.so.1": ("libx11-xcb1", "libX11-xcb"),
    "libxcb-cursor.so.0": ("libxcb-cursor0", "xcb-util-cursor"),
    "libxcb-icccm.so.4": ("libxcb-icccm4", "xcb-util-wm"),
    "libxcb-image.so.0": ("libxcb-image0", "xcb-util-image"),
    "libxcb-keysyms.so.1": ("libxcb-keysyms1", "xcb-util-keysyms"),
    "libxcb-render-util.so.0": ("libxcb-render-util0", "xcb-util-renderutil"),
    "libxcb-util.so.1": ("libxcb-util1", "xcb-util"),
    "libxcb-randr.so.0": ("libxcb-randr0", "libxcb"),
    "libxcb-render.so.0": ("libxcb-render0", "libxcb"),
    "libxcb-shape.so.0": ("libxcb-shape0", "libxcb"),
    "libxcb-shm.so.0": ("libxcb-shm0", "libxcb"),
    "libxcb-sync.so.1": ("libxcb-sync1", "libxcb"),
    "libxcb-xfixes.so.0": ("libxcb-xfixes0", "libxcb"),
    "libxcb-xkb.so.1": ("libxcb-xkb1", "libxcb"),
}
_WITHOUT_WINDOW = "Start it from a desktop, or use the command `chpd`, which needs none."


def has_display(environment: Mapping[str, str] = os.environ) -> bool:
    names = ("QT_QPA_PLATFORM", "DISPLAY", "WAYLAND_DISPLAY")
    return sys.platform != "linux" or any(environment.get(name) for name in names)


def obstacle(environment: Mapping[str, str] = os.environ) -> str:
    """Why the window cannot start, with the remedy; empty if it can."""
    if sys.platform != "linux":
        return ""
    if not has_display(environment):
        return f"There is no display to show the window on. {_WITHOUT_WINDOW}"
    platform = environment.get("QT_QPA_PLATFORM") or (
        "wayland" if environment.get("WAYLAND_DISPLAY") else "xcb"
    )
    needed = _ALWAYS | (_FOR_X11 if platform == "xcb" else {})
    if missing := [packages for library, packages in needed.items() if not _loads(library)]:
        fedora = bool(shutil.which("dnf")) and not shutil.which("apt")
        names = " ".join(dict.fromkeys(packages[fedora] for packages in missing))
        command = f"sudo {'dnf' if fedora else 'apt'} install {names}"
        return (
            f"The window needs system libraries that are not installed. Install them with:\n\n    {command}\n"
        )
    if platform == "xcb" and not _display_answers():
        return f"The display '{environment.get('DISPLAY', '')}' cannot be opened. {_WITHOUT_WINDOW}"
    return ""


def _loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


_probes: list[ctypes.c_void_p] = []  # left open: an X server may reset itself when its last client leaves


def _display_answers() -> bool:
    xcb = ctypes.CDLL("libxcb.so.1")
    xcb.xcb_connect.restype = ctypes.c_void_p
    _probes.append(ctypes.c_void_p(xcb.xcb_connect(None, None)))
    return not xcb.xcb_connection_has_error(_probes[-1])
