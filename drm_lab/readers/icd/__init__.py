"""Causes of death as ICD codes, and WHO's short lists of them."""
