-- A stand-in ERP for erp_loop.py, for the system that the files in exports/ describe.
CREATE TABLE stock (item TEXT PRIMARY KEY, quantity REAL NOT NULL);
CREATE TABLE purchase_lines (
    reference TEXT NOT NULL,
    item TEXT NOT NULL,
    ordered REAL NOT NULL,
    received REAL NOT NULL DEFAULT 0,
    due_date TEXT NOT NULL,
    status TEXT NOT NULL,
    PRIMARY KEY (reference, item)
);
CREATE TABLE open_work_orders (reference TEXT PRIMARY KEY, item TEXT NOT NULL, quantity INTEGER, opened_on TEXT);

INSERT INTO stock VALUES
    ('00412', 60), ('00518', 14), ('GEAR-17', 21), ('MOTOR-3', 19), ('DRUM-L', 31), ('ROPE-10', 212.5), ('OIL-220', 6.15);
INSERT INTO purchase_lines VALUES
    ('PO5108', 'GEAR-17', 20, 8, '2027-01-26', 'open'),
    ('PO5111', '00412', 40, 0, '2027-02-02', 'open'),
    ('PO5119', 'DRUM-L', 10, 3, '2027-01-19', 'closed');
INSERT INTO open_work_orders VALUES ('WO-881', 'WINCH', 2, '2027-01-06'), ('WO-884', 'MIXER', 1, '2027-01-11');
