SELECT pg_catalog.set_config('search_path', '', false);
CREATE TABLE public.alembic_version (
    version_num character varying(32) NOT NULL
);
CREATE TABLE public.api_keys (
    name text NOT NULL,
    digest text NOT NULL,
    read_only boolean NOT NULL,
    created_at timestamp with time zone NOT NULL,
    revoked_at timestamp with time zone,
    may_approve boolean DEFAULT true NOT NULL
);
CREATE TABLE public.contract_uses (
    contract_id text NOT NULL,
    system_id text NOT NULL
);
CREATE TABLE public.contract_versions (
    id text NOT NULL,
    version integer NOT NULL,
    body text NOT NULL,
    summary text NOT NULL,
    created_at timestamp with time zone NOT NULL,
    created_by text
);
CREATE TABLE public.contracts (
    id text NOT NULL,
    version integer NOT NULL,
    deleted boolean NOT NULL
);
CREATE TABLE public.decisions (
    sequence bigint NOT NULL,
    id text NOT NULL,
    system_id text NOT NULL,
    system_version integer NOT NULL,
    idempotency_key text,
    request_digest text NOT NULL,
    created_at timestamp with time zone NOT NULL,
    size integer NOT NULL,
    answer text NOT NULL,
    brief text
);
CREATE SEQUENCE public.decisions_sequence_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.decisions_sequence_seq OWNED BY public.decisions.sequence;
CREATE TABLE public.overridden (
    system_id text NOT NULL,
    body text NOT NULL
);
CREATE TABLE public.override_versions (
    id text NOT NULL,
    version integer NOT NULL,
    body text NOT NULL,
    summary text NOT NULL,
    created_at timestamp with time zone NOT NULL,
    created_by text
);
CREATE TABLE public.overrides (
    id text NOT NULL,
    version integer NOT NULL,
    deleted boolean NOT NULL
);
CREATE TABLE public.parcels (
    mark text NOT NULL,
    decision_id text NOT NULL,
    lines text NOT NULL,
    holder text NOT NULL,
    held_until timestamp with time zone NOT NULL
);
CREATE TABLE public.refreshes (
    system_id text NOT NULL,
    as_of text NOT NULL,
    missing text NOT NULL,
    body text NOT NULL
);
CREATE TABLE public.review_entries (
    decision_id text NOT NULL,
    version integer NOT NULL,
    line text NOT NULL,
    body text NOT NULL,
    created_at timestamp with time zone NOT NULL,
    created_by text
);
CREATE TABLE public.system_versions (
    id text NOT NULL,
    version integer NOT NULL,
    body text NOT NULL,
    summary text NOT NULL,
    created_at timestamp with time zone NOT NULL,
    created_by text
);
CREATE TABLE public.systems (
    id text NOT NULL,
    version integer NOT NULL,
    deleted boolean NOT NULL
);
CREATE TABLE public.task_items (
    task bigint NOT NULL,
    "position" integer NOT NULL,
    name text NOT NULL,
    body text NOT NULL
);
CREATE TABLE public.task_requests (
    task bigint NOT NULL,
    body text NOT NULL
);
CREATE TABLE public.task_workers (
    id text NOT NULL,
    release text NOT NULL,
    alive_until timestamp with time zone NOT NULL
);
CREATE TABLE public.tasks (
    sequence bigint NOT NULL,
    id text NOT NULL,
    type text NOT NULL,
    status text NOT NULL,
    progress double precision NOT NULL,
    release text NOT NULL,
    idempotency_key text,
    request_digest text NOT NULL,
    created_at timestamp with time zone NOT NULL,
    created_by text,
    started_at timestamp with time zone,
    finished_at timestamp with time zone,
    error text,
    result text
);
CREATE SEQUENCE public.tasks_sequence_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.tasks_sequence_seq OWNED BY public.tasks.sequence;
ALTER TABLE ONLY public.decisions ALTER COLUMN sequence SET DEFAULT nextval('public.decisions_sequence_seq'::regclass);
ALTER TABLE ONLY public.tasks ALTER COLUMN sequence SET DEFAULT nextval('public.tasks_sequence_seq'::regclass);
INSERT INTO public.alembic_version VALUES ('0005');
INSERT INTO public.api_keys VALUES ('erp', '3411daf8991ddaf26c616179bd783df8f1fb44cc7df5e85fce96fb64e48aa89e', false, '2026-12-24 19:03:31.979919+00', NULL, true);
INSERT INTO public.api_keys VALUES ('planner', '87d9078a28f806ef887e297df6bc1ea64fc31b9fe83fc5826b95cd77e2c2c550', true, '2026-12-24 19:03:31.985033+00', NULL, true);
INSERT INTO public.api_keys VALUES ('buyer', '7d874c47a4bf7941047d4c36568a53535a8a9dde6f76b783308a1e1744461711', false, '2026-12-24 19:03:32.013079+00', NULL, false);
INSERT INTO public.api_keys VALUES ('old', 'c7641ebcbda48e32972e1e1b6f2d7b172de9312b69e3665c75075f09ec37982b', false, '2026-12-24 19:03:31.993058+00', '2026-12-24 19:03:32.019907+00', true);
INSERT INTO public.contract_uses VALUES ('gold', 'shop');
INSERT INTO public.contract_uses VALUES ('truck', 'lane');
INSERT INTO public.contract_versions VALUES ('gold', 1, '{"type": "service", "penalty": [0, 100, 250], "counterparty": "F\u00e4hren S\u00fcd", "note": "''x''"}', '{"type": "service", "penalty": [0, 100, 250], "counterparty": "F\u00e4hren S\u00fcd", "note": "''x''"}', '2026-12-24 19:03:33.991217+00', 'erp');
INSERT INTO public.contract_versions VALUES ('truck', 1, '{"type": "logistics", "counterparty": "Current carrier", "timing": "fixed", "schedule": {"every": 2, "first": 1}, "tiers": [{"name": "truck", "capacity": 24, "reservation_price": 62}, {"name": "trailer", "capacity": 8, "reservation_price": 8, "usage_price": 80}]}', '{"type": "logistics", "counterparty": "Current carrier", "timing": "fixed", "schedule": {"every": 2, "first": 1}, "tiers": [{"name": "truck", "capacity": 24, "reservation_price": 62}, {"name": "trailer", "capacity": 8, "reservation_price": 8, "usage_price": 80}]}', '2026-12-24 19:03:34.012985+00', 'erp');
INSERT INTO public.contract_versions VALUES ('gold', 2, '{"type": "service", "penalty": [50, 300]}', '{"type": "service", "penalty": [50, 300]}', '2026-12-24 19:03:34.289641+00', 'erp');
INSERT INTO public.contracts VALUES ('truck', 1, false);
INSERT INTO public.contracts VALUES ('gold', 2, false);
INSERT INTO public.decisions VALUES (1, 'cc3024be90a04bf0b4b3afde567f369f', 'shop', 2, NULL, '5920f27924e192379c96d1c2eb222dbbbe7e0a98b6c0086e6929121fe8b68d09', '2026-12-24 19:03:34.140682+00', 6947, '{"id":"cc3024be90a04bf0b4b3afde567f369f","system_id":"shop","system_version":2,"contract_versions":{"gold":1},"created_at":"2026-12-24T19:03:34.140682Z","created_by":"erp","period":9,"seed":0,"warnings":[{"code":"order_deferred","message":"bearing is 2 below its target, but the smallest order would cost more to hold than it would save, so none is placed yet.","pointer":"/system/parts/3"}],"kind":"assembly","policy":{"allocation":"priced","ordering":"coordinated","pricing":"estimate","samples":50},"allocations":[{"item":"overhaul","name":"Full pump overhaul","quantity":2,"reference":"WO-7112"},{"item":"breakdown","name":"Breakdown repair under contract, with a week''s grace","quantity":1,"reference":"WO-7126"},{"item":"reseal","name":"Seal replacement","quantity":2,"reference":"WO-7121"},{"item":"rewind","name":"Motor rebuild","quantity":1,"reference":"WO-7132"},{"item":"reseal","name":"Seal replacement","quantity":1,"reference":"WO-7133"}],"orders":[{"item":"impeller","name":"Bronze impeller, 250 mm","line":"order-1","urgency":52.845,"quantity":3,"due_in":8,"due_date":"2027-04-26","position":12,"order_up_to":15,"reason":"The position is 12 (2 on hand + 13 due in time \u2212 3 for waiting jobs) and the target is 15, against an expected use of 12 in the 8 weeks until this arrives.","unit_cost":2400.0,"value":7200.0},{"item":"shaft","name":"Stainless drive shaft","line":"order-2","urgency":94.1095,"quantity":4,"due_in":6,"due_date":"2027-04-12","position":12,"order_up_to":16,"reason":"The position is 12 (5 on hand + 11 due in time \u2212 4 for waiting jobs) and the target is 16, against an expected use of 12.6 in the 6 weeks until this arrives.","unit_cost":1500.0,"value":6000.0},{"item":"stator","name":"Motor stator, 30 kW","line":"order-3","urgency":49.8681,"quantity":3,"due_in":5,"due_date":"2027-04-05","position":6,"order_up_to":9,"reason":"The position is 6 (3 on hand + 4 due in time \u2212 1 for waiting jobs) and the target is 9, against an expected use of 5 in the 5 weeks until this arrives.","unit_cost":3200.0,"value":9600.0},{"item":"seal","name":"Cartridge mechanical seal","line":"order-4","urgency":123.7663,"quantity":8,"due_in":3,"due_date":"2027-03-22","position":11,"order_up_to":19,"reason":"The position is 11 (6 on hand + 14 due in time \u2212 9 for waiting jobs) and the target is 19, against an expected use of 15.3 in the 3 weeks until this arrives.","unit_cost":680.0,"value":5440.0},{"item":"gasket","name":"Casing gasket set","line":"order-5","urgency":1.8162,"quantity":20,"due_in":2,"due_date":"2027-03-15","position":9,"order_up_to":11,"reason":"The position is 9 (17 on hand + 0 due in time \u2212 8 for waiting jobs) and the target is 11, which allows that jobs may still be waiting for seal when this arrives; the need of 2 is rounded up to the minimum order of 20.","unit_cost":40.0,"value":800.0},{"item":"hose","name":"Flush hose, by the metre","line":"order-6","urgency":39.8576,"quantity":25,"due_in":1,"due_date":"2027-03-08","position":4,"order_up_to":13.5,"reason":"The position is 4 (11.5 on hand + 0 due in time \u2212 7.5 for waiting jobs) and the target is 13.5, against an expected use of 4.5 in the 1 week until this arrives; the need of 9.5 is rounded up to packs of 25.","unit_cost":18.0,"value":450.0}],"waiting":[{"item":"overhaul","name":"Full pump overhaul","quantity":1,"reference":"WO-7131","missing":{"impeller":1,"seal":1},"reason":"Lacks 1 impeller and 1 seal; PO-2041 brings more impeller in 2 weeks."},{"item":"reseal","name":"Seal replacement","quantity":2,"reference":"WO-7133","missing":{"seal":2},"reason":"Lacks 2 seal; the seal in stock goes to breakdown and overhaul jobs, and PO-2060 brings more seal in 1 week."}],"stock":[{"item":"impeller","name":"Bronze impeller, 250 mm","on_hand":2,"on_order":13,"owed":3,"position":12,"order_up_to":15,"excess":0},{"item":"shaft","name":"Stainless drive shaft","on_hand":5,"on_order":11,"owed":4,"position":12,"order_up_to":16,"excess":0},{"item":"stator","name":"Motor stator, 30 kW","on_hand":3,"on_order":4,"owed":1,"position":6,"order_up_to":9,"excess":0},{"item":"bearing","name":"Angular contact bearing","on_hand":14,"on_order":24,"owed":10,"position":28,"order_up_to":30,"excess":0},{"item":"seal","name":"Cartridge mechanical seal","on_hand":6,"on_order":14,"owed":9,"position":11,"order_up_to":19,"excess":0},{"item":"gasket","name":"Casing gasket set","on_hand":17,"on_order":0,"owed":8,"position":9,"order_up_to":11,"excess":0},{"item":"hose","name":"Flush hose, by the metre","on_hand":11.5,"on_order":0,"owed":7.5,"position":4,"order_up_to":13.5,"excess":0}],"prices":{"parts":{"impeller":2506.655752,"shaft":1597.441471,"stator":3243.72646,"bearing":258.138795,"seal":686.056904,"gasket":39.479419,"hose":17.91},"jobs":{"overhaul":5345.911137,"reseal":752.401323,"rewind":3760.00405,"breakdown":2799.775965}},"builds":[],"changes":[{"item":"impeller","name":"Bronze impeller, 250 mm","line":"change-1","urgency":250.0,"reference":"PO-2041","action":"expedite","quantity":1,"due_in":1,"due_date":"2027-03-08","value":2400.0,"reason":"Known work needs 1 of it, starting now, and it is due in 2 weeks."}],"promises":[{"item":"overhaul","name":"Full pump overhaul","quantity":1,"reference":"WO-7131","ready_in":2,"ready_date":"2027-03-15","blocked_by":"impeller","due_in":0,"due_date":"2027-03-01","late_cost":100.0},{"item":"reseal","name":"Seal replacement","quantity":2,"reference":"WO-7133","ready_in":1,"ready_date":"2027-03-08","blocked_by":"seal","due_in":0,"due_date":"2027-03-01","late_cost":90.0}],"substitutions":[],"purchase_orders":[{"supplier":null,"value":29490.0,"lines":6}],"totals":{"order_value":29490.0,"stock_value":30507.0,"excess_value":0.0},"state":{"as_of":"2027-03-01","on_hand":[{"item":"impeller","quantity":2},{"item":"shaft","quantity":5},{"item":"stator","quantity":3},{"item":"bearing","quantity":14},{"item":"seal","quantity":6},{"item":"gasket","quantity":17},{"item":"hose","quantity":11.5}],"on_order":[{"item":"impeller","quantity":6,"due_date":"2027-03-15","reference":"PO-2041"},{"item":"impeller","quantity":7,"due_date":"2027-04-05","reference":"PO-2058"},{"item":"shaft","quantity":11,"due_date":"2027-03-22","reference":"PO-2047"},{"item":"stator","quantity":4,"due_date":"2027-03-22","reference":"PO-2052"},{"item":"bearing","quantity":24,"due_date":"2027-03-08","reference":"PO-2055"},{"item":"seal","quantity":14,"due_date":"2027-03-08","reference":"PO-2060"}],"backorders":[{"item":"overhaul","quantity":2,"opened_on":"2027-02-17","reference":"WO-7112"},{"item":"overhaul","quantity":1,"opened_on":"2027-03-01","reference":"WO-7131"},{"item":"breakdown","quantity":1,"opened_on":"2027-02-26","reference":"WO-7126"},{"item":"rewind","quantity":1,"opened_on":"2027-03-01","reference":"WO-7132"},{"item":"reseal","quantity":2,"opened_on":"2027-02-24","reference":"WO-7121"},{"item":"reseal","quantity":3,"opened_on":"2027-03-01","reference":"WO-7133"}]}}', '{"period": 105720.14285714286, "made_on": "2026-12-24", "as_of": "2027-03-01", "tables": ["on_hand", "on_order", "backorders"], "order_value": 29490.0, "has_rule": false, "release": "0.2.0", "doubted": false, "unplaced": {}}');
INSERT INTO public.decisions VALUES (2, 'd13286912df1447dbed03ec3ff8c047c', 'depots', 1, NULL, 'af9160ec0950aeec536a223b70927f2198027f4313bc597021f4bcd0918e076d', '2026-12-24 19:03:34.182768+00', 2820, '{"id":"d13286912df1447dbed03ec3ff8c047c","system_id":"depots","system_version":1,"contract_versions":{},"created_at":"2026-12-24T19:03:34.182768Z","created_by":"erp","period":1,"seed":0,"warnings":[],"kind":"network","policy":{"ordering":"clark_scarf"},"allocations":[{"location":"north","supplier":"central","quantity":4,"due_in":1,"due_date":"2026-01-12","position":4,"reorder_point":8,"order_up_to":9,"reason":"The position is 4, below the target of 9; it needs 5, but central can send 4 once its short stock is shared where it saves most."},{"location":"coast","supplier":"central","quantity":4,"due_in":2,"due_date":"2026-01-19","position":4,"reorder_point":10,"order_up_to":11,"reason":"The position is 4, below the target of 11; it needs 7, but central can send 4 once its short stock is shared where it saves most."},{"location":"airport","supplier":"central","quantity":1,"due_in":1,"due_date":"2026-01-12","position":3,"reorder_point":4,"order_up_to":5,"reason":"The position is 3, below the target of 5; it needs 2, but central can send 1 once its short stock is shared where it saves most."}],"orders":[{"location":"central","quantity":12,"due_in":6,"due_date":"2026-02-16","position":44,"reorder_point":52,"order_up_to":56,"reason":"The position across central and the locations below it is 44, at or below the reorder point of 52; 12, in whole batches of 4, lifts it to 56."}],"stock":[{"location":"central","on_hand":9,"on_order":24,"owed":0,"position":44,"reorder_point":52,"order_up_to":56,"reason":"The position across central and the locations below it is 44, at or below the reorder point of 52; 12, in whole batches of 4, lifts it to 56."},{"location":"north","on_hand":4,"on_order":0,"owed":0,"position":4,"reorder_point":8,"order_up_to":9,"reason":"The position is 4, below the target of 9; it needs 5, but central can send 4 once its short stock is shared where it saves most."},{"location":"coast","on_hand":0,"on_order":5,"owed":1,"position":4,"reorder_point":10,"order_up_to":11,"reason":"The position is 4, below the target of 11; it needs 7, but central can send 4 once its short stock is shared where it saves most."},{"location":"airport","on_hand":3,"on_order":0,"owed":0,"position":3,"reorder_point":4,"order_up_to":5,"reason":"The position is 3, below the target of 5; it needs 2, but central can send 1 once its short stock is shared where it saves most."}],"state":{"on_hand":[{"location":"central","quantity":9},{"location":"north","quantity":4},{"location":"airport","quantity":3}],"on_order":[{"location":"central","quantity":12,"due_in":2,"reference":"PO-4471"},{"location":"central","quantity":12,"due_in":4,"reference":"PO-4502"},{"location":"coast","quantity":5,"due_in":1,"reference":"TR-918"}],"backorders":[{"location":"coast","quantity":1,"age":1,"reference":"SO-20334"}]}}', '{"period": 105660.14285714286, "made_on": "2026-12-24", "as_of": null, "tables": ["on_hand", "on_order", "backorders"], "order_value": 13800.0, "has_rule": false, "release": "0.2.0", "doubted": false, "unplaced": {}}');
INSERT INTO public.decisions VALUES (3, 'aceb9e06dc5e4adeb0afc68876d5fbb0', 'lane', 1, NULL, '21fddbd93721726bf8ba38eb5ea65cc6c8704afac767affdea8aebc393b30d74', '2026-12-24 19:03:34.275098+00', 1309, '{"id":"aceb9e06dc5e4adeb0afc68876d5fbb0","system_id":"lane","system_version":1,"contract_versions":{"truck":1},"created_at":"2026-12-24T19:03:34.275098Z","created_by":"erp","period":1,"seed":0,"warnings":[],"kind":"shipping","policy":{"ordering":"optimal"},"orders":[{"source":"truck","quantity":24,"freight_cost":0.0,"due_in":0,"due_date":"2027-01-04","reason":"Raises stock less backorders from 4 to 28, at 0 a unit. The tier is full; its target is 54."},{"source":"trailer","quantity":7,"freight_cost":560.0,"due_in":0,"due_date":"2027-01-04","reason":"Raises stock less backorders from 28 to 35, at 80 a unit. That is its target: a further unit would cost more than it is expected to save."}],"unused":[{"source":"trailer","capacity":8,"quantity":1,"reason":"Stock less backorders is 35, and its target is 35. A further unit would cost more to buy, ship and hold than it is expected to save. The reservation is paid either way, so it is no reason to ship."}],"stock":[{"on_hand":6,"on_order":0,"owed":2,"position":4,"order_up_to":35,"reason":"Stock less backorders is 4: ship 24 on truck, 7 on trailer. The spot market, at 170, is used only below 17. The next shipment is in period 3."}],"state":{"period":1,"regime":"tight","on_hand":[{"quantity":6}],"backorders":[{"quantity":2,"reference":"SO-2041"}]}}', '{"period": 105712.14285714286, "made_on": "2026-12-24", "as_of": null, "tables": ["on_hand", "backorders"], "order_value": 560.0, "has_rule": false, "release": "0.2.0", "doubted": false, "unplaced": {}}');
INSERT INTO public.decisions VALUES (4, '71126440fbca4b709b07299a89c53f3b', 'plant', 2, NULL, '9cecdf8a9b005b535857c5816ad206e5aa96eff1df2d2a8f3eb3ccdd1d851dd6', '2026-12-24 19:03:34.40131+00', 1552, '{"id":"71126440fbca4b709b07299a89c53f3b","system_id":"plant","system_version":2,"contract_versions":{},"created_at":"2026-12-24T19:03:34.401310Z","created_by":"erp","period":1,"seed":0,"warnings":[{"code":"fitted_demand","message":"Regular demand (Poisson) at a level of 3.83 a period, give or take 2.0. Demand came in 6 of 6 periods and averaged 3.83333 a period.","pointer":"/system/jobs/0/demand"},{"code":"doubtful_fit","message":"overhaul: With fewer than 12 periods or 3 demands on record, the fit is rough.","pointer":"/system/jobs/0/demand"}],"kind":"assembly","policy":{"allocation":"priced","ordering":"coordinated","pricing":"estimate","samples":50},"allocations":[],"orders":[{"item":"seal","line":"order-1","urgency":35.9677,"quantity":30,"due_in":2,"due_date":"2027-03-04","position":7,"order_up_to":26,"reason":"The position is 7 (7 on hand + 0 due in time \u2212 0 for waiting jobs) and the target is 26, against an expected use of 15.3 in the 2 months until this arrives; the need of 19 is rounded up to the minimum order of 30.","unit_cost":12.5,"value":375.0}],"waiting":[],"stock":[{"item":"seal","on_hand":7,"on_order":0,"owed":0,"position":7,"order_up_to":26,"excess":0}],"prices":{"parts":{"seal":14.735665},"jobs":{"overhaul":29.47133}},"builds":[],"changes":[],"promises":[],"substitutions":[],"purchase_orders":[{"supplier":null,"value":375.0,"lines":1}],"totals":{"order_value":375.0,"stock_value":87.5,"excess_value":0.0},"state":{"as_of":"2027-01-04","on_hand":[{"item":"seal","quantity":7}],"on_order":[],"backorders":[]}}', '{"period": 24311.622176591376, "made_on": "2026-12-24", "as_of": "2027-01-04", "tables": ["on_hand"], "order_value": 375.0, "has_rule": false, "release": "0.2.0", "doubted": false, "unplaced": {}}');
INSERT INTO public.decisions VALUES (5, 'da9303a3cdec4a18954d58089e8966b2', 'shop', 2, 'week-1', '5920f27924e192379c96d1c2eb222dbbbe7e0a98b6c0086e6929121fe8b68d09', '2026-12-24 19:04:04.541242+00', 6952, '{"id":"da9303a3cdec4a18954d58089e8966b2","system_id":"shop","system_version":2,"contract_versions":{"gold":2},"created_at":"2026-12-24T19:04:04.541242Z","created_by":"erp","period":9,"seed":0,"warnings":[{"code":"order_deferred","message":"bearing is 2 below its target, but the smallest order would cost more to hold than it would save, so none is placed yet.","pointer":"/system/parts/3"}],"kind":"assembly","policy":{"allocation":"priced","ordering":"coordinated","pricing":"estimate","samples":50},"allocations":[{"item":"overhaul","name":"Full pump overhaul","quantity":2,"reference":"WO-7112"},{"item":"breakdown","name":"Breakdown repair under contract, with a week''s grace","quantity":1,"reference":"WO-7126"},{"item":"reseal","name":"Seal replacement","quantity":2,"reference":"WO-7121"},{"item":"rewind","name":"Motor rebuild","quantity":1,"reference":"WO-7132"},{"item":"reseal","name":"Seal replacement","quantity":1,"reference":"WO-7133"}],"orders":[{"item":"impeller","name":"Bronze impeller, 250 mm","line":"order-1","urgency":157.4416,"quantity":4,"due_in":8,"due_date":"2027-04-26","position":12,"order_up_to":16,"reason":"The position is 12 (2 on hand + 13 due in time \u2212 3 for waiting jobs) and the target is 16, against an expected use of 12 in the 8 weeks until this arrives.","unit_cost":2400.0,"value":9600.0},{"item":"shaft","name":"Stainless drive shaft","line":"order-2","urgency":203.2972,"quantity":5,"due_in":6,"due_date":"2027-04-12","position":12,"order_up_to":17,"reason":"The position is 12 (5 on hand + 11 due in time \u2212 4 for waiting jobs) and the target is 17, against an expected use of 12.6 in the 6 weeks until this arrives.","unit_cost":1500.0,"value":7500.0},{"item":"stator","name":"Motor stator, 30 kW","line":"order-3","urgency":49.8681,"quantity":3,"due_in":5,"due_date":"2027-04-05","position":6,"order_up_to":9,"reason":"The position is 6 (3 on hand + 4 due in time \u2212 1 for waiting jobs) and the target is 9, against an expected use of 5 in the 5 weeks until this arrives.","unit_cost":3200.0,"value":9600.0},{"item":"seal","name":"Cartridge mechanical seal","line":"order-4","urgency":141.9398,"quantity":8,"due_in":3,"due_date":"2027-03-22","position":11,"order_up_to":19,"reason":"The position is 11 (6 on hand + 14 due in time \u2212 9 for waiting jobs) and the target is 19, against an expected use of 15.3 in the 3 weeks until this arrives.","unit_cost":680.0,"value":5440.0},{"item":"gasket","name":"Casing gasket set","line":"order-5","urgency":1.8787,"quantity":20,"due_in":2,"due_date":"2027-03-15","position":9,"order_up_to":11,"reason":"The position is 9 (17 on hand + 0 due in time \u2212 8 for waiting jobs) and the target is 11, which allows that jobs may still be waiting for shaft when this arrives; the need of 2 is rounded up to the minimum order of 20.","unit_cost":40.0,"value":800.0},{"item":"hose","name":"Flush hose, by the metre","line":"order-6","urgency":39.8576,"quantity":25,"due_in":1,"due_date":"2027-03-08","position":4,"order_up_to":13.5,"reason":"The position is 4 (11.5 on hand + 0 due in time \u2212 7.5 for waiting jobs) and the target is 13.5, against an expected use of 4.5 in the 1 week until this arrives; the need of 9.5 is rounded up to packs of 25.","unit_cost":18.0,"value":450.0}],"waiting":[{"item":"overhaul","name":"Full pump overhaul","quantity":1,"reference":"WO-7131","missing":{"impeller":1,"seal":1},"reason":"Lacks 1 impeller and 1 seal; PO-2041 brings more impeller in 2 weeks."},{"item":"reseal","name":"Seal replacement","quantity":2,"reference":"WO-7133","missing":{"seal":2},"reason":"Lacks 2 seal; the seal in stock goes to breakdown and overhaul jobs, and PO-2060 brings more seal in 1 week."}],"stock":[{"item":"impeller","name":"Bronze impeller, 250 mm","on_hand":2,"on_order":13,"owed":3,"position":12,"order_up_to":16,"excess":0},{"item":"shaft","name":"Stainless drive shaft","on_hand":5,"on_order":11,"owed":4,"position":12,"order_up_to":17,"excess":0},{"item":"stator","name":"Motor stator, 30 kW","on_hand":3,"on_order":4,"owed":1,"position":6,"order_up_to":9,"excess":0},{"item":"bearing","name":"Angular contact bearing","on_hand":14,"on_order":24,"owed":10,"position":28,"order_up_to":30,"excess":0},{"item":"seal","name":"Cartridge mechanical seal","on_hand":6,"on_order":14,"owed":9,"position":11,"order_up_to":19,"excess":0},{"item":"gasket","name":"Casing gasket set","on_hand":17,"on_order":0,"owed":8,"position":9,"order_up_to":11,"excess":0},{"item":"hose","name":"Flush hose, by the metre","on_hand":11.5,"on_order":0,"owed":7.5,"position":4,"order_up_to":13.5,"excess":0}],"prices":{"parts":{"impeller":2829.509871,"shaft":1756.611107,"stator":3243.72646,"bearing":258.697371,"seal":696.897463,"gasket":39.483884,"hose":17.91},"jobs":{"overhaul":5839.897068,"reseal":763.246347,"rewind":3761.121203,"breakdown":2970.903312}},"builds":[],"changes":[{"item":"impeller","name":"Bronze impeller, 250 mm","line":"change-1","urgency":300.0,"reference":"PO-2041","action":"expedite","quantity":1,"due_in":1,"due_date":"2027-03-08","value":2400.0,"reason":"Known work needs 1 of it, starting now, and it is due in 2 weeks."}],"promises":[{"item":"overhaul","name":"Full pump overhaul","quantity":1,"reference":"WO-7131","ready_in":2,"ready_date":"2027-03-15","blocked_by":"impeller","due_in":0,"due_date":"2027-03-01","late_cost":350.0},{"item":"reseal","name":"Seal replacement","quantity":2,"reference":"WO-7133","ready_in":1,"ready_date":"2027-03-08","blocked_by":"seal","due_in":0,"due_date":"2027-03-01","late_cost":90.0}],"substitutions":[],"purchase_orders":[{"supplier":null,"value":33390.0,"lines":6}],"totals":{"order_value":33390.0,"stock_value":30507.0,"excess_value":0.0},"state":{"as_of":"2027-03-01","on_hand":[{"item":"impeller","quantity":2},{"item":"shaft","quantity":5},{"item":"stator","quantity":3},{"item":"bearing","quantity":14},{"item":"seal","quantity":6},{"item":"gasket","quantity":17},{"item":"hose","quantity":11.5}],"on_order":[{"item":"impeller","quantity":6,"due_date":"2027-03-15","reference":"PO-2041"},{"item":"impeller","quantity":7,"due_date":"2027-04-05","reference":"PO-2058"},{"item":"shaft","quantity":11,"due_date":"2027-03-22","reference":"PO-2047"},{"item":"stator","quantity":4,"due_date":"2027-03-22","reference":"PO-2052"},{"item":"bearing","quantity":24,"due_date":"2027-03-08","reference":"PO-2055"},{"item":"seal","quantity":14,"due_date":"2027-03-08","reference":"PO-2060"}],"backorders":[{"item":"overhaul","quantity":2,"opened_on":"2027-02-17","reference":"WO-7112"},{"item":"overhaul","quantity":1,"opened_on":"2027-03-01","reference":"WO-7131"},{"item":"breakdown","quantity":1,"opened_on":"2027-02-26","reference":"WO-7126"},{"item":"rewind","quantity":1,"opened_on":"2027-03-01","reference":"WO-7132"},{"item":"reseal","quantity":2,"opened_on":"2027-02-24","reference":"WO-7121"},{"item":"reseal","quantity":3,"opened_on":"2027-03-01","reference":"WO-7133"}]}}', '{"period": 105720.14285714286, "made_on": "2026-12-24", "as_of": "2027-03-01", "tables": ["on_hand", "on_order", "backorders"], "order_value": 33390.0, "has_rule": false, "release": "0.2.0", "doubted": false, "unplaced": {}}');
INSERT INTO public.overridden VALUES ('plant', '{"parts": {"seal": {"min_order": null}}}');
INSERT INTO public.override_versions VALUES ('plant', 1, '{"parts": {"seal": {"min_order": 30}}, "jobs": {}}', '{}', '2026-12-24 19:03:34.365965+00', 'erp');
INSERT INTO public.overrides VALUES ('plant', 1, false);
INSERT INTO public.refreshes VALUES ('plant', '2027-01-04', '[]', '{"as_of": "2027-01-04", "settings": {"period": "month"}, "rows": {"parts": 1, "demand_history": 6, "bill_of_materials": 1, "on_hand": 1}, "created_at": "2026-12-24T19:03:34.340973Z", "created_by": "erp", "version": 1, "state": {"as_of": "2027-01-04", "on_hand": [{"item": "seal", "quantity": 7}], "on_order": [], "backorders": []}, "differences": [], "warnings": [{"code": "file_missing", "message": "No file gives on_order, so there is taken to be none. If you have open orders, this decision buys the same goods again: add the table before you order.", "pointer": "/on_order"}, {"code": "assumed", "message": "Holding a part is taken to cost 25% a year.", "pointer": "/holding_rate"}, {"code": "assumed", "message": "A waiting job is taken to cost 19 times as much as holding its parts.", "pointer": "/backorder_cost"}, {"code": "history_window", "message": "Demand is fitted to the 6 months from 2026-07-01 to 2026-12-31; a month with no row counts as 0.", "pointer": "/demand_history"}]}');
INSERT INTO public.review_entries VALUES ('71126440fbca4b709b07299a89c53f3b', 2, 'order-1', '{"status": "approved", "quantity": 60.0, "due_date": null, "note": "F\u00e4hren ''S\u00fcd''", "extra_cost": 20.9235, "sent_as": null}', '2026-12-24 19:03:34.464424+00', 'erp');
INSERT INTO public.review_entries VALUES ('71126440fbca4b709b07299a89c53f3b', 3, 'order-1', '{"status": "sent", "quantity": 60.0, "due_date": null, "note": "F\u00e4hren ''S\u00fcd''", "extra_cost": 20.9235, "sent_as": null}', '2026-12-24 19:03:34.488422+00', 'erp');
INSERT INTO public.system_versions VALUES ('shop', 1, '{"kind": "assembly", "name": "Pump repair shop", "calendar": {"start": "2027-01-04", "period": "week"}, "parts": [{"id": "impeller", "name": "Bronze impeller, 250 mm", "lead_time": 8, "holding_cost": 12.0, "unit_cost": 2400}, {"id": "shaft", "name": "Stainless drive shaft", "lead_time": 6, "holding_cost": 7.5, "unit_cost": 1500}, {"id": "stator", "name": "Motor stator, 30 kW", "lead_time": 5, "holding_cost": 16.0, "unit_cost": 3200}, {"id": "bearing", "name": "Angular contact bearing", "lead_time": 4, "holding_cost": 1.3, "unit_cost": 260, "order_multiple": 4}, {"id": "seal", "name": "Cartridge mechanical seal", "lead_time": 3, "holding_cost": 3.4, "unit_cost": 680}, {"id": "gasket", "name": "Casing gasket set", "lead_time": 2, "holding_cost": 0.2, "unit_cost": 40, "min_order": 20, "order_multiple": 10}, {"id": "hose", "name": "Flush hose, by the metre", "lead_time": 1, "holding_cost": 0.09, "unit_cost": 18, "order_multiple": 25}], "jobs": [{"id": "overhaul", "name": "Full pump overhaul", "needs": {"impeller": 1, "shaft": 1, "bearing": 2, "seal": 1, "gasket": 1}, "backorder_cost": 240, "demand": {"distribution": "poisson", "mean": 1.5}}, {"id": "reseal", "name": "Seal replacement", "needs": {"seal": 1, "gasket": 1, "hose": 1.5}, "backorder_cost": 45, "demand": {"distribution": "poisson", "mean": 3}}, {"id": "rewind", "name": "Motor rebuild", "needs": {"stator": 1, "bearing": 2}, "backorder_cost": 150, "demand": {"distribution": "negative_binomial", "mean": 1, "variance": 2}}, {"id": "breakdown", "name": "Breakdown repair under contract, with a week''s grace", "needs": {"shaft": 1, "bearing": 2, "seal": 1}, "backorder_cost": [0, 600, 900], "demand": {"distribution": "poisson", "mean": 0.6}}]}', '{"kind": "assembly", "name": "Pump repair shop"}', '2026-12-24 19:03:34.032098+00', 'erp');
INSERT INTO public.system_versions VALUES ('shop', 2, '{"kind": "assembly", "name": "Pump repair shop", "calendar": {"start": "2027-01-04", "period": "week"}, "parts": [{"id": "impeller", "name": "Bronze impeller, 250 mm", "lead_time": 8, "holding_cost": 12.0, "unit_cost": 2400}, {"id": "shaft", "name": "Stainless drive shaft", "lead_time": 6, "holding_cost": 7.5, "unit_cost": 1500}, {"id": "stator", "name": "Motor stator, 30 kW", "lead_time": 5, "holding_cost": 16.0, "unit_cost": 3200}, {"id": "bearing", "name": "Angular contact bearing", "lead_time": 4, "holding_cost": 1.3, "unit_cost": 260, "order_multiple": 4}, {"id": "seal", "name": "Cartridge mechanical seal", "lead_time": 3, "holding_cost": 3.4, "unit_cost": 680}, {"id": "gasket", "name": "Casing gasket set", "lead_time": 2, "holding_cost": 0.2, "unit_cost": 40, "min_order": 20, "order_multiple": 10}, {"id": "hose", "name": "Flush hose, by the metre", "lead_time": 1, "holding_cost": 0.09, "unit_cost": 18, "order_multiple": 25}], "jobs": [{"id": "overhaul", "name": "Full pump overhaul", "needs": {"impeller": 1, "shaft": 1, "bearing": 2, "seal": 1, "gasket": 1}, "backorder_cost": {"contract": "gold"}, "demand": {"distribution": "poisson", "mean": 1.5}}, {"id": "reseal", "name": "Seal replacement", "needs": {"seal": 1, "gasket": 1, "hose": 1.5}, "backorder_cost": 45, "demand": {"distribution": "poisson", "mean": 3}}, {"id": "rewind", "name": "Motor rebuild", "needs": {"stator": 1, "bearing": 2}, "backorder_cost": 150, "demand": {"distribution": "negative_binomial", "mean": 1, "variance": 2}}, {"id": "breakdown", "name": "Breakdown repair under contract, with a week''s grace", "needs": {"shaft": 1, "bearing": 2, "seal": 1}, "backorder_cost": [0, 600, 900], "demand": {"distribution": "poisson", "mean": 0.6}}]}', '{"kind": "assembly", "name": "Pump repair shop"}', '2026-12-24 19:03:34.059184+00', 'erp');
INSERT INTO public.system_versions VALUES ('depots', 1, '{"kind": "network", "name": "Hydraulic pump HP-220", "calendar": {"start": "2026-01-05", "period": "week"}, "locations": [{"id": "central", "lead_time": 6, "holding_cost": 4, "unit_cost": 1150, "order_multiple": 4}, {"id": "north", "supplier": "central", "lead_time": 1, "holding_cost": 7, "backorder_cost": [90, 180, 400], "demand": {"distribution": "poisson", "mean": 2.4}}, {"id": "coast", "supplier": "central", "lead_time": 2, "holding_cost": 7, "backorder_cost": [60, 120, 240, 400], "demand": {"distribution": "negative_binomial", "mean": 1.5, "variance": 3}}, {"id": "airport", "supplier": "central", "lead_time": 1, "holding_cost": 9, "backorder_cost": [250, 600], "demand": {"distribution": "poisson", "mean": 0.8}}]}', '{"kind": "network", "name": "Hydraulic pump HP-220"}', '2026-12-24 19:03:34.079629+00', 'erp');
INSERT INTO public.system_versions VALUES ('lane', 1, '{"kind": "shipping", "name": "Plant to northern depot", "mode": "make_to_stock", "calendar": {"start": "2027-01-04", "period": "week"}, "demand": {"distribution": "negative_binomial", "mean": 14, "variance": 30}, "regimes": {"names": ["soft", "tight"], "transitions": [[0.85, 0.15], [0.35, 0.65]]}, "holding_cost": 9, "backorder_cost": 120, "spot_rate": {"by_regime": {"soft": 105, "tight": 170}}, "contract": "truck"}', '{"kind": "shipping", "name": "Plant to northern depot"}', '2026-12-24 19:03:34.097264+00', 'erp');
INSERT INTO public.system_versions VALUES ('plant', 1, '{"kind": "assembly", "calendar": {"start": "2027-01-04", "period": "month"}, "parts": [{"id": "seal", "unit_cost": 12.5, "order_multiple": 10, "lead_time": 2, "holding_cost": 0.260417}], "jobs": [{"id": "overhaul", "needs": {"seal": 2}, "backorder_cost": 9.89585, "demand": {"distribution": "history", "observations": [3, 5, 2, 4, 6, 3]}}]}', '{"kind": "assembly", "name": null}', '2026-12-24 19:03:34.334103+00', 'erp');
INSERT INTO public.system_versions VALUES ('plant', 2, '{"kind": "assembly", "calendar": {"start": "2027-01-04", "period": "month"}, "parts": [{"id": "seal", "unit_cost": 12.5, "order_multiple": 10, "lead_time": 2, "holding_cost": 0.260417, "min_order": 30}], "jobs": [{"id": "overhaul", "needs": {"seal": 2}, "backorder_cost": 9.89585, "demand": {"distribution": "history", "observations": [3, 5, 2, 4, 6, 3]}}]}', '{"kind": "assembly", "name": null}', '2026-12-24 19:03:34.359462+00', 'erp');
INSERT INTO public.systems VALUES ('shop', 2, false);
INSERT INTO public.systems VALUES ('lane', 1, false);
INSERT INTO public.systems VALUES ('depots', 1, true);
INSERT INTO public.systems VALUES ('plant', 2, false);
INSERT INTO public.task_items VALUES (3, 0, '"Hydraulic pump HP-220"', '{"decision":{"period":1,"seed":0,"warnings":[],"kind":"network","policy":{"ordering":"clark_scarf"},"allocations":[{"location":"north","supplier":"central","quantity":4,"due_in":1,"due_date":"2026-01-12","position":4,"reorder_point":8,"order_up_to":9,"reason":"The position is 4, below the target of 9; it needs 5, but central can send 4 once its short stock is shared where it saves most."},{"location":"coast","supplier":"central","quantity":4,"due_in":2,"due_date":"2026-01-19","position":4,"reorder_point":10,"order_up_to":11,"reason":"The position is 4, below the target of 11; it needs 7, but central can send 4 once its short stock is shared where it saves most."},{"location":"airport","supplier":"central","quantity":1,"due_in":1,"due_date":"2026-01-12","position":3,"reorder_point":4,"order_up_to":5,"reason":"The position is 3, below the target of 5; it needs 2, but central can send 1 once its short stock is shared where it saves most."}],"orders":[{"location":"central","quantity":12,"due_in":6,"due_date":"2026-02-16","position":44,"reorder_point":52,"order_up_to":56,"reason":"The position across central and the locations below it is 44, at or below the reorder point of 52; 12, in whole batches of 4, lifts it to 56."}],"stock":[{"location":"central","on_hand":9,"on_order":24,"owed":0,"position":44,"reorder_point":52,"order_up_to":56,"reason":"The position across central and the locations below it is 44, at or below the reorder point of 52; 12, in whole batches of 4, lifts it to 56."},{"location":"north","on_hand":4,"on_order":0,"owed":0,"position":4,"reorder_point":8,"order_up_to":9,"reason":"The position is 4, below the target of 9; it needs 5, but central can send 4 once its short stock is shared where it saves most."},{"location":"coast","on_hand":0,"on_order":5,"owed":1,"position":4,"reorder_point":10,"order_up_to":11,"reason":"The position is 4, below the target of 11; it needs 7, but central can send 4 once its short stock is shared where it saves most."},{"location":"airport","on_hand":3,"on_order":0,"owed":0,"position":3,"reorder_point":4,"order_up_to":5,"reason":"The position is 3, below the target of 5; it needs 2, but central can send 1 once its short stock is shared where it saves most."}]}}');
INSERT INTO public.task_items VALUES (3, 1, 'null', '{"problem":{"type":"about:blank","title":"Unprocessable Content","status":422,"detail":"/system/kind: ''kind'' is required; add it.","errors":[{"pointer":"/system/kind","code":"missing_field","message":"''kind'' is required; add it."}]}}');
INSERT INTO public.task_requests VALUES (1, '{"system_id":null,"policies":[{"ordering":"myopic"},{}],"replications":5,"periods":8,"system":{"kind":"shipping","name":"Plant to northern depot","mode":"make_to_stock","calendar":{"start":"2027-01-04","period":"week"},"demand":{"distribution":"negative_binomial","mean":14,"variance":30},"regimes":{"names":["soft","tight"],"transitions":[[0.85,0.15],[0.35,0.65]]},"holding_cost":9,"backorder_cost":120,"spot_rate":{"by_regime":{"soft":105,"tight":170}},"contract":{"type":"logistics","counterparty":"Current carrier","timing":"fixed","schedule":{"every":2,"first":1},"tiers":[{"name":"truck","capacity":24,"reservation_price":62},{"name":"trailer","capacity":8,"reservation_price":8,"usage_price":80}]}}}');
INSERT INTO public.task_requests VALUES (2, '{"system":{"kind":"assembly","parts":[{"id":"seal","lead_time":3,"holding_cost":3}],"jobs":[{"id":"reseal","needs":{"seal":1},"backorder_cost":0,"demand":{"distribution":"poisson","mean":6}}]},"targets":[{"item":"reseal","share":0.95,"within":1}],"replications":50,"system_id":null}');
INSERT INTO public.task_requests VALUES (3, '{"requests":[{"system":{"kind":"network","name":"Hydraulic pump HP-220","calendar":{"start":"2026-01-05","period":"week"},"locations":[{"id":"central","lead_time":6,"holding_cost":4,"unit_cost":1150,"order_multiple":4},{"id":"north","supplier":"central","lead_time":1,"holding_cost":7,"backorder_cost":[90,180,400],"demand":{"distribution":"poisson","mean":2.4}},{"id":"coast","supplier":"central","lead_time":2,"holding_cost":7,"backorder_cost":[60,120,240,400],"demand":{"distribution":"negative_binomial","mean":1.5,"variance":3}},{"id":"airport","supplier":"central","lead_time":1,"holding_cost":9,"backorder_cost":[250,600],"demand":{"distribution":"poisson","mean":0.8}}]},"state":{"on_hand":[{"location":"central","quantity":9},{"location":"north","quantity":4},{"location":"airport","quantity":3}],"on_order":[{"location":"central","quantity":12,"due_in":2,"reference":"PO-4471"},{"location":"central","quantity":12,"due_in":4,"reference":"PO-4502"},{"location":"coast","quantity":5,"due_in":1,"reference":"TR-918"}],"backorders":[{"location":"coast","quantity":1,"age":1,"reference":"SO-20334"}]}},{"system":{}}],"contracts":{}}');
INSERT INTO public.task_requests VALUES (4, '{"system_id":null,"policies":[{"ordering":"myopic"},{}],"replications":5,"periods":8,"system":{"kind":"shipping","name":"Plant to northern depot","mode":"make_to_stock","calendar":{"start":"2027-01-04","period":"week"},"demand":{"distribution":"negative_binomial","mean":14,"variance":30},"regimes":{"names":["soft","tight"],"transitions":[[0.85,0.15],[0.35,0.65]]},"holding_cost":9,"backorder_cost":120,"spot_rate":{"by_regime":{"soft":105,"tight":170}},"contract":{"type":"logistics","counterparty":"Current carrier","timing":"fixed","schedule":{"every":2,"first":1},"tiers":[{"name":"truck","capacity":24,"reservation_price":62},{"name":"trailer","capacity":8,"reservation_price":8,"usage_price":80}]}}}');
INSERT INTO public.tasks VALUES (1, '9ad5e92e2e1043409232c5cdfa4ac284', 'simulation', 'done', 1, '0.2.0', NULL, '', '2026-12-24 19:03:34.518299+00', 'erp', '2026-12-24 19:03:37.309842+00', '2026-12-24 19:03:42.932055+00', NULL, '{"policies":[{"policy":{"ordering":"myopic"},"mean_cost":13388.6,"half_width":2118.098564590753,"saving":0.0,"saving_half_width":0.0,"operating_saving":0.0,"operating_saving_half_width":0.0,"costs":{"holding":732.6,"backorder":24.0,"purchasing":0.0,"shipping":6424.0,"reservation":6208.0},"service":[{"fill_rate":0.9980544747081712,"mean_wait":0.0019455252918287938}],"stock":[{"mean_on_hand":10.175}],"sources":[{"source":"truck","mean_quantity":62.2},{"source":"trailer","mean_quantity":0.0},{"source":"spot","mean_quantity":46.2}]},{"policy":{"ordering":"optimal"},"mean_cost":9008.4,"half_width":517.8517459379815,"saving":0.3271589262506909,"saving_half_width":0.07610723216288721,"operating_saving":0.3271589262506909,"operating_saving_half_width":0.07610723216288721,"costs":{"holding":1256.4,"backorder":168.0,"purchasing":0.0,"shipping":1376.0,"reservation":6208.0},"service":[{"fill_rate":0.9863813229571985,"mean_wait":0.013618677042801557}],"stock":[{"mean_on_hand":17.45}],"sources":[{"source":"truck","mean_quantity":96.0},{"source":"trailer","mean_quantity":17.2},{"source":"spot","mean_quantity":0.0}]}],"replications":5,"periods":8,"per_period":false,"seed":0,"lower_bound":null,"lower_bound_method":null,"bounds":[],"warnings":[]}');
INSERT INTO public.tasks VALUES (2, 'd44eed128e6149748f631bdd3bfa5bfb', 'service_targets', 'done', 1, '0.2.0', NULL, '', '2026-12-24 19:03:42.998087+00', 'erp', '2026-12-24 19:03:43.094158+00', '2026-12-24 19:04:03.898959+00', NULL, '{"targets":[{"item":"reseal","share":0.95,"within":1,"backorder_cost":[0.0,8.11],"reached":0.9551682852201676,"half_width":0.0055586359290084085,"met":true}],"holding_cost":2.4796039603960396,"holding_cost_half_width":0.20182077966339967,"stock":[{"item":"seal","mean_on_hand":0.8265346534653466}],"policy":{"allocation":"priced","ordering":"coordinated","pricing":"estimate","samples":50},"replications":50,"periods":101,"seed":0,"warnings":[]}');
INSERT INTO public.tasks VALUES (3, '203e40730318499092198133b0e50560', 'batch', 'done', 1, '0.2.0', NULL, '', '2026-12-24 19:04:03.959505+00', 'erp', '2026-12-24 19:04:04.103909+00', '2026-12-24 19:04:04.466275+00', NULL, '{"decisions":1,"problems":1}');
INSERT INTO public.tasks VALUES (4, '0246d37005ce4bb290f19f3a7977aed6', 'simulation', 'queued', 0, '0.2.0', NULL, '', '2026-12-24 19:04:05.029042+00', 'erp', NULL, NULL, NULL, NULL);
SELECT pg_catalog.setval('public.decisions_sequence_seq', 5, true);
SELECT pg_catalog.setval('public.tasks_sequence_seq', 4, true);
ALTER TABLE ONLY public.alembic_version
    ADD CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num);
