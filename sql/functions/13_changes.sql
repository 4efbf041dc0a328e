-- What a plan changes: which facilities stay, close and open, and in which stage.

SELECT pgfairloc.use_search_path();

CREATE OR REPLACE VIEW facility_changes AS
SELECT r.run_id, s.facility_id, s.name, s.change, s.people, s.capacity, s.near,
       to_wgs84(s.geom)::geometry(Point, 4326) AS geom, (r.run_id::bigint << 32) + s.site_no AS fid
FROM run_results r JOIN run USING (run_id), LATERAL (
    SELECT f.site_no, f.facility_id, f.name, CASE WHEN f.is_existing OR r.method = 'evaluate' THEN 'stays' ELSE 'opens' END AS change,
           (SELECT s.people FROM facility_people s WHERE (s.run_id, s.iteration, s.facility_id) = (f.run_id, f.iteration, f.facility_id)) AS people,
           f.capacity, f.near, f.geom
    FROM facility f
    WHERE (f.run_id, f.iteration) = (r.run_id, r.best_iteration)
    UNION ALL
    SELECT g.site_no, g.site_id, g.name, 'closes', 0, NULL, place_name(run.region_id, g.geom), g.geom
    FROM run_site g
    -- A set difference, like the subquery above, stays quick even while the planner believes that a new run has one row.
    WHERE g.run_id = r.run_id AND r.best_iteration IS NOT NULL AND g.site_no = ANY (ARRAY(
        SELECT e.site_no FROM run_site e WHERE e.run_id = r.run_id AND e.is_existing
        EXCEPT SELECT f.site_no FROM facility f WHERE (f.run_id, f.iteration) = (r.run_id, r.best_iteration)))
) s;
COMMENT ON VIEW facility_changes IS 'Each run''s facilities, and those that it gives up. change is stays, closes or opens; the sites that evaluate scored stay.';

CREATE OR REPLACE VIEW rollout_facilities AS
SELECT DISTINCT ON (r.rollout_id, f.site_no)
       r.rollout_id, array_position(r.stages, r.p) AS stage, r.run_id, f.facility_id, f.name, f.near,
       to_wgs84(f.geom)::geometry(Point, 4326) AS geom, f.facility_key AS fid
FROM run_results r JOIN facility f ON (f.run_id, f.iteration) = (r.run_id, r.best_iteration)
WHERE r.rollout_id IS NOT NULL AND NOT f.is_existing
ORDER BY r.rollout_id, f.site_no, r.p;
COMMENT ON VIEW rollout_facilities IS 'The new facilities of each rollout, with the stage and the run in which each opens.';
