-- Who goes where in a run. A version is one of its iterations, or 0 for the facilities that there are today.

SELECT pgfairloc.use_search_path();

CREATE OR REPLACE FUNCTION nearest_service(asked run, version integer, routed integer DEFAULT NULL, only_id text DEFAULT NULL)
RETURNS TABLE (point_no integer, facility_id text, distance double precision, route geometry)
LANGUAGE plpgsql VOLATILE SET search_path FROM CURRENT SET jit = off AS $$
DECLARE
    places place[];
    spots geometry[];
    ids text[];
BEGIN
    SELECT array_agg(f.place ORDER BY f.site_no), array_agg(f.geom ORDER BY f.site_no), array_agg(f.id ORDER BY f.site_no)
    INTO places, spots, ids
    FROM (SELECT x.site_no, x.facility_id, x.place, x.geom FROM facility x WHERE (x.run_id, x.iteration) = (asked.run_id, version)
          UNION ALL
          SELECT x.site_no, x.site_id, x.place, x.geom FROM run_site x WHERE x.run_id = asked.run_id AND x.is_existing AND version = 0
    ) f (site_no, id, place, geom)
    WHERE f.id = only_id IS NOT FALSE;
    RETURN QUERY
    SELECT s.point_no, ids[s.facility], s.distance, s.route
    FROM serve((SELECT r FROM region r WHERE r.region_id = asked.region_id), places, spots, asked.direction, asked.resolution, routed) s;
END
$$;
COMMENT ON FUNCTION nearest_service IS 'As serve, for the facilities of one version of a run, or for only one of them.';

CREATE OR REPLACE FUNCTION stored_trips(run_id bigint, version integer)
RETURNS TABLE (point_no integer, facility_id text, distance double precision, people bigint)
LANGUAGE sql STABLE SET search_path FROM CURRENT AS $$
    SELECT unnest(a.points), a.facility_id, unnest(a.distances), unnest(a.people) FROM allocation a
    WHERE a.run_id = $1 AND a.iteration = (SELECT max(b.iteration) FROM allocation b WHERE b.run_id = $1 AND b.iteration <= version)
$$;
COMMENT ON FUNCTION stored_trips IS 'The rows of allocation that hold in one version of a run, as one row for each trip.';

CREATE OR REPLACE FUNCTION version_service(run_id bigint, version integer, routed integer DEFAULT NULL)
RETURNS TABLE (point_no integer, facility_id text, distance double precision, route geometry)
LANGUAGE plpgsql VOLATILE SET search_path FROM CURRENT SET jit = off SET enable_nestloop = off AS $$
DECLARE
    asked run := (SELECT r FROM run r WHERE r.run_id = version_service.run_id);
    goal text;
    way geometry;
BEGIN
    IF NOT asked.has_capacity THEN
        RETURN QUERY SELECT * FROM nearest_service(asked, version, routed);
        RETURN;
    END IF;
    IF routed IS NOT NULL THEN
        SELECT t.point_no, t.facility_id INTO point_no, goal FROM stored_trips(run_id, version) t
        WHERE t.point_no = routed OR routed < 0 ORDER BY t.distance DESC, t.point_no, t.facility_id LIMIT 1;
        routed := coalesce(point_no, routed);
        way := (SELECT s.route FROM nearest_service(asked, version, routed, goal) s WHERE s.point_no = routed);
    END IF;
    RETURN QUERY
    SELECT DISTINCT ON (t.point_no) t.point_no, t.facility_id, t.distance, CASE WHEN t.point_no = routed THEN way END
    FROM version_trips(run_id, version, include_empty => true) t ORDER BY t.point_no, t.distance DESC, t.facility_id;
END
$$;
COMMENT ON FUNCTION version_service IS 'As nearest_service; but under capacities, the longest trip that each point''s people make.';

CREATE OR REPLACE FUNCTION version_trips(run_id bigint, version integer, include_empty boolean DEFAULT false)
RETURNS TABLE (point_no integer, point_id text, facility_id text, distance double precision, people bigint)
LANGUAGE plpgsql VOLATILE SET search_path FROM CURRENT SET jit = off SET enable_nestloop = off AS $$
DECLARE
    asked run := (SELECT r FROM run r WHERE r.run_id = version_trips.run_id);
BEGIN
    IF asked.has_capacity THEN
        RETURN QUERY
        SELECT p.point_no, p.point_id COLLATE "default", t.facility_id, t.distance, t.people
        FROM stored_trips(run_id, version) t JOIN point p USING (point_no) WHERE p.region_id = asked.region_id;
    END IF;
    IF include_empty OR NOT asked.has_capacity THEN
        RETURN QUERY
        SELECT p.point_no, p.point_id COLLATE "default", s.facility_id, s.distance, p.weight
        FROM nearest_service(asked, version) s JOIN point p USING (point_no)
        WHERE p.region_id = asked.region_id AND CASE WHEN p.weight = 0 THEN include_empty ELSE NOT asked.has_capacity END;
    END IF;
END
$$;
COMMENT ON FUNCTION version_trips IS 'Every trip of one version of a run: stored under capacities, and else from a fresh search.';

CREATE OR REPLACE FUNCTION run_service(run_id bigint, iteration bigint DEFAULT NULL, routed integer DEFAULT NULL)
RETURNS TABLE (point_no integer, facility_id text, distance double precision, route geometry)
LANGUAGE sql VOLATILE SET search_path FROM CURRENT SET jit = off AS $$
    SELECT * FROM version_service(run_id, find_iteration(run_id, iteration), routed)
