-- Serials: what is known of them, the next one, and the claim. The rules are edidd's; these
-- functions only give it facts, and make sure that the facts it went by still hold.

SET LOCAL search_path = edidd_data;

-- Claims and facts take turns. A turn never waits for the disk, as a Flush follows it.
CREATE OR REPLACE FUNCTION take_turn() RETURNS void LANGUAGE sql AS $$
    SELECT pg_advisory_xact_lock(x'65646964'::bigint);
$$;

CREATE OR REPLACE FUNCTION refusal(code text, message text) RETURNS jsonb LANGUAGE sql AS $$
    SELECT jsonb_build_object('refused', code, 'message', message);
$$;

CREATE OR REPLACE FUNCTION last_turn(wanted text) RETURNS integer LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN coalesce((SELECT max(turn) FROM claim_keys WHERE key = wanted), 0);
END $$;

CREATE OR REPLACE FUNCTION is_taken(wanted text) RETURNS boolean LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN EXISTS (SELECT FROM claim_keys k WHERE key = wanted
                   AND NOT EXISTS (SELECT FROM releases r WHERE r.claim = k.claim));
END $$;

-- How a panel stands in a lot: passed, held, free, or NULL if the lot has never met it.
CREATE OR REPLACE FUNCTION standing(of_lot text, of_digest text) RETURNS text LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN (SELECT CASE WHEN bool_or(state = 'passed') THEN 'passed' WHEN bool_or(state = 'held') THEN 'held'
                        WHEN count(*) > 0 THEN 'free' END
            FROM (SELECT lot, state FROM places WHERE digest = of_digest OFFSET 0) p WHERE lot = of_lot);
END $$;

CREATE OR REPLACE FUNCTION holders(wanted text) RETURNS jsonb LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN (SELECT coalesce(jsonb_agg(holder ORDER BY turn DESC), '[]') FROM (
        SELECT k.turn, jsonb_build_object(
            'claim', c.id, 'kind', k.kind, 'edid', encode(c.edid, 'hex'), 'digest', c.digest,
            'changed', c.changed, 'has_label', c.label IS NOT NULL,
            'is_scrapped', EXISTS (SELECT FROM scrapped s WHERE s.digest = c.digest),
            'places', ARRAY(SELECT claim FROM places p WHERE p.digest = c.digest AND state IN ('held', 'passed')),
            'lots', (SELECT jsonb_object_agg(lot, standing(lot, c.digest)) FROM places p WHERE p.digest = c.digest)
        ) AS holder
        FROM claim_keys k JOIN claims c ON c.id = k.claim
        WHERE k.key = wanted AND NOT EXISTS (SELECT FROM releases r WHERE r.claim = c.id)
        ORDER BY k.turn DESC LIMIT 32) newest);
END $$;

CREATE OR REPLACE FUNCTION facts_of_keys(keys jsonb) RETURNS jsonb LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN (SELECT coalesce(jsonb_object_agg(wanted, jsonb_build_object(
                'turn', turn, 'holders', CASE WHEN turn > 0 THEN holders(wanted) ELSE '[]' END)), '{}')
            FROM jsonb_object_keys(keys) wanted, last_turn(wanted) turn);
END $$;

-- False if another job was told of it in the last few seconds, or is being told now.
CREATE OR REPLACE FUNCTION offer(of_source text, of_number bigint) RETURNS boolean LANGUAGE plpgsql AS $$
BEGIN
    IF EXISTS (SELECT FROM offers WHERE source = of_source AND number = of_number AND time > clock_timestamp() - interval '5 s')
       OR NOT pg_try_advisory_xact_lock(hashtext(of_source), hashint8(of_number)) THEN
        RETURN false;
    END IF;
    INSERT INTO offers AS o VALUES (of_source, of_number, clock_timestamp())
    ON CONFLICT (source, number) DO UPDATE SET time = excluded.time WHERE o.time < excluded.time - interval '5 s';
    RETURN FOUND;
END $$;

-- It waits for no hint's lock, as that could deadlock.
CREATE OR REPLACE FUNCTION drop_old_offers() RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    DELETE FROM offers WHERE ctid = ANY (ARRAY(
        SELECT ctid FROM offers WHERE time < now() - interval '5 s' FOR UPDATE SKIP LOCKED));
END $$;

CREATE OR REPLACE FUNCTION next_of_counter(wish jsonb) RETURNS jsonb LANGUAGE plpgsql AS $$
DECLARE
    of_model text := wish->>'model';
    last bigint := wish->>'last';
    candidate bigint := greatest((wish->>'first')::bigint, (
        SELECT counted + 1 FROM claim_keys WHERE model = of_model AND counted BETWEEN (wish->>'first')::bigint AND last
        ORDER BY counted DESC LIMIT 1));
    offered bigint;
BEGIN
    WHILE candidate <= last LOOP
        IF NOT wish->'skip' ? candidate::text AND NOT is_taken(of_model || ' number ' || candidate) THEN
            IF (wish->>'only_looks')::boolean OR offer(of_model, candidate) THEN
                RETURN jsonb_build_object('serial', candidate::text);
            END IF;
            offered := coalesce(offered, candidate);
        END IF;
        candidate := candidate + 1;
    END LOOP;
    RETURN jsonb_build_object('serial', offered::text);
