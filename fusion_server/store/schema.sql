-- Written by `python -m tests.fixtures.make_schema`.
CREATE TABLE accounts (
	name TEXT NOT NULL,
	role TEXT NOT NULL,
	person TEXT,
	password_hash TEXT NOT NULL,
	created_at FLOAT NOT NULL, visitor_safe BOOLEAN DEFAULT '0' NOT NULL, room_numbers BOOLEAN DEFAULT '0' NOT NULL,
	PRIMARY KEY (name)
);

CREATE TABLE alarm_events (
	sequence INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT,
	alarm TEXT NOT NULL,
	revision INTEGER NOT NULL,
	t FLOAT NOT NULL,
	state TEXT NOT NULL,
	person TEXT,
	body TEXT NOT NULL,
	UNIQUE (alarm, revision)
);

CREATE TABLE alarm_strips (
	alarm TEXT NOT NULL,
	person TEXT NOT NULL,
	start FLOAT NOT NULL,
	rate FLOAT NOT NULL,
	uv JSON NOT NULL,
	PRIMARY KEY (alarm)
);

CREATE TABLE alembic_version (
	version_num VARCHAR(32) NOT NULL,
	CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num)
);

CREATE TABLE audit (
	sequence INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT,
	t FLOAT NOT NULL,
	account TEXT,
	action TEXT NOT NULL,
	subject TEXT,
	detail TEXT NOT NULL
);

CREATE TABLE bed_days (
	person TEXT NOT NULL,
	day DATE NOT NULL,
	PRIMARY KEY (person, day)
);

CREATE TABLE broker (
	id INTEGER NOT NULL,
	body TEXT NOT NULL,
	PRIMARY KEY (id)
);

CREATE TABLE calls (
	id INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT,
	person TEXT,
	matter TEXT NOT NULL,
	t FLOAT,
	party TEXT NOT NULL,
	name TEXT NOT NULL,
	reached BOOLEAN NOT NULL,
	note TEXT NOT NULL,
	author TEXT,
	recorded_at FLOAT NOT NULL,
	struck JSON
);

CREATE TABLE care_log (
	id INTEGER NOT NULL,
	t FLOAT NOT NULL,
	action TEXT NOT NULL,
	person TEXT,
	incident TEXT,
	author TEXT,
	note TEXT NOT NULL,
	until FLOAT,
	PRIMARY KEY (id)
);

CREATE TABLE check_carers (
	visit INTEGER NOT NULL,
	person TEXT NOT NULL,
	PRIMARY KEY (visit),
	FOREIGN KEY(visit) REFERENCES night_checks (id) ON DELETE CASCADE
);

CREATE TABLE cursors (
	reader TEXT NOT NULL,
	sequence INTEGER NOT NULL,
	PRIMARY KEY (reader)
);

CREATE TABLE enrolments (
	device TEXT NOT NULL,
	digest TEXT NOT NULL,
	expires_at FLOAT NOT NULL,
	PRIMARY KEY (device),
	UNIQUE (digest)
);

CREATE TABLE erasure_orders (
	subject TEXT NOT NULL,
	account TEXT,
	PRIMARY KEY (subject)
);

CREATE TABLE erasures (
	subject TEXT NOT NULL,
	until FLOAT NOT NULL,
	PRIMARY KEY (subject)
);

CREATE TABLE fall_dismissals (
	alarm TEXT NOT NULL,
	person TEXT,
	t FLOAT NOT NULL,
	author TEXT,
	why TEXT NOT NULL,
	PRIMARY KEY (alarm)
);

CREATE TABLE falls (
	id TEXT NOT NULL,
	person TEXT,
	t FLOAT NOT NULL,
	alarm TEXT,
	body TEXT NOT NULL,
	PRIMARY KEY (id)
);

CREATE TABLE floor_pictures (
	digest TEXT NOT NULL,
	png BLOB NOT NULL,
	saved_at FLOAT NOT NULL,
	PRIMARY KEY (digest)
);

CREATE TABLE forgotten (
	subject TEXT NOT NULL,
	t FLOAT NOT NULL,
	PRIMARY KEY (subject)
);

