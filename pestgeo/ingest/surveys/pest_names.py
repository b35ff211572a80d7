"""How surveys name the beetle, other causes of damage, hosts and kinds of damage."""

import re

from pestgeo.files.names import name_key, words_in

BEETLE, PINE, MORTALITY = "mountain pine beetle", "pine", "mortality"

_BEETLE = re.compile(
    r"mpb|ibm|dpp|0?11006|(?:mpb|ibm)?(?:mountain|mtn?)pinebeetles?.*|d(?:endroctonus)?ponderosae.*"
    r"|dendroctonedupin(?:ponderosa|argente)"
)
#: British Columbia's codes and the usual abbreviations; then names, which end in the kind of creature.
_OTHER_PEST = re.compile(
    r"ib[bdsiwptl]|iab|id[wbehltx6]|df[sl]|w?sbw|dfb|wbbb|wpb|spb|ftc|ips"
    r"|(?:spruce|douglasfir|fir|(?:western)?balsam|westernpine|jeffreypine|redturpentine|larch|ips|engraver)"
    r"(?:bark|engraver)?beetles?"
    r"|\w{0,24}(?:budworm|caterpillar|tussockmoth|looper|sawfly|adelgid|engraver|weevil|leafminer|blisterrust"
    r"|needleblight|needlecast|mistletoe|rootrot|rootdisease)|tordeuse.*|dendroctonus\w+|dendroctonede\w+"
)
_OTHER_CAUSE = re.compile(
    "(?:wild|forest)?fire|firekill|burn(?:ed|t)?|windthrow|blowdown|drought|flood(?:ing|ed)?|hail"
)
_OF_CAUSE = re.compile("cause|agent|pest|insect|diagnos|fhf")
_OF_SECOND_PEST = re.compile("second|other|assoc|additional|[23]$")
_NOT_SAID = re.compile(r"unk(?:nown)?|u|inconnu|0|1|9+|(?:pine|bark)?beetles?|nodata")
_PINE = re.compile(
    r".*(?:pine|pinus|pin(?:tordu|gris)|lodgepole|ponderosa|whitebark|limber).*|p[afjlwy]?[ci]?"
)
_OTHER_HOST = re.compile(
    r"\w{0,14}(?:spruce|fir|larch|hemlock|cedar|aspen|poplar|birch|tamarack)|(?:picea|abies|epinette|sapin)\w*"
)
_OTHER_HOST_CODE = re.compile(r"s[xweb]w?|fd[ic]?|b[lag]|l[wt]|hw|cw|a[tw]|ep")
_OF_HOST = re.compile(r"host|spec|spp?(?:cd|code)?$|espece|essence|hote")
_OF_STAND_OR_PLACE = re.compile(
    r"lead|stand|forest|cover|second|other|under|adjacent|\d|site|name$|area|district|unit|camp|block|road|crew"
)
_MORTALITY = re.compile(r"(?:tree)?mortalit[ye]|(?:tree)?kill(?:ed)?|dead")
_OTHER_DAMAGE = re.compile(
    r".*defoliat.*|top(?:kill(?:ed)?|break.*)|.*discolou?r.*|.*dieback|branch(?:flagging|breakage)|.*stembr.*"
    r"|stripattack|pitch(?:ed)?out"
)


def pest_key(label: str) -> str:
    """
    >>> pest_key("IBM") == pest_key("MTN PINE BEETLE, LODGEPOLE PINE"), pest_key("IBS")
    (True, 'ibs')
    """
    return BEETLE if _BEETLE.fullmatch(key := name_key(label)) else key


def pests_among(column: str, labels: list[str], *, is_pest_column: bool) -> dict[str, str]:
    """By `pest_key`, the labels that name a cause of damage. Beside the beetle's, any code is one."""
    if not is_pest_column and _OF_SECOND_PEST.search(name_key(column)):
        return {}
    # "MPB (suspected)" and "MPB/blister rust" are the beetle's.
    keys = {pest_key(re.split(r"[(/+&;?]", label)[0]): label for label in labels}
    has_beetle = BEETLE in keys
    is_pest_column |= has_beetle and bool(_OF_CAUSE.search(name_key(column)))
    if has_beetle and keys[BEETLE].isdigit() and not is_pest_column and len(labels) > 1:
        # Any column of numbers may have this one by chance. Only others like it show that it is a code.
        has_beetle = all(re.fullmatch(r"\d{5}", label) for label in labels)
        keys = keys if has_beetle else {}

    def is_pest(key: str, label: str) -> bool:
        if key == BEETLE or _OTHER_PEST.fullmatch(key) or (is_pest_column and re.fullmatch(r"\d{5}", key)):
            return True
        if _OTHER_CAUSE.fullmatch(key):
            return has_beetle or is_pest_column
        is_code = re.fullmatch(r"[A-Z]{2,5}|\d{5}|(?i:no[nt]\W(?:mpb|ibm))", label)
        return has_beetle and bool(is_pest_column or is_code) and not _NOT_SAID.fullmatch(key)

    return {key: label for key, label in keys.items() if is_pest(key, label)}


def pests_in_name(name: str) -> dict[str, str]:
    """
    >>> list(pests_in_name("Spruce beetle 2007")), list(pests_in_name("Spruce Creek"))
    (['sprucebeetle'], [])
    """
    words = words_in(name)
    runs = (" ".join(words[at : at + size]) for size in (3, 2, 1) for at in range(len(words) - size + 1))
    for run in runs:
        if pest_key(run) == BEETLE or (_OTHER_PEST.fullmatch(name_key(run)) and not re.search(r"\d", run)):
            return {pest_key(run): name}
    return {}


def hosts_among(column: str, labels: list[str]) -> dict[str, str]:
    """A label of pine under `PINE`, and one of another tree under "other"."""
    heading, keys = name_key(column), {name_key(label): label for label in labels}
    is_host_column = bool(_OF_HOST.search(heading))
    if _OF_STAND_OR_PLACE.search(heading.replace("hostname", "host").replace("speciesname", "species")):
        return {}
    if heading == "hostcode" and all(label.isdigit() for label in labels):
        # The US Forest Service numbers its pines from 100 to 139, and other trees up to 998.
        codes = (label for label in labels if 10 <= int(label) < 998)
        return {PINE if 100 <= int(label) < 140 else "other": label for label in codes}
    pines = [
        label for key, label in keys.items() if _PINE.fullmatch(key) and (len(key) > 1 or is_host_column)
    ]
    others = [
        label
        for key, label in keys.items()
        if label not in pines
        and (_OTHER_HOST.fullmatch(key) or (_OTHER_HOST_CODE.fullmatch(key) and (is_host_column or pines)))
    ]
    # Remarks that happen to name a tree are no column of hosts.
    if not is_host_column and len(pines) + len(others) <= 0.7 * len(keys):
        return {}
    return {kind: found[0] for kind, found in ((PINE, pines), ("other", others)) if found}


def damage_among(column: str, labels: list[str]) -> dict[str, str]:
    """A label of killed trees under `MORTALITY`, and one of other damage under "other"."""
    is_agency_code = name_key(column) in ("damagetypecode", "damagetyp")
    found: dict[str, str] = {}
    for label in labels:
        key = name_key(label)
        if _MORTALITY.fullmatch(key) or (is_agency_code and label == "2"):
            found.setdefault(MORTALITY, label)
        elif _OTHER_DAMAGE.fullmatch(key) or (is_agency_code and label.isdigit() and label != "0"):
            found.setdefault("other", label)
    return found
