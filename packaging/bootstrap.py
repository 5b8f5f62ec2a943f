"""Sets StemStudio up in .venv, once, and runs it.

    python packaging/bootstrap.py [ARGS]    runs `stemstudio ARGS`
    python packaging/bootstrap.py test      runs all checks; further arguments go to pytest
    python packaging/bootstrap.py bundle    builds the desktop bundle into dist/

It needs only the standard library, and talks on standard error so that a command's output is clean.
"""

from __future__ import annotations

import ctypes
import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

OLDEST_PYTHON = (3, 11)
ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
PROGRAMS = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = PROGRAMS / ("python.exe" if os.name == "nt" else "python")
CONSTRAINTS = Path("packaging", "constraints.txt")

INSTALLERS = ("apt-get install -y", "dnf install -y", "pacman -S --needed --noconfirm")
# What Qt and sounddevice load from the system, with its package for each of the installers.
LIBRARIES = {
    "libportaudio.so.2": ("libportaudio2", "portaudio", "portaudio"),
    "libEGL.so.1": ("libegl1", "libglvnd-egl", "libglvnd"),
    "libGL.so.1": ("libgl1", "libglvnd-glx", "libglvnd"),
    "libglib-2.0.so.0": ("libglib2.0-0", "glib2", "glib2"),
    "libdbus-1.so.3": ("libdbus-1-3", "dbus-libs", "dbus"),
    "libfontconfig.so.1": ("libfontconfig1", "fontconfig", "fontconfig"),
    "libxkbcommon-x11.so.0": ("libxkbcommon-x11-0", "libxkbcommon-x11", "libxkbcommon-x11"),
    "libxcb-cursor.so.0": ("libxcb-cursor0", "xcb-util-cursor", "xcb-util-cursor"),
    "libxcb-icccm.so.4": ("libxcb-icccm4", "xcb-util-wm", "xcb-util-wm"),
    "libxcb-keysyms.so.1": ("libxcb-keysyms1", "xcb-util-keysyms", "xcb-util-keysyms"),
    "libxcb-shape.so.0": ("libxcb-shape0", "libxcb", "libxcb"),
}


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def succeeds(*command: str | Path) -> bool:
    arguments = [str(part) for part in command]
    return not subprocess.call(arguments, cwd=ROOT, stdin=subprocess.DEVNULL, stdout=sys.stderr)


def loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def provide_libraries() -> None:
    """Without them the command line still works, so a failure here stops nothing."""
    missing = [library for library in LIBRARIES if not loads(library)]
    if not missing:
        return
    for index, installer in enumerate(INSTALLERS):
        if shutil.which(installer.split()[0]):
            packages = dict.fromkeys(LIBRARIES[library][index] for library in missing)
            command = [*installer.split(), *packages]
            if os.geteuid() == 0:
                os.environ.setdefault("DEBIAN_FRONTEND", "noninteractive")
                if command[0] == "apt-get":
                    succeeds("apt-get", "update")
                if succeeds(*command):
                    return
            say("The window and its sound need some libraries. Paste this line:")
            say(f"sudo {' '.join(command)}")
            return
    say(f"The window and its sound need these libraries: {' '.join(missing)}")


def install(extras: set[str]) -> None:
    recipe = (ROOT / "pyproject.toml").read_bytes() + (ROOT / CONSTRAINTS).read_bytes()
    wanted, stamp = hashlib.sha256(recipe + os.fsencode(ROOT)).hexdigest(), VENV / "installed"
    present = set(stamp.read_text().split()) if PYTHON.exists() and stamp.exists() else set()
    if {wanted, *extras} <= present:
        return
    if wanted in present:
        extras = extras | present - {wanted}
    say("Setting StemStudio up. The first time, this takes a few minutes.")
    has_pip = PYTHON.exists() and succeeds(PYTHON, "-c", "import pip")
    if not has_pip and not succeeds(sys.executable, "-m", "venv", "--clear", VENV):
        sys.exit(f"Could not make {VENV}. On Debian or Ubuntu: sudo apt-get install python3-venv")
    target = f".[{','.join(sorted(extras))}]" if extras else "."
    if not succeeds(PYTHON, "-m", "pip", "install", "-c", CONSTRAINTS, "-e", target):
        sys.exit("The installation failed; pip's reason is above. Run this again to go on.")
    stamp.write_text(" ".join([wanted, *extras]))


def run_checks(pytest_arguments: list[str]) -> int:
    lint_imports = "from importlinter.cli import lint_imports_command as run; run()"
    checks = {
        "ruff check": ["-m", "ruff", "check"],
        "ruff format": ["-m", "ruff", "format", "--check"],
        "mypy": ["-m", "mypy"],
        "import-linter": ["-c", lint_imports, "--no-logo"],
        "pytest": ["-m", "pytest", "-q", "-n", "auto", "--maxprocesses", "4", *pytest_arguments],
    }
    failed = [name for name, check in checks.items() if subprocess.call([PYTHON, *check], cwd=ROOT)]
    print(f"Failed: {', '.join(failed)}" if failed else "All checks passed.")
    return 1 if failed else 0


def main(arguments: list[str]) -> int:
    if sys.version_info < OLDEST_PYTHON:
        sys.exit("StemStudio needs Python {}.{} or newer, from python.org.".format(*OLDEST_PYTHON))
    task = arguments[0] if arguments else ""
    if sys.platform == "linux":
        provide_libraries()
    install({task} & {"test", "bundle"})
    if task == "test":
        return run_checks(arguments[1:])
    if task == "bundle":
        return subprocess.call([str(PYTHON), str(ROOT / "packaging" / "bundle.py")])
    command = [str(PYTHON), "-P", "-m", "stemstudio", *arguments]
    if os.name != "nt":  # there, exec would hand the console back before the program ends
        os.execv(PYTHON, command)
    return subprocess.call(command)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
