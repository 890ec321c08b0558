"""The model with cohort trends that are constant within blocks of ages and years."""
