-- The nearest facility of every demand point, from one search. It runs on the edges themselves and not on chains, so
-- it gives routes, and `verify` gets a second opinion from it.

SELECT pgfairloc.use_search_path();

CREATE OR REPLACE FUNCTION search_edges(region_id integer, seeds integer[], offsets double precision[], backward boolean)
RETURNS TABLE (vertex integer, ticks double precision, via bigint)
LANGUAGE plpgsql VOLATILE SET search_path FROM CURRENT SET jit = off SET enable_nestloop = off AS $$
DECLARE
    r pgfairloc.region := (SELECT x FROM region x WHERE x.region_id = search_edges.region_id);
    origin bigint := r.vertex_count;  -- a made-up vertex that is linked to every seed
    graph text := format(
        'SELECT edge_no AS id, %1$s, round(cost * %2$L::float8) AS cost, round(reverse_cost * %2$L::float8) AS reverse_cost '
        'FROM pgfairloc.edge WHERE region_id = %3$s '
        'UNION ALL SELECT 4294967296 + n, %4$s, seed, ticks, -1 '
        'FROM unnest(%5$L::integer[], %6$L::bigint[]) WITH ORDINALITY s(seed, ticks, n)',
        CASE WHEN backward THEN 'target AS source, source AS target' ELSE 'source, target' END,
        r.ticks_per_unit, r.region_id, origin, seeds, offsets::bigint[]);
    settled boolean[] := array_fill(false, ARRAY[r.vertex_count], ARRAY[0]) || true;
    heads integer[];
    costs double precision[];
    ids bigint[];
    awaited integer[];
    progress boolean := true;
BEGIN
    -- The arcs that lie on a shortest path. One that costs nothing awaits its tail, or such arcs could form a loop.
    EXECUTE format($query$
        WITH reached AS MATERIALIZED (
            SELECT unnest(vertices) AS vertex, unnest(ticks) AS ticks FROM shortest_paths($1, ARRAY[$2], 'Infinity', $3)
            UNION ALL SELECT $2, 0
        )
        SELECT array_agg(head), array_agg(ticks), array_agg(id), array_agg(awaited) FROM (
            SELECT arc.head, h.ticks, g.id, CASE WHEN arc.cost = 0 THEN arc.tail ELSE $2 END AS awaited
            FROM (%s) g CROSS JOIN LATERAL (VALUES (source, target, cost), (target, source, reverse_cost)) arc (tail, head, cost)
            JOIN reached t ON t.vertex = arc.tail JOIN reached h ON h.vertex = arc.head
            WHERE arc.cost >= 0 AND h.ticks - t.ticks - arc.cost = 0 ORDER BY g.id DESC
        ) tight
    $query$, graph) INTO heads, costs, ids, awaited
    USING graph, origin, format('SELECT %s AS source, generate_series(0, %s) AS target', origin, origin - 1);

    WHILE progress LOOP
        progress := false;
        FOR arc IN 1..coalesce(cardinality(heads), 0) LOOP
            CONTINUE WHEN settled[heads[arc]] OR NOT settled[awaited[arc]];
            vertex := heads[arc]; ticks := costs[arc]; via := ids[arc];
            settled[vertex] := true;
            progress := true;
            RETURN NEXT;
        END LOOP;
    END LOOP;
END
$$;
COMMENT ON FUNCTION search_edges IS
    'Every vertex''s cost from the nearest seed, where each seed starts at its offset. via is the last edge_no on the '
    'way there, or 2^32 plus the seed''s position in the array.';

CREATE OR REPLACE FUNCTION service_tree(region_id integer, facilities place[], direction text)
RETURNS TABLE (vertex integer, ticks double precision, facility integer, previous integer, edge_no integer)
LANGUAGE plpgsql VOLATILE SET search_path FROM CURRENT SET jit = off SET enable_nestloop = off AS $$
DECLARE
    size integer := (SELECT vertex_count FROM region r WHERE r.region_id = service_tree.region_id);
    root integer[] := array_fill(0, ARRAY[size], ARRAY[0]);
    seeds integer[];
    offsets double precision[];
    owners integer[];
    vertices integer[];
    costs double precision[];
    parents integer[];
    edges integer[];
    step integer;
    above integer;
