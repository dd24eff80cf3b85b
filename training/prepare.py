"""Gathers fonts, words and photographs from the Debian packages in packages.txt, for the sample writer."""

import argparse
import random
import re
from pathlib import Path

from PIL import Image

import fonts
import real

WESTERN = ("french", "ngerman", "spanish", "portuguese", "italian", "swedish")
HUNSPELL = {
    "eastern": ("pl_PL", "cs_CZ", "sk_SK", "hu_HU", "ro_RO", "tr_TR", "lt_LT", "lv_LV", "hr_HR", "is_IS"),
    "cyrillic": ("ru_RU", "ru_RU", "ru_RU", "uk_UA", "sr_RS", "be_BY"),
    "greek": ("el_GR",),
}
# Letters of languages that have no word list here, each set into words of a list that has.
STRAYS = {"eastern": "ċġħĊĠĦŵŷŴŶŸ", "cyrillic": "ѓќѕґ", "greek": "ϊϋΐ"}
WALLPAPERS = ("backgrounds/mate/nature/*.jpg", "wallpapers/*/contents/images/*0x*00.jpg", "backgrounds/gnome/*-l.webp")


def sentences() -> list[str]:
    """WordNet's examples of use, twice, and its definitions."""
    found = []
    for data in sorted(Path("/usr/share/wordnet").glob("data.*")):
        for _, _, gloss in (line.partition(" | ") for line in data.read_text().splitlines()):
            examples = re.findall(r'"([^"]+)"', gloss)
            found += [*examples, *examples, gloss.split('"')[0].strip("; ")]
    return [text.replace("`", "'") for text in found if text.count(" ") >= 3 and text.isascii()]


def dictionary(name: str) -> list[str]:
    raw = Path("/usr/share/dict", name).read_bytes()
    try:
        return raw.decode().split()
    except UnicodeDecodeError:
        return raw.decode("latin-1").split()


def hunspell(name: str) -> list[str]:
    stem = Path("/usr/share/hunspell", name)
    encoding = re.search(rb"SET +(\S+)", stem.with_suffix(".aff").read_bytes())
    text = stem.with_suffix(".dic").read_text(encoding[1].decode() if encoding else "utf-8", errors="replace")
    return re.findall(r"^[^\W\d_]+(?=/|\s)", text, re.MULTILINE)


def rows(languages: list[list[str]], strays: str = "") -> list[str]:
    """Rows of short words in one language, most of them with a letter beyond ASCII."""
    chooser, found = random.Random(0), []
    for words in languages:
        lengths = [[word for word in words if least <= len(word) <= most] for least, most in ((1, 3), (4, 6), (5, 11))]
        marked = [[word for word in some if not word.isascii()] or some for some in lengths]
        for _ in range(3000):
            row = [chooser.choice(some) for some in chooser.choices(marked * 3 + lengths, k=7)]
            if strays and chooser.random() < 0.1:
                at = chooser.randrange(len(row[0]))
                row[0] = row[0][:at] + chooser.choice(strays) + row[0][at + 1 :]
            found.append(" ".join(row))
    return found


def save_backdrops(folder: Path) -> None:
    folder.mkdir(exist_ok=True)
    paths = sorted({path.resolve() for pattern in WALLPAPERS for path in Path("/usr/share").glob(pattern)})
    for number, path in enumerate(paths):
        picture = Image.open(path).convert("L")
        picture.reduce(max(1, picture.width // 1200)).save(folder / f"{number}.pgm")


def main(folder: Path, words: Path | None, scenes: Path | None, receipts: Path | None) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    save_backdrops(folder / "backdrops")
    files = fonts.lists() | {
        "sentences.txt": sentences(),
        "names.txt": [word for word in dictionary("american-english") if word.isalpha()],
        "western.txt": rows([dictionary(name) for name in WESTERN]),
    }
    files |= {f"{key}.txt": rows([hunspell(name) for name in names], STRAYS[key]) for key, names in HUNSPELL.items()}
    given = {"crops": (words, real.crops), "streets": (scenes, real.scenes), "receipts": (receipts, real.receipt_lines)}
    files |= {f"{name}.tsv": real.split(read(path), folder, name) for name, (path, read) in given.items() if path}
    for name, lines in files.items():
        (folder / name).write_text("\n".join(lines) + "\n")
        print(f"{name}: {len(lines)} lines")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--words", type=Path, help="word crops with gt.txt and coords.txt, as in ICDAR 2015")
    parser.add_argument("--scenes", type=Path, help="scenes as N.jpg, with their words' corners and text in N.txt")
    parser.add_argument("--receipts", type=Path, help="lines of receipts with a gt.txt in capitals, as in SROIE")
    arguments = parser.parse_args()
    main(arguments.folder, arguments.words, arguments.scenes, arguments.receipts)
