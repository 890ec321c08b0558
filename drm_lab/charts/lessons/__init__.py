"""Charts that only the lessons use."""
