"""Reads the files that ERPs export. Bytes in, rows out; nothing here knows of HTTP.

`text` and `workbook` turn bytes into rows of cells, `header` finds the columns with the names in `layouts.toml`,
`records` reads the cells under them, and `tables` applies each table's rules. `reader.read_file` does it all.
"""
