-- Changing a network that exists: facilities that move or close, stages of building, and capacities.

SELECT pgfairloc.use_search_path();

ALTER TABLE run
    ADD move integer CHECK (move >= 0),
    ADD close integer CHECK (close >= 0),
    ADD has_capacity boolean NOT NULL DEFAULT false,
    ADD rollout_id integer,
    ADD stages integer[],
    DROP CONSTRAINT run_p_check,
    -- Only a run that changes what exists may add nothing.
    ADD CONSTRAINT run_p_check CHECK (p > 0 OR (p = 0 AND num_nonnulls(move, close) = 1)),
    ADD CONSTRAINT one_kind_of_change CHECK (num_nonnulls(move, close, stages) <= 1),
    ADD CONSTRAINT is_a_stage CHECK (p = ANY (stages) AND (rollout_id IS NULL) = (stages IS NULL)),
    ADD UNIQUE (rollout_id, p);
COMMENT ON COLUMN run.move IS 'Up to so many existing facilities may be given up and opened elsewhere. p does not count those.';
COMMENT ON COLUMN run.close IS 'So many existing facilities close.';
COMMENT ON COLUMN run.has_capacity IS 'Whether facilities can fill up, so that who goes where is stored in allocation.';
COMMENT ON COLUMN run.rollout_id IS 'The same for all stages of a rollout: the run_id that its first stage was given.';
COMMENT ON COLUMN run.stages IS 'The p of each stage of that rollout.';

ALTER TABLE run_site
    ADD capacity bigint CHECK (capacity >= 0),
    ADD is_fixed boolean NOT NULL DEFAULT false CHECK (is_existing OR NOT is_fixed);
COMMENT ON COLUMN run_site.capacity IS 'The site''s own figure, in people.';
COMMENT ON COLUMN run_site.is_fixed IS 'It may neither move nor close.';

ALTER TABLE facility ADD capacity bigint CHECK (capacity >= 0);
COMMENT ON COLUMN facility.capacity IS 'In people; null for no limit.';

ALTER TABLE iteration
    ADD today_max_distance double precision,
    ADD today_mean_distance double precision,
    ADD today_unserved bigint,
    ADD better_off bigint,
    ADD worse_off bigint,
    ADD people_sent_farther bigint,
    ADD people_turned_away bigint CHECK (people_turned_away <= people_unserved),
    ADD displaced jsonb,
    ADD best_alone double precision,
    ADD regret_bound double precision;
COMMENT ON COLUMN iteration.better_off IS 'For a run that moves or closes: the people who are nearer a facility than today.';
COMMENT ON COLUMN iteration.people_sent_farther IS 'Under capacities: those who go farther than their nearest facility.';
COMMENT ON COLUMN iteration.people_turned_away IS 'Under capacities: those who reach a facility, but find no room.';
COMMENT ON COLUMN iteration.displaced IS 'The few demand points where those two fare worst.';
COMMENT ON COLUMN iteration.best_alone IS 'For a stage: the value of the best plan of its size that was found.';
COMMENT ON COLUMN iteration.regret_bound IS 'For a stage: every order of building has a stage with at least this regret.';

ALTER TABLE certificate ADD crowds jsonb;
COMMENT ON COLUMN certificate.crowds IS
    'Under capacities: clusters of sites, and sets of customers that cannot all find room nearer than lower_bound.';

CREATE TABLE allocation (
    run_id      integer REFERENCES run ON DELETE CASCADE,
    iteration   integer CHECK (iteration >= 0),
    facility_id text,
    points      integer[] NOT NULL,
    people      bigint[] NOT NULL CHECK (0 < ALL (people)),
    distances   double precision[] NOT NULL,
    PRIMARY KEY (run_id, iteration, facility_id),
    CHECK (cardinality(people) = cardinality(points) AND cardinality(distances) = cardinality(points))
);
COMMENT ON TABLE allocation IS
    'Under capacities: the people that each facility takes, by point_no. It holds from its iteration until the next one '
    'that has rows here. Iteration 0 is today.';
CREATE TRIGGER frozen BEFORE UPDATE ON allocation EXECUTE FUNCTION refuse_update();

-- Whoever may use the facilities may use it.
DO $$
DECLARE
    granted record;
BEGIN
    FOR granted IN
        SELECT a.privilege_type, CASE a.grantee WHEN 0 THEN 'PUBLIC' ELSE a.grantee::regrole::text END AS role
        FROM pg_class c, aclexplode(c.relacl) a WHERE c.oid = 'facility'::regclass
    LOOP
        EXECUTE format('GRANT %s ON allocation TO %s', granted.privilege_type, granted.role);
    END LOOP;
END
$$;

INSERT INTO migration (name) VALUES ('0006_changes');
