-- A matrix may give one id to a point and to a different site, and a proven bound may be 0.

SELECT pgfairloc.use_search_path();

ALTER TABLE point
    DROP CONSTRAINT point_region_id_point_id_key,
    ADD UNIQUE (region_id, point_id, is_demand);
COMMENT ON COLUMN point.point_id IS
    'Unique in a region, except that a site of a matrix may have the id of a demand point that is somewhere else.';

ALTER TABLE certificate
    DROP CONSTRAINT certificate_lower_bound_check,
    ADD CHECK (lower_bound >= 0);

COMMENT ON COLUMN edge.usable IS
    'Whether sites may attach here; false on stubs, one-way traps, motorways, bridges and tunnels.';

INSERT INTO migration (name) VALUES ('0002_shared_ids_and_zero_bounds');
