"""Flags that several tests of the commands use."""

STAND_IN = ["--value", "bmi", "--time", "exam_date", "--birth", "birth_date"]

PAPER = ["--age-breaks", "35,45,55", "--year-breaks", "1987"]