CREATE TABLE health_beats (
	person TEXT NOT NULL,
	t INTEGER NOT NULL,
	beats BLOB NOT NULL,
	PRIMARY KEY (person, t)
)
 WITHOUT ROWID;

CREATE TABLE health_hours (
	person TEXT NOT NULL,
	t INTEGER NOT NULL,
	heart_rate FLOAT,
	heart_rate_low FLOAT,
	heart_rate_high FLOAT,
	st_mv FLOAT,
	temperature_c FLOAT,
	spo2 FLOAT,
	breathing FLOAT,
	walked_m FLOAT,
	walking_s FLOAT,
	abp_mmhg FLOAT,
	icp_mmhg FLOAT,
	cpp_mmhg FLOAT,
	sdnn_ms FLOAT,
	rmssd_ms FLOAT,
	area_ms2 FLOAT,
	lf_hf FLOAT,
	hf_total FLOAT,
	turns FLOAT,
	bed_exits FLOAT,
	in_bed FLOAT,
	apnea FLOAT, st_mv_low FLOAT, st_mv_high FLOAT, temperature_c_low FLOAT, temperature_c_high FLOAT, spo2_low FLOAT, spo2_high FLOAT, breathing_low FLOAT, breathing_high FLOAT, abp_mmhg_low FLOAT, abp_mmhg_high FLOAT, icp_mmhg_low FLOAT, icp_mmhg_high FLOAT, cpp_mmhg_low FLOAT, cpp_mmhg_high FLOAT, sdnn_ms_low FLOAT, sdnn_ms_high FLOAT, rmssd_ms_low FLOAT, rmssd_ms_high FLOAT, area_ms2_low FLOAT, area_ms2_high FLOAT, lf_hf_low FLOAT, lf_hf_high FLOAT, hf_total_low FLOAT, hf_total_high FLOAT, speed_m_s_low FLOAT, speed_m_s_high FLOAT, rhythm_min FLOAT, af_min FLOAT,
	PRIMARY KEY (person, t)
)
 WITHOUT ROWID;

CREATE TABLE health_minutes (
	person TEXT NOT NULL,
	t INTEGER NOT NULL,
	heart_rate FLOAT,
	heart_rate_low FLOAT,
	heart_rate_high FLOAT,
	st_mv FLOAT,
	temperature_c FLOAT,
	spo2 FLOAT,
	breathing FLOAT,
	walked_m FLOAT,
	walking_s FLOAT,
	abp_mmhg FLOAT,
	icp_mmhg FLOAT,
	cpp_mmhg FLOAT,
	sdnn_ms FLOAT,
	rmssd_ms FLOAT,
	area_ms2 FLOAT,
	lf_hf FLOAT,
	hf_total FLOAT,
	turns FLOAT,
	bed_exits FLOAT,
	in_bed FLOAT,
	apnea FLOAT,
	posture TEXT, st_mv_low FLOAT, st_mv_high FLOAT, temperature_c_low FLOAT, temperature_c_high FLOAT, spo2_low FLOAT, spo2_high FLOAT, breathing_low FLOAT, breathing_high FLOAT, abp_mmhg_low FLOAT, abp_mmhg_high FLOAT, icp_mmhg_low FLOAT, icp_mmhg_high FLOAT, cpp_mmhg_low FLOAT, cpp_mmhg_high FLOAT, sdnn_ms_low FLOAT, sdnn_ms_high FLOAT, rmssd_ms_low FLOAT, rmssd_ms_high FLOAT, area_ms2_low FLOAT, area_ms2_high FLOAT, lf_hf_low FLOAT, lf_hf_high FLOAT, hf_total_low FLOAT, hf_total_high FLOAT, speed_m_s_low FLOAT, speed_m_s_high FLOAT, rhythm_min FLOAT, af_min FLOAT,
	PRIMARY KEY (person, t)
)
 WITHOUT ROWID;

CREATE TABLE health_notes (
	id INTEGER NOT NULL,
	person TEXT NOT NULL,
	t FLOAT NOT NULL,
	kind TEXT NOT NULL,
	text TEXT NOT NULL,
	author TEXT, shared BOOLEAN DEFAULT '0' NOT NULL, from_family BOOLEAN DEFAULT '0' NOT NULL, entered_at FLOAT,
	PRIMARY KEY (id)
);