END $$;

CREATE OR REPLACE FUNCTION next_of_list(wish jsonb) RETURNS jsonb LANGUAGE plpgsql AS $$
DECLARE
    of_list text;
    entry listed;
    offered jsonb;
BEGIN
    FOR of_list IN SELECT id FROM lists WHERE lot = wish->>'lot' AND remaining > 0 ORDER BY turn LOOP
        entry."row" := 0;
        LOOP
            SELECT * INTO entry FROM listed l WHERE list = of_list AND l."row" > entry."row" AND NOT l.is_taken
            ORDER BY l."row" LIMIT 1;
            EXIT WHEN NOT FOUND;
            CONTINUE WHEN wish->'skip' ? entry.serial;
            IF offer(of_list, entry."row") THEN
                RETURN to_jsonb(entry);
            END IF;
            offered := coalesce(offered, to_jsonb(entry));
        END LOOP;
    END LOOP;
    RETURN coalesce(offered, jsonb_build_object('serial', NULL, 'lot', figures(wish->>'lot')));
END $$;

CREATE OR REPLACE FUNCTION ask(request jsonb) RETURNS jsonb LANGUAGE plpgsql AS $$
BEGIN
    RETURN jsonb_build_object(
        'keys', CASE WHEN request->'keys' = '{}' THEN '{}' ELSE facts_of_keys(request->'keys') END,
        'next', CASE WHEN request->'next' ? 'lot' THEN next_of_list(request->'next')
                     WHEN request->'next' ? 'model' THEN next_of_counter(request->'next') END);
END $$;

CREATE OR REPLACE FUNCTION is_entry_taken(of_list text, of_row bigint) RETURNS boolean LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN EXISTS (SELECT FROM claims c WHERE list = of_list AND list_row = of_row
                   AND (NOT EXISTS (SELECT FROM releases r WHERE r.claim = c.id)
                        OR EXISTS (SELECT FROM scrapped s WHERE s.digest = c.digest)));
END $$;

CREATE OR REPLACE FUNCTION mark_entry(of_claim text) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    c claims := (SELECT claims FROM claims WHERE id = of_claim);
    taken boolean := is_entry_taken(c.list, c.list_row);
BEGIN
    UPDATE listed SET is_taken = taken WHERE list = c.list AND "row" = c.list_row AND is_taken != taken;
    IF FOUND THEN
        UPDATE lists SET remaining = remaining + CASE WHEN taken THEN -1 ELSE 1 END WHERE id = c.list;
    END IF;
    -- An entry that comes back is the next one again.
    IF NOT taken THEN
        DELETE FROM offers WHERE ctid = (SELECT ctid FROM offers WHERE source = c.list AND number = c.list_row FOR UPDATE SKIP LOCKED);
    END IF;
END $$;

-- It checks nothing, as a claim that a station only tells of has been acted on. It gives a sentence
-- for each serial that proves to be on two panels.
CREATE OR REPLACE FUNCTION add_claim(request jsonb, fact jsonb) RETURNS text[] LANGUAGE plpgsql AS $$
DECLARE
    new_id text;
    taken record;
    place places;
    alerts text[];
BEGIN
    INSERT INTO claims VALUES (
        fact->>'id', request->>'store', request->>'station', fact->>'port', now(), decode(fact->>'edid', 'hex'),
        fact->>'digest', (fact->>'changed')::boolean, (fact->>'brought')::boolean, (fact->>'serial')::bigint,
        fact->>'serial_text', fact->>'label', fact->>'list', (fact->>'row')::bigint,
        ARRAY(SELECT jsonb_array_elements_text(fact->'replaced')))
    ON CONFLICT DO NOTHING RETURNING id INTO new_id;
    IF NOT FOUND THEN
        RETURN NULL;
    END IF;
    FOR i IN 0 .. jsonb_array_length(fact->'takes') - 1 LOOP
        INSERT INTO claim_keys
        SELECT t->>'key', greatest((t->>'turn')::integer, (SELECT turn + 1 FROM claim_keys WHERE key = t->>'key' ORDER BY turn DESC LIMIT 1)),
               new_id, (t->>'kind')::smallint, t->>'model', (t->>'counted')::bigint
        FROM (SELECT fact->'takes'->i AS t) given
        RETURNING key, kind, turn, (fact->'takes'->i->>'turn')::integer AS named_turn INTO taken;
        IF taken.turn > taken.named_turn AND taken.kind < 2 AND (fact->>'brought')::boolean THEN
            alerts := alerts || ARRAY(
                SELECT format('%s is on two panels, from stations %s and %s; find both with edidd.jobs', k.key, c.station,
                              request->>'station')
                FROM claim_keys k JOIN claims c ON c.id = k.claim
                WHERE k.key = taken.key AND k.turn >= taken.named_turn AND c.brought AND k.kind < 2
                  AND (c.store, c.station) != (request->>'store', request->>'station')
                  AND NOT EXISTS (SELECT FROM releases r WHERE r.claim IN (c.id, new_id)) LIMIT 1);
        END IF;
    END LOOP;
    IF fact->>'list' IS NOT NULL THEN
        PERFORM mark_entry(new_id);
    END IF;
    IF fact->>'lot' IS NOT NULL THEN
        INSERT INTO places (claim, lot, digest, state)
        SELECT new_id, fact->>'lot', fact->>'digest', CASE
            WHEN EXISTS (SELECT FROM scrapped WHERE digest = fact->>'digest') THEN 'scrapped'
            WHEN EXISTS (SELECT FROM undone WHERE digest = fact->>'digest') AND is_undone(new_id, fact->>'lot') THEN 'undone'
            ELSE 'held' END
        WHERE NOT EXISTS (SELECT FROM releases WHERE claim = new_id) RETURNING * INTO place;
        PERFORM count_place(place, 'free') WHERE FOUND;
    END IF;
    RETURN alerts;
