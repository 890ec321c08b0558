from .causes import name_of, same_codes

__all__ = ["name_of", "same_codes"]