CREATE TABLE incidents (
	id INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT,
	start FLOAT NOT NULL,
	"end" FLOAT NOT NULL,
	title TEXT NOT NULL,
	note TEXT NOT NULL,
	person TEXT,
	alarm TEXT,
	held BOOLEAN NOT NULL,
	logged_by TEXT,
	logged_at FLOAT NOT NULL,
	changed_at FLOAT,
	UNIQUE (alarm)
);

CREATE TABLE lead_mappings (
	person TEXT NOT NULL,
	t INTEGER NOT NULL,
	body JSON NOT NULL,
	PRIMARY KEY (person, t)
);

CREATE TABLE lead_sheets (
	person TEXT NOT NULL,
	t INTEGER NOT NULL,
	body JSON NOT NULL,
	PRIMARY KEY (person, t)
);

CREATE TABLE message_keys (
	purpose TEXT NOT NULL,
	"key" BLOB NOT NULL,
	PRIMARY KEY (purpose)
);

CREATE TABLE message_routes (
	id TEXT NOT NULL,
	body TEXT NOT NULL, account TEXT REFERENCES accounts (name) ON DELETE CASCADE,
	PRIMARY KEY (id)
);

CREATE TABLE monitored_spans (
	person TEXT NOT NULL,
	signal TEXT NOT NULL,
	start FLOAT NOT NULL,
	"end" FLOAT NOT NULL,
	PRIMARY KEY (person, signal, start)
);

CREATE TABLE night_checks (
	id INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT,
	person TEXT NOT NULL,
	t FLOAT NOT NULL,
	visit_end FLOAT,
	known_by TEXT,
	finding TEXT,
	desk JSON,
	note TEXT NOT NULL,
	author TEXT,
	recorded_at FLOAT,
	struck JSON
);

CREATE TABLE observations (
	id INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT,
	person TEXT NOT NULL,
	t FLOAT NOT NULL,
	entered_at FLOAT NOT NULL,
	author TEXT,
	fall TEXT,
	agreed BOOLEAN NOT NULL,
	systolic_mmhg INTEGER,
	diastolic_mmhg INTEGER,
	pulse INTEGER,
	breathing INTEGER,
	spo2 INTEGER,
	pain INTEGER,
	gcs INTEGER,
	gcs_eyes INTEGER,
	gcs_voice INTEGER,
	gcs_motor INTEGER,
	temperature_c FLOAT,
	weight_kg FLOAT,
	pupils TEXT,
	limbs TEXT
);

CREATE TABLE "outbox" (
	id INTEGER NOT NULL,
	route TEXT NOT NULL,
	route_name TEXT NOT NULL,
	alarm TEXT NOT NULL,
	revision INTEGER NOT NULL,
	person TEXT,
	body TEXT NOT NULL,
	state TEXT NOT NULL,
	queued_at FLOAT NOT NULL,
	settled_at FLOAT,
	attempts INTEGER NOT NULL,
	error TEXT,
	recipient TEXT DEFAULT ('') NOT NULL,
	call INTEGER,
	earlier_call INTEGER,
	edition INTEGER DEFAULT '0' NOT NULL,
	PRIMARY KEY (id),
	CONSTRAINT one_each UNIQUE (route, alarm, revision, recipient, edition)
);

CREATE TABLE overdue_checks (
	person TEXT NOT NULL,
	start FLOAT NOT NULL,
	"end" FLOAT NOT NULL,
	PRIMARY KEY (person, start)
);

CREATE TABLE phone_checks (
	route TEXT NOT NULL,
	recipient TEXT NOT NULL,
	answered_at FLOAT NOT NULL,
	PRIMARY KEY (route, recipient)
);

CREATE TABLE posture_calibrations (
	person TEXT NOT NULL,
	body TEXT NOT NULL,
	PRIMARY KEY (person)
);

CREATE TABLE room_tests (
	id INTEGER NOT NULL,
	zone TEXT NOT NULL,
	step TEXT NOT NULL,
	subject TEXT NOT NULL,
	t FLOAT NOT NULL,
	author TEXT,
	passed BOOLEAN NOT NULL,
	finding TEXT NOT NULL,
	took_s FLOAT NOT NULL,
	layout TEXT NOT NULL,
	PRIMARY KEY (id)
);

