"""The default smooth fit of surveys."""
