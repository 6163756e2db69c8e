"""The .deb in a bare Debian 12. The installed program runs as an ordinary user with no network."""

import os
import shutil
from functools import partial
from pathlib import Path

from installer.trials import previous, usage
from installer.trials.usage import expect
from installer.workshop import Workshop, files, require, run, say, write

_USER = "1000"
# The mounts exist only in the new namespace, and end with it.
_ENTER = """root=$1; socket=/tmp/.X11-unix/X${DISPLAY#:}; shift
mount -t proc proc "$root/proc" && mount -t tmpfs tmpfs "$root/dev/shm" &&
mkdir -p "$root/tmp/.X11-unix" && touch "$root$socket" && mount --bind "$socket" "$root$socket" && exec "$@"
"""


def try_out(shop: Workshop, package: Path) -> None:
    usage.require_root()
    require("debootstrap")
    older = previous.package(shop, "deb")
    say("Installing the .deb in a bare Debian")
    bare = shop.cached(
        "bare-debian", [], lambda into: run("debootstrap", "--variant=minbase", "bookworm", into)
    )
    root = shop.empty("chroot")
    run("cp", "-a", f"{bare}/.", root)
    write(
        root / "etc/dpkg/dpkg.cfg.d/scratch", "force-unsafe-io\n"
    )  # no waiting for the disk after each file
    (home := root / "home/user").mkdir()
    os.chown(home, int(_USER), int(_USER))
    with usage.screen() as display:
        inside = partial(_inside, root, display)
        copy = usage.Copy("deb", root / "opt/chpd", home, partial(_as_user, root, display))
        _apt_install(root, display, older)
        usage.expect_previous(copy)
        _apt_install(root, display, package)
        usage.expect_upgraded(root / "opt/chpd", shop.work / "deb/opt/chpd")
        _check_libraries(root, display)
        expect("application/x-chpd:*.chpd" in (root / "usr/share/mime/globs").read_text(), ".chpd has a type")

        usage.use_command_line(copy)
        usage.use_window(shop, copy)
        usage.add_own_solver(shop, copy, "manylinux2014_x86_64")

        own_files = files(home)
        inside("apt-get", "purge", "--yes", "chpd")
    left = [path for folder in ("opt", "usr") for path in (root / folder).rglob("*chpd*")]
    expect(not left, "uninstalling removes the program")
    expect(files(home) == own_files, "the user's files stay")


def _apt_install(root: Path, display: str, package: Path) -> None:
    shutil.copy(package, root / "tmp")
    _inside(root, display, "apt-get", "install", "--yes", "--no-install-recommends", f"/tmp/{package.name}")


def _check_libraries(root: Path, display: str) -> None:
    """Also those that this test never loads, such as Wayland's."""
    listing = _inside(root, display, "sh", "-c", "find /opt/chpd -name '*.so*' -exec ldd {} + || true")
    own = {path.name for path in files(root / "opt/chpd")}
    missing = {line.split()[0] for line in listing.splitlines() if "not found" in line} - own
    expect(
        "libc.so" in listing and not missing,
        f"the package depends on all that it loads {missing or ''}".strip(),
    )


def _as_user(root: Path, display: str, program: str, *arguments: str, status: int = 0) -> str:
    program = "/opt/chpd/bin/python3.11" if program == "python" else program
    user = ("setpriv", "--reuid", _USER, "--regid", _USER, "--clear-groups")
    command = ("unshare", "--net", *user, "env", "--chdir=/home/user", "HOME=/home/user", program, *arguments)
    return _inside(root, display, *command, status=status)


def _inside(root: Path, display: str, *command: str, status: int = 0) -> str:
    environment = {name: value for name, value in os.environ.items() if name.lower().endswith("_proxy")}
    environment |= {"PATH": "/usr/sbin:/usr/bin:/sbin:/bin", "LANG": "C.UTF-8", "DISPLAY": display}
    environment |= {"DEBIAN_FRONTEND": "noninteractive"}
    entering = ("unshare", "--mount", "sh", "-c", _ENTER, "sh", root, "chroot", root)
    return run(*entering, *command, status=status, env=environment)
