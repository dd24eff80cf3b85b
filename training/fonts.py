"""Chooses the fonts that samples are set in, from those that the packages in packages.txt install."""

import re
import subprocess
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

SYSTEM = ["/usr/share/fonts", "/usr/share/texmf/fonts/opentype"]
TEX_LIVE = [f"/usr/share/texlive/texmf-dist/fonts/{kind}" for kind in ("opentype", "truetype")]

# Most print is set in one of these or in something much like them.
COMMON = re.compile(
    r"Liberation|TeX Gyre (Heros|Termes|Schola|Pagella|Bonum|Cursor|Adventor)|DejaVu|Carlito|Caladea"
    r"|Roboto$|Open Sans$|Lato|CMU Serif$|PT S(ans|erif)$"
)
# Symbols and look-alike alphabets would teach wrong shapes for their characters.
UNFIT = re.compile(
    r"Math|Symbol|Sym$|Integrals|NonUnicode|Variants|D050000L|Keyboard|Initials|Tamil|Monoisome|Extra$|Inverted"
    r"|OCRB[EFX]|DSEG|Keyfont|Ornament|Ornement|Icon|Awesome|Emoji|Ding|Lilly|Guides|Frames|Logo|Uncial|Fraktur|Hairline"
    r"|Logix|Tanka|Ponomar|Fedorovsk|Indiction|Menaion|Monomakh|Oglavie|Pochaevsk|Triodion|Vertograd|Acathist|Cathisma"
    # These repeat other faces.
    r"|C059|P052|Z003|Nimbus|URW|Noto (?!Sans$|Serif$|Sans Mono$|Mono$|S\w+ Display$)|IBM Plex Sans \w+",
    re.IGNORECASE,
)
# These are seen on signs, and hardly ever in running text.
DISPLAY = re.compile(r"Smallcaps|Bebas|SC\b|All ?SC|Thin|Outline")
# These are lettered by hand or made for logos. Signs have far more of them than the packages do.
FANCY = re.compile(
    r"Script|Hand|Brush|Callig|Chancery|Lobster|Pacifico|Apropal|Bajaderka|Because We|Beteckna|Blankenburg|Breip"
    r"|Cabin ?Sketch|Cherry Bomb|Compagnon|Delphine|Domestic|Ecolier|El Abogado|Engadget|femkeklaver|Havana|Humor"
    r"|Isabella|Junkyard|Kristi|Leckerli|Lemonada|Le Murmure|Penguin|StayPuft|Steve|Tomson|Wargames|Chorus|Miama",
    re.IGNORECASE,
)
HEAVY = re.compile(r"Bold|Black|Heavy|Medium")
OTHER_SCRIPTS = re.compile(r"WenQuanYi|DotGothic|Noto (Sans|Serif|Naskh) (Arabic|Hebrew|Devanagari|Thai|Georgian)$")


@dataclass(frozen=True, order=True)
class Face:
    family: str
    style: str
    file: str

    def matches(self, pattern: re.Pattern[str]) -> bool:
        return any(pattern.search(name) for name in (self.family, self.style, Path(self.file).stem))


def installed(folders: list[str]) -> list[tuple[Face, bool]]:
    """Each face, and whether it has all of ASCII."""
    layout = "%{family[0]}|%{style[0]}|%{index}|%{variable}|%{file}|%{charset}\n"
    rows = subprocess.run(["fc-scan", "-f", layout, *folders], text=True, capture_output=True, errors="replace").stdout
    return sorted(
        (Face(family, style, file), bool(re.search(r"\b20-7[ef]\b", charset)))
        for family, style, index, variable, file, charset in (row.split("|") for row in rows.splitlines())
        if index == "0" and variable != "True" and file.endswith((".ttf", ".otf", ".ttc"))
    )


def weighted(faces: list[Face], family_weight: Callable[[Face], float], weight: Callable[[Face], float]) -> list[str]:
    """Lines of a weight and a path. A family's weight is shared among its styles."""
    families: dict[str, list[Face]] = defaultdict(list)
    for face in faces:
        families[face.family].append(face)
    return [
        f"{family_weight(face) * weight(face) / sum(map(weight, family)):.4f}\t{face.file}"
        for family in families.values()
        for face in family
    ]


def lists() -> dict[str, list[str]]:
    """The fonts for pages, for signs, and for scripts that the network must know to be beyond it."""
    system = installed(SYSTEM)
    usable = [face for face, has_ascii in system if has_ascii and not face.matches(UNFIT)]
    known = {face.family for face in usable}
    more = [face for face, has_ascii in installed(TEX_LIVE) if has_ascii and not face.matches(UNFIT)]
    more = [face for face in more if face.family not in known]

    def commonness(face: Face) -> float:
        return 7 if COMMON.match(face.family) else 2 if face.matches(FANCY) else 1

    def in_text(face: Face) -> float:
        plain = face.style in ("Regular", "Book", "Roman", "Medium")
        return 5 if plain else 2 if face.style in ("Bold", "Italic", "Oblique") else 0.6

    def on_signs(face: Face) -> float:
        return (3 if HEAVY.search(face.style) else 1) * (0.3 if re.search("Italic|Oblique", face.style) else 1)

    others = [face for face, _ in system if OTHER_SCRIPTS.match(face.family)]
    running = [face for face in usable if not face.matches(DISPLAY) and not face.matches(FANCY)]
    return {
        "fonts.tsv": weighted(running, commonness, in_text),
        "sign-fonts.tsv": weighted(usable + more, commonness, on_signs),
        "other-fonts.tsv": weighted(others, commonness, in_text),
    }
