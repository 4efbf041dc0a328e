-- Shortest-path searches from vertices to junctions. Costs here are whole ticks (see region.ticks_per_unit).
-- A backward search follows edges against their direction. Each search starts at a made-up vertex, numbered from 2^32,
-- that is linked to the junctions next to the real start.

SELECT pgfairloc.use_search_path();

CREATE OR REPLACE FUNCTION searches_by_radius() RETURNS boolean
LANGUAGE sql STABLE SET search_path FROM CURRENT AS $$
    SELECT string_to_array(substring(extversion FROM '^\d+\.\d+'), '.')::integer[] < '{3, 6}'
    FROM pg_extension WHERE extname = 'pgrouting'
$$;
COMMENT ON FUNCTION searches_by_radius IS
    'Whether pgr_drivingDistance is quick. Since pgRouting 3.6 it scans the whole graph for every row that it returns, '
    'to fill its column depth, so there pgr_dijkstraCost is used, which needs a list of targets.';

CREATE OR REPLACE FUNCTION shortest_paths(graph_sql text, origins bigint[], radius double precision, pairs_sql text)
RETURNS TABLE (origin bigint, vertices integer[], ticks double precision[])
LANGUAGE plpgsql VOLATILE SET search_path FROM CURRENT SET jit = off AS $$
BEGIN
    IF searches_by_radius() AND origins IS NOT NULL THEN
        RETURN QUERY
        SELECT from_v, array_agg(node::integer), array_agg(agg_cost)
        FROM pgr_drivingDistance(graph_sql, origins, least(radius, 1e18), directed => true, equicost => false)
        WHERE node <> from_v GROUP BY 1;
    ELSE
        RETURN QUERY
        SELECT start_vid, array_agg(end_vid::integer), array_agg(agg_cost)
        FROM pgr_dijkstraCost(graph_sql, pairs_sql, directed => true)
        WHERE agg_cost <= radius GROUP BY 1;
    END IF;
END
$$;
COMMENT ON FUNCTION shortest_paths IS
    'The only call of pgRouting''s routing: the costs from each origin to the other vertices within radius. '
    'pairs_sql lists (source, target) pairs, and must include all of those. Without origins, just those pairs are wanted.';

CREATE OR REPLACE FUNCTION junctions_sql(region_id integer, vertices integer[]) RETURNS text
LANGUAGE sql IMMUTABLE AS $$
    SELECT pg_catalog.format(
        'SELECT source AS target FROM pgfairloc.chain WHERE region_id = %1$s '
        'UNION SELECT target FROM pgfairloc.chain WHERE region_id = %1$s AND target >= 0 UNION SELECT unnest(%2$L::integer[])',
        region_id, vertices)
$$;
COMMENT ON FUNCTION junctions_sql IS 'The query for a region''s junctions, and these vertices, which may lie on no chain at all.';

CREATE OR REPLACE FUNCTION chains_sql(
    region_id integer, backward boolean, origins bigint[], seeds integer[], offsets double precision[]) RETURNS text
LANGUAGE sql STABLE SET search_path FROM CURRENT SET enable_nestloop = off AS $$
    SELECT format(
        'SELECT chain_no::bigint AS id, %s, coalesce(ticks, -1) AS cost, coalesce(reverse_ticks, -1) AS reverse_cost '
        'FROM pgfairloc.chain WHERE region_id = %s AND source <> target '
        'UNION ALL SELECT 4294967296 + n, origin, junction, ticks, -1 '
        'FROM unnest(%L::bigint[], %L::integer[], %L::bigint[]) WITH ORDINALITY u(origin, junction, ticks, n) '
        'UNION ALL SELECT 0, 8589934592, 8589934593, 0, -1',  -- a made-up edge: pgr_drivingDistance fails on no edges at all
        CASE WHEN backward THEN 'target AS source, source AS target' ELSE 'source, target' END, region_id,
        array_agg(origin), array_agg(junction), array_agg(ticks::bigint))
    FROM (
        SELECT u.origin, e.junction, min(u.toll + CASE WHEN backward THEN e.arriving ELSE e.leaving END) AS ticks
        FROM unnest(origins, offsets) WITH ORDINALITY u(origin, toll, ordinal) JOIN chain_ends(region_id, seeds) e USING (ordinal)
        GROUP BY 1, 2
    ) link WHERE ticks IS NOT NULL
$$;
COMMENT ON FUNCTION chains_sql IS
    'The query that gives pgRouting a region''s chains, and a way from each made-up origin through its seed.';

CREATE OR REPLACE FUNCTION search(
    region_id integer, starts integer[], radius double precision, backward boolean DEFAULT false, batch_size integer DEFAULT NULL,
    pair_starts integer[] DEFAULT NULL, pair_junctions integer[] DEFAULT NULL)
RETURNS TABLE (start integer, junctions integer[], ticks double precision[])
LANGUAGE plpgsql VOLATILE SET search_path FROM CURRENT SET jit = off SET enable_nestloop = off AS $$
DECLARE
    batch integer[];
    origins bigint[];
    pairs text;
    targets_only boolean := pair_starts IS NULL AND pair_junctions IS NOT NULL;
