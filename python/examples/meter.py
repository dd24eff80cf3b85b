"""Prints each new number on a display, with its time: `python meter.py 0`."""

import sys

import blurread

with blurread.watch(sys.argv[1], field="value=number", once=True) as readings:
    for reading in readings:
        for field in reading.fields:
            print(reading.time, field.value)
