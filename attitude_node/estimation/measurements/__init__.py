"""The measurements of the tilt filters. Each adds rows of innovation, H and R to a filter.

A pseudo-measurement is a quantity that is near zero on average, and is "measured" as zero. Its R is
a squared noise density from `models/noise.py`, divided by the interval's length.
"""
