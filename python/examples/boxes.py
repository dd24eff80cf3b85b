"""Draws a box around each word of a picture: `python boxes.py page.png boxes.png`."""

import sys

from PIL import Image, ImageDraw

import blurread

picture = Image.open(sys.argv[1]).convert("RGB")
[reading] = blurread.read(picture)
pen = ImageDraw.Draw(picture)
for line in reading.lines:
    for word in line.words:
        pen.polygon(word.quad, outline="green" if word.confidence > 0.9 else "red")
        print(word.text)
picture.save(sys.argv[2])
