"""A bubblewrap sandbox, in which a student's code sees Python and one folder."""

import compileall
import importlib.util
import os
import re
import shutil
import site
import subprocess
import sys
import sysconfig
import tempfile
from collections.abc import Sequence
from functools import cache
from pathlib import Path

MEMORY = 4_000_000_000  # bytes of address space for each process
FILE_SIZE = 1_000_000_000  # bytes in each file that it writes
_INHERITED = ("LANG", "LC_", "LD_LIBRARY_PATH", "OPENBLAS_")

_APPARMOR = Path("/proc/sys/kernel/apparmor_restrict_unprivileged_userns")
_FORBIDDEN = "bubblewrap is installed, but Ubuntu's AppArmor forbids it to make one"
# Ubuntu's own profile exempts bubblewrap alone, and not even the programs that it runs.
REMEDIES = {
    _FORBIDDEN: """
To allow bubblewrap and nothing else, press Ctrl-C, run these commands, and grade again.
    sudo apt install apparmor-profiles
    sudo cp /usr/share/apparmor/extra-profiles/bwrap-userns-restrict /etc/apparmor.d/
    sudo apparmor_parser -r /etc/apparmor.d/bwrap-userns-restrict"""
}


@cache
def obstacle() -> str:
    """Why the sandbox cannot be used on this computer, or nothing if it can."""
    if sys.platform != "linux":
        return "it needs Linux"
    if not shutil.which("bwrap"):
        return "the program bubblewrap is not installed"
    for package in _package():  # in the sandbox, Python cannot save what it compiles
        compileall.compile_dir(package, quiet=2)
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        command = wrap([sys.executable, "-c", "import zmq"], scratch, scratch)
        trial = subprocess.run(
            command, env=environment(scratch), capture_output=True, text=True
        )
    return _cause(trial.stderr.strip().rpartition("\n")[2]) if trial.returncode else ""


def _cause(complaint: str) -> str:
    if not re.search("RTM_NEW|uid map|namespace", complaint):
        return f"bubblewrap does not work here ({complaint})"
    restricted = _APPARMOR.exists() and _APPARMOR.read_bytes().strip() == b"1"
    if restricted or "RTM_NEW" in complaint:
        return _FORBIDDEN
    return (
        "bubblewrap is installed, but this system forbids it to make user namespaces, "
        f"as many containers do ({complaint})"
    )


def wrap(
    command: Sequence[str], scratch: Path, work: Path, *readable: Path
) -> list[str]:
    """A command that runs in `work`, with no network, and writes only in `scratch`.

    No folder inside `scratch` is ever mounted, because the student's code could replace
    it with a link to another place, and then make the grader restart the kernel.
    """
    options = [shutil.which("bwrap") or "bwrap", "--unshare-all", "--cap-drop", "ALL"]
    # As process 1, the kernel cannot be outlived by anything that it starts.
    options += ["--as-pid-1", "--new-session", "--die-with-parent"]
    options += ["--unsetenv", "JPY_PARENT_PID", "--proc", "/proc", "--dev", "/dev"]
    for path in *_installation(), *map(str, readable):
        options += ["--ro-bind-try", path, path]
    for place in str(scratch), "/dev/shm":
        options += ["--bind", str(scratch), place]
    for place in "/proc", "/dev", "/":
        options += ["--remount-ro", place]
    return [*options, "--chdir", str(work), "--", *command]


def environment(scratch: Path) -> dict[str, str]:
    """Most of the instructor's variables are left out, as they may hold passwords."""
    kept = {k: v for k, v in os.environ.items() if k.startswith(_INHERITED)}
    folders = [path.parent for path in _package()] + _user_site()
    return kept | {
        "HOME": str(scratch),
        "TMPDIR": str(scratch),
        "PATH": f"{sysconfig.get_path('scripts')}:/usr/bin:/bin",
        "PYTHONPATH": ":".join(map(str, folders)),
    }


def _installation() -> list[str]:
    """Programs and libraries only, since a prefix like /usr may hold the course too."""
    python = Path(getattr(sys, "_base_executable", sys.executable))
    prefixes = {"/", "/usr", "/usr/local", sys.prefix, sys.base_prefix}
    prefixes |= {str(python.parents[1]), str(python.resolve().parents[1])}
    parts = "bin", "lib", "lib64", "pyvenv.cfg"
    paths = [Path(prefix, part) for prefix in sorted(prefixes) for part in parts]
    paths += [*_package(), *_user_site()]
    return [*map(str, paths), "/etc/ld.so.cache", "/etc/alternatives", "/etc/fonts"]


def _package() -> list[Path]:
    """The folder of samplewise, which an editable install leaves in the repository."""
    spec = importlib.util.find_spec("samplewise")
    return [Path(spec.origin).parent] if spec and spec.origin else []


def _user_site() -> list[Path]:
    return [Path(site.getusersitepackages())] if site.ENABLE_USER_SITE else []
