"""Run pestgeo from a checkout, with nothing installed but Python.

    python start.py demo            any pestgeo command
    python start.py test [...]      the tests; further arguments go to pytest
    python start.py lint            ruff and mypy
    python start.py benchmark [...] the benchmarks

The first call sets up an environment in `.venv`, beside this file. If the Python that runs this file is too
old for pestgeo, or too new for its libraries, it looks for another. So this file keeps to Python 3.6.
"""

import contextlib
import errno
import hashlib
import json
import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Iterable, Iterator, List, NamedTuple, Optional, Tuple

# Python 2, which ArcMap brings, stops at the next line and shows it.
WINDOWS: bool = os.name == "nt"  # This is Python 2. Install Python 3.13 (64-bit) from python.org.

ROOT = Path(__file__).absolute().parent  # Not resolve(), which turns a mapped drive into a UNC path.
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if WINDOWS else "bin/python")
FETCHED = ROOT / ".python"
TASKS = {
    "test": [["pytest", "--numprocesses", "auto", "--maxprocesses", "4", "--dist", "loadfile"]],
    "lint": [["ruff", "check"], ["ruff", "format", "--check"], ["mypy"]],
    "benchmark": [["benchmarks"]],
}

OLDEST = (3, 11)
#: The Python to fetch or to ask for. It is no upper limit: any with ready-made libraries is used.
RECOMMENDED = (3, 13)
#: Nothing is compiled. Snakemake's connection_pool has no wheel, but is plain Python.
WHEELS_ONLY = ["--only-binary", ":all:", "--no-binary", "connection_pool"]
#: Two tiny dependencies: the last to get wheels for a new Python, and one whose wheel suits them all.
LAST_WHEEL, ANY_WHEEL = "immutables", "lazy-loader"
REGISTERED = r"Software\Python\PythonCore"
CONDA_FOLDERS = ("miniforge3", "mambaforge", "miniconda3", "anaconda3")

DESCRIBE = (
    "import ctypes, json, sqlite3, ssl, sys, sysconfig; "
    "print(json.dumps([sys.executable if sys.prefix == sys.base_prefix else sys._base_executable, "
    "sys.version_info[:2], sys.maxsize > 2**32, sysconfig.get_config_var('EXT_SUFFIX')]))"
)
CHECK_ENVIRONMENT = "import _sqlite3, _ssl, importlib.util, sys; sys.exit(not importlib.util.find_spec('{}'))"

Command = List[str]


class Python(NamedTuple):
    path: str
    version: Tuple[int, int]
    is_64_bit: bool
    kind: str  #: Pythons of one kind take the same wheels.


class Unsuitable(Exception):
    """This Python will not do, but another may."""


class NoWheels(Unsuitable):
    """Nor will any other of its kind."""


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def dotted(version: Tuple[int, int]) -> str:
    return "{}.{}".format(*version)


