-- Regions of straight-line distances, and cached searches that went only as far as their targets.

SELECT pgfairloc.use_search_path();

ALTER TABLE region
    DROP CONSTRAINT region_kind_check,
    ADD CHECK (kind IN ('osm', 'graph', 'matrix', 'tables', 'points')),
    ADD geodesic boolean NOT NULL DEFAULT false,
    ADD CHECK (NOT geodesic OR (kind = 'points' AND srid > 0));
COMMENT ON TABLE region IS 'A loaded network, matrix or set of points, with its demand. It never changes.';
COMMENT ON COLUMN region.geodesic IS
    'Whether straight lines are measured on the WGS 84 ellipsoid, and not in the plane of the region''s CRS.';

ALTER TABLE search_cache ADD targets bytea;
COMMENT ON COLUMN search_cache.targets IS 'A digest of the only junctions that the search was for; null if it was for all.';

INSERT INTO migration (name) VALUES ('0003_straight_lines');
