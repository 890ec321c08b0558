"""Files and downloads in; a checked `Survey` or `RateTable` out."""
