"""The models with smooth cohort trends, for surveys."""
