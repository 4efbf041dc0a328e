-- Reading runs and their versions.

SELECT pgfairloc.use_search_path();

CREATE OR REPLACE VIEW iteration_history AS
SELECT run_id, iteration, adp_count, alpha, max_distance, lower_bound, gini, seconds,
       mean_distance, weighted_gini, proven_levels, optimal, is_best, phase_seconds,
       (run_id::bigint << 32) + iteration AS fid,
       coalesce(objective_value, max_distance) AS objective_value, coalesce(objective_bound, lower_bound) AS objective_bound
FROM iteration
ORDER BY run_id, iteration;
COMMENT ON VIEW iteration_history IS
    'One row per iteration. alpha is the reduction in per cent (eq. 6). Distances are over all customers, unaggregated.';

CREATE OR REPLACE VIEW iteration_facilities AS
SELECT f.run_id, f.iteration, f.facility_id, f.name, f.is_existing, p.point_id COLLATE "default" AS point_id,
       to_wgs84(f.geom)::geometry(Point, 4326) AS geom, f.facility_key AS fid,
       -- The planner expects a new run to have one row, so a join would compare every pair of its facilities.
       (SELECT s.people FROM facility_people s WHERE (s.run_id, s.iteration, s.facility_id) = (f.run_id, f.iteration, f.facility_id)) AS people,
       f.near, f.capacity,
       CASE WHEN run.method = 'evaluate' THEN 'given' WHEN f.is_existing THEN 'existing' ELSE 'new' END AS status
FROM facility f JOIN run USING (run_id)
LEFT JOIN point p ON p.region_id = run.region_id AND p.point_no = (f.place).point_no
    -- A site of a matrix that only shares its id with a demand point does not stand on it.
    AND (p.is_demand OR NOT EXISTS (SELECT FROM point d WHERE (d.region_id, d.point_id) = (p.region_id, p.point_id) AND d.is_demand));
COMMENT ON VIEW iteration_facilities IS
    'The facilities of every iteration. point_id is set for one that stands on a point of the region, and people for an iteration '
    'that was a result. status is existing, new, or given for a site that evaluate scored.';

CREATE OR REPLACE VIEW run_results AS
SELECT run.run_id, region.name AS region, run.method, run.status,
       coalesce(run.p, (SELECT count(*) + coalesce(run.close, 0) - (SELECT count(*) FROM run_site s WHERE s.run_id = f.run_id AND s.is_existing)
                        FROM facility f WHERE (f.run_id, f.iteration) = (best.run_id, best.iteration) GROUP BY f.run_id))::integer AS p,
       run.standard, run.direction, run.resolution, region.unit,
       total.iterations, best.iteration AS best_iteration, best.max_distance, best.mean_distance, best.gini, best.weighted_gini,
       maximum.lower_bound,
       coalesce(best.proven_levels, 0) AS proven_levels, coalesce(best.optimal, false) AS optimal, total.seconds,
       run.objective, run.share, run.within, best.farthest, goal.value AS objective_value, goal.bound AS objective_bound,
       CASE WHEN goal.value = goal.bound THEN 0 ELSE abs(goal.value - goal.bound) / nullif(goal.value, 0) END AS objective_gap,
       best.distance_90, best.distance_99, best.kolm_pollak, best.kappa, region.population, best.people_unserved, best.people_beyond,
       best.fewest_bound, best.people_deciding, best.max_without,
       run.move, run.close, best.today_max_distance, best.today_mean_distance, best.today_unserved, best.better_off, best.worse_off,
       run.has_capacity, best.people_sent_farther, best.people_turned_away,
       run.rollout_id, run.stages, best.best_alone, best.regret_bound,
       CASE WHEN run.stages IS NOT NULL THEN abs(goal.value::numeric - goal.bound::numeric)::double precision END AS regret
FROM run JOIN region USING (region_id)
LEFT JOIN LATERAL (SELECT * FROM iteration i WHERE i.run_id = run.run_id AND i.is_best ORDER BY i.iteration DESC LIMIT 1) best ON true,
LATERAL (SELECT count(*)::integer AS iterations, coalesce(sum(i.seconds), 0) AS seconds FROM iteration i WHERE i.run_id = run.run_id) total,
LATERAL (SELECT greatest(best.lower_bound, max(c.lower_bound)) AS lower_bound FROM certificate c
         WHERE c.run_id = run.run_id AND c.site_count = run.p) maximum,
LATERAL (SELECT coalesce(best.objective_value, best.max_distance) AS value, coalesce(best.objective_bound, maximum.lower_bound) AS bound) goal;
COMMENT ON VIEW run_results IS 'One row per run, with the figures of its best iteration.';

CREATE OR REPLACE VIEW run_facilities AS
SELECT f.* FROM iteration_facilities f JOIN run_results r ON (r.run_id, r.best_iteration) = (f.run_id, f.iteration);
COMMENT ON VIEW run_facilities IS 'The facilities of each run''s best iteration.';

CREATE OR REPLACE VIEW worst_places AS
SELECT w.run_id, w.place_no, p.point_id COLLATE "default" AS point_id, p.name, w.near, z.name AS zone, p.weight, w.distance, w.deciding,
       to_wgs84(p.geom)::geometry(Point, 4326) AS geom, (w.run_id::bigint << 32) + w.place_no AS fid