$$;
COMMENT ON FUNCTION run_service IS 'As version_service, for a run''s best iteration, or for the one given.';

CREATE OR REPLACE FUNCTION assignments(run_id bigint, iteration bigint DEFAULT NULL, include_empty boolean DEFAULT false)
RETURNS TABLE (point_id text, facility_id text, distance double precision, weight bigint)
LANGUAGE sql VOLATILE SET search_path FROM CURRENT SET jit = off AS $$
    SELECT t.point_id, t.facility_id, t.distance, t.people FROM version_trips(run_id, find_iteration(run_id, iteration), include_empty) t
$$;
COMMENT ON FUNCTION assignments IS
    'Each customer''s facility in a run''s best iteration, or in the one given. That is the nearest; under capacities, a '
    'customer has a row for each that takes some of its people. include_empty adds the demand points where nobody lives.';

CREATE OR REPLACE FUNCTION assignments_today(run_id bigint)
RETURNS TABLE (point_id text, facility_id text, distance double precision, weight bigint)
LANGUAGE plpgsql VOLATILE SET search_path FROM CURRENT SET jit = off AS $$
BEGIN
    PERFORM find_iteration(run_id);
    IF (SELECT num_nonnulls(r.move, r.close) = 0 FROM run r WHERE r.run_id = assignments_today.run_id) THEN
        RAISE 'run % neither moves nor closes facilities', run_id
            USING ERRCODE = 'no_data_found', HINT = 'Score today''s facilities with pgfairloc evaluate.';
    END IF;
    RETURN QUERY SELECT t.point_id, t.facility_id, t.distance, t.people FROM version_trips(run_id, 0) t;
END
$$;
COMMENT ON FUNCTION assignments_today IS 'As assignments, for all the existing facilities of a run that moves or closes some.';

CREATE OR REPLACE FUNCTION points_displaced(run_id bigint)
RETURNS TABLE (point_id text, name text, people bigint, facility_id text, distance double precision,
               nearest_id text, nearest_distance double precision, geom geometry)
LANGUAGE sql VOLATILE SET search_path FROM CURRENT SET jit = off SET enable_nestloop = off AS $$
    WITH trips AS (
        SELECT * FROM stored_trips($1, find_iteration($1))
        UNION ALL SELECT p.point_no, NULL, NULL, p.weight - coalesce(served.people, 0)
        FROM run r JOIN point p USING (region_id)
        LEFT JOIN (SELECT t.point_no, sum(t.people)::bigint AS people FROM stored_trips($1, find_iteration($1)) t GROUP BY 1) served USING (point_no)
        WHERE r.run_id = $1 AND r.has_capacity AND p.weight > coalesce(served.people, 0)
    )
    SELECT p.point_id COLLATE "default", p.name, t.people, t.facility_id, t.distance, n.facility_id, n.distance, to_wgs84(p.geom)
    FROM trips t JOIN nearest_service((SELECT r FROM run r WHERE r.run_id = $1), find_iteration($1)) n USING (point_no)
    JOIN point p USING (point_no)
    WHERE p.region_id = (SELECT r.region_id FROM run r WHERE r.run_id = $1) AND t.distance > n.distance IS NOT FALSE
    ORDER BY t.distance - n.distance DESC, t.people DESC, p.point_no
$$;
COMMENT ON FUNCTION points_displaced IS
    'Under capacities: who is turned away, with no facility_id, and then who is sent farther than their nearest facility.';

CREATE OR REPLACE FUNCTION points_beyond(run_id bigint)
RETURNS TABLE (point_id text, name text, weight bigint, distance double precision, geom geometry)
LANGUAGE sql VOLATILE SET search_path FROM CURRENT SET jit = off SET enable_nestloop = off AS $$
    SELECT p.point_id COLLATE "default", p.name, p.weight, s.distance, to_wgs84(p.geom)
    FROM point p LEFT JOIN run_service($1) s USING (point_no)
    WHERE p.region_id = (SELECT r.region_id FROM run r WHERE r.run_id = $1) AND p.weight > 0 AND p.vertex IS NOT NULL
      AND coalesce(s.distance, 'Infinity') > (SELECT coalesce(r.within, CASE WHEN r.share IS NOT NULL THEN coalesce(r.standard, r.objective_value) END)
                                              FROM run_results r WHERE r.run_id = $1)
    ORDER BY s.distance DESC, p.point_no
$$;
COMMENT ON FUNCTION points_beyond IS
    'The customers that a run of coverage or of a share leaves beyond its distance, farthest first. The distance is null '
    'for one who reaches no facility.';

CREATE OR REPLACE FUNCTION trip(run_id bigint, point_id text) RETURNS geometry
LANGUAGE plpgsql VOLATILE SET search_path FROM CURRENT AS $$
DECLARE
    version integer := find_iteration(run_id);
    r pgfairloc.region := (SELECT x FROM run JOIN region x USING (region_id) WHERE run.run_id = trip.run_id);
    customer place := (places_of(r.name, ARRAY[point_id]))[1];
BEGIN
    IF customer.vertex IS NULL OR (r.access_rate IS NULL AND r.kind <> 'points') THEN  -- nothing to draw, so no search
        RETURN NULL;
    END IF;
    RETURN (SELECT to_wgs84(s.route) FROM run_service(run_id, version, customer.point_no) s WHERE s.point_no = customer.point_no);
END
$$;
COMMENT ON FUNCTION trip IS
    'The route between a demand point and its facility in a run''s best iteration, in WGS 84; null if the '
    'region has no CRS, or no roads or straight lines to draw.';
