-- What the stations send, the one function that they may call, and the views of the office.

SET LOCAL search_path = edidd_data;

CREATE OR REPLACE FUNCTION add_fact(request jsonb, fact jsonb) RETURNS text[] LANGUAGE plpgsql AS $$
BEGIN
    -- A claim and a list have tables of their own, which take nothing twice.
    IF fact->>'fact' = 'claim' THEN
        RETURN add_claim(request, fact);
    ELSIF fact->>'fact' IS DISTINCT FROM 'list' THEN
        INSERT INTO facts VALUES (request->>'store', (fact->>'cursor')::bigint, fact) ON CONFLICT DO NOTHING;
        IF NOT FOUND THEN
            RETURN NULL;
        END IF;
    END IF;
    CASE fact->>'fact'
    WHEN 'release' THEN
        PERFORM release_claim(request, fact->>'claim');
    WHEN 'pass' THEN
        PERFORM add_pass(fact->>'claim', fact->'verdict');
    WHEN 'free' THEN
        PERFORM move_place(fact->>'claim', fact->>'from', 'free') WHERE fact->>'from' IN ('held', 'passed');
    WHEN 'undo' THEN
        PERFORM undo(fact->>'digest', fact->>'claim', fact->>'lot');
    WHEN 'end' THEN
        PERFORM undo(other_digest, other_claim, NULL) FROM reworks WHERE digest = fact->>'digest' AND is_earlier;
    WHEN 'failure' THEN
        INSERT INTO failures VALUES (fact->>'id', fact->>'lot', fact->>'digest', fact->>'code', (fact->>'is_anonymous')::boolean)
        ON CONFLICT (id) DO UPDATE SET lot = excluded.lot, digest = excluded.digest, code = excluded.code;
    WHEN 'scrap' THEN
        PERFORM add_scrapped(fact->>'digest');
    WHEN 'list' THEN
        PERFORM add_listed(fact);
    WHEN 'lot' THEN
        PERFORM put_lot(fact->'lot');
    ELSE
        RAISE data_exception USING MESSAGE = format('there is no such fact as %L', fact->>'fact');
    END CASE;
    RETURN NULL;
END $$;

CREATE OR REPLACE FUNCTION add_records(request jsonb, kind text, records jsonb) RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
    news jsonb[];
BEGIN
    IF kind = 'jobs' THEN
        INSERT INTO job_records SELECT * FROM jsonb_populate_recordset(NULL::job_records, records) ON CONFLICT DO NOTHING;
    ELSIF kind = 'verdicts' THEN
        INSERT INTO verdict_records SELECT * FROM jsonb_populate_recordset(NULL::verdict_records, records) ON CONFLICT DO NOTHING;
    ELSE
        -- Most claims were granted here, and need not lengthen the turn.
        news := ARRAY(SELECT fact FROM jsonb_array_elements(records) fact WHERE fact->>'fact' IS DISTINCT FROM 'claim'
                      OR NOT EXISTS (SELECT FROM claims WHERE id = fact->>'id' OFFSET 0));
        PERFORM take_turn();
        RETURN QUERY SELECT unnest(add_fact(request, fact)) FROM unnest(news) fact;
    END IF;
END $$;

-- A record that is refused holds up no other. Any other error fails the call, which is tried again.
CREATE OR REPLACE FUNCTION add_or_refuse(request jsonb, kind text, records jsonb) RETURNS SETOF text LANGUAGE plpgsql AS $$
BEGIN
    IF jsonb_array_length(records) = 0 THEN
        RETURN;
    END IF;
    BEGIN
        RETURN QUERY SELECT unnest(ARRAY(SELECT add_records(request, kind, records)));
    EXCEPTION WHEN data_exception OR integrity_constraint_violation OR program_limit_exceeded OR raise_exception THEN
        IF jsonb_array_length(records) = 1 THEN
            RETURN NEXT format('the plant has refused one of the %s, with cursor %s: %s. It stays in this station''s store',
                               kind, records->0->>'cursor', SQLERRM);
        ELSE
            RETURN QUERY SELECT add_or_refuse(request, kind, jsonb_build_array(one)) FROM jsonb_array_elements(records) one;
        END IF;
    END;
END $$;

CREATE OR REPLACE FUNCTION note_station(request jsonb) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    known stations := (SELECT stations FROM stations WHERE name = request->>'station');
    has_caught_up boolean := (request->>'is_all')::boolean
                             AND (known.caught_up IS NULL OR known.caught_up < (SELECT held_since FROM release));
BEGIN
    IF known.name IS NULL OR known.lot IS DISTINCT FROM request->>'lot' OR has_caught_up THEN
        INSERT INTO stations VALUES (request->>'station', request->>'lot', CASE WHEN has_caught_up THEN now() ELSE known.caught_up END)
        ON CONFLICT (name) DO UPDATE SET lot = excluded.lot, caught_up = excluded.caught_up;
        PERFORM take_turn();
        UPDATE orders SET ended = now() WHERE name = known.lot;
    END IF;
    IF EXISTS (SELECT FROM orders WHERE name = request->>'lot' AND operator IS NULL AND request->>'operator' IS NOT NULL) THEN
        PERFORM take_turn();
        UPDATE orders SET operator = request->>'operator' WHERE name = request->>'lot';
    END IF;
END $$;

CREATE OR REPLACE FUNCTION list_receipts(request jsonb) RETURNS jsonb LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN jsonb_build_object('receipts', (SELECT coalesce(jsonb_agg(to_jsonb(r) ORDER BY run DESC), '[]') FROM (
        SELECT run, through FROM receipts WHERE store = request->>'store' ORDER BY run DESC LIMIT 1000) r));
