"""Shows an OpenCV camera's or video's text whenever it changes: `python camera.py 0`."""

import sys

import cv2

import blurread

source = sys.argv[1]
camera = cv2.VideoCapture(int(source) if source.isdigit() else source)
reader = blurread.LiveReader(bgr=True)
shown = ""
while (frame := camera.read()[1]) is not None:
    if (text := reader.push(frame).text) != shown:
        print(shown := text, end="\n\n")
