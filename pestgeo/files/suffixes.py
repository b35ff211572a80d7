"""The ends of names that mean the same among surveys and among tiles."""


def suffixes_of(names: str) -> frozenset[str]:
    return frozenset(f".{name}" for name in names.split())


UNFINISHED = suffixes_of("part partial filepart crdownload download opdownload icloud aria2")
UNREADABLE_ARCHIVES = suffixes_of("7z rar zipx zst z lz4 z01 001 e00 lpk lpkx mpk mpkx ppkx tpk tpkx")
DOCUMENTS = suffixes_of("pdf md doc docx odt rtf ppt pptx eml msg log")
PICTURES = suffixes_of("png jpg jpeg gif bmp webp")
STYLES = suffixes_of("qml sld qlr qgs qgz lyr lyrx mxd aprx")
PROGRAMS = suffixes_of("py r sql bat sh exe yaml yml toml ini")
BACKUPS = suffixes_of("bak old orig")
