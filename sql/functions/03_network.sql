-- Road networks: components, and attaching points. Geometry is in a metric CRS throughout.
-- A table of roads has the columns id, source, target, cost, reverse_cost and geom.

SELECT pgfairloc.use_search_path();

CREATE OR REPLACE FUNCTION road_components(roads regclass) RETURNS TABLE (vertex bigint, component bigint)
LANGUAGE sql VOLATILE SET search_path FROM CURRENT AS $$
    SELECT c.node, c.component
    FROM pgr_strongComponents(format('SELECT id, source, target, cost, reverse_cost FROM %s', roads)) c
$$;
COMMENT ON FUNCTION road_components IS 'The strong component of each vertex of a table of roads.';

CREATE OR REPLACE FUNCTION usable_roads(roads regclass, area geometry DEFAULT NULL, max_access double precision DEFAULT 10000)
RETURNS TABLE (id bigint, component integer)
LANGUAGE plpgsql VOLATILE SET search_path FROM CURRENT AS $$
DECLARE
    candidate record;
    gap double precision;
    kept integer := 0;
BEGIN
    EXECUTE format($query$
        CREATE TEMP TABLE usable_roads_all AS
        WITH c AS MATERIALIZED (SELECT * FROM road_components(%1$L))
        SELECT r.id::bigint, s.component, r.geom,
               CASE WHEN $1 IS NULL OR ST_Intersects($1, r.geom) THEN ST_Length(r.geom) ELSE 0 END AS length
        FROM %1$s r JOIN c s ON s.vertex = r.source JOIN c t ON t.vertex = r.target
        WHERE s.component = t.component
    $query$, roads) USING area;
    CREATE INDEX ON usable_roads_all (component);
    CREATE TEMP TABLE usable_roads_kept (id bigint, component integer, geom geometry);

    FOR candidate IN
        SELECT a.component, sum(a.length) AS length, sum(a.length) / max(sum(a.length)) OVER () AS share
        FROM usable_roads_all a GROUP BY a.component HAVING sum(a.length) > 0 ORDER BY 2 DESC, 1
    LOOP
        -- The smaller a network, the farther from the larger ones it must lie to count as an island.
        gap := CASE WHEN candidate.share >= 0.5 THEN 0
                    WHEN candidate.share >= 0.1 OR candidate.length >= 50000 THEN 150
                    WHEN candidate.length >= 300 THEN least(max_access, 2000) END;
        CONTINUE WHEN gap IS NULL OR (gap > 0 AND kept > 0 AND EXISTS (
            SELECT FROM usable_roads_all a,
                 LATERAL (SELECT FROM usable_roads_kept k WHERE ST_DWithin(k.geom, a.geom, gap) LIMIT 1) near
            WHERE a.component = candidate.component));
        kept := kept + 1;
        INSERT INTO usable_roads_kept SELECT a.id, kept, a.geom FROM usable_roads_all a WHERE a.component = candidate.component;
        IF kept = 1 THEN
            CREATE INDEX ON usable_roads_kept USING gist (geom);
            ANALYZE usable_roads_kept;
        END IF;
    END LOOP;

    RETURN QUERY SELECT k.id, k.component FROM usable_roads_kept k;
    DROP TABLE usable_roads_all, usable_roads_kept;
END
$$;
COMMENT ON FUNCTION usable_roads IS
    'The roads that points may attach to: the strong component with most road in area (component 1), and real '
    'islands. Stubs and one-way traps are left out.';

CREATE OR REPLACE FUNCTION attach_points(points regclass, roads regclass, max_access double precision DEFAULT 10000)
RETURNS TABLE (id bigint, road_id bigint, fraction double precision, metres double precision)
LANGUAGE plpgsql STABLE SET search_path FROM CURRENT AS $$
BEGIN
    RETURN QUERY EXECUTE format($query$
        SELECT p.id::bigint, r.id::bigint, coalesce(nullif(ST_LineLocatePoint(r.geom, p.geom), 'NaN'), 0), r.metres
        FROM %1$s p, LATERAL (
            -- Most points have a road close by, and a search by box is the quicker way to find it. Of equally near roads
            -- the last counts, so that the shape of the index does not decide.
            SELECT * FROM (SELECT id, geom, ST_Distance(geom, p.geom) AS metres FROM %2$s WHERE geom && ST_Expand(p.geom, 75)
                           ORDER BY 3, id DESC LIMIT 1) boxed
            WHERE metres <= 75
            UNION ALL
            (SELECT * FROM (SELECT id, geom, geom <-> p.geom FROM %2$s ORDER BY 3 FETCH FIRST ROW WITH TIES) nearest
             ORDER BY id DESC)
            LIMIT 1) r
        WHERE r.metres <= $1
    $query$, points, roads) USING max_access;
END
$$;
COMMENT ON FUNCTION attach_points IS
    'For each row (id, geom) of points, the nearest spot on roads (id, geom; give geom a GiST index) and the '
    'metres to it. A point farther than max_access from any road gives no row.';