ALTER TABLE ONLY public.api_keys
    ADD CONSTRAINT api_keys_by_digest UNIQUE (digest);
ALTER TABLE ONLY public.api_keys
    ADD CONSTRAINT api_keys_pkey PRIMARY KEY (name);
ALTER TABLE ONLY public.contract_uses
    ADD CONSTRAINT contract_uses_pkey PRIMARY KEY (contract_id, system_id);
ALTER TABLE ONLY public.contract_versions
    ADD CONSTRAINT contract_versions_pkey PRIMARY KEY (id, version);
ALTER TABLE ONLY public.contracts
    ADD CONSTRAINT contracts_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.decisions
    ADD CONSTRAINT decisions_by_id UNIQUE (id);
ALTER TABLE ONLY public.decisions
    ADD CONSTRAINT decisions_by_key UNIQUE (system_id, idempotency_key);
ALTER TABLE ONLY public.decisions
    ADD CONSTRAINT decisions_pkey PRIMARY KEY (sequence);
ALTER TABLE ONLY public.overridden
    ADD CONSTRAINT overridden_pkey PRIMARY KEY (system_id);
ALTER TABLE ONLY public.override_versions
    ADD CONSTRAINT override_versions_pkey PRIMARY KEY (id, version);
ALTER TABLE ONLY public.overrides
    ADD CONSTRAINT overrides_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.parcels
    ADD CONSTRAINT parcels_pkey PRIMARY KEY (mark);
