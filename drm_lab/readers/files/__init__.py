"""Bytes in, a plain table out: text, workbooks and statistical files."""
