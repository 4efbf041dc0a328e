-- Distances in a region of points, which has no network: straight lines in its plane, or geodesics on WGS 84.

SELECT pgfairloc.use_search_path();

CREATE OR REPLACE FUNCTION on_surface(r region, spots geometry[])
RETURNS TABLE (ordinal bigint, x double precision, y double precision, u double precision, v double precision, w double precision)
LANGUAGE sql STABLE SET search_path FROM CURRENT AS $$
    SELECT n, x, y,
           CASE WHEN r.geodesic THEN cosd(y) * cosd(x) ELSE x END, CASE WHEN r.geodesic THEN cosd(y) * sind(x) ELSE y END,
           CASE WHEN r.geodesic THEN sind(y) ELSE 0 END
    FROM (SELECT n, ST_X(g) AS x, ST_Y(g) AS y
          FROM (SELECT n, CASE WHEN r.geodesic THEN ST_Transform(spot, 4326)
                               WHEN r.srid > 0 THEN ST_Transform(spot, r.srid) ELSE spot END AS g
                FROM unnest(spots) WITH ORDINALITY s(spot, n) OFFSET 0) placed OFFSET 0) coordinates
$$;
COMMENT ON FUNCTION on_surface IS
    'Each spot''s x and y as straight_ticks takes them, and its position (u, v, w) in space. Chords between those '
    'positions are in proportion to the distances, to about 1%.';

CREATE OR REPLACE FUNCTION straight_ticks(
    geodesic boolean, ticks_per_unit double precision,
    x1 double precision, y1 double precision, x2 double precision, y2 double precision) RETURNS double precision
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE SET search_path FROM CURRENT AS $$
BEGIN
    RETURN round(ticks_per_unit * CASE WHEN geodesic THEN ST_Distance(ST_Point(x1, y1)::geography, ST_Point(x2, y2)::geography)
                                       ELSE sqrt((x1 - x2) * (x1 - x2) + (y1 - y2) * (y1 - y2)) END);
END
$$;
COMMENT ON FUNCTION straight_ticks IS 'The length of a geodesic between longitudes and latitudes, or of a line in a plane, in whole ticks.';

CREATE OR REPLACE FUNCTION spots_of(r region, places place[]) RETURNS geometry[]
LANGUAGE sql STABLE SET search_path FROM CURRENT SET enable_nestloop = on AS $$
    SELECT ARRAY(SELECT (SELECT p.geom FROM point p WHERE (p.region_id, p.point_no) = (r.region_id, u.point_no))
                 FROM unnest(places) WITH ORDINALITY u ORDER BY u.ordinality)
$$;
COMMENT ON FUNCTION spots_of IS 'The geometry of each place that is one of the region''s points.';

CREATE OR REPLACE FUNCTION straight_distances(r region, origins geometry[], destinations geometry[], max_distance double precision)
RETURNS TABLE (origin bigint, destination bigint, distance double precision)
LANGUAGE sql STABLE SET search_path FROM CURRENT SET jit = off SET enable_nestloop = on AS $$
    SELECT * FROM (
        SELECT a.ordinal, b.ordinal,
               rounded(straight_ticks(r.geodesic, r.ticks_per_unit, a.x, a.y, b.x, b.y), r.ticks_per_unit, r.resolution) AS distance
        FROM on_surface(r, origins) a, on_surface(r, destinations) b
        WHERE (a.u - b.u) * (a.u - b.u) + (a.v - b.v) * (a.v - b.v) + (a.w - b.w) * (a.w - b.w)
              <= (SELECT coalesce((max_distance + r.resolution) / CASE WHEN r.geodesic THEN 6300000 ELSE 1 END, 'Infinity') ^ 2)
        OFFSET 0) pair
    WHERE distance <= coalesce(max_distance, 'Infinity')
$$;
COMMENT ON FUNCTION straight_distances IS 'As place_distances, for two arrays of point geometries in a region of points.';

CREATE OR REPLACE FUNCTION chord_length(du double precision, dv double precision, dw double precision) RETURNS double precision
LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
    SELECT pg_catalog.sqrt(du * du + dv * dv + dw * dw)
$$;
COMMENT ON FUNCTION chord_length IS 'The length of the chord between two positions of on_surface, from their differences.';