END $$;

-- Only the store that made a claim can know it to be unused, and a PASS shows that it was not.
CREATE OR REPLACE FUNCTION release_claim(request jsonb, of_claim text) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    INSERT INTO releases SELECT of_claim
    WHERE NOT EXISTS (SELECT FROM claims WHERE id = of_claim AND store != request->>'store')
      AND NOT EXISTS (SELECT FROM places WHERE claim = of_claim AND verdict IS NOT NULL)
    ON CONFLICT DO NOTHING;
    IF FOUND THEN
        PERFORM mark_entry(of_claim), move_place(of_claim, 'held', 'free');
    END IF;
END $$;

CREATE OR REPLACE FUNCTION check_place(fact jsonb) RETURNS jsonb LANGUAGE plpgsql AS $$
DECLARE
    o record;
BEGIN
    SELECT name, revision, quantity, passed, held INTO o FROM orders LEFT JOIN tallies ON lot = name WHERE name = fact->>'lot';
    IF NOT FOUND THEN
        RETURN refusal('lot', format('the plant has no lot %s; start one', fact->>'lot'));
    END IF;
    IF o.revision != fact->>'revision' THEN
        RETURN refusal('lot', format('lot %s now has revision %s, and this station has %s; load that profile and reload',
                                     o.name, o.revision, fact->>'revision'));
    END IF;
    IF o.quantity IS NULL OR coalesce(o.passed + o.held, 0) < o.quantity THEN
        RETURN NULL;
    END IF;
    -- A panel that has a place keeps it, also through rework or a job that finishes another.
    IF standing(o.name, fact->>'digest') IN ('passed', 'held')
       OR EXISTS (SELECT FROM jsonb_array_elements_text(fact->'replaced') named
                  WHERE (SELECT lot = o.name AND state IN ('passed', 'held') FROM places WHERE claim = named))
       OR EXISTS (SELECT FROM places WHERE claim = fact->>'takes_over' AND lot = o.name AND state = 'held') THEN
        RETURN NULL;
    END IF;
    IF o.passed >= o.quantity THEN
        RETURN refusal('lot-complete', format('lot %s is complete', o.name));
    END IF;
    RETURN refusal('busy', format(
        'other panels hold the last places of lot %s; ''edidctl lot show'' lists them. Seat or scrap those', o.name));
END $$;

-- It is called within a turn.
CREATE OR REPLACE FUNCTION claim(request jsonb, not_now jsonb) RETURNS jsonb LANGUAGE plpgsql AS $$
DECLARE
    fact jsonb := request->'claim';
    answer jsonb;
    is_released boolean;
    is_known boolean;
    is_late boolean;
    is_scrapped boolean;
BEGIN
    SELECT EXISTS (SELECT FROM releases WHERE claim = fact->>'id'), EXISTS (SELECT FROM claims WHERE id = fact->>'id'),
           EXISTS (SELECT FROM jsonb_each_text(request->'keys') WHERE last_turn(key) != value::integer),
           EXISTS (SELECT FROM scrapped WHERE digest IN (fact->>'digest', fact->>'replaces'))
    INTO is_released, is_known, is_late, is_scrapped;
    IF is_released THEN
        RETURN refusal('plant', 'the claim has been released');
    END IF;
    IF NOT is_known THEN
        answer := coalesce(not_now, CASE
            WHEN is_late THEN jsonb_build_object('keys', facts_of_keys(request->'keys'))
            WHEN is_scrapped THEN refusal('scrapped', 'this panel has been scrapped, and never passes again; reject it')
            WHEN fact->>'lot' IS NOT NULL THEN check_place(fact) END);
        IF answer IS NOT NULL THEN
            RETURN answer;
        END IF;
        PERFORM add_claim(request, fact);
        IF fact->>'takes_over' != '' THEN
            PERFORM move_place(fact->>'takes_over', 'held', 'free');
        END IF;
    END IF;
    RETURN jsonb_build_object('granted', fact->'id', 'flush', true);
END $$;
