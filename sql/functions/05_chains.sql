-- Chains: runs of edges without a choice of way. Most vertices only mark where a demand point attaches, so pgRouting
-- searches between the chains' ends, the junctions, and a vertex inside a chain is priced from those.

SELECT pgfairloc.use_search_path();

CREATE OR REPLACE FUNCTION merge_chains(region_id integer) RETURNS void
LANGUAGE plpgsql VOLATILE SET search_path FROM CURRENT SET jit = off AS $$
DECLARE
    scale double precision := (SELECT r.ticks_per_unit FROM region r WHERE r.region_id = merge_chains.region_id);
    vertices integer := (SELECT r.vertex_count FROM region r WHERE r.region_id = merge_chains.region_id);
    edges integer := (SELECT coalesce(max(e.edge_no), 0) FROM edge e WHERE e.region_id = merge_chains.region_id);
    -- A half is an edge as seen from one end: 2 * edge_no from its source, and that # 1 from its target.
    tails integer[] := array_fill(0, ARRAY[2 * edges + 1]);
    costs double precision[] := array_fill(0, ARRAY[2 * edges + 1]);  -- in ticks; null if it is closed
    waiting boolean[] := array_fill(false, ARRAY[edges]);
    -- For each vertex: its halves, counted and combined by #, and how many more ways lead out than in.
    degree integer[] := array_fill(0, ARRAY[vertices], '{0}');
    halves integer[] := array_fill(0, ARRAY[vertices], '{0}');
    surplus integer[] := array_fill(0, ARRAY[vertices], '{0}');
    -- The columns of the new rows.
    sources integer[]; targets integer[]; lengths double precision[]; reverse_lengths double precision[];
    members integer[]; owners integer[]; steps integer[]; from_source double precision[]; to_source double precision[];
    chains integer := 0;
    found_members integer := 0;
    link record;
    half integer;
    here integer;
    step integer;
    goes_on boolean;
    there double precision;
    back double precision;
BEGIN
    FOR link IN
        SELECT 2 * e.edge_no AS half, e.source, e.target, (e.cost <> -1)::integer - (e.reverse_cost <> -1)::integer AS one_way,
               round(nullif(e.cost, -1) * scale) AS ticks, round(nullif(e.reverse_cost, -1) * scale) AS reverse_ticks
        FROM edge e
        WHERE e.region_id = merge_chains.region_id AND e.source <> e.target AND greatest(e.cost, e.reverse_cost) >= 0
    LOOP
        waiting[link.half / 2] := true;
        tails[link.half] := link.source;
        costs[link.half] := link.ticks;
        degree[link.source] := degree[link.source] + 1;
        halves[link.source] := halves[link.source] # link.half;
        tails[link.half + 1] := link.target;
        costs[link.half + 1] := link.reverse_ticks;
        degree[link.target] := degree[link.target] + 1;
        halves[link.target] := halves[link.target] # (link.half + 1);
        CONTINUE WHEN link.one_way = 0;
        surplus[link.source] := surplus[link.source] + link.one_way;
        surplus[link.target] := surplus[link.target] - link.one_way;
    END LOOP;

    -- A chain passes through a vertex that has two edges, if they are open in the same directions. Start at real
    -- junctions. What is left then are lone paths, started at an end, and rings.
    FOR pass IN 1 .. 3 LOOP
        FOR edge_no IN 1 .. edges LOOP
            CONTINUE WHEN NOT waiting[edge_no];
            FOR opening IN 2 * edge_no .. 2 * edge_no + 1 LOOP
                here := tails[opening];
                CONTINUE WHEN pass <> CASE degree[here] WHEN 1 THEN 2 WHEN 2 THEN CASE surplus[here] WHEN 0 THEN 3 ELSE 1 END ELSE 1 END;
                chains := chains + 1;
                sources[chains] := here;
                half := opening; step := 0; there := 0; back := 0;
                LOOP
                    waiting[half / 2] := false;
                    step := step + 1; there := there + costs[half]; back := back + costs[half # 1];
                    here := tails[half # 1];
                    half := halves[here] # half # 1;
                    goes_on := degree[here] = 2 AND surplus[here] = 0 AND waiting[half / 2];
                    IF goes_on OR degree[here] = 1 THEN
                        found_members := found_members + 1;
                        members[found_members] := here; owners[found_members] := chains; steps[found_members] := step;
                        from_source[found_members] := there; to_source[found_members] := back;
                    END IF;
                    EXIT WHEN NOT goes_on;
                END LOOP;
                targets[chains] := CASE WHEN degree[here] > 1 THEN here END;
                lengths[chains] := there; reverse_lengths[chains] := back;
                EXIT;
            END LOOP;
        END LOOP;
    END LOOP;

    INSERT INTO chain
    SELECT merge_chains.region_id, generate_series(1, chains), unnest(sources), unnest(targets), unnest(lengths), unnest(reverse_lengths);
    INSERT INTO chain_vertex
    SELECT merge_chains.region_id, unnest(members), unnest(owners), unnest(steps), unnest(from_source), unnest(to_source);
END
$$;
COMMENT ON FUNCTION merge_chains IS 'Fills chain and chain_vertex from a new region''s edges.';

CREATE OR REPLACE FUNCTION chain_ends(region_id integer, vertices integer[])
RETURNS TABLE (ordinal bigint, junction integer, leaving double precision, arriving double precision)
LANGUAGE sql STABLE SET search_path FROM CURRENT SET enable_nestloop = on AS $$
    SELECT u.ordinal, way.*
    FROM unnest(vertices) WITH ORDINALITY u(vertex, ordinal)
    LEFT JOIN LATERAL (  -- by index, whatever the planner believes about a new region
        SELECT c.*, v.from_source, v.to_source
        FROM chain_vertex v JOIN chain c USING (region_id, chain_no)
        WHERE (v.region_id, v.vertex) = (chain_ends.region_id, u.vertex) LIMIT 1) c ON true,
    LATERAL (VALUES
        (CASE WHEN c.chain_no IS NULL THEN u.vertex END, 0::float8, 0::float8),
        (c.source, c.to_source, c.from_source),
        (c.target, c.ticks - c.from_source, c.reverse_ticks - c.to_source)
    ) way (junction, leaving, arriving)
    WHERE way.junction IS NOT NULL
$$;
COMMENT ON FUNCTION chain_ends IS
    'The junctions next to each vertex, by its position in the array, with the ticks for leaving by that junction and '
    'arriving from it; null where a one-way road forbids it. A junction is next to itself.';
