"""What every method needs for its intervals: the sampling design, each survey's own error, and unequal variances."""