END $$;

CREATE OR REPLACE FUNCTION send(request jsonb, is_held boolean) RETURNS jsonb LANGUAGE plpgsql AS $$
DECLARE
    alerts text[];
    has_news boolean := request->'through' != request->'sent' OR jsonb_array_length(request->'releases') > 0;
BEGIN
    IF has_news IS NULL THEN
        RAISE 'a Send needs through and releases';
    ELSIF has_news THEN
        PERFORM drop_old_offers();
        INSERT INTO receipts AS r VALUES (request->>'store', (request->>'through_run')::bigint, (request->>'through')::bigint)
        ON CONFLICT (store, run) DO UPDATE SET through = greatest(r.through, excluded.through);
        alerts := ARRAY(SELECT add_or_refuse(request, kind, request->kind) FROM unnest(ARRAY['jobs', 'verdicts', 'facts']) kind);
        PERFORM take_turn(), release_claim(request, claim) FROM jsonb_array_elements_text(request->'releases') claim;
    END IF;
    PERFORM note_station(request);
    RETURN jsonb_build_object('through', request->'through', 'alerts', to_jsonb(alerts), 'flush', has_news, 'is_held', is_held);
END $$;

-- A connection keeps its plans, so one that was made for a small table must also suit a large one.
CREATE OR REPLACE FUNCTION edidd.call(of_version integer, method text, request jsonb) RETURNS jsonb
LANGUAGE plpgsql SECURITY DEFINER SET search_path = edidd_data, pg_temp SET jit = off
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off AS $$
DECLARE
    present integer;
    is_held boolean;
    has_received boolean; -- False for a database that was put back from before the station's last receipt.
    not_now jsonb; -- Why this station may not go by the plant's facts.
BEGIN
    IF method = 'Flush' THEN
        -- A commit waits for the disk, and for any synchronous standby, only if it has written.
        PERFORM setval('flushes', 1);
        IF current_setting('synchronous_commit') = 'off' THEN
            SET LOCAL synchronous_commit = on;
        END IF;
        RETURN '{}';
    END IF;
    IF jsonb_typeof(request->'store') IS DISTINCT FROM 'string' OR jsonb_typeof(request->'station') IS DISTINCT FROM 'string'
       OR jsonb_typeof(request->'sent') IS DISTINCT FROM 'number' THEN
        RAISE 'a call needs store, station and sent';
    END IF;
    SET LOCAL synchronous_commit = off;
    -- A hold and an upgrade take a turn too, so a claim sees any that began before it.
    IF method = 'Claim' THEN
        PERFORM take_turn();
    END IF;
    SELECT version, held_since IS NOT NULL, (request->>'sent')::bigint = 0 OR EXISTS (
        SELECT FROM receipts WHERE store = request->>'store' AND run = (request->>'sent_run')::bigint
        AND through >= (request->>'sent')::bigint)
    INTO present, is_held, has_received FROM release;
    IF present != of_version THEN
        RAISE 'the plant''s schema is version %, and this edidd-plant is for version %; %', present, of_version,
              CASE WHEN present > of_version THEN 'upgrade edidd-plant' ELSE 'run ''edidd-plant --init''' END;
    END IF;
    IF is_held THEN
        not_now := refusal('plant', 'the plant is on hold while its stations catch up; ''edidd-plant --resume'' ends that');
    ELSIF NOT has_received THEN
        not_now := refusal('plant', 'the plant lacks records that it once had, and this station is sending them again');
    END IF;
    CASE method
    WHEN 'Ask' THEN RETURN coalesce(not_now, ask(request));
    WHEN 'Claim' THEN RETURN claim(request, not_now);
    WHEN 'Send' THEN RETURN CASE WHEN has_received THEN send(request, is_held) ELSE list_receipts(request) END;
    WHEN 'Open' THEN RETURN coalesce(not_now, open_lot(request));
    WHEN 'Scrap' THEN RETURN scrap(request);
    WHEN 'Figures' THEN RETURN jsonb_build_object('lot', figures(request->>'name'));
    WHEN 'Show' THEN RETURN show_lot(request);
    WHEN 'List' THEN RETURN list_lots(request);
    WHEN 'Report' THEN RETURN report(request);
    ELSE RAISE 'there is no method %', left(method, 64);
    END CASE;
END $$;

CREATE OR REPLACE VIEW edidd.jobs AS SELECT * FROM job_records;
CREATE OR REPLACE VIEW edidd.verdicts AS
    SELECT time, station, port, seating, verdict, code, job, lot, operator, profile, revision, serial, serial_text, label, cursor
    FROM verdict_records;

DO $$
DECLARE
    wanted text;
BEGIN
    FOREACH wanted IN ARRAY ARRAY['edidd_station', 'edidd_office'] LOOP
        IF to_regrole(wanted) IS NULL THEN
            EXECUTE format('CREATE ROLE %I', wanted);
        END IF;
    END LOOP;
END $$;
REVOKE ALL ON ALL FUNCTIONS IN SCHEMA edidd, edidd_data FROM PUBLIC;
GRANT USAGE ON SCHEMA edidd TO edidd_station, edidd_office;
GRANT EXECUTE ON FUNCTION edidd.call TO edidd_station;
GRANT SELECT ON edidd.jobs, edidd.verdicts, edidd.lots TO edidd_office;
