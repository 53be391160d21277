"""Reads the files that ERPs export. Bytes in, rows out; nothing here knows of HTTP.

`containers` turns bytes into sheets of cells, `header` finds the columns, `records` reads the cells under them, and
`stock`, `orders`, `parts`, `bills` and `history` apply each table's rules. `sieve` rules rows out by the other
columns, and `account` says what became of each. `reader.read_file` does it all. What is known of names and words is
data, in the TOML files.
"""