BEGIN
    IF direction IN ('to-facility', 'from-facility') IS NOT TRUE THEN
        RAISE 'direction must be to-facility or from-facility' USING ERRCODE = 'invalid_parameter_value';
    END IF;
    SELECT array_agg(a.vertex), array_agg(toll), array_agg(a.ordinal) INTO seeds, offsets, owners
    FROM anchors(region_id, facilities) a, coalesce(CASE direction WHEN 'to-facility' THEN a.arriving ELSE a.leaving END) toll
    WHERE toll IS NOT NULL;

    -- A parent below 0 is a facility's position, negated.
    SELECT array_agg(s.vertex), array_agg(s.ticks), array_agg(e.edge_no),
           array_agg(coalesce(e.source + e.target - s.vertex, -owners[(s.via - 4294967296)::integer]))
    INTO vertices, costs, edges, parents
    FROM search_edges(region_id, seeds, offsets, direction = 'to-facility') s
    LEFT JOIN edge e ON e.region_id = service_tree.region_id AND e.edge_no = s.via;

    FOR i IN 1..coalesce(cardinality(vertices), 0) LOOP
        root[vertices[i]] := parents[i];
    END LOOP;
    FOREACH step IN ARRAY coalesce(vertices, '{}') LOOP  -- follow the parents, and shorten the path behind
        facility := step;
        WHILE facility >= 0 LOOP
            facility := root[facility];
        END LOOP;
        WHILE step >= 0 LOOP
            above := root[step];
            root[step] := facility;
            step := above;
        END LOOP;
    END LOOP;

    RETURN QUERY
    SELECT t.vertex, t.ticks, -r.owner, CASE WHEN t.parent >= 0 THEN t.parent END, t.edge_no
    FROM unnest(vertices, costs, parents, edges) t(vertex, ticks, parent, edge_no)
    JOIN unnest(root) WITH ORDINALITY r(owner, n) ON r.n = t.vertex + 1;
END
$$;
COMMENT ON FUNCTION service_tree IS
    'The shortest-path forest around facilities: each vertex''s nearest facility (its position in the array), and the '
    'next vertex and edge on the way to it.';

CREATE OR REPLACE FUNCTION route(customer pgfairloc.point, goal place, spot geometry, previous integer[], edges integer[])
RETURNS geometry
LANGUAGE plpgsql STABLE SET search_path FROM CURRENT SET enable_nestloop = on AS $$
DECLARE
    here integer := customer.vertex;
    path integer[] := '{}';
    road geometry;
BEGIN
    WHILE previous[here + 1] IS NOT NULL LOOP
        path := path || edges[here + 1];
        here := previous[here + 1];
    END LOOP;
    SELECT ST_Collect(CASE WHEN e.edge_no = ANY (path) THEN e.geom
                           WHEN e.source = here THEN ST_LineSubstring(e.geom, 0, goal.fraction)
                           ELSE ST_LineSubstring(e.geom, goal.fraction, 1) END)
    INTO road FROM edge e WHERE e.region_id = customer.region_id AND e.edge_no = ANY (path || goal.edge_no);
    road := coalesce(road, spot);
    RETURN ST_Multi(ST_LineMerge(ST_CollectionExtract(
        ST_Collect(ARRAY[ST_ShortestLine(customer.geom, road), road, ST_ShortestLine(road, spot)]), 2)));
END
$$;
COMMENT ON FUNCTION route IS
    'The way from a point to the facility at goal and spot. The arrays are a service_tree''s columns, in vertex order.';

CREATE OR REPLACE FUNCTION serve(
    r region, facilities place[], spots geometry[], direction text, resolution double precision, routed integer DEFAULT NULL)
