"""Gathers fonts and words from the Debian packages in packages.txt, for the sample writer."""

import random
import re
import subprocess
import sys
from collections import defaultdict
from pathlib import Path

# Most print is set in one of these or in something much like them.
COMMON = re.compile(
    r"Liberation|TeX Gyre (Heros|Termes|Schola|Pagella|Bonum|Cursor|Adventor)|DejaVu|Carlito|Caladea"
    r"|Roboto$|Open Sans$|Lato|CMU Serif$|PT S(ans|erif)$"
)
# Symbols, small capitals and look-alike alphabets would teach wrong shapes for their characters.
UNFIT = re.compile(
    r"Math|Symbol|Sym$|Integrals|NonUnicode|Variants|D050000L|Keyboard|Initials|Smallcaps|Tamil|Monoisome|Bebas"
    r"|Extra$|OCR ?B.*(Outline|Inverted)|SC\b|All ?SC|Hairline|Thin|Outline|Inverted|OCRB[EFX]"
    # These repeat the TeX Gyre faces.
    r"|C059|P052|Z003|Nimbus|URW"
)
LANGUAGES = ("french", "ngerman", "spanish", "portuguese", "italian", "swedish")


def fonts() -> list[str]:
    """Lines of a weight and a path. Families weigh alike, and regular styles most within each."""
    listing = subprocess.check_output(
        ["fc-list", ":charset=21-7a:variable=false", "-f", "%{family[0]}|%{style[0]}|%{index}|%{file}\n"], text=True
    )
    families: dict[str, dict[str, float]] = defaultdict(dict)
    for family, style, index, file in sorted(line.split("|") for line in listing.splitlines()):
        unfit = any(UNFIT.search(name) for name in (family, style, Path(file).stem))
        if index == "0" and file.endswith((".ttf", ".otf")) and not unfit:
            plain = style in ("Regular", "Book", "Roman", "Medium")
            families[family][file] = 5 if plain else 2 if style in ("Bold", "Italic", "Oblique") else 0.6
    return [
        f"{(7 if COMMON.match(family) else 1) * weight / sum(files.values()):.4f}\t{file}"
        for family, files in families.items()
        for file, weight in files.items()
    ]


def sentences() -> list[str]:
    """WordNet's examples of use, twice, and its definitions."""
    found = []
    for data in sorted(Path("/usr/share/wordnet").glob("data.*")):
        for _, _, gloss in (line.partition(" | ") for line in data.read_text().splitlines()):
            examples = re.findall(r'"([^"]+)"', gloss)
            found += [*examples, *examples, gloss.split('"')[0].strip("; ")]
    return [text.replace("`", "'") for text in found if text.count(" ") >= 3 and text.isascii()]


def foreign_words() -> list[str]:
    """Short words of Western European languages, most of them with an accent."""
    chooser, chosen = random.Random(0), []
    for language in LANGUAGES:
        raw = Path("/usr/share/dict", language).read_bytes()
        try:
            text = raw.decode()
        except UnicodeDecodeError:
            text = raw.decode("latin-1")
        words = [word for word in text.split() if len(word) <= 9]
        chosen += chooser.choices([word for word in words if not word.isascii()], k=8000) + chooser.choices(
            words, k=2000
        )
    return chosen


def main(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, lines in (("fonts.tsv", fonts()), ("sentences.txt", sentences()), ("foreign.txt", foreign_words())):
        (folder / name).write_text("\n".join(lines) + "\n")
        print(f"{name}: {len(lines)} lines")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