BEGIN
    -- Each call builds the graph anew, but holds all its rows in memory: about half a million is a good balance.
    batch_size := greatest(1, coalesce(
        batch_size, CASE WHEN targets_only THEN 200000 / (cardinality(pair_junctions) + 1) END,
        (SELECT 500000 / max(chain_no) FROM chain c WHERE c.region_id = search.region_id), 1000));
    FOR head IN 1..coalesce(cardinality(starts), 0) BY batch_size LOOP
        batch := starts[head:head + batch_size - 1];
        origins := ARRAY(SELECT 4294967296 + unnest(batch));
        pairs := CASE WHEN targets_only
            THEN format('SELECT source, target FROM unnest(%L::bigint[]) source, unnest(%L::integer[]) target', origins, pair_junctions)
            WHEN pair_starts IS NULL
            THEN format('SELECT source, target FROM unnest(%L::bigint[]) source, (%s) j', origins, junctions_sql(region_id, batch))
            ELSE format('SELECT 4294967296 + start AS source, target FROM unnest(%L::integer[], %L::integer[]) u(start, target) '
                        'WHERE start = ANY (%L::integer[])', pair_starts || batch, pair_junctions || batch, batch) END;
        RETURN QUERY
        SELECT (origin - 4294967296)::integer, coalesce(p.vertices, '{}'), coalesce(p.ticks, '{}')
        FROM unnest(origins) origin LEFT JOIN shortest_paths(
            chains_sql(region_id, backward, origins, batch, array_fill(0, ARRAY[cardinality(batch)])),
            CASE WHEN NOT targets_only THEN origins END, radius, pairs
        ) p USING (origin);
    END LOOP;
END
$$;
COMMENT ON FUNCTION search IS
    'For each start vertex, the junctions within radius and their costs. Uncached. A caller who can list every junction '
    'that may be within radius of each start saves time by giving those pairs. pair_junctions alone are the only '
    'junctions wanted, from every start.';

CREATE OR REPLACE FUNCTION cached_search(
    region_id integer, starts integer[], radius double precision, backward boolean DEFAULT false, batch_size integer DEFAULT NULL,
    pair_starts integer[] DEFAULT NULL, pair_junctions integer[] DEFAULT NULL)
RETURNS TABLE (start integer, junctions integer[], ticks double precision[])
LANGUAGE plpgsql VOLATILE SET search_path FROM CURRENT SET jit = off AS $$
DECLARE
    missing integer[] := '{}';
    wanted integer;
    digest bytea := CASE WHEN pair_starts IS NULL THEN sha256(array_send(pair_junctions)) END;
    may_write boolean := NOT current_setting('transaction_read_only')::boolean
        AND has_table_privilege('search_cache', 'INSERT') AND has_table_privilege('search_cache', 'DELETE')
        AND has_table_privilege('search_cache', 'UPDATE');
BEGIN
    IF pg_is_in_recovery() OR NOT has_table_privilege('search_cache', 'SELECT') THEN  -- a standby has no unlogged data
        RETURN QUERY SELECT * FROM search(region_id, starts, radius, backward, batch_size, pair_starts, pair_junctions);
        RETURN;
    END IF;

    FOREACH wanted IN ARRAY starts LOOP
        RETURN QUERY
        SELECT c.start, c.junctions, c.ticks FROM search_cache c
        WHERE (c.region_id, c.backward, c.start) = (cached_search.region_id, cached_search.backward, wanted)
          AND c.radius >= cached_search.radius AND (c.targets IS NULL OR c.targets = digest)
        ORDER BY c.radius LIMIT 1;
        IF NOT FOUND THEN
            missing := missing || wanted;
        END IF;
    END LOOP;

    FOR start, junctions, ticks IN
        SELECT * FROM search(region_id, missing, radius, backward, batch_size, pair_starts, pair_junctions)
    LOOP
        IF may_write THEN
            INSERT INTO search_cache (region_id, backward, start, radius, bytes, junctions, ticks, targets)
            VALUES (region_id, backward, start, radius, 200 + 12 * cardinality(junctions), junctions, ticks, digest);
        END IF;
        RETURN NEXT;
    END LOOP;

    IF may_write AND missing <> '{}' THEN
        DELETE FROM search_cache WHERE entry_id IN (
            SELECT entry_id FROM search_cache
            WHERE entry_id <= (
                SELECT max(entry_id)
                FROM (SELECT entry_id, sum(bytes) OVER (ORDER BY entry_id DESC) AS held FROM search_cache) newest_first
                WHERE held > (SELECT cache_megabytes::bigint << 20 FROM setting))
            FOR UPDATE SKIP LOCKED);
    END IF;
END
$$;
COMMENT ON FUNCTION cached_search IS 'As search, through search_cache. It may return junctions beyond radius.';

CREATE OR REPLACE FUNCTION search_towards(
    region_id integer, starts integer[], targets integer[], radius double precision, backward boolean)
