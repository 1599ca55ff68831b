-- Version 1 of the plant's tables. Once released this file never changes: a change is tables-2.sql.
--
-- No role but the owner can reach edidd_data. Facts are only ever added. The tables under "Derived"
-- follow from them, and only the functions change those.

CREATE SCHEMA edidd;
CREATE SCHEMA edidd_data;
SET LOCAL search_path = edidd_data;

CREATE TABLE release (version integer NOT NULL, held_since timestamptz, held_table oid);
INSERT INTO release VALUES (1);

-- Facts

-- A store that was put back or replaced reuses job numbers, but never a cursor with its time.
CREATE TABLE job_records (
    job bigint NOT NULL, time timestamptz, station text, port text NOT NULL, action text NOT NULL,
    result text NOT NULL, code text, message text, lot text, operator text, profile text,
    revision text, image_sha256 text, serial bigint, serial_text text, label text,
    previous_serial bigint, previous_serial_text text, allowed text[], pages_planned integer,
    pages_written integer, retries integer, duration_ms bigint, power_cycled boolean, uid bigint,
    "user" text, recovers bigint, old text, new text, dry_run boolean, cursor bigint,
    PRIMARY KEY (station, cursor, time));
CREATE INDEX ON job_records (time);
CREATE INDEX ON job_records (lot) WHERE lot IS NOT NULL;
CREATE INDEX ON job_records (serial) WHERE serial IS NOT NULL;
CREATE INDEX ON job_records USING hash (serial_text) WHERE serial_text IS NOT NULL;
CREATE INDEX ON job_records USING hash (label) WHERE label IS NOT NULL;

CREATE TABLE verdict_records (
    time timestamptz, station text, port text NOT NULL, seating bigint, verdict text NOT NULL,
    code text, job bigint, lot text, operator text, profile text, revision text, serial bigint,
    serial_text text, label text, cursor bigint, seated_at bigint,
    PRIMARY KEY (station, cursor, time));
CREATE INDEX ON verdict_records (time);
CREATE INDEX ON verdict_records (lot) WHERE lot IS NOT NULL;
CREATE INDEX ON verdict_records (serial) WHERE serial IS NOT NULL;
CREATE INDEX ON verdict_records USING hash (serial_text) WHERE serial_text IS NOT NULL;
CREATE INDEX ON verdict_records USING hash (label) WHERE label IS NOT NULL;

-- What the stations have told, so that each fact takes effect once.
CREATE TABLE facts (store text, cursor bigint, body jsonb NOT NULL, PRIMARY KEY (store, cursor));

CREATE TABLE claims (
    id text COLLATE "C" PRIMARY KEY, store text NOT NULL, station text NOT NULL, port text,
    time timestamptz NOT NULL DEFAULT now(), edid bytea, digest text, changed boolean NOT NULL,
    brought boolean NOT NULL, -- The panel did not arrive with the serial, and no waiver gave it.
    serial bigint, serial_text text, label text, list text, list_row bigint,
    replaced text[]); -- The claims that had a place for its panel, by its old bytes or by its label.
CREATE INDEX ON claims (digest);
CREATE INDEX ON claims (list, list_row) WHERE list IS NOT NULL;

-- A claim names the turn that follows the last one it saw, so two that did not see each other collide.
CREATE TABLE claim_keys (
    key text COLLATE "C", turn integer, claim text COLLATE "C" NOT NULL, kind smallint NOT NULL,
    model text, counted bigint, PRIMARY KEY (key, turn));
CREATE INDEX ON claim_keys (model, counted) WHERE counted IS NOT NULL;
CREATE INDEX ON claim_keys (claim);

-- The claims whose bytes reached no chip. One may come before its claim.
CREATE TABLE releases (claim text COLLATE "C" PRIMARY KEY);
-- The claims whose panel has lost their bytes, in one lot or in all. One may come before its claim.
CREATE TABLE undone (digest text NOT NULL, claim text COLLATE "C", lot text);
CREATE INDEX ON undone (digest);
CREATE TABLE scrapped (digest text PRIMARY KEY);

-- Derived

CREATE TABLE stations (name text PRIMARY KEY, lot text, caught_up timestamptz);
-- How far each store has been received. Its cursors come in runs, one for each time it was opened.
CREATE TABLE receipts (store text, run bigint, through bigint NOT NULL, PRIMARY KEY (store, run));

CREATE TABLE orders (
    name text PRIMARY KEY, profile text NOT NULL, revision text NOT NULL,
    quantity bigint CHECK (quantity > 0), date text, operator text, serials_are text,
    started timestamptz NOT NULL, ended timestamptz, version integer NOT NULL);
CREATE TABLE lists (id text PRIMARY KEY, lot text, turn integer, remaining bigint NOT NULL);
CREATE INDEX ON lists (lot);
CREATE TABLE listed (
    list text, "row" bigint, serial text NOT NULL, is_taken boolean NOT NULL DEFAULT false,
    PRIMARY KEY (list, "row"));
CREATE INDEX ON listed (list, "row") WHERE NOT is_taken;

-- A panel is known by the digest of its bytes, and may have several claims in a lot.
CREATE TABLE places (
    claim text COLLATE "C" PRIMARY KEY, number bigserial, lot text NOT NULL, digest text NOT NULL,
    state text NOT NULL CHECK (state IN ('held', 'passed', 'free', 'undone', 'scrapped')),
    verdict jsonb);
CREATE INDEX ON places (digest);
CREATE INDEX ON places (lot, state, number);
CREATE TABLE tallies (lot text PRIMARY KEY, passed bigint NOT NULL, held bigint NOT NULL);
CREATE TABLE failures (
    id text PRIMARY KEY, lot text NOT NULL, digest text, code text, is_anonymous boolean NOT NULL);
CREATE INDEX ON failures (lot);
CREATE INDEX ON failures (digest);

-- Hints, which keep jobs that ask at once from trying for one serial. They reserve nothing.
CREATE UNLOGGED TABLE offers (source text, number bigint, time timestamptz, PRIMARY KEY (source, number));
-- To set it is the least that a transaction can write.
CREATE SEQUENCE flushes;
