SELECT pg_catalog.set_config('search_path', '', false);
CREATE TABLE public.alembic_version (
    version_num character varying(32) NOT NULL
);
CREATE TABLE public.api_keys (
    name text NOT NULL,
    digest text NOT NULL,
    read_only boolean NOT NULL,
    created_at timestamp with time zone NOT NULL,
    revoked_at timestamp with time zone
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
    answer text NOT NULL
);
CREATE SEQUENCE public.decisions_sequence_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.decisions_sequence_seq OWNED BY public.decisions.sequence;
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
CREATE TABLE public.task_steps (
    id bigint NOT NULL,
    task bigint NOT NULL,
    stage text NOT NULL,
    turn integer,
    share double precision NOT NULL,
    piece text,
    outcome text
);
CREATE SEQUENCE public.task_steps_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.task_steps_id_seq OWNED BY public.task_steps.id;
CREATE TABLE public.task_workers (
    id text NOT NULL,
    release text NOT NULL,
    queue text NOT NULL,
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
ALTER TABLE ONLY public.task_steps ALTER COLUMN id SET DEFAULT nextval('public.task_steps_id_seq'::regclass);
ALTER TABLE ONLY public.tasks ALTER COLUMN sequence SET DEFAULT nextval('public.tasks_sequence_seq'::regclass);
INSERT INTO public.alembic_version VALUES ('0002');
INSERT INTO public.api_keys VALUES ('erp', 'f3e0def8503636ccdaa9bfb9972a0ccdc3be0f78361b27c958ec516f29e00bc3', false, '2026-12-20 07:57:43.724287+00', NULL);
INSERT INTO public.api_keys VALUES ('planner', '5ec12b19fc3bff0c10ba3da2250a3a81d05a2bce060dae36bf4cbb3c449f225f', true, '2026-12-20 07:57:43.741554+00', NULL);
INSERT INTO public.api_keys VALUES ('old', 'b495beaba9a1c3dd8aaab41dc79f0c4b4a7111ec1dfebcecabb1612020bbaaca', false, '2026-12-20 07:57:43.7582+00', '2026-12-20 07:57:43.797755+00');
INSERT INTO public.contract_uses VALUES ('gold', 'shop');
INSERT INTO public.contract_uses VALUES ('truck', 'lane');
INSERT INTO public.contract_versions VALUES ('gold', 1, '{"type": "service", "penalty": [0, 100, 250], "counterparty": "F\u00e4hren S\u00fcd", "note": "''x''"}', '{"type": "service", "penalty": [0, 100, 250], "counterparty": "F\u00e4hren S\u00fcd", "note": "''x''"}', '2026-12-20 07:57:44.207972+00', 'erp');
INSERT INTO public.contract_versions VALUES ('truck', 1, '{"type": "logistics", "counterparty": "Current carrier", "timing": "fixed", "schedule": {"every": 2, "first": 1}, "tiers": [{"name": "truck", "capacity": 24, "reservation_price": 62}, {"name": "trailer", "capacity": 8, "reservation_price": 8, "usage_price": 80}]}', '{"type": "logistics", "counterparty": "Current carrier", "timing": "fixed", "schedule": {"every": 2, "first": 1}, "tiers": [{"name": "truck", "capacity": 24, "reservation_price": 62}, {"name": "trailer", "capacity": 8, "reservation_price": 8, "usage_price": 80}]}', '2026-12-20 07:57:44.235975+00', 'erp');
INSERT INTO public.contract_versions VALUES ('gold', 2, '{"type": "service", "penalty": [50, 300]}', '{"type": "service", "penalty": [50, 300]}', '2026-12-20 07:57:44.842983+00', 'erp');
INSERT INTO public.contracts VALUES ('truck', 1, false);
INSERT INTO public.contracts VALUES ('gold', 2, false);
INSERT INTO public.decisions VALUES (1, '51af6b24b8ef4e8d85caa843336524d0', 'shop', 2, NULL, '5920f27924e192379c96d1c2eb222dbbbe7e0a98b6c0086e6929121fe8b68d09', '2026-12-20 07:57:44.505882+00', 5014, '{"id":"51af6b24b8ef4e8d85caa843336524d0","system_id":"shop","system_version":2,"contract_versions":{"gold":1},"created_at":"2026-12-20T07:57:44.505882Z","created_by":"erp","period":9,"seed":0,"warnings":[{"code":"order_deferred","message":"gasket is 7 below its target, but the smallest order would cost more to hold than it would save, so none is placed yet.","pointer":"/system/parts/5"}],"kind":"assembly","policy":{"allocation":"priced","ordering":"coordinated","pricing":"estimate","samples":50},"allocations":[{"item":"overhaul","quantity":2,"reference":"WO-7112"},{"item":"breakdown","quantity":1,"reference":"WO-7126"},{"item":"reseal","quantity":2,"reference":"WO-7121"},{"item":"rewind","quantity":1,"reference":"WO-7132"},{"item":"reseal","quantity":1,"reference":"WO-7133"}],"orders":[{"item":"impeller","quantity":3,"due_in":8,"due_date":"2027-04-26","position":12,"order_up_to":15,"reason":"The position is 12 (2 on hand + 13 due in time \u2212 3 for waiting jobs) and the target is 15, against an expected use of 12 in the 8 weeks until this arrives."},{"item":"shaft","quantity":4,"due_in":6,"due_date":"2027-04-12","position":12,"order_up_to":16,"reason":"The position is 12 (5 on hand + 11 due in time \u2212 4 for waiting jobs) and the target is 16, lowered from 18 because jobs may still be waiting for impeller when this arrives."},{"item":"stator","quantity":3,"due_in":5,"due_date":"2027-04-05","position":6,"order_up_to":9,"reason":"The position is 6 (3 on hand + 4 due in time \u2212 1 for waiting jobs) and the target is 9, against an expected use of 5 in the 5 weeks until this arrives."},{"item":"bearing","quantity":4,"due_in":4,"due_date":"2027-03-29","position":28,"order_up_to":30,"reason":"The position is 28 (14 on hand + 24 due in time \u2212 10 for waiting jobs) and the target is 30, lowered from 40 because jobs may still be waiting for impeller when this arrives; the need of 2 is rounded up to packs of 4."},{"item":"seal","quantity":9,"due_in":3,"due_date":"2027-03-22","position":11,"order_up_to":20,"reason":"The position is 11 (6 on hand + 14 due in time \u2212 9 for waiting jobs) and the target is 20, against an expected use of 15.3 in the 3 weeks until this arrives."},{"item":"hose","quantity":25,"due_in":1,"due_date":"2027-03-08","position":4,"order_up_to":13.5,"reason":"The position is 4 (11.5 on hand + 0 due in time \u2212 7.5 for waiting jobs) and the target is 13.5, against an expected use of 4.5 in the 1 week until this arrives; the need of 9.5 is rounded up to packs of 25."}],"waiting":[{"item":"overhaul","quantity":1,"reference":"WO-7131","missing":{"impeller":1,"seal":1},"reason":"Lacks 1 impeller and 1 seal; PO-2041 brings more impeller in 2 weeks."},{"item":"reseal","quantity":2,"reference":"WO-7133","missing":{"seal":2},"reason":"Lacks 2 seal; the seal in stock goes to overhaul and breakdown jobs, which save more, and PO-2060 brings more seal in 1 week."}],"stock":[{"item":"impeller","on_hand":2,"on_order":13,"owed":3,"position":12,"order_up_to":15},{"item":"shaft","on_hand":5,"on_order":11,"owed":4,"position":12,"order_up_to":16},{"item":"stator","on_hand":3,"on_order":4,"owed":1,"position":6,"order_up_to":9},{"item":"bearing","on_hand":14,"on_order":24,"owed":10,"position":28,"order_up_to":30},{"item":"seal","on_hand":6,"on_order":14,"owed":9,"position":11,"order_up_to":20},{"item":"gasket","on_hand":17,"on_order":0,"owed":8,"position":9,"order_up_to":16},{"item":"hose","on_hand":11.5,"on_order":0,"owed":7.5,"position":4,"order_up_to":13.5}],"prices":{"parts":{"impeller":2335.15699,"shaft":1505.395151,"stator":3240.669983,"bearing":254.920124,"seal":674.576252,"gasket":39.600363,"hose":18.0},"jobs":{"overhaul":5064.569005,"reseal":741.176615,"rewind":3750.510232,"breakdown":2689.811651}},"state":{"as_of":"2027-03-01","on_hand":[{"item":"impeller","quantity":2},{"item":"shaft","quantity":5},{"item":"stator","quantity":3},{"item":"bearing","quantity":14},{"item":"seal","quantity":6},{"item":"gasket","quantity":17},{"item":"hose","quantity":11.5}],"on_order":[{"item":"impeller","quantity":6,"due_date":"2027-03-15","reference":"PO-2041"},{"item":"impeller","quantity":7,"due_date":"2027-04-05","reference":"PO-2058"},{"item":"shaft","quantity":11,"due_date":"2027-03-22","reference":"PO-2047"},{"item":"stator","quantity":4,"due_date":"2027-03-22","reference":"PO-2052"},{"item":"bearing","quantity":24,"due_date":"2027-03-08","reference":"PO-2055"},{"item":"seal","quantity":14,"due_date":"2027-03-08","reference":"PO-2060"}],"backorders":[{"item":"overhaul","quantity":2,"opened_on":"2027-02-17","reference":"WO-7112"},{"item":"overhaul","quantity":1,"opened_on":"2027-03-01","reference":"WO-7131"},{"item":"breakdown","quantity":1,"opened_on":"2027-02-26","reference":"WO-7126"},{"item":"rewind","quantity":1,"opened_on":"2027-03-01","reference":"WO-7132"},{"item":"reseal","quantity":2,"opened_on":"2027-02-24","reference":"WO-7121"},{"item":"reseal","quantity":3,"opened_on":"2027-03-01","reference":"WO-7133"}]}}');
INSERT INTO public.decisions VALUES (2, '26defb7003174c87b3d99df8cc357e28', 'depots', 1, NULL, 'af9160ec0950aeec536a223b70927f2198027f4313bc597021f4bcd0918e076d', '2026-12-20 07:57:44.61859+00', 2814, '{"id":"26defb7003174c87b3d99df8cc357e28","system_id":"depots","system_version":1,"contract_versions":{},"created_at":"2026-12-20T07:57:44.618590Z","created_by":"erp","period":1,"seed":0,"warnings":[],"kind":"network","policy":{"ordering":"clark_scarf"},"allocations":[{"location":"north","supplier":"central","quantity":4,"due_in":1,"due_date":"2026-01-12","position":4,"reorder_point":8,"order_up_to":9,"reason":"The position is 4, below the level of 9; it needs 5, but central can send 4 once its short stock is shared where it saves most."},{"location":"coast","supplier":"central","quantity":4,"due_in":2,"due_date":"2026-01-19","position":4,"reorder_point":10,"order_up_to":11,"reason":"The position is 4, below the level of 11; it needs 7, but central can send 4 once its short stock is shared where it saves most."},{"location":"airport","supplier":"central","quantity":1,"due_in":1,"due_date":"2026-01-12","position":3,"reorder_point":4,"order_up_to":5,"reason":"The position is 3, below the level of 5; it needs 2, but central can send 1 once its short stock is shared where it saves most."}],"orders":[{"location":"central","quantity":12,"due_in":6,"due_date":"2026-02-16","position":44,"reorder_point":52,"order_up_to":56,"reason":"The position across central and the locations below it is 44, at or below the reorder point of 52; 12, in whole batches of 4, lifts it to 56."}],"stock":[{"location":"central","on_hand":9,"on_order":24,"owed":0,"position":44,"reorder_point":52,"order_up_to":56,"reason":"The position across central and the locations below it is 44, at or below the reorder point of 52; 12, in whole batches of 4, lifts it to 56."},{"location":"north","on_hand":4,"on_order":0,"owed":0,"position":4,"reorder_point":8,"order_up_to":9,"reason":"The position is 4, below the level of 9; it needs 5, but central can send 4 once its short stock is shared where it saves most."},{"location":"coast","on_hand":0,"on_order":5,"owed":1,"position":4,"reorder_point":10,"order_up_to":11,"reason":"The position is 4, below the level of 11; it needs 7, but central can send 4 once its short stock is shared where it saves most."},{"location":"airport","on_hand":3,"on_order":0,"owed":0,"position":3,"reorder_point":4,"order_up_to":5,"reason":"The position is 3, below the level of 5; it needs 2, but central can send 1 once its short stock is shared where it saves most."}],"state":{"on_hand":[{"location":"central","quantity":9},{"location":"north","quantity":4},{"location":"airport","quantity":3}],"on_order":[{"location":"central","quantity":12,"due_in":2,"reference":"PO-4471"},{"location":"central","quantity":12,"due_in":4,"reference":"PO-4502"},{"location":"coast","quantity":5,"due_in":1,"reference":"TR-918"}],"backorders":[{"location":"coast","quantity":1,"age":1,"reference":"SO-20334"}]}}');
INSERT INTO public.decisions VALUES (3, '27a8e884e8684f90a2e3deda29ba4aa8', 'lane', 1, NULL, '21fddbd93721726bf8ba38eb5ea65cc6c8704afac767affdea8aebc393b30d74', '2026-12-20 07:57:44.783115+00', 1306, '{"id":"27a8e884e8684f90a2e3deda29ba4aa8","system_id":"lane","system_version":1,"contract_versions":{"truck":1},"created_at":"2026-12-20T07:57:44.783115Z","created_by":"erp","period":1,"seed":0,"warnings":[],"kind":"shipping","policy":{"ordering":"optimal"},"orders":[{"source":"truck","quantity":24,"freight_cost":0.0,"due_in":0,"due_date":"2027-01-04","reason":"Raises stock less backorders from 4 to 28, at 0 a unit. The tier is full; its level is 54."},{"source":"trailer","quantity":7,"freight_cost":560.0,"due_in":0,"due_date":"2027-01-04","reason":"Raises stock less backorders from 28 to 35, at 80 a unit. That is its level: a further unit would cost more than it is expected to save."}],"unused":[{"source":"trailer","capacity":8,"quantity":1,"reason":"Stock less backorders is 35, and its level is 35. A further unit would cost more to buy, ship and hold than it is expected to save. The reservation is paid either way, so it is no reason to ship."}],"stock":[{"on_hand":6,"on_order":0,"owed":2,"position":4,"order_up_to":35,"reason":"Stock less backorders is 4: ship 24 on truck, 7 on trailer. The spot market, at 170, is used only below 17. The next shipment is in period 3."}],"state":{"period":1,"regime":"tight","on_hand":[{"quantity":6}],"backorders":[{"quantity":2,"reference":"SO-2041"}]}}');
INSERT INTO public.decisions VALUES (4, '93210934d4a1488da22505c4ccd08127', 'shop', 2, 'week-1', '5920f27924e192379c96d1c2eb222dbbbe7e0a98b6c0086e6929121fe8b68d09', '2026-12-20 07:58:00.193159+00', 5006, '{"id":"93210934d4a1488da22505c4ccd08127","system_id":"shop","system_version":2,"contract_versions":{"gold":2},"created_at":"2026-12-20T07:58:00.193159Z","created_by":"erp","period":9,"seed":0,"warnings":[{"code":"order_deferred","message":"gasket is 8 below its target, but the smallest order would cost more to hold than it would save, so none is placed yet.","pointer":"/system/parts/5"}],"kind":"assembly","policy":{"allocation":"priced","ordering":"coordinated","pricing":"estimate","samples":50},"allocations":[{"item":"overhaul","quantity":2,"reference":"WO-7112"},{"item":"breakdown","quantity":1,"reference":"WO-7126"},{"item":"reseal","quantity":2,"reference":"WO-7121"},{"item":"rewind","quantity":1,"reference":"WO-7132"},{"item":"reseal","quantity":1,"reference":"WO-7133"}],"orders":[{"item":"impeller","quantity":5,"due_in":8,"due_date":"2027-04-26","position":12,"order_up_to":17,"reason":"The position is 12 (2 on hand + 13 due in time \u2212 3 for waiting jobs) and the target is 17, against an expected use of 12 in the 8 weeks until this arrives."},{"item":"shaft","quantity":4,"due_in":6,"due_date":"2027-04-12","position":12,"order_up_to":16,"reason":"The position is 12 (5 on hand + 11 due in time \u2212 4 for waiting jobs) and the target is 16, lowered from 18 because jobs may still be waiting for impeller when this arrives."},{"item":"stator","quantity":3,"due_in":5,"due_date":"2027-04-05","position":6,"order_up_to":9,"reason":"The position is 6 (3 on hand + 4 due in time \u2212 1 for waiting jobs) and the target is 9, against an expected use of 5 in the 5 weeks until this arrives."},{"item":"bearing","quantity":4,"due_in":4,"due_date":"2027-03-29","position":28,"order_up_to":30,"reason":"The position is 28 (14 on hand + 24 due in time \u2212 10 for waiting jobs) and the target is 30, lowered from 42 because jobs may still be waiting for impeller when this arrives; the need of 2 is rounded up to packs of 4."},{"item":"seal","quantity":9,"due_in":3,"due_date":"2027-03-22","position":11,"order_up_to":20,"reason":"The position is 11 (6 on hand + 14 due in time \u2212 9 for waiting jobs) and the target is 20, against an expected use of 15.3 in the 3 weeks until this arrives."},{"item":"hose","quantity":25,"due_in":1,"due_date":"2027-03-08","position":4,"order_up_to":15,"reason":"The position is 4 (11.5 on hand + 0 due in time \u2212 7.5 for waiting jobs) and the target is 15, against an expected use of 4.5 in the 1 week until this arrives; the need of 11 is rounded up to packs of 25."}],"waiting":[{"item":"overhaul","quantity":1,"reference":"WO-7131","missing":{"impeller":1,"seal":1},"reason":"Lacks 1 impeller and 1 seal; PO-2041 brings more impeller in 2 weeks."},{"item":"reseal","quantity":2,"reference":"WO-7133","missing":{"seal":2},"reason":"Lacks 2 seal; the seal in stock goes to overhaul and breakdown jobs, which save more, and PO-2060 brings more seal in 1 week."}],"stock":[{"item":"impeller","on_hand":2,"on_order":13,"owed":3,"position":12,"order_up_to":17},{"item":"shaft","on_hand":5,"on_order":11,"owed":4,"position":12,"order_up_to":16},{"item":"stator","on_hand":3,"on_order":4,"owed":1,"position":6,"order_up_to":9},{"item":"bearing","on_hand":14,"on_order":24,"owed":10,"position":28,"order_up_to":30},{"item":"seal","on_hand":6,"on_order":14,"owed":9,"position":11,"order_up_to":20},{"item":"gasket","on_hand":17,"on_order":0,"owed":8,"position":9,"order_up_to":17},{"item":"hose","on_hand":11.5,"on_order":0,"owed":7.5,"position":4,"order_up_to":15}],"prices":{"parts":{"impeller":2809.724958,"shaft":1707.496008,"stator":3240.669983,"bearing":255.49881,"seal":676.460521,"gasket":39.600363,"hose":18.0},"jobs":{"overhaul":5744.27947,"reseal":743.060885,"rewind":3751.667602,"breakdown":2894.954149}},"state":{"as_of":"2027-03-01","on_hand":[{"item":"impeller","quantity":2},{"item":"shaft","quantity":5},{"item":"stator","quantity":3},{"item":"bearing","quantity":14},{"item":"seal","quantity":6},{"item":"gasket","quantity":17},{"item":"hose","quantity":11.5}],"on_order":[{"item":"impeller","quantity":6,"due_date":"2027-03-15","reference":"PO-2041"},{"item":"impeller","quantity":7,"due_date":"2027-04-05","reference":"PO-2058"},{"item":"shaft","quantity":11,"due_date":"2027-03-22","reference":"PO-2047"},{"item":"stator","quantity":4,"due_date":"2027-03-22","reference":"PO-2052"},{"item":"bearing","quantity":24,"due_date":"2027-03-08","reference":"PO-2055"},{"item":"seal","quantity":14,"due_date":"2027-03-08","reference":"PO-2060"}],"backorders":[{"item":"overhaul","quantity":2,"opened_on":"2027-02-17","reference":"WO-7112"},{"item":"overhaul","quantity":1,"opened_on":"2027-03-01","reference":"WO-7131"},{"item":"breakdown","quantity":1,"opened_on":"2027-02-26","reference":"WO-7126"},{"item":"rewind","quantity":1,"opened_on":"2027-03-01","reference":"WO-7132"},{"item":"reseal","quantity":2,"opened_on":"2027-02-24","reference":"WO-7121"},{"item":"reseal","quantity":3,"opened_on":"2027-03-01","reference":"WO-7133"}]}}');
INSERT INTO public.system_versions VALUES ('shop', 1, '{"kind": "assembly", "name": "Pump repair shop", "calendar": {"start": "2027-01-04", "period": "week"}, "parts": [{"id": "impeller", "name": "Bronze impeller, 250 mm", "lead_time": 8, "holding_cost": 12.0, "unit_cost": 2400}, {"id": "shaft", "name": "Stainless drive shaft", "lead_time": 6, "holding_cost": 7.5, "unit_cost": 1500}, {"id": "stator", "name": "Motor stator, 30 kW", "lead_time": 5, "holding_cost": 16.0, "unit_cost": 3200}, {"id": "bearing", "name": "Angular contact bearing", "lead_time": 4, "holding_cost": 1.3, "unit_cost": 260, "order_multiple": 4}, {"id": "seal", "name": "Cartridge mechanical seal", "lead_time": 3, "holding_cost": 3.4, "unit_cost": 680}, {"id": "gasket", "name": "Casing gasket set", "lead_time": 2, "holding_cost": 0.2, "unit_cost": 40, "min_order": 20, "order_multiple": 10}, {"id": "hose", "name": "Flush hose, by the metre", "lead_time": 1, "holding_cost": 0.09, "unit_cost": 18, "order_multiple": 25}], "jobs": [{"id": "overhaul", "name": "Full pump overhaul", "needs": {"impeller": 1, "shaft": 1, "bearing": 2, "seal": 1, "gasket": 1}, "backorder_cost": 240, "demand": {"distribution": "poisson", "mean": 1.5}}, {"id": "reseal", "name": "Seal replacement", "needs": {"seal": 1, "gasket": 1, "hose": 1.5}, "backorder_cost": 45, "demand": {"distribution": "poisson", "mean": 3}}, {"id": "rewind", "name": "Motor rebuild", "needs": {"stator": 1, "bearing": 2}, "backorder_cost": 150, "demand": {"distribution": "negative_binomial", "mean": 1, "variance": 2}}, {"id": "breakdown", "name": "Breakdown repair under contract, with a week''s grace", "needs": {"shaft": 1, "bearing": 2, "seal": 1}, "backorder_cost": [0, 600, 900], "demand": {"distribution": "poisson", "mean": 0.6}}]}', '{"kind": "assembly", "name": "Pump repair shop"}', '2026-12-20 07:57:44.258767+00', 'erp');
INSERT INTO public.system_versions VALUES ('shop', 2, '{"kind": "assembly", "name": "Pump repair shop", "calendar": {"start": "2027-01-04", "period": "week"}, "parts": [{"id": "impeller", "name": "Bronze impeller, 250 mm", "lead_time": 8, "holding_cost": 12.0, "unit_cost": 2400}, {"id": "shaft", "name": "Stainless drive shaft", "lead_time": 6, "holding_cost": 7.5, "unit_cost": 1500}, {"id": "stator", "name": "Motor stator, 30 kW", "lead_time": 5, "holding_cost": 16.0, "unit_cost": 3200}, {"id": "bearing", "name": "Angular contact bearing", "lead_time": 4, "holding_cost": 1.3, "unit_cost": 260, "order_multiple": 4}, {"id": "seal", "name": "Cartridge mechanical seal", "lead_time": 3, "holding_cost": 3.4, "unit_cost": 680}, {"id": "gasket", "name": "Casing gasket set", "lead_time": 2, "holding_cost": 0.2, "unit_cost": 40, "min_order": 20, "order_multiple": 10}, {"id": "hose", "name": "Flush hose, by the metre", "lead_time": 1, "holding_cost": 0.09, "unit_cost": 18, "order_multiple": 25}], "jobs": [{"id": "overhaul", "name": "Full pump overhaul", "needs": {"impeller": 1, "shaft": 1, "bearing": 2, "seal": 1, "gasket": 1}, "backorder_cost": {"contract": "gold"}, "demand": {"distribution": "poisson", "mean": 1.5}}, {"id": "reseal", "name": "Seal replacement", "needs": {"seal": 1, "gasket": 1, "hose": 1.5}, "backorder_cost": 45, "demand": {"distribution": "poisson", "mean": 3}}, {"id": "rewind", "name": "Motor rebuild", "needs": {"stator": 1, "bearing": 2}, "backorder_cost": 150, "demand": {"distribution": "negative_binomial", "mean": 1, "variance": 2}}, {"id": "breakdown", "name": "Breakdown repair under contract, with a week''s grace", "needs": {"shaft": 1, "bearing": 2, "seal": 1}, "backorder_cost": [0, 600, 900], "demand": {"distribution": "poisson", "mean": 0.6}}]}', '{"kind": "assembly", "name": "Pump repair shop"}', '2026-12-20 07:57:44.299785+00', 'erp');
INSERT INTO public.system_versions VALUES ('depots', 1, '{"kind": "network", "name": "Hydraulic pump HP-220", "calendar": {"start": "2026-01-05", "period": "week"}, "locations": [{"id": "central", "lead_time": 6, "holding_cost": 4, "unit_cost": 1150, "order_multiple": 4}, {"id": "north", "supplier": "central", "lead_time": 1, "holding_cost": 7, "backorder_cost": [90, 180, 400], "demand": {"distribution": "poisson", "mean": 2.4}}, {"id": "coast", "supplier": "central", "lead_time": 2, "holding_cost": 7, "backorder_cost": [60, 120, 240, 400], "demand": {"distribution": "negative_binomial", "mean": 1.5, "variance": 3}}, {"id": "airport", "supplier": "central", "lead_time": 1, "holding_cost": 9, "backorder_cost": [250, 600], "demand": {"distribution": "poisson", "mean": 0.8}}]}', '{"kind": "network", "name": "Hydraulic pump HP-220"}', '2026-12-20 07:57:44.360845+00', 'erp');
INSERT INTO public.system_versions VALUES ('lane', 1, '{"kind": "shipping", "name": "Plant to northern depot", "mode": "make_to_stock", "calendar": {"start": "2027-01-04", "period": "week"}, "demand": {"distribution": "negative_binomial", "mean": 14, "variance": 30}, "regimes": {"names": ["soft", "tight"], "transitions": [[0.85, 0.15], [0.35, 0.65]]}, "holding_cost": 9, "backorder_cost": 120, "spot_rate": {"by_regime": {"soft": 105, "tight": 170}}, "contract": "truck"}', '{"kind": "shipping", "name": "Plant to northern depot"}', '2026-12-20 07:57:44.417818+00', 'erp');
INSERT INTO public.systems VALUES ('shop', 2, false);
INSERT INTO public.systems VALUES ('lane', 1, false);
INSERT INTO public.systems VALUES ('depots', 1, true);
INSERT INTO public.task_items VALUES (3, 0, '"Hydraulic pump HP-220"', '{"decision":{"period":1,"seed":0,"warnings":[],"kind":"network","policy":{"ordering":"clark_scarf"},"allocations":[{"location":"north","supplier":"central","quantity":4,"due_in":1,"due_date":"2026-01-12","position":4,"reorder_point":8,"order_up_to":9,"reason":"The position is 4, below the level of 9; it needs 5, but central can send 4 once its short stock is shared where it saves most."},{"location":"coast","supplier":"central","quantity":4,"due_in":2,"due_date":"2026-01-19","position":4,"reorder_point":10,"order_up_to":11,"reason":"The position is 4, below the level of 11; it needs 7, but central can send 4 once its short stock is shared where it saves most."},{"location":"airport","supplier":"central","quantity":1,"due_in":1,"due_date":"2026-01-12","position":3,"reorder_point":4,"order_up_to":5,"reason":"The position is 3, below the level of 5; it needs 2, but central can send 1 once its short stock is shared where it saves most."}],"orders":[{"location":"central","quantity":12,"due_in":6,"due_date":"2026-02-16","position":44,"reorder_point":52,"order_up_to":56,"reason":"The position across central and the locations below it is 44, at or below the reorder point of 52; 12, in whole batches of 4, lifts it to 56."}],"stock":[{"location":"central","on_hand":9,"on_order":24,"owed":0,"position":44,"reorder_point":52,"order_up_to":56,"reason":"The position across central and the locations below it is 44, at or below the reorder point of 52; 12, in whole batches of 4, lifts it to 56."},{"location":"north","on_hand":4,"on_order":0,"owed":0,"position":4,"reorder_point":8,"order_up_to":9,"reason":"The position is 4, below the level of 9; it needs 5, but central can send 4 once its short stock is shared where it saves most."},{"location":"coast","on_hand":0,"on_order":5,"owed":1,"position":4,"reorder_point":10,"order_up_to":11,"reason":"The position is 4, below the level of 11; it needs 7, but central can send 4 once its short stock is shared where it saves most."},{"location":"airport","on_hand":3,"on_order":0,"owed":0,"position":3,"reorder_point":4,"order_up_to":5,"reason":"The position is 3, below the level of 5; it needs 2, but central can send 1 once its short stock is shared where it saves most."}]}}');
INSERT INTO public.task_items VALUES (3, 1, 'null', '{"problem":{"type":"about:blank","title":"Unprocessable Content","status":422,"detail":"/system/kind: ''kind'' is required; add it.","errors":[{"pointer":"/system/kind","code":"missing_field","message":"''kind'' is required; add it."}]}}');
INSERT INTO public.task_requests VALUES (1, '{"system_id":null,"policies":[{"ordering":"myopic"},{}],"replications":5,"periods":8,"system":{"kind":"shipping","name":"Plant to northern depot","mode":"make_to_stock","calendar":{"start":"2027-01-04","period":"week"},"demand":{"distribution":"negative_binomial","mean":14,"variance":30},"regimes":{"names":["soft","tight"],"transitions":[[0.85,0.15],[0.35,0.65]]},"holding_cost":9,"backorder_cost":120,"spot_rate":{"by_regime":{"soft":105,"tight":170}},"contract":{"type":"logistics","counterparty":"Current carrier","timing":"fixed","schedule":{"every":2,"first":1},"tiers":[{"name":"truck","capacity":24,"reservation_price":62},{"name":"trailer","capacity":8,"reservation_price":8,"usage_price":80}]}}}');
INSERT INTO public.task_requests VALUES (2, '{"system":{"kind":"assembly","parts":[{"id":"seal","lead_time":3,"holding_cost":3}],"jobs":[{"id":"reseal","needs":{"seal":1},"backorder_cost":0,"demand":{"distribution":"poisson","mean":6}}]},"targets":[{"item":"reseal","share":0.95,"within":1}],"replications":50,"system_id":null}');
INSERT INTO public.task_requests VALUES (3, '{"requests":[{"system":{"kind":"network","name":"Hydraulic pump HP-220","calendar":{"start":"2026-01-05","period":"week"},"locations":[{"id":"central","lead_time":6,"holding_cost":4,"unit_cost":1150,"order_multiple":4},{"id":"north","supplier":"central","lead_time":1,"holding_cost":7,"backorder_cost":[90,180,400],"demand":{"distribution":"poisson","mean":2.4}},{"id":"coast","supplier":"central","lead_time":2,"holding_cost":7,"backorder_cost":[60,120,240,400],"demand":{"distribution":"negative_binomial","mean":1.5,"variance":3}},{"id":"airport","supplier":"central","lead_time":1,"holding_cost":9,"backorder_cost":[250,600],"demand":{"distribution":"poisson","mean":0.8}}]},"state":{"on_hand":[{"location":"central","quantity":9},{"location":"north","quantity":4},{"location":"airport","quantity":3}],"on_order":[{"location":"central","quantity":12,"due_in":2,"reference":"PO-4471"},{"location":"central","quantity":12,"due_in":4,"reference":"PO-4502"},{"location":"coast","quantity":5,"due_in":1,"reference":"TR-918"}],"backorders":[{"location":"coast","quantity":1,"age":1,"reference":"SO-20334"}]}},{"system":{}}],"contracts":{}}');
INSERT INTO public.task_requests VALUES (4, '{"system_id":null,"policies":[{"ordering":"myopic"},{}],"replications":5,"periods":8,"system":{"kind":"shipping","name":"Plant to northern depot","mode":"make_to_stock","calendar":{"start":"2027-01-04","period":"week"},"demand":{"distribution":"negative_binomial","mean":14,"variance":30},"regimes":{"names":["soft","tight"],"transitions":[[0.85,0.15],[0.35,0.65]]},"holding_cost":9,"backorder_cost":120,"spot_rate":{"by_regime":{"soft":105,"tight":170}},"contract":{"type":"logistics","counterparty":"Current carrier","timing":"fixed","schedule":{"every":2,"first":1},"tiers":[{"name":"truck","capacity":24,"reservation_price":62},{"name":"trailer","capacity":8,"reservation_price":8,"usage_price":80}]}}}');
INSERT INTO public.task_steps VALUES (12, 4, 'split', 0, 0, NULL, NULL);
INSERT INTO public.tasks VALUES (1, '8ea9db5c94684e02a081c08d61d564a3', 'simulation', 'done', 1, '0.1.0', NULL, '', '2026-12-20 07:57:44.958109+00', 'erp', '2026-12-20 07:57:52.181143+00', '2026-12-20 07:57:53.065349+00', NULL, '{"policies":[{"policy":{"ordering":"myopic"},"mean_cost":13388.6,"half_width":2118.098564590753,"saving":0.0,"saving_half_width":0.0,"operating_saving":0.0,"operating_saving_half_width":0.0,"costs":{"holding":732.6,"backorder":24.0,"purchasing":0.0,"shipping":6424.0,"reservation":6208.0},"service":[{"fill_rate":0.9980544747081712,"mean_wait":0.0019455252918287938}],"stock":[{"mean_on_hand":10.175}],"sources":[{"source":"truck","mean_quantity":62.2},{"source":"trailer","mean_quantity":0.0},{"source":"spot","mean_quantity":46.2}]},{"policy":{"ordering":"optimal"},"mean_cost":9008.4,"half_width":517.8517459379815,"saving":0.3271589262506909,"saving_half_width":0.07610723216288721,"operating_saving":0.3271589262506909,"operating_saving_half_width":0.07610723216288721,"costs":{"holding":1256.4,"backorder":168.0,"purchasing":0.0,"shipping":1376.0,"reservation":6208.0},"service":[{"fill_rate":0.9863813229571985,"mean_wait":0.013618677042801557}],"stock":[{"mean_on_hand":17.45}],"sources":[{"source":"truck","mean_quantity":96.0},{"source":"trailer","mean_quantity":17.2},{"source":"spot","mean_quantity":0.0}]}],"replications":5,"periods":8,"per_period":false,"seed":0,"lower_bound":null,"lower_bound_method":null,"bounds":[],"warnings":[]}');
INSERT INTO public.tasks VALUES (2, '089b93d1c772497fb6af90f0762f5e47', 'service_targets', 'done', 1, '0.1.0', NULL, '', '2026-12-20 07:57:53.115272+00', 'erp', '2026-12-20 07:57:53.250894+00', '2026-12-20 07:57:59.380521+00', NULL, '{"targets":[{"item":"reseal","share":0.95,"within":1,"backorder_cost":[0.0,8.26],"reached":0.9551682852201676,"half_width":0.0055586359290084085,"met":true}],"holding_cost":2.4796039603960396,"holding_cost_half_width":0.20182077966339967,"stock":[{"item":"seal","mean_on_hand":0.8265346534653466}],"policy":{"allocation":"priced","ordering":"coordinated","pricing":"estimate","samples":50},"replications":50,"periods":101,"seed":0,"warnings":[]}');
INSERT INTO public.tasks VALUES (3, '76f46d1ff8f345049e7bbc3e8abe90c1', 'batch', 'done', 1, '0.1.0', NULL, '', '2026-12-20 07:57:59.440731+00', 'erp', '2026-12-20 07:57:59.581548+00', '2026-12-20 07:58:00.111463+00', NULL, '{"decisions":1,"problems":1}');
INSERT INTO public.tasks VALUES (4, 'afd0507bb8534606aac90e83b8b6bdeb', 'simulation', 'queued', 0, '0.1.0', NULL, '', '2026-12-20 07:58:01.377892+00', 'erp', NULL, NULL, NULL, NULL);
SELECT pg_catalog.setval('public.decisions_sequence_seq', 4, true);
SELECT pg_catalog.setval('public.task_steps_id_seq', 12, true);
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
ALTER TABLE ONLY public.system_versions
    ADD CONSTRAINT system_versions_pkey PRIMARY KEY (id, version);
ALTER TABLE ONLY public.systems
    ADD CONSTRAINT systems_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.task_items
    ADD CONSTRAINT task_items_pkey PRIMARY KEY (task, "position");
ALTER TABLE ONLY public.task_requests
    ADD CONSTRAINT task_requests_pkey PRIMARY KEY (task);
ALTER TABLE ONLY public.task_steps
    ADD CONSTRAINT task_steps_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.task_workers
    ADD CONSTRAINT task_workers_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.tasks
    ADD CONSTRAINT tasks_by_id UNIQUE (id);
ALTER TABLE ONLY public.tasks
    ADD CONSTRAINT tasks_by_key UNIQUE (type, idempotency_key);
ALTER TABLE ONLY public.tasks
    ADD CONSTRAINT tasks_pkey PRIMARY KEY (sequence);
CREATE INDEX decisions_in_order ON public.decisions USING btree (system_id, sequence);
CREATE INDEX task_steps_in_turn ON public.task_steps USING btree (turn, task, id);
CREATE INDEX task_steps_of_task ON public.task_steps USING btree (task);
CREATE INDEX tasks_by_status ON public.tasks USING btree (status, sequence);
ALTER TABLE ONLY public.contract_uses
    ADD CONSTRAINT contract_uses_contract_id_fkey FOREIGN KEY (contract_id) REFERENCES public.contracts(id);
ALTER TABLE ONLY public.contract_uses
    ADD CONSTRAINT contract_uses_system_id_fkey FOREIGN KEY (system_id) REFERENCES public.systems(id);
ALTER TABLE ONLY public.contract_versions
    ADD CONSTRAINT contract_versions_id_fkey FOREIGN KEY (id) REFERENCES public.contracts(id);
ALTER TABLE ONLY public.decisions
    ADD CONSTRAINT decisions_system_id_system_version_fkey FOREIGN KEY (system_id, system_version) REFERENCES public.system_versions(id, version);
ALTER TABLE ONLY public.system_versions
    ADD CONSTRAINT system_versions_id_fkey FOREIGN KEY (id) REFERENCES public.systems(id);
ALTER TABLE ONLY public.task_items
    ADD CONSTRAINT task_items_task_fkey FOREIGN KEY (task) REFERENCES public.tasks(sequence) ON DELETE CASCADE;
ALTER TABLE ONLY public.task_requests
    ADD CONSTRAINT task_requests_task_fkey FOREIGN KEY (task) REFERENCES public.tasks(sequence) ON DELETE CASCADE;
ALTER TABLE ONLY public.task_steps
    ADD CONSTRAINT task_steps_task_fkey FOREIGN KEY (task) REFERENCES public.tasks(sequence) ON DELETE CASCADE;
