-- Distances between points: access, plus the shortest path, plus access; 0 from a point to itself.
--
-- The planner cannot know how many rows a search returns, or a new region has. Here and in the later files,
-- enable_nestloop = off keeps it from choosing a quadratic join.

SELECT pgfairloc.use_search_path();

CREATE OR REPLACE FUNCTION anchors(region_id integer, places place[])
RETURNS TABLE (ordinal bigint, vertex integer, leaving double precision, arriving double precision)
LANGUAGE sql STABLE SET search_path FROM CURRENT AS $$
    SELECT p.ordinality, way.vertex,
           round(p.access_cost * r.ticks_per_unit) + round(way.leaving * r.ticks_per_unit),
           round(p.access_cost * r.ticks_per_unit) + round(way.arriving * r.ticks_per_unit)
    FROM region r CROSS JOIN unnest(places) WITH ORDINALITY p
    LEFT JOIN edge e ON e.region_id = r.region_id AND e.edge_no = p.edge_no,
    LATERAL (VALUES
        (p.vertex, 0::float8, 0::float8),
        (e.source, nullif(e.reverse_cost, -1) * p.fraction, nullif(e.cost, -1) * p.fraction),
        (e.target, nullif(e.cost, -1) * (1 - p.fraction), nullif(e.reverse_cost, -1) * (1 - p.fraction))
    ) way (vertex, leaving, arriving)
    WHERE r.region_id = anchors.region_id AND way.vertex IS NOT NULL
$$;
COMMENT ON FUNCTION anchors IS
    'The vertices next to each place, with the ticks for leaving the place by that vertex and arriving from it; '
    'null where a one-way road forbids it.';

CREATE OR REPLACE FUNCTION find_places(region text, point_ids text[], as_sites boolean) RETURNS place[]
LANGUAGE plpgsql STABLE SET search_path FROM CURRENT SET enable_nestloop = on AS $$
DECLARE
    id integer := (find_region(region)).region_id;
    places place[];
    unknown text;
BEGIN
    IF point_ids IS NULL THEN
        RAISE 'the array of point ids is null' USING ERRCODE = 'null_value_not_allowed';
    END IF;
    SELECT array_agg(p.place ORDER BY n),
           min(quote_nullable(given)) FILTER (WHERE p.point_no IS NULL)
    INTO places, unknown
    FROM unnest(point_ids) WITH ORDINALITY u(given, n) LEFT JOIN LATERAL (
        SELECT x.point_no, as_place(x) AS place FROM point x
        WHERE x.region_id = id AND x.point_id = given COLLATE "C" ORDER BY x.is_demand = as_sites LIMIT 1
    ) p ON true;
    IF unknown IS NOT NULL THEN
        RAISE 'region % has no point %', quote_literal(region), unknown
            USING ERRCODE = 'no_data_found', HINT = 'See the view pgfairloc.region_points.';
    END IF;
    RETURN coalesce(places, '{}');
END
$$;
COMMENT ON FUNCTION find_places IS
    'The places with these ids. Where a matrix gives one id to a point and to another site, as_sites says which is meant.';

CREATE OR REPLACE FUNCTION places_of(region text, point_ids text[]) RETURNS place[]
LANGUAGE sql STABLE SET search_path FROM CURRENT AS $$
    SELECT find_places(region, point_ids, as_sites => false)
$$;
COMMENT ON FUNCTION places_of IS 'The places of a region''s points, by id.';

CREATE OR REPLACE FUNCTION place_distances(region text, origins place[], destinations place[], max_distance double precision DEFAULT NULL)
RETURNS TABLE (origin bigint, destination bigint, distance double precision)
LANGUAGE plpgsql VOLATILE SET search_path FROM CURRENT SET jit = off SET enable_nestloop = off SET work_mem = '64MB' AS $$
DECLARE
    r pgfairloc.region := find_region(region);
    radius double precision := coalesce((max_distance + r.resolution) * r.ticks_per_unit, 'Infinity');
    backward boolean := cardinality(destinations) < cardinality(origins);  -- search from the fewer
