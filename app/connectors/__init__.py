"""Live ERPs. `erp.py` is the interface, `erps/` has a file for each ERP, and `sync.py` and `push.py` use them."""