CREATE OR REPLACE FUNCTION split_roads(roads regclass, cuts regclass)
RETURNS TABLE (road_id bigint, source bigint, target bigint, cost double precision, reverse_cost double precision, geom geometry)
LANGUAGE plpgsql STABLE SET search_path FROM CURRENT AS $$
BEGIN
    RETURN QUERY EXECUTE format($query$
        WITH stop AS (
            SELECT road_id, fraction, vertex FROM %2$s WHERE fraction > 0 AND fraction < 1
            UNION SELECT id, 0, source FROM %1$s
        ), piece AS (
            SELECT road_id, vertex, fraction AS head, lead(fraction, 1, 1::float8) OVER w AS tail, lead(vertex) OVER w AS next
            FROM stop WINDOW w AS (PARTITION BY road_id ORDER BY fraction)
        )
        SELECT r.id::bigint, p.vertex::bigint, coalesce(p.next, r.target)::bigint,
               CASE WHEN r.cost < 0 THEN -1 ELSE r.cost * (tail - head) END,
               CASE WHEN r.reverse_cost < 0 THEN -1 ELSE r.reverse_cost * (tail - head) END,
               CASE WHEN tail - head = 1 THEN r.geom ELSE ST_LineSubstring(r.geom, head, tail) END
        FROM piece p JOIN %1$s r ON r.id = p.road_id
    $query$, roads, cuts);
END
$$;
COMMENT ON FUNCTION split_roads IS 'Roads cut at the rows (road_id, fraction, vertex) of cuts, with costs shared out by length.';

CREATE OR REPLACE FUNCTION locate(region text, points geometry[])
RETURNS TABLE (ordinal bigint, place place, metres double precision, geom geometry)
LANGUAGE plpgsql STABLE SET search_path FROM CURRENT AS $$
DECLARE
    r pgfairloc.region := find_region(region);
    pending geometry[];
    reach double precision := least(200, r.max_access);
    hit record;
BEGIN
    IF r.access_rate IS NULL THEN
        RAISE 'the network of region % has no geometry to attach points to', quote_literal(region)
            USING ERRCODE = 'invalid_parameter_value', HINT = 'Name its points by id.';
    END IF;
    IF points IS NULL OR EXISTS (SELECT FROM unnest(points) g WHERE g IS NULL OR GeometryType(g) <> 'POINT' OR ST_SRID(g) = 0) THEN
        RAISE 'every geometry must be a point with an SRID' USING ERRCODE = 'invalid_parameter_value';
    END IF;
    pending := ARRAY(SELECT ST_Transform(g, r.srid) FROM unnest(points) WITH ORDINALITY u(g, n) ORDER BY n);

    -- Edges have no spatial index, which would slow every load. A hash join on grid squares stands in for it,
    -- first with small squares, then with large ones for the points that are left.
    LOOP
        FOR hit IN
            WITH given AS MATERIALIZED (
                SELECT n, g, floor(ST_X(g) / reach)::integer AS x, floor(ST_Y(g) / reach)::integer AS y
                FROM unnest(pending) WITH ORDINALITY u(g, n) WHERE g IS NOT NULL
            ), square AS (
                SELECT n, g, x + dx AS x, y + dy AS y FROM given, generate_series(-1, 1) dx, generate_series(-1, 1) dy
            ), road AS MATERIALIZED (
                SELECT e.edge_no, x, y
                FROM edge e,
                     generate_series(floor(ST_XMin(e.geom) / reach)::integer, floor(ST_XMax(e.geom) / reach)::integer) x,
                     generate_series(floor(ST_YMin(e.geom) / reach)::integer, floor(ST_YMax(e.geom) / reach)::integer) y
                WHERE e.region_id = r.region_id AND e.usable
            ), nearest AS (
                SELECT DISTINCT ON (s.n) s.n, s.g, e.edge_no, e.source, e.target, e.geom AS line, ST_Distance(e.geom, s.g) AS gap
                FROM square s JOIN road USING (x, y) JOIN edge e ON e.region_id = r.region_id AND e.edge_no = road.edge_no
                ORDER BY s.n, gap, e.edge_no
            ), twin AS (  -- a point that stands on a demand point is that demand point
                SELECT DISTINCT ON (n) n, p.point_no, as_place(p) AS own
                FROM given JOIN point p ON p.region_id = r.region_id AND p.vertex IS NOT NULL
                    AND floor(ST_X(p.geom) / reach) = given.x AND floor(ST_Y(p.geom) / reach) = given.y
                WHERE ST_Distance(p.geom, given.g) <= 0.2
                ORDER BY n, ST_Distance(p.geom, given.g), p.point_no
            )
            SELECT n, g, gap,
                   CASE WHEN t.point_no IS NOT NULL THEN t.own
                        WHEN f * ST_Length(line) < 0.01 THEN (NULL, source, NULL, NULL, gap * r.access_rate)::place
                        WHEN (1 - f) * ST_Length(line) < 0.01 THEN (NULL, target, NULL, NULL, gap * r.access_rate)::place
                        ELSE (NULL, NULL, edge_no, f, gap * r.access_rate)::place END AS spot
            FROM nearest LEFT JOIN twin t USING (n), coalesce(nullif(ST_LineLocatePoint(line, g), 'NaN'), 0) f
            WHERE gap <= reach
        LOOP
            ordinal := hit.n; place := hit.spot; metres := hit.gap; geom := hit.g;
            pending[hit.n] := NULL;
            RETURN NEXT;
        END LOOP;
        EXIT WHEN reach >= r.max_access OR NOT EXISTS (SELECT FROM unnest(pending) g WHERE g IS NOT NULL);
        reach := least(reach * 5, r.max_access);
    END LOOP;
END
$$;
COMMENT ON FUNCTION locate IS
    'Where each of these points, in any CRS, joins a loaded region''s network. ordinal is its position in the array. '
    'A point farther from a usable road than the region''s max_access gives no row.';