CREATE TABLE runs (
	number INTEGER NOT NULL,
	started_at FLOAT NOT NULL,
	PRIMARY KEY (number)
);

CREATE TABLE sessions (
	digest TEXT NOT NULL,
	account TEXT NOT NULL,
	used_at FLOAT NOT NULL,
	PRIMARY KEY (digest),
	FOREIGN KEY(account) REFERENCES accounts (name) ON DELETE CASCADE
);

CREATE TABLE sites (
	revision INTEGER NOT NULL,
	saved_at FLOAT NOT NULL,
	body TEXT NOT NULL,
	PRIMARY KEY (revision)
);

CREATE TABLE straps (
	device TEXT NOT NULL,
	address TEXT NOT NULL,
	PRIMARY KEY (device),
	UNIQUE (address)
);

CREATE TABLE strikes (
	person TEXT NOT NULL,
	entry TEXT NOT NULL,
	t FLOAT NOT NULL,
	"by" TEXT,
	why TEXT NOT NULL,
	PRIMARY KEY (person, entry)
);

CREATE TABLE tokens (
	name TEXT NOT NULL,
	digest TEXT NOT NULL,
	speaks_for JSON NOT NULL,
	viewer BOOLEAN NOT NULL,
	created_at FLOAT NOT NULL, holds_straps BOOLEAN DEFAULT 0 NOT NULL,
	PRIMARY KEY (name),
	UNIQUE (digest)
);

CREATE TABLE verdicts (
	alarm TEXT NOT NULL,
	person TEXT,
	is_true BOOLEAN NOT NULL,
	author TEXT,
	t FLOAT NOT NULL,
	PRIMARY KEY (alarm)
);

CREATE TRIGGER audit_is_kept_a_year BEFORE DELETE ON audit WHEN OLD.t > CAST(strftime('%s', 'now') AS REAL) - 365 * 86400 BEGIN SELECT RAISE(ABORT, 'the audit log is kept for at least a year'); END;

CREATE TRIGGER audit_is_not_changed BEFORE UPDATE ON audit BEGIN SELECT RAISE(ABORT, 'the audit log cannot be changed'); END;

CREATE INDEX ix_alarm_events_person ON alarm_events (person);

CREATE INDEX ix_alarm_events_t ON alarm_events (t);

CREATE INDEX ix_alarm_strips_person ON alarm_strips (person);

CREATE INDEX ix_audit_subject ON audit (subject);

CREATE INDEX ix_audit_t ON audit (t);

CREATE INDEX ix_bed_days_day ON bed_days (day);

CREATE INDEX ix_calls_matter ON calls (matter);

CREATE INDEX ix_calls_person ON calls (person);

CREATE INDEX ix_care_log_incident ON care_log (incident);

CREATE INDEX ix_care_log_person ON care_log (person);

CREATE INDEX ix_care_log_t ON care_log (t);

CREATE INDEX ix_check_carers_person ON check_carers (person);

CREATE INDEX ix_fall_dismissals_person ON fall_dismissals (person);

CREATE INDEX ix_falls_alarm ON falls (alarm);

CREATE INDEX ix_falls_person ON falls (person);

CREATE INDEX ix_falls_t ON falls (t);

CREATE INDEX ix_health_notes_person ON health_notes (person);

CREATE INDEX ix_incidents_person ON incidents (person);

CREATE INDEX ix_incidents_start ON incidents (start);

CREATE INDEX ix_monitored_spans_end ON monitored_spans ("end");

CREATE INDEX ix_night_checks_person ON night_checks (person);

CREATE INDEX ix_night_checks_t ON night_checks (t);

CREATE INDEX ix_observations_person ON observations (person);

CREATE INDEX ix_outbox_alarm ON outbox (alarm);

CREATE INDEX ix_outbox_state ON outbox (state);

CREATE INDEX ix_overdue_checks_end ON overdue_checks ("end");

CREATE INDEX ix_verdicts_person ON verdicts (person);

CREATE INDEX ix_verdicts_t ON verdicts (t);

INSERT INTO alembic_version VALUES ('0016');
