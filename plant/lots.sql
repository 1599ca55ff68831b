-- Lots: their places, their figures and their report.

SET LOCAL search_path = edidd_data;

-- It follows every change of a place. A panel counts once, by the best of its places.
CREATE OR REPLACE FUNCTION count_place(p places, old_state text) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    others text[] := ARRAY(SELECT state FROM (SELECT claim, lot, state FROM places WHERE digest = p.digest OFFSET 0) q
                           WHERE lot = p.lot AND claim != p.claim);
BEGIN
    IF NOT 'passed' = ANY (others) THEN
        INSERT INTO tallies AS t VALUES (
            p.lot, (p.state = 'passed')::int - (old_state = 'passed')::int,
            CASE WHEN 'held' = ANY (others) THEN (old_state = 'passed')::int - (p.state = 'passed')::int
                 ELSE (p.state = 'held')::int - (old_state = 'held')::int END)
        ON CONFLICT (lot) DO UPDATE SET passed = t.passed + excluded.passed, held = t.held + excluded.held;
    END IF;
END $$;

-- It gives the place, or NULL if that was not in the old state.
CREATE OR REPLACE FUNCTION move_place(of_claim text, old_state text, new_state text, shown jsonb = NULL)
RETURNS places LANGUAGE plpgsql AS $$
DECLARE
    moved places;
BEGIN
    UPDATE places p SET verdict = coalesce(shown, verdict),
                        state = CASE WHEN EXISTS (SELECT FROM scrapped WHERE digest = p.digest) THEN 'scrapped' ELSE new_state END
    WHERE claim = of_claim AND state = old_state RETURNING * INTO moved;
    PERFORM count_place(moved, old_state) WHERE FOUND;
    RETURN moved;
END $$;

-- A claim that only found its bytes in place shares the fate of those that it followed.
CREATE OR REPLACE FUNCTION is_undone(of_claim text, of_lot text) RETURNS boolean LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN EXISTS (SELECT FROM claims c JOIN undone u ON u.digest = c.digest
                   WHERE c.id = of_claim AND coalesce(u.lot = of_lot, true)
                     AND (u.claim = c.id OR NOT c.changed AND u.claim = ANY (c.replaced)));
END $$;

-- A panel has lost these bytes, in one lot or with none in all. Where its station knows one of its
-- claims, that spares a panel which has been given the same bytes since.
CREATE OR REPLACE FUNCTION undo(of_digest text, of_claim text, of_lot text) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    p places;
BEGIN
    INSERT INTO undone SELECT of_digest, named, of_lot FROM unnest(
        CASE WHEN of_claim IS NULL THEN ARRAY(SELECT claim FROM places WHERE digest = of_digest)
             ELSE of_claim || (SELECT replaced FROM claims WHERE id = of_claim) END) named;
    FOR p IN SELECT * FROM places WHERE digest = of_digest LOOP
        PERFORM move_place(p.claim, p.state, 'undone') WHERE p.state IN ('held', 'passed') AND is_undone(p.claim, p.lot);
    END LOOP;
END $$;

-- It ends the places that a panel had with other bytes, as the station that replaced those may never be
-- heard from again. A place that never passed may itself have replaced others.
CREATE OR REPLACE FUNCTION undo_replaced(passed places, replaced text[]) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    named text;
    former places;
BEGIN
    FOREACH named IN ARRAY replaced LOOP
        SELECT * INTO former FROM places WHERE claim = named;
        CONTINUE WHEN NOT FOUND OR former.digest = passed.digest OR former.lot != passed.lot;
        PERFORM undo(former.digest, named, passed.lot) WHERE former.state IN ('held', 'passed');
        PERFORM undo_replaced(passed, c.replaced) FROM claims c
        WHERE id = named AND changed AND former.verdict IS NULL AND NOT EXISTS (SELECT FROM releases r WHERE r.claim = named);
    END LOOP;
END $$;

CREATE OR REPLACE FUNCTION add_pass(of_claim text, shown jsonb) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    p places := move_place(of_claim, 'held', 'passed', shown);
BEGIN
    PERFORM undo_replaced(p, replaced) FROM claims c
    WHERE digest = p.digest AND changed AND replaced != '{}' AND NOT EXISTS (SELECT FROM releases r WHERE r.claim = c.id);
