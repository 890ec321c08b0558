"""What the models of the dynamic regression share."""