BEGIN
    IF r.kind = 'points' THEN
        RETURN QUERY SELECT * FROM straight_distances(r, spots_of(r, origins), spots_of(r, destinations), max_distance);
        RETURN;
    END IF;
    RETURN QUERY
    WITH a AS MATERIALIZED (SELECT * FROM unnest(origins) WITH ORDINALITY),
    b AS MATERIALIZED (SELECT * FROM unnest(destinations) WITH ORDINALITY),
    way AS MATERIALIZED (
        SELECT true AS is_out, ordinal, vertex, leaving AS ticks FROM anchors(r.region_id, origins) WHERE leaving >= 0 AND r.kind <> 'matrix'
        UNION ALL
        SELECT false, ordinal, vertex, arriving FROM anchors(r.region_id, destinations) WHERE arriving >= 0 AND r.kind <> 'matrix'
    ), near_way AS MATERIALIZED (
        SELECT * FROM way WHERE is_out <> backward
    ), far_way AS MATERIALIZED (
        SELECT *, row_number() OVER () AS n FROM way WHERE is_out = backward
    ), last_leg AS MATERIALIZED (
        SELECT f.ordinal, e.junction, leg + f.ticks AS ticks
        FROM far_way f JOIN chain_ends(r.region_id, ARRAY(SELECT vertex FROM far_way ORDER BY n)) e ON e.ordinal = f.n,
             coalesce(CASE WHEN backward THEN e.leaving ELSE e.arriving END) leg
        WHERE leg >= 0
    ), inside AS MATERIALIZED (
        SELECT * FROM way JOIN chain_vertex v USING (vertex) WHERE v.region_id = r.region_id
    ), reached AS (
        SELECT s.start, unnest(s.junctions) AS junction, unnest(s.ticks) AS ticks
        FROM search_towards(r.region_id, ARRAY(SELECT DISTINCT vertex FROM near_way ORDER BY 1),
                            ARRAY(SELECT DISTINCT junction FROM last_leg ORDER BY 1), radius, backward) s
    ), given AS (
        SELECT a.ordinality, unnest(m.sites) AS site, unnest(m.costs) AS cost
        FROM a JOIN matrix_row m ON m.region_id = r.region_id AND m.point_no = a.point_no
    ), trip (origin, destination, ticks) AS (
        SELECT CASE WHEN backward THEN l.ordinal ELSE n.ordinal END, CASE WHEN backward THEN n.ordinal ELSE l.ordinal END,
               n.ticks + reached.ticks + l.ticks
        FROM reached JOIN last_leg l USING (junction) JOIN near_way n ON n.vertex = reached.start
        UNION ALL  -- both in one chain
        SELECT o.ordinal, i.ordinal, o.ticks + i.ticks + CASE WHEN i.step > o.step THEN i.from_source - o.from_source
                                                              WHEN i.step < o.step THEN o.to_source - i.to_source ELSE 0 END
        FROM inside o JOIN inside i USING (chain_no) WHERE o.is_out AND NOT i.is_out
        UNION ALL  -- both on one edge
        SELECT a.ordinality, b.ordinality,
               round((a.access_cost + b.access_cost + along * abs(b.fraction - a.fraction)) * r.ticks_per_unit)
        FROM a JOIN b USING (edge_no) JOIN edge e ON e.region_id = r.region_id AND e.edge_no = a.edge_no,
             coalesce(CASE WHEN b.fraction > a.fraction THEN e.cost WHEN b.fraction < a.fraction THEN e.reverse_cost END, 0) along
        WHERE along >= 0
        UNION ALL
        SELECT a.ordinality, b.ordinality, 0 FROM a JOIN b USING (point_no) WHERE r.kind <> 'matrix'
        UNION ALL
        SELECT given.ordinality, b.ordinality, round(given.cost * r.ticks_per_unit) FROM given JOIN b ON b.point_no = given.site
    )
    SELECT * FROM (
        SELECT t.origin, t.destination, rounded(min(t.ticks), r.ticks_per_unit, r.resolution) AS cost
        FROM trip t GROUP BY t.origin, t.destination OFFSET 0) pair
    WHERE pair.cost <= coalesce(max_distance, 'Infinity');
END
$$;
COMMENT ON FUNCTION place_distances IS 'Distances between two arrays of places, by position. An unreachable pair gives no row.';

CREATE OR REPLACE FUNCTION distances(region text, from_ids text[], to_ids text[], max_distance double precision DEFAULT NULL)
RETURNS TABLE (from_id text, to_id text, distance double precision)
LANGUAGE plpgsql VOLATILE SET search_path FROM CURRENT SET jit = off SET enable_nestloop = off SET work_mem = '64MB' AS $$
DECLARE
    origins place[] := places_of(region, from_ids);
    destinations place[] := find_places(region, to_ids, as_sites => true);
BEGIN
    RETURN QUERY
    SELECT a.id, b.id, d.distance
    FROM place_distances(region, origins, destinations, max_distance) d
    JOIN unnest(from_ids) WITH ORDINALITY a(id, n) ON a.n = d.origin
    JOIN unnest(to_ids) WITH ORDINALITY b(id, n) ON b.n = d.destination;
END
$$;
COMMENT ON FUNCTION distances IS
    'Network distances between two sets of a region''s points, batched and cached. A pair that is unreachable, or '
    'beyond max_distance, gives no row. Giving max_distance saves time.';

CREATE OR REPLACE FUNCTION distances_between(
    region text, origins geometry[], destinations geometry[], max_distance double precision DEFAULT NULL)
RETURNS TABLE (origin bigint, destination bigint, distance double precision)
LANGUAGE plpgsql VOLATILE SET search_path FROM CURRENT AS $$
DECLARE
    r pgfairloc.region := find_region(region);
BEGIN
    IF r.kind = 'points' THEN
        IF origins IS NULL OR destinations IS NULL OR EXISTS (
            SELECT FROM unnest(origins || destinations) g
            WHERE g IS NULL OR GeometryType(g) <> 'POINT' OR (ST_SRID(g) = 0) <> (r.srid = 0))
        THEN
            RAISE 'every geometry must be a point, with an SRID just if the region has one' USING ERRCODE = 'invalid_parameter_value';
        END IF;
        RETURN QUERY SELECT * FROM straight_distances(r, origins, destinations, max_distance);
        RETURN;
    END IF;
    RETURN QUERY
    WITH a AS (SELECT *, row_number() OVER (ORDER BY ordinal) AS n FROM locate(region, origins)),
         b AS (SELECT *, row_number() OVER (ORDER BY ordinal) AS n FROM locate(region, destinations))
    SELECT a.ordinal, b.ordinal, CASE WHEN ST_Equals(a.geom, b.geom) THEN 0 ELSE d.distance END
    FROM place_distances(region, ARRAY(SELECT place FROM a ORDER BY n), ARRAY(SELECT place FROM b ORDER BY n), max_distance) d
    JOIN a ON a.n = d.origin JOIN b ON b.n = d.destination;
END
$$;
COMMENT ON FUNCTION distances_between IS
    'As distances, for any points in any CRS. origin and destination are positions in the arrays.';
