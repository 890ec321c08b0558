"""One vocabulary, and one parser each for numbers, ages, dates and periods."""
