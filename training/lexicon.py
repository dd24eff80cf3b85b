"""Writes models/words.txt: English words in order, each with a digit for how common it is.

The words are SCOWL's (Debian's wamerican) and the counts come from WordNet's glosses.
"""

import math
import re
import sys
from collections import Counter
from pathlib import Path

from prepare import sentences


def main(output: Path) -> None:
    counts = Counter(word for sentence in sentences() for word in re.findall(r"[a-z]+(?:'[a-z]+)?", sentence.lower()))
    listed = Path("/usr/share/dict/american-english").read_text().split()
    words = {word.lower() for word in listed if word.isascii() and not word.endswith("'s") and not word.isupper()}
    words = {word for word in words if len(word) > 2 or (len(word) == 2 and counts[word] > 40)} | {"a", "i"}
    # Dictionaries seldom speak, so contractions are far commoner in print than in the glosses.
    commonness = {
        word: max(min(9, round(math.log(1 + counts[word]))), 5 * ("'" in word[:-1] and counts[word] > 0))
        for word in words
    }
    output.write_text("".join(f"{word} {commonness[word]}\n" for word in sorted(words)))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