ALTER TABLE ONLY public.refreshes
    ADD CONSTRAINT refreshes_pkey PRIMARY KEY (system_id);
ALTER TABLE ONLY public.review_entries
    ADD CONSTRAINT review_entries_pkey PRIMARY KEY (decision_id, version, line);
ALTER TABLE ONLY public.system_versions
    ADD CONSTRAINT system_versions_pkey PRIMARY KEY (id, version);
ALTER TABLE ONLY public.systems
    ADD CONSTRAINT systems_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.task_items
    ADD CONSTRAINT task_items_pkey PRIMARY KEY (task, "position");
ALTER TABLE ONLY public.task_requests
    ADD CONSTRAINT task_requests_pkey PRIMARY KEY (task);
ALTER TABLE ONLY public.task_workers
    ADD CONSTRAINT task_workers_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.tasks
    ADD CONSTRAINT tasks_by_id UNIQUE (id);
ALTER TABLE ONLY public.tasks
    ADD CONSTRAINT tasks_by_key UNIQUE (type, idempotency_key);
ALTER TABLE ONLY public.tasks
    ADD CONSTRAINT tasks_pkey PRIMARY KEY (sequence);
CREATE INDEX decisions_in_order ON public.decisions USING btree (system_id, sequence);
CREATE INDEX parcels_of_decision ON public.parcels USING btree (decision_id);
CREATE INDEX tasks_by_status ON public.tasks USING btree (status, sequence);
ALTER TABLE ONLY public.contract_uses
    ADD CONSTRAINT contract_uses_contract_id_fkey FOREIGN KEY (contract_id) REFERENCES public.contracts(id);
