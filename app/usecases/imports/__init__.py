"""From an ERP's export files to tables (`files`, `folder`), and from tables to a request for a decision (`request`).

`request` brings the rows to one unit, and then has `system` and `state` build the two halves of the request.
"""
