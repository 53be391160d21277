"""From an ERP's export files to tables (`files`), and from tables to a request for a decision (`request`).

`request` first brings the tables to one place, unit, day and period (`units`, `catalogue`, `clock`). `system` and `state`
then build the two halves of the request from them.
"""