ALTER TABLE ONLY public.contract_uses
    ADD CONSTRAINT contract_uses_system_id_fkey FOREIGN KEY (system_id) REFERENCES public.systems(id);
ALTER TABLE ONLY public.contract_versions
    ADD CONSTRAINT contract_versions_id_fkey FOREIGN KEY (id) REFERENCES public.contracts(id);
ALTER TABLE ONLY public.decisions
    ADD CONSTRAINT decisions_system_id_system_version_fkey FOREIGN KEY (system_id, system_version) REFERENCES public.system_versions(id, version);
ALTER TABLE ONLY public.overridden
    ADD CONSTRAINT overridden_system_id_fkey FOREIGN KEY (system_id) REFERENCES public.systems(id);
ALTER TABLE ONLY public.override_versions
    ADD CONSTRAINT override_versions_id_fkey FOREIGN KEY (id) REFERENCES public.overrides(id);
ALTER TABLE ONLY public.parcels
    ADD CONSTRAINT parcels_decision_id_fkey FOREIGN KEY (decision_id) REFERENCES public.decisions(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.refreshes
    ADD CONSTRAINT refreshes_system_id_fkey FOREIGN KEY (system_id) REFERENCES public.systems(id);
ALTER TABLE ONLY public.review_entries
    ADD CONSTRAINT review_entries_decision_id_fkey FOREIGN KEY (decision_id) REFERENCES public.decisions(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.system_versions
    ADD CONSTRAINT system_versions_id_fkey FOREIGN KEY (id) REFERENCES public.systems(id);
ALTER TABLE ONLY public.task_items
    ADD CONSTRAINT task_items_task_fkey FOREIGN KEY (task) REFERENCES public.tasks(sequence) ON DELETE CASCADE;
ALTER TABLE ONLY public.task_requests
    ADD CONSTRAINT task_requests_task_fkey FOREIGN KEY (task) REFERENCES public.tasks(sequence) ON DELETE CASCADE;
