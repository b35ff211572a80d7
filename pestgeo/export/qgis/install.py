"""Installing the Processing script where QGIS looks for it."""

import os
import shutil
import sys
import sysconfig
from pathlib import Path

from pestgeo.errors import InputError

SCRIPT = Path(__file__).with_name("run_pestgeo.py")


def script_folders(profile: str | None = None) -> list[Path]:
    """The scripts folder of each of this user's QGIS profiles, or of the named one."""
    home = _settings_folder()
    profiles = sorted(path for path in home.glob("QGIS[0-9]/profiles/*") if path.is_dir())
    if not profiles:
        raise InputError(
            f"{home}: QGIS has no user profile here. Start QGIS once and try again, or write the script "
            "into a folder of your choice with --output."
        )
    chosen = [path for path in profiles if profile in (None, path.name)]
    if not chosen:
        names = ", ".join(sorted({path.name for path in profiles}))
        raise InputError(f"--profile {profile}: QGIS has no such profile. Choose one of: {names}.")
    return [path / "processing" / "scripts" for path in chosen]


def write_script(folder: Path) -> Path:
    """Write the script so that it starts this very installation, which is seldom on QGIS's PATH."""
    source = SCRIPT.read_text(encoding="utf-8")
    target = folder / SCRIPT.name
    try:
        if target.exists() and not target.read_bytes().startswith(source.partition("\n")[0].encode()):
            raise InputError(f"{target}: pestgeo did not write this file. Move it, then try again.")
        folder.mkdir(parents=True, exist_ok=True)
        target.write_text(
            source.replace('PROGRAM = "pestgeo"', f"PROGRAM = {_program()!a}"), encoding="utf-8"
        )
    except OSError as error:
        raise InputError(f"{target}: {error.strerror}. Choose another folder with --output.") from error
    return target


def _program() -> str:
    beside_python = [sysconfig.get_path("scripts"), str(Path(sys.argv[0]).absolute().parent)]
    return (
        shutil.which("pestgeo", path=os.pathsep.join(beside_python)) or shutil.which("pestgeo") or "pestgeo"
    )


def _settings_folder() -> Path:
    if sys.platform == "win32":
        return Path(os.environ.get("APPDATA") or Path.home() / "AppData/Roaming") / "QGIS"
    if sys.platform == "darwin":
        return Path.home() / "Library/Application Support/QGIS"
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local/share") / "QGIS"