FROM worst_place w JOIN run_results r ON (r.run_id, r.best_iteration) = (w.run_id, w.iteration) JOIN run ON run.run_id = w.run_id
JOIN point p ON (p.region_id, p.point_no) = (run.region_id, w.point_no) LEFT JOIN zone z ON (z.region_id, z.zone_no) = (p.region_id, p.zone_no);
COMMENT ON VIEW worst_places IS
    'The worst-served places of each run''s best iteration, farthest first. deciding counts the people there who decide the maximum.';

CREATE OR REPLACE VIEW adp_history AS
SELECT a.run_id, a.adp_id, a.parent_id, a.iteration AS created_in,
       (SELECT min(c.iteration) FROM adp c WHERE (c.run_id, c.parent_id) = (a.run_id, a.adp_id)) AS split_in,
       cardinality(a.members) AS point_count, p.point_id COLLATE "default" AS representative,
       to_wgs84(p.geom)::geometry(Point, 4326) AS geom, (a.run_id::bigint << 32) + a.adp_id AS fid
FROM adp a JOIN run USING (run_id) JOIN point p ON (p.region_id, p.point_no) = (run.region_id, a.representative);
COMMENT ON VIEW adp_history IS 'Every aggregated demand point with its parent, and the iterations in which it was made and split.';

CREATE OR REPLACE VIEW critical_customers AS
SELECT r.run_id, r.lower_bound, p.point_id COLLATE "default" AS point_id, p.weight,
       to_wgs84(p.geom)::geometry(Point, 4326) AS geom, (r.run_id::bigint << 32) + p.point_no AS fid
FROM run_results r JOIN run USING (run_id)
JOIN certificate c ON (c.run_id, c.site_count, c.lower_bound) = (r.run_id, r.p, r.lower_bound)
JOIN point p ON p.region_id = run.region_id AND p.point_no = ANY (c.customers);
COMMENT ON VIEW critical_customers IS 'The customers who prove each run''s lower bound: no p sites bring them all nearer than it.';

CREATE OR REPLACE FUNCTION find_iteration(run_id bigint, iteration bigint DEFAULT NULL) RETURNS integer
LANGUAGE plpgsql STABLE SET search_path FROM CURRENT AS $$
DECLARE
    result run_results;
BEGIN
    SELECT * INTO result FROM run_results r WHERE r.run_id = find_iteration.run_id;
    IF NOT FOUND THEN
        RAISE 'there is no run %', run_id USING ERRCODE = 'no_data_found', HINT = 'See the view pgfairloc.run_results.';
    ELSIF result.iterations = 0 AND result.status = 'finished' THEN
        RAISE 'run % is damaged: it lacks its iterations', run_id USING ERRCODE = 'no_data_found', HINT = 'Run pgfairloc db status.';
    ELSIF result.iterations = 0 THEN
        RAISE 'run % has no iteration yet', run_id USING ERRCODE = 'no_data_found', HINT = 'Run pgfairloc iterate.';
    ELSIF iteration NOT BETWEEN 1 AND result.iterations THEN
        RAISE 'run % has no iteration %', run_id, iteration
            USING ERRCODE = 'no_data_found', HINT = format('Its iterations are 1 to %s.', result.iterations);
    END IF;
    RETURN coalesce(iteration, result.best_iteration);
END
$$;
COMMENT ON FUNCTION find_iteration IS 'The iteration asked for, or the run''s best; an error if there is none.';

CREATE OR REPLACE FUNCTION adps_at(run_id bigint, iteration bigint) RETURNS SETOF adp
LANGUAGE plpgsql STABLE SET search_path FROM CURRENT AS $$
DECLARE
    version integer := find_iteration(run_id, iteration);
BEGIN
    -- A set difference stays quick even while the planner believes that a new run has no rows.
    RETURN QUERY
    SELECT a.* FROM adp a
    WHERE a.run_id = adps_at.run_id AND a.adp_id = ANY (ARRAY(
        SELECT b.adp_id FROM adp b WHERE b.run_id = adps_at.run_id AND b.iteration <= version
        EXCEPT SELECT c.parent_id FROM adp c WHERE c.run_id = adps_at.run_id AND c.iteration <= version));
END
$$;
COMMENT ON FUNCTION adps_at IS 'The stored aggregated demand points that make up one iteration''s aggregation.';

CREATE OR REPLACE FUNCTION aggregation_at(run_id bigint, iteration bigint)
RETURNS TABLE (adp_id integer, point_id text, is_representative boolean, parent_id integer)
LANGUAGE plpgsql STABLE SET search_path FROM CURRENT SET jit = off SET enable_nestloop = off AS $$
DECLARE
    version integer := find_iteration(run_id, iteration);
BEGIN
    RETURN QUERY
    SELECT a.adp_id, p.point_id COLLATE "default", p.point_no = a.representative, a.parent_id
    FROM (SELECT x.adp_id, x.parent_id, x.representative, unnest(x.members) AS point_no FROM adps_at(run_id, version) x) a
    JOIN point p USING (point_no)
    WHERE p.region_id = (SELECT region_id FROM run r WHERE r.run_id = aggregation_at.run_id);
END
$$;
COMMENT ON FUNCTION aggregation_at IS 'Which aggregated demand point each reachable demand point belonged to in one iteration.';