RETURNS TABLE (start integer, junctions integer[], ticks double precision[])
LANGUAGE plpgsql VOLATILE SET search_path FROM CURRENT SET jit = off AS $$
DECLARE
    chains integer := (SELECT max(chain_no) FROM chain c WHERE c.region_id = search_towards.region_id);
    -- A search for given targets stops at the last of them, but pays for each. A search by radius pays about four times
    -- as much for each junction that it passes. So that is the quicker if about half of all junctions are targets...
    by_radius boolean := searches_by_radius() AND cardinality(targets) > chains / 3;
    ball integer[];
BEGIN
    -- ...or if a sample ball is small, and leaves most targets out.
    IF searches_by_radius() AND NOT by_radius AND radius < 'Infinity' AND cardinality(starts) > 4 THEN
        SELECT ARRAY(SELECT j FROM unnest(s.junctions, s.ticks) u(j, cost) WHERE cost <= radius) INTO ball
        FROM cached_search(region_id, ARRAY[starts[cardinality(starts) / 2]], radius, backward) s;
        by_radius := cardinality(ball) <= chains / 5
            AND (SELECT count(*) FROM (SELECT unnest(ball) INTERSECT SELECT unnest(targets)) hit) <= cardinality(targets) / 2;
    END IF;
    IF by_radius THEN
        RETURN QUERY SELECT * FROM cached_search(region_id, starts, radius, backward, 500000 / (cardinality(ball) + 1000));
    ELSIF targets <> '{}' THEN
        RETURN QUERY SELECT * FROM cached_search(region_id, starts, radius, backward, pair_junctions => targets);
    END IF;
END
$$;
COMMENT ON FUNCTION search_towards IS 'As cached_search, where only the junctions targets are needed. It may return others too.';

CREATE OR REPLACE FUNCTION clear_cache() RETURNS bigint
LANGUAGE plpgsql VOLATILE SET search_path FROM CURRENT AS $$
DECLARE
    freed bigint := (SELECT coalesce(sum(bytes), 0) FROM search_cache);
BEGIN
    TRUNCATE search_cache;
    RETURN freed;
END
$$;
COMMENT ON FUNCTION clear_cache IS 'Empties the distance cache and returns the bytes it held. No result changes.';

CREATE OR REPLACE FUNCTION search_from_groups(
    region_id integer, groups integer[], seeds integer[], offsets double precision[], radius double precision,
    backward boolean DEFAULT false, heights double precision[] DEFAULT NULL)
RETURNS TABLE (group_no integer, junctions integer[], ticks double precision[])
LANGUAGE plpgsql VOLATILE SET search_path FROM CURRENT SET jit = off AS $$
DECLARE
    origins bigint[] := ARRAY(SELECT DISTINCT 4294967296 + unnest(groups));
    graph text := chains_sql(region_id, backward, ARRAY(SELECT 4294967296 + unnest(groups)), seeds, offsets);
BEGIN
    IF heights IS NOT NULL THEN
        graph := format(
            'SELECT id, source, target, CASE WHEN cost < 0 THEN -1 ELSE cost + climb END AS cost, '
            '       CASE WHEN reverse_cost < 0 THEN -1 ELSE reverse_cost - climb END AS reverse_cost '
            'FROM (%s) g, (SELECT %L::float8[] AS h OFFSET 0) given, '
            '     LATERAL (SELECT coalesce(h[least(target, %3$s) + 1], 0) - coalesce(h[least(source, %3$s) + 1], 0) AS climb) c',
            graph, heights, cardinality(heights));
    END IF;
    RETURN QUERY
    SELECT (origin - 4294967296)::integer, coalesce(p.vertices, '{}'), coalesce(p.ticks, '{}')
    FROM unnest(origins) origin LEFT JOIN shortest_paths(graph, origins, radius, format(
        'SELECT source, target FROM unnest(%L::bigint[]) source, (%s) j', origins, junctions_sql(region_id, '{}'))) p USING (origin);
END
$$;
COMMENT ON FUNCTION search_from_groups IS
    'As search_from_all, within radius, for several groups of seeds on one graph. groups has the number of each seed''s. '
    'With heights, one for each vertex, a junction''s ticks include its height, so that each has a radius of its own. '
    'No height may be below 0, nor fall along an edge by more than that edge costs.';

CREATE OR REPLACE FUNCTION search_from_all(
    region_id integer, seeds integer[], offsets double precision[], backward boolean DEFAULT false)
RETURNS TABLE (junctions integer[], ticks double precision[])
LANGUAGE sql VOLATILE SET search_path FROM CURRENT AS $$
    SELECT coalesce(s.junctions, '{}'), coalesce(s.ticks, '{}')
    FROM (SELECT) one
    LEFT JOIN search_from_groups(region_id, array_fill(0, ARRAY[cardinality(seeds)]), seeds, offsets, 'Infinity', backward) s ON true
$$;
COMMENT ON FUNCTION search_from_all IS
    'The cost from the nearest seed vertex of every junction on a chain, where each seed starts at its offset.';
