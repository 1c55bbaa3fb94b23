"""Each file format as rows of cells: delimited text, workbooks and Parquet."""
