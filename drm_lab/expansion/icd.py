from ..readers.icd.codes import matches

__all__ = ["matches"]
