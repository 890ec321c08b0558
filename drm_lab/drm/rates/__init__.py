"""The model with smooth cohort trends, for tables of rates."""