-- A cell of points is cut in three along each axis, again and again. Each part keeps as its rivals only the spots that
-- could be the nearest to one of its points. So a point is measured against a few spots, however many there are.
CREATE OR REPLACE FUNCTION nearest_spot(r region, spots geometry[])
RETURNS TABLE (point_no integer, facility integer, ticks double precision)
LANGUAGE plpgsql STABLE SET search_path FROM CURRENT SET jit = off SET enable_nestloop = on SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    -- The columns of on_surface, for the points and for the spots.
    px float8[]; py float8[]; pu float8[]; pv float8[]; pw float8[];
    sx float8[]; sy float8[]; su float8[]; sv float8[]; sw float8[];
    ordinals integer[];
    -- The nearest spot's chord is at most stretch times the shortest chord, plus tick.
    stretch float8 := CASE WHEN r.geodesic THEN 1.015 ELSE 1.000001 END;
    tick float8 := CASE WHEN r.geodesic THEN 0 ELSE 1 / r.ticks_per_unit END;
    few integer := 10;  -- a cell with no more points, or no more rivals, is not worth cutting
    geodesic boolean := r.geodesic;
    ticks_per_unit float8 := r.ticks_per_unit;
BEGIN
    SELECT array_agg(x), array_agg(y), array_agg(u), array_agg(v), array_agg(w) INTO px, py, pu, pv, pw
    FROM on_surface(r, ARRAY(SELECT p.geom FROM point p WHERE p.region_id = r.region_id ORDER BY p.point_no));
    SELECT array_agg(x), array_agg(y), array_agg(u), array_agg(v), array_agg(w), array_agg(ordinal) INTO sx, sy, su, sv, sw, ordinals
    FROM on_surface(r, spots) WHERE x IS NOT NULL;

    RETURN QUERY
    WITH RECURSIVE cell (members, rivals, u, v, w, side) AS (  -- u, v and w are the corner of its members' box
        SELECT array_agg(p), ARRAY(SELECT generate_subscripts(sx, 1)), min(pu[p]), min(pv[p]), min(pw[p]),
               greatest(max(pu[p]) - min(pu[p]), max(pv[p]) - min(pv[p]), max(pw[p]) - min(pw[p]))
        FROM generate_subscripts(px, 1) p
        UNION ALL
        SELECT part.members, ARRAY(
                   SELECT s FROM (
                       SELECT s, chord, min(chord) OVER () AS shortest
                       FROM (SELECT s, chord_length(su[s] - centre_u, sv[s] - centre_v, sw[s] - centre_w) AS chord
                             FROM (SELECT unnest(whole.rivals) AS s) rival) measured) ranked
                   WHERE chord - radius <= stretch * (shortest + radius) + tick),
               part.u, part.v, part.w, greatest(du, dv, dw)
        FROM cell whole, LATERAL (
            SELECT *, u + du / 2 AS centre_u, v + dv / 2 AS centre_v, w + dw / 2 AS centre_w, chord_length(du, dv, dw) / 2 AS radius
            FROM (SELECT array_agg(p) AS members, min(pu[p]) AS u, min(pv[p]) AS v, min(pw[p]) AS w,
                         max(pu[p]) - min(pu[p]) AS du, max(pv[p]) - min(pv[p]) AS dv, max(pw[p]) - min(pw[p]) AS dw
                  FROM (SELECT unnest(whole.members) AS p) member
                  GROUP BY floor(2.9 * (pu[p] - whole.u) / whole.side), floor(2.9 * (pv[p] - whole.v) / whole.side),
                           floor(2.9 * (pw[p] - whole.w) / whole.side)) box OFFSET 0) part
        WHERE cardinality(whole.members) > few AND cardinality(whole.rivals) > few AND whole.side > tick
    )
    SELECT p - 1, best.*
    FROM cell, unnest(members) p,
    LATERAL (  -- only a spot whose chord is nearly the shortest is worth measuring
        SELECT ordinals[s], straight_ticks(geodesic, ticks_per_unit, px[p], py[p], sx[s], sy[s])
        FROM (SELECT s, chord, min(chord) OVER () AS shortest
              FROM (SELECT s, chord_length(su[s] - pu[p], sv[s] - pv[p], sw[s] - pw[p]) AS chord
                    FROM (SELECT unnest(rivals) AS s) rival) measured) ranked
        WHERE chord <= stretch * shortest + tick
        ORDER BY 2, 1 LIMIT 1) best
    WHERE NOT (cardinality(members) > few AND cardinality(rivals) > few AND side > tick);
END
$$;
COMMENT ON FUNCTION nearest_spot IS 'For each point of a region of points, the nearest of spots, by its position in the array.';