def run(command: Command, timeout: Optional[float] = None) -> Tuple[bool, str]:
    """Whether it succeeded, and what it wrote. It starts in a local folder, as batch files need."""
    try:
        done = subprocess.run(
            command,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            cwd=tempfile.gettempdir(),
            timeout=timeout,
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        return False, str(error)
    return done.returncode == 0, done.stdout.decode("utf-8", "replace").strip()


# Finding a Python


def describe(command: Command) -> Optional[Python]:
    """None for what is not a whole Python 3, such as the Microsoft Store's stand-in."""
    _, output = run([*command, "-I", "-c", DESCRIBE], timeout=600)
    for line in output.splitlines():
        with contextlib.suppress(ValueError, TypeError):
            path, (major, minor), is_64_bit, kind = json.loads(line)
            return Python(path, (major, minor), is_64_bit, kind)
    return None


def matching(folder: Path, pattern: str) -> List[Path]:
    try:
        return sorted(folder.glob(pattern))
    except OSError:  # A disconnected drive, or another user's folder.
        return []


def on_path() -> List[Command]:
    folders = [Path(folder).absolute() for folder in os.get_exec_path()]
    files = [file for folder in folders for file in matching(folder, "python*")]
    return [[str(file)] for file in files if re.fullmatch(r"(?i)python(3(\.\d+)?)?(\.exe)?", file.name)]


def from_launcher() -> List[Command]:
    launcher = shutil.which("py") if WINDOWS else None
    if not launcher:
        return []
    tags = re.findall(r"(?m)^\s*(?:-V:|-)?(3\.\d+)", run([launcher, "--list"], timeout=60)[1])
    return [[launcher, "-" + tag] for tag in sorted(set(tags))]


def from_registry() -> List[Command]:
    """Those of python.org's installer, which leaves them off PATH unless told otherwise."""
    if sys.platform != "win32":
        return []
    import winreg

    found, access = [], winreg.KEY_READ | winreg.KEY_WOW64_64KEY
    for hive in (winreg.HKEY_CURRENT_USER, winreg.HKEY_LOCAL_MACHINE):
        with contextlib.suppress(OSError), winreg.OpenKey(hive, REGISTERED, access=access) as key:
            for index in range(winreg.QueryInfoKey(key)[0]):
                with contextlib.suppress(OSError):
                    folder = winreg.QueryValue(key, winreg.EnumKey(key, index) + r"\InstallPath")
                    found.append([str(Path(folder, "python.exe"))])
    return found


def python_in(folder: Path) -> Path:
    return folder / ("python.exe" if WINDOWS else "bin/python3")


def conda_folders() -> List[Path]:
    """Where conda's installers put it. On Windows they leave it off PATH."""
    parents = [str(Path.home()), os.environ.get("LOCALAPPDATA"), os.environ.get("PROGRAMDATA")]
    return [Path(parent, name) for parent in parents if parent for name in CONDA_FOLDERS]


def in_known_folders() -> List[Command]:
    pyenv = Path(os.environ.get("PYENV_ROOT") or Path.home() / ".pyenv")
    folders = [FETCHED, *matching(pyenv, "versions/3*"), *matching(pyenv, "pyenv-win/versions/3*")]
    return [[str(python_in(folder))] for folder in folders + conda_folders()]


def preference(python: Python) -> Tuple[bool, int]:
    """The recommended version, then older ones, then newer ones, which are the least likely to do."""
    return python.version > RECOMMENDED, abs(python.version[1] - RECOMMENDED[1])


def installed_pythons() -> List[Python]:
    commands = in_known_folders() + from_registry() + from_launcher() + on_path()
    return sorted(filter(None, map(describe, commands)), key=preference)


def find_conda() -> Optional[str]:
    names = [os.environ.get("MAMBA_EXE"), os.environ.get("CONDA_EXE"), "micromamba", "mamba", "conda"]
    names += [str(folder / ("Scripts/conda.exe" if WINDOWS else "bin/conda")) for folder in conda_folders()]
    return next(filter(None, map(shutil.which, filter(None, names))), None)


def fetch_with_conda() -> Optional[Python]:
    conda = find_conda()
    if not conda:
        return None
    say(f"Fetching Python {dotted(RECOMMENDED)} into {FETCHED}, with {conda}.")
    remove(FETCHED)
    channel = ["--override-channels", "--channel", "conda-forge"]
    wanted = "python=" + dotted(RECOMMENDED)
    fetched, output = run([conda, "create", "--yes", "--quiet", "--prefix", str(FETCHED), *channel, wanted])
    python = describe([str(python_in(FETCHED))]) if fetched else None
    if not python:
        say(f"{output}\nThat failed.")
    return python


def fetch_with_uv() -> Optional[Python]:
    uv = shutil.which("uv")
    if not uv:
        return None
    say(f"Fetching Python {dotted(RECOMMENDED)}, with {uv}.")
    python = describe([uv, "run", "--quiet", "--no-project", "--python", dotted(RECOMMENDED), "python"])
    if not python:
        say("That failed.")
    return python


def candidates() -> Iterator[Optional[Python]]:
    """Each is looked for, or fetched, only if those before it would not do."""
    yield describe([sys.executable])
    yield from installed_pythons()
    yield fetch_with_conda()
    yield fetch_with_uv()


# Making the environment


def pip(*arguments: str) -> Tuple[bool, str]:
    return run([str(PYTHON), "-I", "-X", "utf8", "-m", "pip", "--disable-pip-version-check", *arguments])


def ask_for_wheel(name: str) -> Tuple[bool, str]:
    only_look = ["--dry-run", "--no-deps", "--ignore-installed", "--retries", "1"]
    return pip("install", "--quiet", *only_look, *WHEELS_ONLY, name)


def require_network() -> None:
    """pip says the same of a missing wheel as of a missing network."""
    reached, output = ask_for_wheel(ANY_WHEEL)
    if not reached:
        sys.exit(
            f"{output}\n\npip cannot download pestgeo's libraries. Check the network, and run this again.\n"
            "If your office has a proxy, ask for its address and put that in the variable HTTPS_PROXY."
        )


def remove(folder: Path) -> None:
    if not os.path.lexists(folder):
        return
    if WINDOWS and folder in Path(sys.executable).parents:
        sys.exit(f"{folder} must be made anew, but this terminal uses it. Run this again in a new terminal.")
    try:
        if not folder.is_symlink():
            for stamp in matching(folder, "installed-*"):
                stamp.unlink()
        shutil.rmtree(folder)
    except OSError as error:
        sys.exit(f"Cannot remove {folder} ({error}).\nClose whatever uses it, delete it, and run this again.")


def create_environment(python: Python) -> None:
    """Make an empty one, and find out in seconds whether the long download is worth starting."""
    remove(ENVIRONMENT)
    created, output = run([python.path, "-I", "-m", "venv", str(ENVIRONMENT)])
    if not created:
        raise Unsuitable(f"it cannot make an environment:\n{output}")
    if not ask_for_wheel(LAST_WHEEL)[0]:
        require_network()
        raise NoWheels(f"the library {LAST_WHEEL} is not ready for it")


def install(extras: str) -> None:
    say(f"Installing pestgeo's libraries in {ENVIRONMENT}. This takes a few minutes, once.")
    # --no-compile halves the time. Python compiles a module when it is first used.
    installed, output = pip(
        "install", "--quiet", "--no-compile", *WHEELS_ONLY, "--editable", f"{ROOT}{extras}"
    )
    if installed:
        link_relatively()
        write_stamp(extras)
    elif re.search("No matching distribution|ResolutionImpossible", output):
        require_network()
        raise NoWheels(f"some library is not ready for it:\n{output}")
    else:
        sys.exit(f"{output}\n\nThe installation failed. Check the message above, and run this again.")


def link_relatively() -> None:
    """pip writes this folder's path in UTF-8, whose accents Python 3.11 misreads on Windows."""
    for folder in ("Lib/site-packages", "lib/python*/site-packages"):
        for link in matching(ENVIRONMENT, folder + "/*pestgeo.pth"):
            link.write_text(os.path.relpath(ROOT, link.parent) + "\n", encoding="ascii")


def set_up(pythons: Iterable[Optional[Python]], extras: str) -> None:
    """Make the environment with the first Python that will do."""
    tried, without_wheels = set(), set()
    for python in filter(None, pythons):
        if python.version < OLDEST or not python.is_64_bit or python.kind in without_wheels:
            continue
        path = os.path.normcase(os.path.realpath(python.path))
        if path in tried:
            continue
        tried.add(path)
        say(f"Trying Python {dotted(python.version)} ({python.path}).")
        try:
            create_environment(python)
            install(extras)
            return
        except Unsuitable as reason:
            say(f"Python {dotted(python.version)} will not do: {reason}")
            if isinstance(reason, NoWheels):
                without_wheels.add(python.kind)
            remove(ENVIRONMENT)
    sys.exit(what_to_install())


def what_to_install() -> str:
    version = dotted(RECOMMENDED)
    if WINDOWS:
        how = f'On python.org, under Downloads > Windows, take the "Windows installer (64-bit)" of {version}.'
    elif sys.platform == "darwin":
        how = f'On python.org, under Downloads > macOS, take the "macOS installer" of {version}.'
    else:
        how = f"Take your system's python{version} (on Debian or Ubuntu, python{version}-venv), or Miniforge."
    return (
        f"\npestgeo found no Python that it can use. It needs a 64-bit one, {dotted(OLDEST)} or later,\n"
        "and not so new that the libraries are not ready for it.\n\n"
        f"Install Python {version}, and run this same command again. Your other Pythons can stay.\n{how}"
    )


# Keeping it up to date


def stamp_for(extras: str) -> Path:
    """The file that marks a finished installation of today's dependencies."""
    digest = hashlib.sha256((ROOT / "pyproject.toml").read_bytes()).hexdigest()[:16]
    return ENVIRONMENT / f"installed-{digest}{'-dev' if extras else ''}"


def place() -> bytes:
    """The same through a mapped drive as through its UNC path."""
    return os.fsencode(os.path.realpath(ENVIRONMENT))


def write_stamp(extras: str) -> None:
    current = {stamp_for(""), stamp_for(extras)}
    for stamp in current:
        stamp.write_bytes(place())
    for stamp in set(matching(ENVIRONMENT, "installed-*")) - current:
        stamp.unlink()


def works(module: str) -> bool:
    """Whether the environment was finished, has not been moved, still has its Python, and has this module."""
    # An empty stamp is an earlier release's.
    places = {stamp.read_bytes() or place() for stamp in matching(ENVIRONMENT, "installed-*")}
    return places == {place()} and run([str(PYTHON), "-I", "-c", CHECK_ENVIRONMENT.format(module)])[0]


def is_ready(extras: str) -> bool:
    return stamp_for(extras).exists() and works("pestgeo")


def try_lock(descriptor: int) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:  # Any other error is a drive that has no locks.
        return error.errno not in (errno.EACCES, errno.EAGAIN)
    return True


@contextlib.contextmanager
def alone() -> Iterator[None]:
    """A second start must not take the first one's work for a half-made environment."""
    try:
        lock = (ROOT / ".venv.lock").open("ab")
    except OSError as error:
        sys.exit(
            f"Cannot write in {ROOT} ({error.strerror}). Copy it to a folder of your own, and start there."
        )
    with lock:
        if not try_lock(lock.fileno()):
            say("Waiting for another start.py, which is setting up.")
            while not try_lock(lock.fileno()):
                time.sleep(1)
        yield


def prepare(extras: str) -> None:
    if is_ready(extras):
        return
    with alone():
        if is_ready(extras):
            return
        if works("pip"):
            try:
                install(extras)
                return
            except Unsuitable as reason:
                say(f"The environment's Python will no longer do: {reason}")
        set_up(candidates(), extras)


# Running


def forget_other_pythons() -> None:
    # QGIS's OSGeo4W Shell sets these two, which would bring its libraries into any other Python.
    if os.environ.pop("PYTHONHOME", None):
        os.environ.pop("PYTHONPATH", None)
    # Containers often set this, and every stage of a run would then compile its libraries anew.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)


def hand_over(command: Command) -> int:
    """Leave interrupts and signals to pestgeo, which has work to stop and jobs to cancel."""
    if not WINDOWS:
        os.execv(command[0], command)
    signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl+C reaches every process of the console.
    return subprocess.call(command)


def main(arguments: List[str]) -> int:
    if hasattr(sys.stderr, "reconfigure"):  # On Windows a log file would get the local code page.
        sys.stderr.reconfigure(encoding="utf-8", errors="backslashreplace")
    if not (ROOT / "pyproject.toml").exists():
        sys.exit(f"The rest of pestgeo is not in {ROOT}. Unzip the whole folder, and run the start.py in it.")
    forget_other_pythons()
    if not arguments or arguments[0] not in TASKS:
        prepare("")
        # -P keeps the user's own scripts, in the working folder, from being imported as libraries.
        return hand_over([str(PYTHON), "-P", "-m", "pestgeo", *arguments])
    prepare("[dev]")
    steps = [[str(PYTHON), "-m", *step, *arguments[1:]] for step in TASKS[arguments[0]]]
    statuses = [subprocess.call(step, cwd=str(ROOT)) for step in steps]
    return next((status for status in statuses if status), 0)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
