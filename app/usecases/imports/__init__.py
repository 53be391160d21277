"""From an ERP's export files to tables (`files`), and from tables to a request for a decision (`request`)."""