RETURNS TABLE (point_no integer, facility integer, distance double precision, route geometry)
LANGUAGE plpgsql VOLATILE SET search_path FROM CURRENT SET jit = off SET enable_nestloop = off AS $$
BEGIN
    RETURN QUERY
    WITH tree AS MATERIALIZED (
        SELECT * FROM service_tree(r.region_id, facilities, direction) WHERE r.kind NOT IN ('matrix', 'points')
    ), nearest (point_no, facility, ticks) AS (
        SELECT p.point_no, coalesce(own.facility, t.facility),
               CASE WHEN own.facility IS NOT NULL THEN 0 ELSE t.ticks + round(p.access_cost * r.ticks_per_unit) END
        FROM point p JOIN tree t USING (vertex)
        LEFT JOIN (SELECT f.point_no, min(f.ordinality)::integer AS facility FROM unnest(facilities) WITH ORDINALITY f GROUP BY 1) own
            ON own.point_no = p.point_no
        WHERE p.region_id = r.region_id AND (p.is_demand OR p.point_no = routed)
        UNION ALL (
            SELECT DISTINCT ON (m.point_no) m.point_no, f.ordinality::integer, round(m.cost * r.ticks_per_unit)
            FROM (SELECT x.point_no, unnest(x.sites) AS site, unnest(x.costs) AS cost FROM matrix_row x WHERE x.region_id = r.region_id) m
            JOIN unnest(facilities) WITH ORDINALITY f ON f.point_no = m.site
            ORDER BY m.point_no, m.cost, f.ordinality)
        UNION ALL
        SELECT * FROM nearest_spot(r, spots) WHERE r.kind = 'points'
    ), served AS MATERIALIZED (
        SELECT n.point_no, n.facility, rounded(n.ticks, r.ticks_per_unit, coalesce(resolution, r.resolution)) AS distance FROM nearest n
    ), chosen AS (
        SELECT p FROM served s JOIN point p USING (point_no)
        WHERE p.region_id = r.region_id AND (p.point_no = routed OR routed < 0 AND p.weight > 0)
        ORDER BY s.distance DESC, p.point_no LIMIT 1
    ), by_vertex AS (
        SELECT array_agg(t.previous ORDER BY v) AS previous, array_agg(t.edge_no ORDER BY v) AS edges,
               max(t.facility) FILTER (WHERE v = (SELECT (p).vertex FROM chosen)) AS root
        FROM generate_series(0, r.vertex_count - 1) v LEFT JOIN tree t ON t.vertex = v
    )
    SELECT s.*, CASE WHEN routed IS NULL OR s.point_no IS DISTINCT FROM (SELECT (p).point_no FROM chosen) THEN NULL
                     WHEN r.kind = 'points' THEN ST_Multi(ST_MakeLine((SELECT (p).geom FROM chosen), spots[s.facility]))
                     WHEN r.access_rate IS NOT NULL
                     THEN (SELECT route((TABLE chosen), facilities[root], spots[root], previous, edges) FROM by_vertex) END
    FROM served s;
END
$$;
COMMENT ON FUNCTION serve IS
    'Each demand point''s nearest facility, by its position in facilities and in spots, their geometries. The point_no '
    'routed also gets its route from the same search, in the region''s CRS; -1 stands for the farthest customer.';

CREATE OR REPLACE FUNCTION nearest_place(region text, facilities place[], direction text, resolution double precision)
RETURNS TABLE (point_no integer, facility integer, distance double precision)
LANGUAGE sql VOLATILE SET search_path FROM CURRENT AS $$
    SELECT s.point_no, s.facility, s.distance
    FROM find_region(region) r, serve(r, facilities, spots_of(r, facilities), direction, resolution) s
$$;
COMMENT ON FUNCTION nearest_place IS 'As nearest_facility, for any places; facility is a position in the array.';

CREATE OR REPLACE FUNCTION nearest_facility(
    region text, facility_ids text[], direction text DEFAULT 'to-facility', resolution double precision DEFAULT NULL)
RETURNS TABLE (point_id text, facility_id text, distance double precision, weight bigint)
LANGUAGE sql VOLATILE SET search_path FROM CURRENT SET jit = off SET enable_nestloop = off AS $$
    SELECT p.point_id, facility_ids[n.facility], n.distance, p.weight
    FROM point p LEFT JOIN nearest_place(region, find_places(region, facility_ids, as_sites => true), direction, resolution) n USING (point_no)
    WHERE p.region_id = (SELECT (find_region(region)).region_id) AND p.is_demand
$$;
COMMENT ON FUNCTION nearest_facility IS
    'For every demand point, the nearest of these points of the region, and the distance; nulls if it reaches none.';
