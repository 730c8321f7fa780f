"""Rows and columns from delimited text, workbooks, Parquet and data frames."""
