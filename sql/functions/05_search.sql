-- Shortest-path searches between vertices: the only calls of pgRouting's routing. Costs here are whole ticks
-- (see region.ticks_per_unit). A backward search follows edges against their direction.

SELECT pgfairloc.use_search_path();

CREATE OR REPLACE FUNCTION edges_sql(region_id integer, backward boolean) RETURNS text
LANGUAGE sql STABLE SET search_path FROM CURRENT AS $$
    SELECT format(
        'SELECT edge_no AS id, %1$s, round(cost * %2$L::float8) AS cost, round(reverse_cost * %2$L::float8) AS reverse_cost '
        'FROM pgfairloc.edge WHERE region_id = %3$s',
        CASE WHEN backward THEN 'target AS source, source AS target' ELSE 'source, target' END, r.ticks_per_unit, r.region_id)
    FROM region r WHERE r.region_id = edges_sql.region_id
$$;
COMMENT ON FUNCTION edges_sql IS 'The query that gives pgRouting a region''s network, in ticks.';

CREATE OR REPLACE FUNCTION search(
    region_id integer, starts integer[], radius double precision, backward boolean DEFAULT false, batch_size integer DEFAULT NULL)
RETURNS TABLE (start integer, vertices integer[], ticks double precision[])
LANGUAGE plpgsql VOLATILE SET search_path FROM CURRENT SET jit = off AS $$
DECLARE
    -- pgRouting 3.6 renamed this column.
    start_column text := (
        SELECT CASE WHEN bool_or('from_v' = ANY (proargnames)) THEN 'from_v' ELSE 'start_vid' END
        FROM pg_proc WHERE proname = 'pgr_drivingdistance' AND pg_function_is_visible(oid));
BEGIN
    -- Each call builds the graph anew, but holds all its rows in memory: about half a million is a good balance.
    batch_size := greatest(1, coalesce(batch_size, (SELECT 500000 / vertex_count FROM region r WHERE r.region_id = search.region_id)));
    FOR head IN 1..coalesce(cardinality(starts), 0) BY batch_size LOOP
        RETURN QUERY EXECUTE format(
            'SELECT %1$I::integer, array_agg(node::integer), array_agg(agg_cost) '
            'FROM pgr_drivingDistance($1, $2, $3, directed => true, equicost => false) GROUP BY 1', start_column)
        USING edges_sql(region_id, backward), starts[head:head + batch_size - 1]::bigint[], least(radius, 1e18);
    END LOOP;
END
$$;
COMMENT ON FUNCTION search IS 'For each start, the vertices within radius and their costs. Uncached.';

CREATE OR REPLACE FUNCTION cached_search(
    region_id integer, starts integer[], radius double precision, backward boolean DEFAULT false, batch_size integer DEFAULT NULL)
RETURNS TABLE (start integer, vertices integer[], ticks double precision[])
LANGUAGE plpgsql VOLATILE SET search_path FROM CURRENT SET jit = off AS $$
DECLARE
    missing integer[] := '{}';
    wanted integer;
    may_write boolean := NOT current_setting('transaction_read_only')::boolean
        AND has_table_privilege('search_cache', 'INSERT') AND has_table_privilege('search_cache', 'DELETE')
        AND has_table_privilege('search_cache', 'UPDATE');
BEGIN
    IF pg_is_in_recovery() OR NOT has_table_privilege('search_cache', 'SELECT') THEN  -- a standby has no unlogged data
        RETURN QUERY SELECT * FROM search(region_id, starts, radius, backward, batch_size);
        RETURN;
    END IF;

    FOREACH wanted IN ARRAY starts LOOP
        RETURN QUERY
        SELECT c.start, c.vertices, c.ticks FROM search_cache c
        WHERE (c.region_id, c.backward, c.start) = (cached_search.region_id, cached_search.backward, wanted)
          AND c.radius >= cached_search.radius
        ORDER BY c.radius LIMIT 1;
        IF NOT FOUND THEN
            missing := missing || wanted;
        END IF;
    END LOOP;

    FOR start, vertices, ticks IN SELECT * FROM search(region_id, missing, radius, backward, batch_size) LOOP
        IF may_write THEN
            INSERT INTO search_cache (region_id, backward, start, radius, bytes, vertices, ticks)
            VALUES (region_id, backward, start, radius, 200 + 12 * cardinality(vertices), vertices, ticks);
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
COMMENT ON FUNCTION cached_search IS 'As search, through search_cache. It may return vertices beyond radius.';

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

CREATE OR REPLACE FUNCTION search_from_all(region_id integer, seeds integer[], offsets double precision[], backward boolean DEFAULT false)
RETURNS TABLE (vertex integer, ticks double precision, via bigint)
LANGUAGE sql VOLATILE SET search_path FROM CURRENT SET jit = off AS $$
    -- One search from a made-up vertex that is linked to every seed.
    SELECT d.node::integer, d.agg_cost, d.edge
    FROM region r, pgr_drivingDistance(
        edges_sql(r.region_id, backward) || format(
            ' UNION ALL SELECT 4294967296 + n, %s, seed, ticks, -1 FROM unnest(%L::integer[], %L::bigint[]) WITH ORDINALITY s(seed, ticks, n)',
            r.vertex_count, seeds, offsets::bigint[]),
        r.vertex_count::bigint, 1e18::float8, directed => true) d
    WHERE r.region_id = search_from_all.region_id AND d.node <> r.vertex_count
$$;
COMMENT ON FUNCTION search_from_all IS
    'Every vertex''s cost from the nearest seed, where each seed starts at its offset. via is the last edge_no on the '
    'way there, or 2^32 plus the seed''s position in the array.';