END $$;

CREATE OR REPLACE FUNCTION iso_time(t timestamptz) RETURNS text LANGUAGE sql STABLE AS $$
    SELECT to_char(t AT TIME ZONE 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS"Z"');
$$;

-- A panel that failed at one station and has since passed at another counts as passed only.
CREATE OR REPLACE VIEW rejects AS
    SELECT lot, code FROM failures f WHERE code IS NOT NULL
    AND NOT EXISTS (SELECT FROM places p WHERE p.digest = f.digest AND p.lot = f.lot AND state IN ('passed', 'scrapped'))
    UNION ALL SELECT lot, 'scrapped' FROM places WHERE state = 'scrapped' GROUP BY lot, digest;

CREATE OR REPLACE VIEW edidd.lots AS
    SELECT name, profile, quantity, coalesce(t.passed, 0) AS passed, r.failed, operator, s.open,
           coalesce(t.passed >= quantity, false) AS complete, revision, date,
           (SELECT sum(remaining)::bigint FROM lists WHERE lot = name) AS serials_left, serials_are, started,
           CASE WHEN NOT s.open THEN ended END AS ended, r.causes
    FROM orders o LEFT JOIN tallies t ON t.lot = o.name,
    LATERAL (SELECT EXISTS (SELECT FROM stations WHERE lot = o.name) AS open) s,
    LATERAL (SELECT coalesce(sum(panels), 0)::bigint AS failed,
                    coalesce(jsonb_agg(to_jsonb(c) ORDER BY panels DESC, code), '[]') AS causes
             FROM (SELECT code, count(*) AS panels FROM rejects WHERE lot = o.name GROUP BY code) c) r;

CREATE OR REPLACE FUNCTION figures(of_lot text) RETURNS jsonb LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN (SELECT to_jsonb(l) - ARRAY['open', 'started', 'ended', 'operator'] || jsonb_build_object(
                'started_ms', floor(extract(epoch FROM l.started) * 1000)::bigint,
                'version', (SELECT version FROM orders WHERE name = of_lot),
                'lists', (SELECT coalesce(jsonb_agg(id ORDER BY turn), '[]') FROM lists WHERE lot = of_lot))
            FROM edidd.lots l WHERE name = of_lot);
END $$;

CREATE OR REPLACE FUNCTION show_lot(request jsonb) RETURNS jsonb LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN jsonb_build_object('lot', figures(request->>'name'), 'held', (
        SELECT coalesce(jsonb_agg(to_jsonb(h) ORDER BY time), '[]') FROM (
            SELECT DISTINCT ON (p.digest) iso_time(c.time) AS time, c.station, c.port, c.serial, c.serial_text, c.label
            FROM places p JOIN claims c ON c.id = p.claim
            WHERE p.lot = request->>'name' AND p.state = 'held' AND standing(p.lot, p.digest) = 'held'
            ORDER BY p.digest, p.number DESC LIMIT 2000) h));
END $$;

CREATE OR REPLACE FUNCTION list_lots(request jsonb) RETURNS jsonb LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN jsonb_build_object('lots', (
        SELECT coalesce(jsonb_agg(figures(name) ORDER BY started, name), '[]') FROM (
            SELECT name, started FROM orders ORDER BY started, name OFFSET (request->>'after')::bigint LIMIT 128) page));
END $$;

CREATE OR REPLACE FUNCTION add_listed(fact jsonb) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    added bigint;
    -- After a restore, another station's claims may come before their list.
    is_used boolean := EXISTS (SELECT FROM claims WHERE list = fact->>'list');
BEGIN
    WITH entries AS (
        INSERT INTO listed SELECT fact->>'list', key::bigint, value, is_used AND is_entry_taken(fact->>'list', key::bigint)
        FROM jsonb_each_text(fact->'serials') ON CONFLICT DO NOTHING RETURNING is_taken)
    SELECT count(*) INTO added FROM entries WHERE NOT is_taken;
    INSERT INTO lists AS l VALUES (fact->>'list', NULL, NULL, added)
    ON CONFLICT (id) DO UPDATE SET remaining = l.remaining + added;
END $$;

-- What an earlier list of the lot has is not added again.
CREATE OR REPLACE FUNCTION drop_repeats(of_list text, of_lot text) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    earlier text[] := ARRAY(SELECT id FROM lists WHERE lot = of_lot
                            AND coalesce(turn < (SELECT turn FROM lists WHERE id = of_list), true));
    repeats bigint;
BEGIN
    UPDATE listed SET is_taken = true WHERE cardinality(earlier) > 0 AND list = of_list AND NOT is_taken
    AND serial IN (SELECT serial FROM listed WHERE list = ANY (earlier));
    GET DIAGNOSTICS repeats = ROW_COUNT;
    UPDATE lists SET remaining = remaining - repeats WHERE id = of_list AND repeats > 0;
END $$;

-- It takes what figures() gives, so any station that was in a lot can bring it back after a restore.
CREATE OR REPLACE FUNCTION put_lot(lot jsonb) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    INSERT INTO orders AS o VALUES (
        lot->>'name', lot->>'profile', lot->>'revision', (lot->>'quantity')::bigint, lot->>'date', NULL, lot->>'serials_are',
        to_timestamp((lot->>'started_ms')::bigint / 1000.0), NULL, (lot->>'version')::integer)
    ON CONFLICT (name) DO UPDATE SET revision = excluded.revision, quantity = excluded.quantity, version = excluded.version
    WHERE o.version < excluded.version;
    INSERT INTO lists AS l SELECT id, put_lot.lot->>'name', turn, 0
    FROM jsonb_array_elements_text(put_lot.lot->'lists') WITH ORDINALITY AS given(id, turn)
    ON CONFLICT (id) DO UPDATE SET lot = excluded.lot, turn = excluded.turn WHERE l.lot IS NULL;
    -- After a restore, the lists have come again whole and in any order.
    PERFORM drop_repeats(id, l.lot) FROM lists l WHERE l.lot = put_lot.lot->>'name';
END $$;

CREATE OR REPLACE FUNCTION check_list(request jsonb) RETURNS jsonb LANGUAGE plpgsql AS $$
DECLARE
    used text;
    word text := CASE request->>'serials_are' WHEN 'texts' THEN ' text ' ELSE ' number ' END;
BEGIN
    SELECT string_agg(format('row %s (%s)', "row", serial), ', ' ORDER BY "row") INTO used FROM (
        SELECT * FROM listed, LATERAL (SELECT ltrim(serial, '0') AS value) v WHERE list = request->>'list' AND EXISTS (
            SELECT FROM claim_keys k WHERE key IN (
                request->>'model' || word || CASE word WHEN ' text ' THEN serial ELSE value END,
                request->>'model' || ' digits ' || value, request->>'model' || ' number ' || value)
            AND (k.kind = 0 OR key LIKE '%' || word || '%')
            AND NOT EXISTS (SELECT FROM releases r WHERE r.claim = k.claim))
        ORDER BY "row" LIMIT 5) first;
    IF used IS NOT NULL THEN
        RETURN refusal('reused-serial', format('the list has serials that the plant has used, such as %s; take them out', used));
    END IF;
    PERFORM drop_repeats(request->>'list', request->>'name');
    RETURN NULL;
END $$;

CREATE OR REPLACE FUNCTION open_lot(request jsonb) RETURNS jsonb LANGUAGE plpgsql AS $$
DECLARE
    of_lot text := request->>'name';
    answer jsonb;
    was jsonb;
    t tallies;
    quantity bigint;
    serials bigint;
BEGIN
    was := figures(of_lot);
    IF request->>'list' IS NOT NULL AND NOT coalesce(was->'lists' ? (request->>'list'), false) THEN
        answer := check_list(request);
    END IF;
    IF answer IS NOT NULL THEN
        RETURN answer;
    END IF;
    PERFORM take_turn();
    was := figures(of_lot);
    -- An order that is sent twice, as after a lost reply, has the same time.
    IF request ? 'started_ms' AND was->'started_ms' != request->'started_ms' THEN
        RETURN refusal('lot', format('the plant has a lot %s already; join it with ''edidctl lot resume''', of_lot));
    END IF;
    was := coalesce(was, request || '{"version": 0, "lists": []}');
    t := (SELECT tallies FROM tallies WHERE lot = of_lot);
    quantity := coalesce(request->>'quantity', was->>'quantity');
    IF (request->>'quantity')::bigint < t.passed + t.held THEN
        RETURN refusal('lot', format('lot %s has %s panels that have passed or hold a place; give a quantity of at least that',
                                     of_lot, t.passed + t.held));
    END IF;
    SELECT sum(remaining) INTO serials FROM lists WHERE lot = of_lot OR id = request->>'list';
    IF serials < quantity - coalesce(t.passed + t.held, 0) AND coalesce(request->>'quantity', request->>'list') IS NOT NULL THEN
        RETURN refusal('lot', format('the list has %s serials, too few for %s panels; add more with --serials, or lower the quantity',
                                     serials, quantity - coalesce(t.passed + t.held, 0)));
    END IF;
    IF request->>'list' IS NOT NULL AND NOT was->'lists' ? (request->>'list') THEN
        was := was || jsonb_build_object('lists', was->'lists' || (request->'list'));
    END IF;
    PERFORM put_lot(was || jsonb_build_object('quantity', quantity, 'revision', request->'revision',
                                              'version', (was->>'version')::integer + 1));
    RETURN jsonb_build_object('lot', figures(of_lot), 'flush', true);
END $$;

-- A panel has had other bytes with its serial, if it was reworked. Its label leads to none, as a
-- waiver can give that to a good panel with another serial.
CREATE OR REPLACE VIEW reworks AS
    SELECT c.digest, other.digest AS other_digest, other.id AS other_claim, same.turn < k.turn AS is_earlier FROM claims c
    JOIN claim_keys k ON k.claim = c.id AND k.kind = 0 AND split_part(k.key, ' ', 3) IN ('number', 'text')
    JOIN claim_keys same ON same.key = k.key AND same.kind < 2 JOIN claims other ON other.id = same.claim
    WHERE other.digest NOT IN ('', c.digest) AND NOT EXISTS (SELECT FROM releases r WHERE r.claim IN (c.id, other.id));

CREATE OR REPLACE FUNCTION add_scrapped(of_digest text) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    one text;
BEGIN
    FOR one IN SELECT of_digest UNION SELECT other_digest FROM reworks WHERE digest = of_digest LOOP
        INSERT INTO scrapped VALUES (one) ON CONFLICT DO NOTHING;
        PERFORM move_place(claim, state, 'scrapped') FROM places WHERE digest = one AND state IN ('held', 'passed');
        PERFORM mark_entry(id) FROM claims WHERE digest = one;
    END LOOP;
END $$;

-- It looks in the station's own lot first. A panel that is scrapped already is found last, so that a
-- call whose reply was lost can be repeated.
CREATE OR REPLACE FUNCTION scrap(request jsonb) RETURNS jsonb LANGUAGE plpgsql AS $$
DECLARE
    wanted text := request->>'serial';
    found_panels jsonb;
BEGIN
    WITH matches AS (
        SELECT DISTINCT ON (p.lot, p.digest) p.lot, p.digest, c.port, c.serial, c.serial_text, c.label,
               p.state = 'scrapped' AS was_scrapped
        FROM places p JOIN claims c ON c.id = p.claim
        WHERE p.state IN ('held', 'passed', 'scrapped')
          AND (c.serial::text = ltrim(wanted, '0') OR wanted IN (c.serial_text, c.label))
        ORDER BY p.lot, p.digest, c.label IS NULL, p.number)
    SELECT jsonb_agg(to_jsonb(m)) INTO found_panels FROM (
        SELECT * FROM matches ORDER BY was_scrapped, lot IS DISTINCT FROM request->>'name' FETCH FIRST 1 ROW WITH TIES) m;
    IF found_panels IS NULL THEN
        RETURN refusal('lot', format('no good or held panel of a lot has the serial or label ''%s''; see ''edidctl lot report''',
                                     left(wanted, 128)));
    END IF;
    IF jsonb_array_length(found_panels) > 1 AND NOT (found_panels->0->>'was_scrapped')::boolean THEN
        RETURN refusal('lot', format('several panels have ''%s''; give its own serial or label, or resume its lot first', wanted));
    END IF;
    PERFORM take_turn(), add_scrapped(found_panels->0->>'digest');
    RETURN jsonb_build_object('panel', found_panels->0, 'lot', figures(found_panels->0->>'lot'), 'flush', true);
END $$;

-- Each good panel once, by its first PASS.
CREATE OR REPLACE VIEW good_panels AS
    SELECT * FROM places p WHERE state = 'passed' AND NOT EXISTS (
        SELECT FROM places q WHERE q.digest = p.digest AND q.lot = p.lot AND q.state = 'passed' AND q.number < p.number);

CREATE OR REPLACE FUNCTION audit(of_lot text, contact_codes jsonb) RETURNS jsonb LANGUAGE plpgsql STABLE AS $$
DECLARE
    at_once bigint := (
        SELECT count(DISTINCT digest) FROM places p WHERE lot = of_lot AND state IN ('passed', 'scrapped')
        AND NOT EXISTS (SELECT FROM failures f WHERE f.digest = p.digest AND f.lot = of_lot));
BEGIN
    RETURN jsonb_build_object(
        'revisions', (SELECT coalesce(jsonb_agg(to_jsonb(r) - 'first' ORDER BY first), '[]') FROM (
            SELECT verdict->>'revision' AS revision, count(*) AS panels, min(number) AS first
            FROM good_panels WHERE lot = of_lot GROUP BY 1 LIMIT 1000) r),
        'operators', (SELECT coalesce(jsonb_agg(operator ORDER BY first), '[]') FROM (
            SELECT operator, min(time) AS first FROM (
                SELECT operator, time FROM job_records WHERE lot = of_lot
                UNION ALL SELECT operator, time FROM verdict_records WHERE lot = of_lot) work
            WHERE operator IS NOT NULL GROUP BY 1 LIMIT 1000) o),
        'waivers', (SELECT coalesce(jsonb_agg(to_jsonb(w)), '[]') FROM (
            SELECT waiver, count(*), (array_agg(job ORDER BY time))[1:100] AS jobs FROM job_records, unnest(allowed) waiver
            WHERE lot = of_lot AND result NOT IN ('refused', 'busy', 'no-panel', 'unstable') GROUP BY 1 ORDER BY 1) w),
        'fixtures', (SELECT coalesce(jsonb_agg(to_jsonb(f)), '[]') FROM (
            SELECT station || '/' || port AS port, count(DISTINCT seated_at) AS seatings,
                   count(DISTINCT seated_at) FILTER (WHERE contact_codes ? code) AS contact_failures
            FROM verdict_records v WHERE lot = of_lot AND seating IS NOT NULL
            GROUP BY station, v.port ORDER BY station, length(v.port), v.port LIMIT 1000) f),
        'tried', at_once + (SELECT count(DISTINCT coalesce(digest, id)) FROM failures WHERE lot = of_lot),
        'passed_first_time', at_once,
        'by_attempts', EXISTS (SELECT FROM failures WHERE lot = of_lot AND is_anonymous));
END $$;

CREATE OR REPLACE FUNCTION report(request jsonb) RETURNS jsonb LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN (SELECT jsonb_build_object(
                'audit', CASE WHEN request->>'after' = '0' THEN audit(request->>'name', request->'contact_codes') END,
                'panels', coalesce(jsonb_agg(verdict ORDER BY number), '[]'),
                'after', CASE WHEN count(*) = 256 THEN max(number) END)
            FROM (SELECT number, verdict || jsonb_build_object('label', coalesce(verdict->>'label', (
                      SELECT c.label FROM places q JOIN claims c ON c.id = q.claim
                      WHERE q.digest = g.digest AND c.label IS NOT NULL ORDER BY q.number DESC LIMIT 1))) AS verdict
                  FROM good_panels g WHERE lot = request->>'name' AND number > (request->>'after')::bigint
                  ORDER BY number LIMIT 256) page);
END $$;
