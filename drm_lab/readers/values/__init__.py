"""One parser each for numbers, ages, dates and periods."""
