SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;
COPY pgfairloc.region (region_id, name, kind, srid, unit, resolution, ticks_per_unit, vertex_count, access_rate, max_access, point_count, population, population_unreachable, population_outside, area, source, notes, created_at, geodesic, has_map, road_rate) FROM stdin;
1	roads	osm	32632	m	1	10000000000	47	1	10000	47	47	0	0	0103000020787F00000100000007000000CB757900F0821E418B74B2FF00D75341EED2E3FEEF821E41840DECFF06D653411BE71A0100911E4190637AFB06D65341DF0D5B03109F1E41153BB9FF06D65341C540CAFF0F9F1E412CEC360001D75341418A1D0000911E41B4179CFB00D75341CB757900F0821E418B74B2FF00D75341	{"cost": "distance", "file": "map.osm", "profile": "drive", "cell_size": 100}	{"The study area is the administrative boundary of Town (admin_level 8), which holds the whole extract.","No population file was given, so every demand point has weight 1."}	2026-12-24 19:47:40.335322+00	f	t	1.0004001490481098
2	matrix	matrix	0		0.001	100000000000	0	\N	\N	12	12	0	0	\N	{"costs": "matrix.csv"}	{"No points were given, so every point has weight 1."}	2026-12-24 19:47:40.598021+00	f	f	\N
3	graph	graph	0		0.001	1000000000000	3	\N	\N	3	3	0	0	\N	{"edges": "edges.csv"}	{"No points were given, so every vertex is a demand point with weight 1."}	2026-12-24 19:47:40.628798+00	f	f	\N
4	shared ids	matrix	0		0.001	1000000000000	0	\N	\N	2	2	0	0	\N	{"costs": "numbered.csv", "points": "points.csv"}	{"2 sites with the id of a point, such as '1', count as things of their own, as they are not the nearest to them.","The coordinates have no CRS, so they count as a plain plane; give --crs for maps and GIS exports.","The points have no weight column, so every point has weight 1."}	2026-12-24 19:47:42.206008+00	f	f	\N
5	lines	points	32632	m	1	10000000	0	\N	\N	15	15	0	0	\N	{"points": "lines.csv", "distance": "geodesic"}	{"The points have no weight column, so every point has weight 1."}	2026-12-24 19:47:42.333211+00	t	f	\N
6	hard	matrix	0		0.001	1000000000000	0	\N	\N	30	30	0	0	\N	{"costs": "hard.csv"}	{"No points were given, so every point has weight 1."}	2026-12-24 19:47:43.264997+00	f	f	\N
7	map	osm	32632	s	1	100000000000	52	0.72	10000	48	18	0	2	0103000020787F00000100000007000000CB757900F0821E418B74B2FF00D75341EED2E3FEEF821E41840DECFF06D653411BE71A0100911E4190637AFB06D65341DF0D5B03109F1E41153BB9FF06D65341C540CAFF0F9F1E412CEC360001D75341418A1D0000911E41B4179CFB00D75341CB757900F0821E418B74B2FF00D75341	{"cost": "time", "file": "map.osm", "demand": "buildings", "ferries": true, "profile": "drive", "cell_size": 100, "ferry_wait": 15.0, "population": "people.csv"}	{"The study area is the administrative boundary of Town (admin_level 8), which holds the whole extract.","Ferries that are used: way/8. Each crossing adds a wait of 15 minutes (--ferry-wait). At 20 km/h, for want of a duration: way/8.","The population covers only part of the study area: 42% of the demand points lie beyond the cells of people.csv, and count as bare of people. Repeat --population for more tiles, or give a smaller --boundary.","Of 18 people, 18 (100%) went to buildings and 0 (0.0%) to residential land; 0 (0.0%) were spread by area, where the map has too little of either."}	2026-12-24 19:47:43.870635+00	f	t	0.12004801790561592
8	tied	matrix	0		0.001	1000000000	0	\N	\N	12	12000030	0	0	\N	{"costs": "pairs.csv", "points": "tied.csv"}	{}	2026-12-24 19:47:45.02043+00	f	f	\N
9	doubts	osm	32632	m	1	100000000000	8	1	10000	7	7	0	0	0103000020787F00000100000005000000EED2E3FEEF821E41840DECFF06D653419BD2FBFF6F8F1E41EEE3A6FF06D6534166E853FF6F8F1E41192BE2FF38D65341D3AC5202F0821E41384A270039D65341EED2E3FEEF821E41840DECFF06D65341	{"cost": "distance", "file": "map.osm", "profile": "drive", "cell_size": 100}	{"The study area is the administrative boundary of Land (admin_level 4), which holds the whole extract.","Seasonal roads count as open all year (600 m): way/1 (ice_road=yes).","Zones that share a name stay apart, as Twin (west), Twin (east).","No population file was given, so every demand point has weight 1."}	2026-12-24 19:47:45.25095+00	f	t	1.0004001585129867
\.
COPY pgfairloc.run (run_id, region_id, method, p, standard, direction, resolution, options, status, created_at, objective, share, within, move, close, has_capacity, rollout_id, stages) FROM stdin;
1	1	certified	3	\N	to-facility	1	{"p": 3, "gap": null, "move": null, "bound": false, "close": null, "share": null, "split": null, "levels": "all", "method": "certified", "router": null, "solver": "HiGHS", "stages": null, "within": null, "epsilon": null, "aversion": null, "capacity": null, "farthest": null, "max_size": null, "direction": "to-facility", "objective": "minimax", "resolution": 1.0, "time_limit": null, "initial_size": null, "max_distance": null, "max_iterations": null}	finished	2026-12-24 19:47:41.032616+00	minimax	\N	\N	\N	\N	f	\N	\N
2	1	v2	2	\N	to-facility	1	{"p": 2, "gap": null, "move": null, "bound": true, "close": null, "share": null, "split": null, "levels": null, "method": "v2", "router": null, "solver": "HiGHS", "stages": null, "within": null, "epsilon": null, "aversion": null, "capacity": null, "farthest": null, "max_size": null, "direction": "to-facility", "objective": "minimax", "resolution": 1.0, "time_limit": null, "initial_size": 4, "max_distance": null, "max_iterations": null}	running	2026-12-24 19:47:41.484349+00	minimax	\N	\N	\N	\N	f	\N	\N
3	1	evaluate	1	\N	from-facility	1	{"p": 1, "gap": null, "move": null, "bound": false, "close": null, "share": null, "split": null, "levels": null, "method": "evaluate", "router": null, "solver": "HiGHS", "stages": null, "within": null, "epsilon": null, "aversion": null, "capacity": null, "farthest": null, "max_size": null, "direction": "from-facility", "objective": "minimax", "resolution": 1.0, "time_limit": null, "initial_size": null, "max_distance": null, "max_iterations": null}	finished	2026-12-24 19:47:41.905278+00	minimax	\N	\N	\N	\N	f	\N	\N
6	4	v1	2	\N	to-facility	0.001	{"p": 2, "gap": null, "move": null, "bound": true, "close": null, "share": null, "split": null, "levels": null, "method": "v1", "router": null, "solver": "HiGHS", "stages": null, "within": null, "epsilon": null, "aversion": null, "capacity": null, "farthest": null, "max_size": null, "direction": "to-facility", "objective": "minimax", "resolution": 0.001, "time_limit": null, "initial_size": null, "max_distance": null, "max_iterations": null}	finished	2026-12-24 19:47:42.230579+00	minimax	\N	\N	\N	\N	f	\N	\N
4	2	certified	\N	4000	to-facility	0.001	{"p": null, "gap": null, "move": null, "bound": false, "close": null, "share": null, "split": null, "levels": null, "method": "certified", "router": null, "solver": "HiGHS", "stages": null, "within": null, "epsilon": null, "aversion": null, "capacity": null, "farthest": null, "max_size": null, "direction": "to-facility", "objective": "minimax", "resolution": 0.001, "time_limit": null, "initial_size": null, "max_distance": 4000, "max_iterations": null}	finished	2026-12-24 19:47:41.961132+00	minimax	\N	\N	\N	\N	f	\N	\N
5	3	alex	1	\N	to-facility	0.001	{"p": 1, "gap": null, "move": null, "bound": false, "close": null, "share": null, "split": null, "levels": null, "method": "alex", "router": null, "solver": "HiGHS", "stages": null, "within": null, "epsilon": null, "aversion": null, "capacity": null, "farthest": null, "max_size": null, "direction": "to-facility", "objective": "minimax", "resolution": 0.001, "time_limit": null, "initial_size": null, "max_distance": null, "max_iterations": null}	finished	2026-12-24 19:47:42.080734+00	minimax	\N	\N	\N	\N	f	\N	\N
7	5	certified	2	\N	to-facility	1	{"p": 2, "gap": null, "move": null, "bound": false, "close": null, "share": null, "split": null, "levels": "all", "method": "certified", "router": null, "solver": "HiGHS", "stages": null, "within": null, "epsilon": null, "aversion": null, "capacity": null, "farthest": null, "max_size": null, "direction": "to-facility", "objective": "minimax", "resolution": 1.0, "time_limit": null, "initial_size": null, "max_distance": null, "max_iterations": null}	running	2026-12-24 19:47:42.375336+00	minimax	\N	\N	\N	\N	f	\N	\N
8	1	certified	2	\N	to-facility	1	{"p": 2, "gap": null, "move": null, "bound": false, "close": null, "share": null, "split": null, "levels": null, "method": "certified", "router": "memory", "solver": "HiGHS", "stages": null, "within": null, "epsilon": null, "aversion": null, "capacity": null, "farthest": null, "max_size": null, "direction": "to-facility", "objective": "minimax", "resolution": 1.0, "time_limit": null, "initial_size": null, "max_distance": null, "max_iterations": null}	running	2026-12-24 19:47:42.484794+00	minimax	\N	\N	\N	\N	f	\N	\N
9	1	certified	2	\N	to-facility	1	{"p": 2, "gap": 0.0, "move": null, "bound": false, "close": null, "share": null, "split": null, "levels": null, "method": "certified", "router": null, "solver": "HiGHS", "stages": null, "within": null, "epsilon": null, "aversion": null, "capacity": null, "farthest": "+5%", "max_size": null, "direction": "to-facility", "objective": "mean", "resolution": 1.0, "time_limit": null, "initial_size": null, "max_distance": null, "max_iterations": null}	running	2026-12-24 19:47:42.623914+00	mean	\N	\N	\N	\N	f	\N	\N
10	1	certified	2	\N	to-facility	1	{"p": 2, "gap": 0.0, "move": null, "bound": false, "close": null, "share": null, "split": null, "levels": null, "method": "certified", "router": null, "solver": "HiGHS", "stages": null, "within": null, "epsilon": null, "aversion": null, "capacity": null, "farthest": null, "max_size": null, "direction": "to-facility", "objective": "kolm-pollak", "resolution": 1.0, "time_limit": null, "initial_size": null, "max_distance": null, "max_iterations": null}	running	2026-12-24 19:47:42.734087+00	kolm-pollak	\N	\N	\N	\N	f	\N	\N
11	1	certified	2	\N	to-facility	1	{"p": 2, "gap": 0.0, "move": null, "bound": false, "close": null, "share": 0.8, "split": null, "levels": null, "method": "certified", "router": null, "solver": "HiGHS", "stages": null, "within": null, "epsilon": null, "aversion": null, "capacity": null, "farthest": null, "max_size": null, "direction": "to-facility", "objective": "minimax", "resolution": 1.0, "time_limit": null, "initial_size": null, "max_distance": null, "max_iterations": null}	running	2026-12-24 19:47:42.86155+00	minimax	0.8	\N	\N	\N	f	\N	\N
12	5	certified	\N	900	to-facility	1	{"p": null, "gap": null, "move": null, "bound": false, "close": null, "share": 0.9, "split": null, "levels": null, "method": "certified", "router": null, "solver": "HiGHS", "stages": null, "within": null, "epsilon": null, "aversion": null, "capacity": null, "farthest": null, "max_size": null, "direction": "to-facility", "objective": "minimax", "resolution": 1.0, "time_limit": null, "initial_size": null, "max_distance": 900, "max_iterations": null}	finished	2026-12-24 19:47:42.949832+00	minimax	0.9	\N	\N	\N	f	\N	\N
13	2	certified	2	\N	to-facility	0.001	{"p": 2, "gap": null, "move": null, "bound": false, "close": null, "share": null, "split": null, "levels": null, "method": "certified", "router": null, "solver": "HiGHS", "stages": null, "within": 3000, "epsilon": null, "aversion": null, "capacity": null, "farthest": null, "max_size": null, "direction": "to-facility", "objective": "coverage", "resolution": 0.001, "time_limit": null, "initial_size": null, "max_distance": null, "max_iterations": null}	finished	2026-12-24 19:47:43.164244+00	coverage	\N	3000	\N	\N	f	\N	\N
14	6	certified	3	\N	to-facility	0.001	{"p": 3, "gap": 0.0, "move": null, "bound": false, "close": null, "share": null, "split": null, "levels": null, "method": "certified", "router": null, "solver": "HiGHS", "stages": null, "within": null, "epsilon": null, "aversion": null, "capacity": null, "farthest": null, "max_size": null, "direction": "to-facility", "objective": "mean", "resolution": 0.001, "time_limit": null, "initial_size": null, "max_distance": null, "max_iterations": null}	finished	2026-12-24 19:47:43.294776+00	mean	\N	\N	\N	\N	f	\N	\N
15	7	certified	1	\N	to-facility	1	{"p": 1, "gap": null, "move": null, "bound": false, "close": null, "share": null, "split": null, "levels": "all", "method": "certified", "router": null, "solver": "HiGHS", "stages": null, "within": null, "epsilon": null, "aversion": null, "capacity": null, "farthest": null, "max_size": null, "direction": "to-facility", "objective": "minimax", "resolution": 1.0, "time_limit": null, "initial_size": null, "max_distance": null, "max_iterations": null}	running	2026-12-24 19:47:43.920307+00	minimax	\N	\N	\N	\N	f	\N	\N
16	7	certified	1	\N	to-facility	1	{"p": 1, "gap": null, "move": null, "bound": false, "close": null, "share": 0.5, "split": null, "levels": null, "method": "certified", "router": null, "solver": "HiGHS", "stages": null, "within": null, "epsilon": null, "aversion": null, "capacity": null, "farthest": null, "max_size": null, "direction": "to-facility", "objective": "minimax", "resolution": 1.0, "time_limit": null, "initial_size": null, "max_distance": null, "max_iterations": null}	finished	2026-12-24 19:47:43.987389+00	minimax	0.5	\N	\N	\N	f	\N	\N
17	2	certified	0	\N	to-facility	0.001	{"p": 0, "gap": null, "move": 1, "bound": false, "close": null, "share": null, "split": null, "levels": "all", "method": "certified", "router": null, "solver": "HiGHS", "stages": null, "within": null, "epsilon": null, "aversion": null, "capacity": "none", "farthest": null, "max_size": null, "direction": "to-facility", "objective": "minimax", "resolution": 0.001, "time_limit": null, "initial_size": null, "max_distance": null, "max_iterations": null}	running	2026-12-24 19:47:44.046846+00	minimax	\N	\N	1	\N	f	\N	\N
18	2	certified	2	\N	to-facility	0.001	{"p": 2, "gap": null, "move": null, "bound": false, "close": 1, "share": null, "split": null, "levels": null, "method": "certified", "router": null, "solver": "HiGHS", "stages": null, "within": null, "epsilon": null, "aversion": null, "capacity": 3, "farthest": null, "max_size": null, "direction": "to-facility", "objective": "minimax", "resolution": 0.001, "time_limit": null, "initial_size": null, "max_distance": null, "max_iterations": null}	finished	2026-12-24 19:47:44.142447+00	minimax	\N	\N	\N	1	t	\N	\N
19	2	certified	4	\N	to-facility	0.001	{"p": 4, "gap": 0.0, "move": null, "bound": false, "close": null, "share": null, "split": null, "levels": null, "method": "certified", "router": null, "solver": "HiGHS", "stages": null, "within": null, "epsilon": null, "aversion": null, "capacity": 3, "farthest": null, "max_size": null, "direction": "to-facility", "objective": "mean", "resolution": 0.001, "time_limit": null, "initial_size": null, "max_distance": null, "max_iterations": null}	running	2026-12-24 19:47:44.306686+00	mean	\N	\N	\N	\N	t	\N	\N
20	2	evaluate	3	\N	to-facility	0.001	{"p": 3, "gap": null, "move": null, "bound": false, "close": null, "share": null, "split": null, "levels": null, "method": "evaluate", "router": null, "solver": "HiGHS", "stages": null, "within": null, "epsilon": null, "aversion": null, "capacity": 2, "farthest": null, "max_size": null, "direction": "to-facility", "objective": "minimax", "resolution": 0.001, "time_limit": null, "initial_size": null, "max_distance": null, "max_iterations": null}	finished	2026-12-24 19:47:44.49459+00	minimax	\N	\N	\N	\N	t	\N	\N
21	2	certified	1	\N	to-facility	0.001	{"p": 1, "gap": null, "move": null, "bound": false, "close": null, "share": null, "split": null, "levels": null, "method": "certified", "router": null, "solver": "HiGHS", "stages": [1, 3], "within": null, "epsilon": null, "aversion": null, "capacity": null, "farthest": null, "max_size": null, "direction": "to-facility", "objective": "minimax", "resolution": 0.001, "time_limit": null, "initial_size": null, "max_distance": null, "max_iterations": null}	finished	2026-12-24 19:47:44.530421+00	minimax	\N	\N	\N	\N	f	21	{1,3}
22	2	certified	3	\N	to-facility	0.001	{"p": 3, "gap": null, "move": null, "bound": false, "close": null, "share": null, "split": null, "levels": null, "method": "certified", "router": null, "solver": "HiGHS", "stages": [1, 3], "within": null, "epsilon": null, "aversion": null, "capacity": null, "farthest": null, "max_size": null, "direction": "to-facility", "objective": "minimax", "resolution": 0.001, "time_limit": null, "initial_size": null, "max_distance": null, "max_iterations": null}	finished	2026-12-24 19:47:44.534342+00	minimax	\N	\N	\N	\N	f	21	{1,3}
23	2	certified	2	\N	to-facility	0.001	{"p": 2, "gap": null, "move": null, "bound": false, "close": null, "share": null, "split": null, "levels": null, "method": "certified", "router": null, "solver": "HiGHS", "stages": [2, 4], "within": null, "epsilon": null, "aversion": null, "capacity": null, "farthest": null, "max_size": null, "direction": "to-facility", "objective": "minimax", "resolution": 0.001, "time_limit": 0, "initial_size": null, "max_distance": null, "max_iterations": null}	running	2026-12-24 19:47:44.865559+00	minimax	\N	\N	\N	\N	f	23	{2,4}
24	2	certified	4	\N	to-facility	0.001	{"p": 4, "gap": null, "move": null, "bound": false, "close": null, "share": null, "split": null, "levels": null, "method": "certified", "router": null, "solver": "HiGHS", "stages": [2, 4], "within": null, "epsilon": null, "aversion": null, "capacity": null, "farthest": null, "max_size": null, "direction": "to-facility", "objective": "minimax", "resolution": 0.001, "time_limit": null, "initial_size": null, "max_distance": null, "max_iterations": null}	running	2026-12-24 19:47:44.868625+00	minimax	\N	\N	\N	\N	f	23	{2,4}
25	8	certified	6	\N	to-facility	0.001	{"p": 6, "gap": 0.0, "move": null, "bound": false, "close": null, "share": null, "split": null, "levels": null, "method": "certified", "router": null, "solver": "HiGHS", "stages": null, "within": null, "epsilon": null, "aversion": null, "capacity": null, "farthest": null, "max_size": null, "direction": "to-facility", "objective": "mean", "resolution": 0.001, "time_limit": null, "initial_size": null, "max_distance": null, "max_iterations": null}	finished	2026-12-24 19:47:45.045531+00	mean	\N	\N	\N	\N	f	\N	\N
26	9	certified	1	\N	to-facility	1	{"p": 1, "gap": null, "move": null, "bound": false, "close": null, "share": null, "split": null, "levels": null, "method": "certified", "router": null, "solver": "HiGHS", "stages": null, "within": 100, "epsilon": null, "aversion": null, "capacity": null, "farthest": null, "max_size": null, "direction": "to-facility", "objective": "coverage", "resolution": 1.0, "time_limit": null, "initial_size": null, "max_distance": null, "max_iterations": null}	finished	2026-12-24 19:47:45.291388+00	coverage	\N	100	\N	\N	f	\N	\N
\.
COPY pgfairloc.iteration (run_id, iteration, adp_count, alpha, max_distance, mean_distance, gini, weighted_gini, lower_bound, proven_levels, optimal, is_best, seconds, phase_seconds, state, created_at, objective_value, objective_bound, farthest, fewest_bound, distance_90, distance_99, kolm_pollak, kappa, people_unserved, people_beyond, beyond, people_deciding, max_without, today_max_distance, today_mean_distance, today_unserved, better_off, worse_off, people_sent_farther, people_turned_away, displaced, best_alone, regret_bound) FROM stdin;
1	1	33	29.78723404255319	880	452.8510638297872	0.30702915385445867	0.30702915385445867	880	1	f	t	0.26550558799999635	{"proof": 0.245, "routing": 0.081}	{"pins": [], "stall": -1, "trial": [20, 30, 37], "forced": [30, 37], "allowed": "eJzT2fT/+PdZAA1hBDY=", "bracket": {"turn": 11, "doubts": [], "rounds": 0}, "optimal": false, "critical": [14, 12, 11, 0, 2, 5, 8, 6, 36, 40, 41, 46, 44, 35, 27, 26, 25, 29, 28, 15, 16, 32, 13, 19, 31, 10, 18, 30, 1, 17, 37, 3, 21], "frontier": 880, "polished": false, "witnesses": 33, "lower_bound": 880, "count_proven": true, "proven_levels": 1, "count_witnesses": 0}	2026-12-24 19:47:41.317439+00	\N	\N	\N	\N	780	880	501.94834514287055	0.0017158173139865068	0	\N	\N	2	833	\N	\N	\N	\N	\N	\N	\N	\N	\N	\N
1	2	34	27.6595744680851	880	452.8510638297872	0.30702915385445867	0.30702915385445867	880	24	t	t	0.02523765399973854	{"proof": 0.019, "routing": 0.011}	{"pins": [], "stall": -1, "trial": [20, 30, 37], "forced": [20, 30, 37], "allowed": "eJzT2XSCiX0SAAhOAkI=", "bracket": {"turn": 11, "doubts": [], "rounds": 0}, "optimal": true, "critical": [14, 12, 11, 0, 2, 5, 8, 6, 36, 40, 41, 46, 44, 35, 27, 26, 25, 29, 28, 15, 16, 32, 13, 19, 31, 10, 18, 30, 1, 17, 37, 3, 21, 22], "frontier": 757, "polished": false, "witnesses": 33, "lower_bound": 880, "count_proven": true, "proven_levels": 24, "count_witnesses": 0}	2026-12-24 19:47:41.355267+00	\N	\N	\N	\N	780	880	501.94834514287055	0.0017158173139865068	0	\N	\N	2	833	\N	\N	\N	\N	\N	\N	\N	\N	\N	\N
2	1	4	91.48936170212765	1881	847.3404255319149	0.32634157417424636	0.32634157417424636	1581	0	f	t	0.15328112299994245	{"phase_0": 0.003, "phase_1": 0.079, "phase_2": 0.063, "phase_3": 0.003, "routing": 0.084}	{"reach": 1188, "to_split": [1, 2, 4]}	2026-12-24 19:47:41.825886+00	\N	\N	\N	\N	1481	1881	952.4847088410338	0.000891117083118367	0	\N	\N	2	1681	\N	\N	\N	\N	\N	\N	\N	\N	\N	\N
3	1	47	0	4209	1994.4255319148936	0.36374630420778964	0.36374630420778964	\N	0	f	t	0.006746420000126818	{"routing": 0.0}	{}	2026-12-24 19:47:41.91675+00	\N	\N	\N	\N	3809	4209	2277.3844128246146	0.0003585650192584584	0	\N	\N	2	4009	\N	\N	\N	\N	\N	\N	\N	\N	\N	\N
4	1	10	16.666666666666664	3703	1829.6666666666667	0.41558875326410394	0.41558875326410394	0	0	f	t	0.011144506999698933	{"proof": 0.007, "routing": 0.0}	{"pins": [], "stall": -1, "trial": [], "forced": [], "allowed": "eJz7/wEAAvAB8A==", "bracket": {"turn": 0, "doubts": [], "rounds": 0}, "optimal": false, "critical": [0, 1, 2, 3, 4, 5, 7, 8, 9, 10], "frontier": 4611686018427387904, "polished": false, "witnesses": 0, "lower_bound": 0, "count_proven": true, "proven_levels": 0, "count_witnesses": 10}	2026-12-24 19:47:41.983418+00	\N	\N	\N	\N	3231	3703	2140.063457482357	0.0003523551853247692	0	\N	\N	1	3231	\N	\N	\N	\N	\N	\N	\N	\N	\N	\N
4	2	10	16.666666666666664	3703	1829.6666666666667	0.41558875326410394	0.41558875326410394	3703	1	f	t	0.014301857999726053	{"proof": 0.01, "routing": 0.0}	{"pins": [], "stall": -1, "trial": [], "forced": [0], "allowed": "eJz7vwEAArABsA==", "bracket": {"turn": 10, "doubts": [], "rounds": 0}, "optimal": false, "critical": [0, 1, 2, 3, 4, 5, 7, 8, 9, 10], "frontier": 3703000, "polished": false, "witnesses": 10, "lower_bound": 3703000, "count_proven": true, "proven_levels": 1, "count_witnesses": 10}	2026-12-24 19:47:42.009358+00	\N	\N	\N	\N	3231	3703	2140.063457482357	0.0003523551853247692	0	\N	\N	1	3231	\N	\N	\N	\N	\N	\N	\N	\N	\N	\N
4	3	11	8.333333333333337	3703	1829.6666666666667	0.41558875326410394	0.41558875326410394	3703	3	f	t	0.014843091999864555	{"proof": 0.002, "routing": 0.0, "local_search": 0.008}	{"pins": [], "stall": -1, "trial": [], "forced": [0], "allowed": "eJz7sQEAAqIBqQ==", "bracket": {"turn": 10, "doubts": [], "rounds": 0}, "optimal": false, "critical": [0, 1, 2, 3, 4, 5, 7, 8, 9, 10, 6], "frontier": 3214000, "polished": true, "witnesses": 10, "lower_bound": 3703000, "count_proven": true, "proven_levels": 3, "count_witnesses": 10}	2026-12-24 19:47:42.032282+00	\N	\N	\N	\N	3231	3703	2140.063457482357	0.0003523551853247692	0	\N	\N	1	3231	\N	\N	\N	\N	\N	\N	\N	\N	\N	\N
5	1	3	0	2	1.1666666666666667	0.38095238095238093	0.38095238095238093	2	1	f	t	0.05794237999998586	{"phase_1": 0.054, "routing": 0.04}	{"critical": [2, 0]}	2026-12-24 19:47:42.149323+00	\N	\N	\N	\N	2	2	1.347762853406479	0.5599999999999999	0	\N	\N	1	1.5	\N	\N	\N	\N	\N	\N	\N	\N	\N	\N
6	1	1	50	0	0	0	0	0	0	f	t	0.008326413000304456	{"phase_0": 0.002, "phase_1": 0.001, "phase_3": 0.001, "routing": 0.0}	{"reach": 0, "to_split": [1]}	2026-12-24 19:47:42.263259+00	\N	\N	\N	\N	0	0	0	1000	0	\N	\N	2	\N	\N	\N	\N	\N	\N	\N	\N	\N	\N	\N
6	2	2	0	0	0	0	0	0	0	f	f	0.005329713999799424	{"phase_1": 0.001, "phase_3": 0.0, "routing": 0.0}	{"reach": 0, "to_split": []}	2026-12-24 19:47:42.276321+00	\N	\N	\N	\N	0	0	0	1000	0	\N	\N	\N	\N	\N	\N	\N	\N	\N	\N	\N	\N	\N	\N
7	1	10	33.333333333333336	1443	569.3333333333334	0.43063231850117095	0.43063231850117095	1443	1	f	t	0.032618274000014935	{"proof": 0.028, "routing": 0.0}	{"pins": [], "stall": -1, "trial": [4, 5], "forced": [5], "allowed": "eJyT/Q8AATsBHQ==", "bracket": {"turn": 8, "doubts": [], "rounds": 0}, "optimal": false, "critical": [4, 5, 7, 0, 6, 2, 1, 8, 12, 3], "frontier": 1443, "polished": false, "witnesses": 10, "lower_bound": 1443, "count_proven": true, "proven_levels": 1, "count_witnesses": 0}	2026-12-24 19:47:42.420164+00	\N	\N	\N	\N	1156	1443	677.5623477618923	0.0011135302795482562	0	\N	\N	1	1156	\N	\N	\N	\N	\N	\N	\N	\N	\N	\N
8	1	33	29.78723404255319	1581	841.3829787234042	0.29906032179875874	0.29906032179875874	1581	1	f	t	0.07842292400027873	{"proof": 0.072, "routing": 0.005}	{"pins": [], "stall": -1, "trial": [9, 26], "forced": [], "allowed": "eJz7/x8I/gEAFPAF+g==", "bracket": {"turn": 16, "doubts": [], "rounds": 0}, "optimal": false, "critical": [27, 25, 28, 31, 33, 43, 37, 42, 38, 9, 3, 10, 15, 0, 19, 5, 17, 6, 20, 40, 23, 14, 46, 44, 18, 41, 16, 36, 26, 22, 35, 24, 21], "frontier": 1581, "polished": false, "witnesses": 33, "lower_bound": 1581, "count_proven": true, "proven_levels": 1, "count_witnesses": 0}	2026-12-24 19:47:42.574742+00	\N	\N	\N	\N	1461	1581	928.4117737096527	0.0009358545705899519	0	\N	\N	2	1501	\N	\N	\N	\N	\N	\N	\N	\N	\N	\N
9	1	1	97.87234042553192	1187	621.6595744680851	0.3112129946127642	0.3112129946127642	1187	0	f	t	0.04694637100010368	{"proof": 0.027, "routing": 0.012, "local_search": 0.013}	{"low": 0, "turn": 0, "limit": 1246, "reach": 0, "rival": null, "shift": 0.0, "stage": 1.0, "fewest": 0, "radius": -1, "minimax": null, "low_tree": [], "polished": false, "reference": null, "count_tree": []}	2026-12-24 19:47:42.683074+00	621.6595744680851	0	1246	\N	1087	1187	690.1977603551713	0.0012451685686689711	0	\N	\N	2	1133	\N	\N	\N	\N	\N	\N	\N	\N	\N	\N
10	1	1	97.87234042553192	1334	579.3617021276596	0.33902844953547795	0.33902844953547795	\N	0	f	t	0.06775317700021333	{"routing": 0.013, "local_search": 0.059}	{"low": 0, "turn": 0, "limit": 4611686018427387903, "reach": 0, "rival": null, "shift": 0.0, "stage": 1.0, "fewest": 0, "radius": -1, "minimax": null, "low_tree": [], "polished": false, "reference": [20, 45], "count_tree": []}	2026-12-24 19:47:42.814075+00	659.3079882073473	0	\N	\N	1133	1334	659.3079882073473	0.001271473568291812	0	\N	\N	2	1233	\N	\N	\N	\N	\N	\N	\N	\N	\N	\N
11	1	47	0	1334	579.3617021276596	0.33902844953547795	0.33902844953547795	\N	0	f	t	0.037182021000262466	{"routing": 0.002, "local_search": 0.027}	{"low": 0, "caps": "eAGT42QAg3JmCL2LA0ILQ/nrmSD8MKh4HzuE/5wRQn+C8r2h6m5D9TVBzX0Gpe1ZIOq9uCD0YiifnRXCN2GD0Beg/Bwo/QcqPgNKC0DdcQRqbwKU5oSalwulL0JpR6h7lkJpUag7K6H0XSidCPXPX4gzGMyg9mtBzYeFQzNUnTyUPgZ1VxKU3g3VPxNKz4KaEw7l/4PyAUYPGKk=", "peak": "-inf", "tree": [["0", null, -1, 0, 0, false]], "turn": 0, "limit": 4611686018427387904, "reach": 880, "rival": null, "shift": 0.0, "stage": 0.3333333333333333, "fewest": 0, "prices": null, "radius": 586, "stalls": 0, "in_hand": 0, "minimax": null, "clusters": "eAENw4kSgVAAAMDnliNXRUQ5c4T//7t2ZzaEEM4WVh7cW7p158ncoxev3vx69+HLp7Uf3/792Ri7cOnMuT37DuzYdWXm1MiJqYljh64dubEF+XsEaQ==", "low_tree": [], "polished": false, "exhausted": false, "reference": null, "count_tree": []}	2026-12-24 19:47:42.912173+00	880	0	\N	\N	1133	1334	659.3079882073473	0.001271473568291812	0	9	[{"lat": 46.96117819191649, "lon": 9.001971592607283, "name": null, "near": "Town", "zone": "Town", "people": 1, "distance": 1334.0, "point_id": "E5001N52008"}, {"lat": 46.96117662272732, "lon": 9.019058728003117, "name": null, "near": "Town", "zone": "Town", "people": 1, "distance": 1280.0, "point_id": "E5014N52008"}, {"lat": 46.96117820700485, "lon": 9.000657197535938, "name": null, "near": "Town", "zone": "Town", "people": 1, "distance": 1233.0, "point_id": "E5000N52008"}, {"lat": 46.96117683396431, "lon": 9.01774433303534, "name": null, "near": "Town", "zone": "Town", "people": 1, "distance": 1180.0, "point_id": "E5013N52008"}, {"lat": 46.96027832440957, "lon": 9.000657186516953, "name": null, "near": "Town", "zone": "Town", "people": 1, "distance": 1133.0, "point_id": "E5000N52007"}]	2	1233	\N	\N	\N	\N	\N	\N	\N	\N	\N	\N
12	1	15	0	973	441.2	0.4070716228467815	0.4070716228467815	\N	0	f	t	0.037068378000185476	{"routing": 0.0, "local_search": 0.026}	{"low": 0, "caps": "eAH7/x8M7CHUf7rRAMBTbEk=", "peak": "-inf", "tree": [["0", null, -1, 0, 0, false]], "turn": 0, "limit": 4611686018427387904, "reach": 0, "rival": [0, 7, 13], "shift": 0.0, "stage": 1.0, "fewest": 0, "prices": null, "radius": -1, "stalls": 0, "in_hand": 0, "minimax": null, "clusters": "eAENwwkSwBAQALB1VIvi/7+VzOSPiOVxO5x+dpuvyWzxsXoBEyAAeQ==", "low_tree": [], "polished": false, "exhausted": false, "reference": null, "count_tree": []}	2026-12-24 19:47:42.99699+00	829	0	\N	0	829	973	513.2689248333238	0.0014913822982070511	0	1	[{"lat": 46.95841464321229, "lon": 9.079963680511336, "name": null, "near": null, "zone": null, "people": 1, "distance": 973.0, "point_id": "p78"}]	1	829	\N	\N	\N	\N	\N	\N	\N	\N	\N	\N
12	2	15	0	973	441.2	0.4070716228467815	0.4070716228467815	\N	0	f	t	0.12468994000028033	{"proof": 0.105, "routing": 0.0, "local_search": 0.012}	{"low": 821, "caps": "eAH7/x8M7CHUf7rRAMBTbEk=", "peak": "-inf", "tree": [["1.200065642472513", "eAFjYGiwZ0DCYUaPbT/6CdtfPyxj/z2uzy7y7RFbq2epdv1bSsC4Sd3Frkhusc3lndJ2AGcCFr8=", -1, 0, 0, false]], "turn": 5, "limit": 4611686018427387904, "reach": 829, "rival": null, "shift": 0.0, "stage": 0.009999999990000001, "fewest": 4, "prices": "eAFjYGiwZ0DCYUaPbT/6CdtfPyxj/z2uzy7y7RFbq2epdv1bSsC4Sd3Frkhusc3lndJ2AGcCFr8=", "radius": 820, "stalls": 0, "in_hand": 0, "minimax": null, "clusters": "eAENwwkSwBAQALB1VIvi/7+VzOSPiOVxO5x+dpuvyWzxsXoBEyAAeQ==", "low_tree": [["1.200065642472513", "eAFjYGiwZ0DCYUaPbT/6CdtfPyxj/z2uzy7y7RFbq2epdv1bSsC4Sd3Frkhusc3lndJ2AGcCFr8=", -1, 0, 0, false]], "polished": true, "exhausted": false, "reference": null, "count_tree": [["1.58179643736432", "eAH7enqGHQNDgz0MbxKptj/cv8nuaPwCuzUJNvZdoQK2O9Yp2rsYVtrvZtplC8IbXiwB0wC0FRfT", -1, 0, 0, false]]}	2026-12-24 19:47:43.127641+00	829	821	\N	4	829	973	513.2689248333238	0.0014913822982070511	0	1	[{"lat": 46.95841464321229, "lon": 9.079963680511336, "name": null, "near": null, "zone": null, "people": 1, "distance": 973.0, "point_id": "p78"}]	1	829	\N	\N	\N	\N	\N	\N	\N	\N	\N	\N
13	1	1	91.66666666666666	7068	2728.3333333333335	0.4484473630625127	0.4484473630625127	\N	0	f	t	0.012063911000041116	{"routing": 0.0, "local_search": 0.005}	{"low": 0, "caps": "eAH7/x8M7CHUf6rTAIogVqE=", "peak": "-inf", "tree": [["0", null, -1, 0, 0, false]], "turn": 0, "limit": 4611686018427387904, "reach": 0, "rival": null, "shift": 0.0, "stage": 1.0, "fewest": 0, "prices": null, "radius": -1, "stalls": 0, "in_hand": 0, "minimax": null, "clusters": "eAENw4cNACAMAKA66/r/XiGhREQ33S6bx+p1OH1+ByQATw==", "low_tree": [], "polished": false, "exhausted": false, "reference": null, "count_tree": []}	2026-12-24 19:47:43.186107+00	8	12	\N	\N	7032	7068	3351.101985793815	0.00021706760259533823	0	4	[{"lat": null, "lon": null, "name": null, "near": null, "zone": null, "people": 1, "distance": 7068.0, "point_id": "c1"}, {"lat": null, "lon": null, "name": null, "near": null, "zone": null, "people": 1, "distance": 7032.0, "point_id": "c10"}, {"lat": null, "lon": null, "name": null, "near": null, "zone": null, "people": 1, "distance": 4340.0, "point_id": "c9"}, {"lat": null, "lon": null, "name": null, "near": null, "zone": null, "people": 1, "distance": 3181.0, "point_id": "c8"}]	1	7032	\N	\N	\N	\N	\N	\N	\N	\N	\N	\N
20	1	12	0	6476	2538.777777777778	0.45260429583594713	0.45260429583594713	\N	0	f	t	0.004985267999927601	{"routing": 0.0}	{}	2026-12-24 19:47:44.503377+00	\N	\N	\N	\N	\N	\N	3069.9545519899816	0.00023764827288033397	3	\N	\N	1	4816	\N	\N	\N	\N	\N	2	3	[{"lat": null, "lon": null, "name": null, "near": null, "zone": null, "people": 1, "distance": null, "point_id": "c3"}, {"lat": null, "lon": null, "name": null, "near": null, "zone": null, "people": 1, "distance": null, "point_id": "c8"}, {"lat": null, "lon": null, "name": null, "near": null, "zone": null, "people": 1, "distance": null, "point_id": "c11"}, {"lat": null, "lon": null, "name": null, "near": null, "zone": null, "people": 1, "distance": 6476.0, "point_id": "c0"}, {"lat": null, "lon": null, "name": null, "near": null, "zone": null, "people": 1, "distance": 4816.0, "point_id": "c9"}]	\N	\N
13	2	1	91.66666666666666	7068	2728.3333333333335	0.4484473630625127	0.4484473630625127	\N	0	f	t	0.018125397999938286	{"proof": 0.002, "routing": 0.0, "local_search": 0.009}	{"low": 0, "caps": "eAH7/x8M7CHUf6rTAIogVqE=", "peak": "-inf", "tree": [["3.9999999998", "eAFjYGiwZyABAwDUHAj1", -1, 0, 0, false]], "turn": 1, "limit": 4611686018427387904, "reach": 0, "rival": null, "shift": 0.0, "stage": 1.0, "fewest": 0, "prices": "eAFjYGiwZyABAwDUHAj1", "radius": -1, "stalls": 0, "in_hand": 0, "minimax": null, "clusters": "eAENw4cNACAMAKA66/r/XiGhREQ33S6bx+p1OH1+ByQATw==", "low_tree": [], "polished": true, "exhausted": false, "reference": null, "count_tree": []}	2026-12-24 19:47:43.209579+00	8	8	\N	\N	7032	7068	3351.101985793815	0.00021706760259533823	0	4	[{"lat": null, "lon": null, "name": null, "near": null, "zone": null, "people": 1, "distance": 7068.0, "point_id": "c1"}, {"lat": null, "lon": null, "name": null, "near": null, "zone": null, "people": 1, "distance": 7032.0, "point_id": "c10"}, {"lat": null, "lon": null, "name": null, "near": null, "zone": null, "people": 1, "distance": 4340.0, "point_id": "c9"}, {"lat": null, "lon": null, "name": null, "near": null, "zone": null, "people": 1, "distance": 3181.0, "point_id": "c8"}]	1	7032	\N	\N	\N	\N	\N	\N	\N	\N	\N	\N
14	1	1	96.66666666666667	66	18.933333333333334	0.5117370892018779	0.5117370892018779	\N	0	f	t	0.01634660200033977	{"routing": 0.0, "local_search": 0.01}	{"low": 0, "caps": "eAH7/x8M7CHU/2FPAwBFctiR", "peak": "-inf", "tree": [["0", null, -1, 0, 0, false]], "turn": 0, "limit": 4611686018427387903, "reach": 0, "rival": null, "shift": 0.0, "stage": 1.0, "fewest": 0, "prices": null, "radius": -1, "stalls": 0, "in_hand": 0, "minimax": null, "clusters": "eAENw4cNACAMAKA66/r/XiFhRMT0mG67xWX1eW1+CBAATw==", "low_tree": [], "polished": false, "exhausted": false, "reference": null, "count_tree": []}	2026-12-24 19:47:43.33122+00	18.933333333333334	0	\N	\N	42	66	24.336369769603998	0.0274210678767983	0	\N	\N	1	64	\N	\N	\N	\N	\N	\N	\N	\N	\N	\N
14	2	1	96.66666666666667	66	18.933333333333334	0.5117370892018779	0.5117370892018779	\N	0	f	t	0.12819640499992602	{"proof": 0.121, "routing": 0.0, "local_search": 0.0}	{"low": 0, "caps": "eAH7/x8M7CHU/2FPAwBFctiR", "peak": "-inf", "tree": [["504079.83104003896", "eAEBeACH/wbbhEb6605HxZkkR/N2jkWaXj1H9bvvRvYX8kaEdxRHsHX6Rp/kK0dM7F5HlJAMR5LWJUca8CFHIDAXR5IlAkcSoglHcA7LRuOijEZPtlpGEz/LRjN2kEbaGA1Hka1aRrGW+UZqSBxGOPYjR8IaS0ev2Y1GtrZNR9/GNFk=", -1, 0, 0, false], ["552561.1103350578", "eAEBeACH/7e+iUawLVBH4GgMRypJRUZ1TkNHvahbRwNm+UZrbwhHEyPnRui6WEc03YBHwbNpR8rMKEeOZhxHwhvURnfmgEdrR8xG/jAkR01ri0ZUqVVGawusRqSFpUaV9ChHQ79aRn3vYkc5dR1GrzEcR6WCO0eHoYxGse04Rwn3M0s=", 0, 3, 6, false], ["512230.41990818887", "eAEBeACH/zzchEY5d0dHniMYRxoem0XdxC9HOVbqRhE18kbYcBRHVjGzRh7gK0e+v1pHQKcMR3UNJEch2DpHPigUR6ABwkY6tghHayDLRigHlUZlwFpGTB7LRoTkO0YPOt5GKb1aRlHdsUYcYhxGo/QjR7S8SUcYWJxGlPtKR5T3LeI=", 0, 3, 6, true], ["562015.2499844822", "eAEBeACH/zupz0Vn/T5HeWMcR6rd+URvfDZHRmDqRj9/GEdUcRRHey94RsTfK0fTv1pHXZ8MR6gWJEdeRmZHL7iIRwwB+kUjDdVGww8kR5GIjkaonwxGEsMeR+YpVkYucipHJ79aRviPYkfnEh1GyQ8kRzNAgUf3zwRH+75aR3nUL9o=", 2, 9, 12, false], ["535374.5244003035", "eAEBeACH/5D2h0aHA09HkqI9RyrQI0UxAHpH2F7qRuIF8kY1gRRH+UTbRWjkK0elwVpHIaYMR7A8HEdxKSBH6m+RRkTFCUcjAfpGI3fKRn9e6kZyOu1GYCHLRh+HO0ZhvtpGX35JR/jheUVYNRxGQw4kRzZTQ0emvotG64QCR7rWMMw=", 2, 9, 12, true], ["568000", "eAEBeACH/5hIgEa43URHRicOR+UFD0Y3Xy5HEd9VR9fC8Ub1+PpGIt7kRjzxUkc8XnFHmYpPR9Ph4UZz1SFHJtQsR5XPgEd8p7VG9ClER1wmiUZyH1FGBVawRsYK4UbjYC9HsjBaRjl0gUcZCJdGDfQOR4ZZQEc7XbxGkDNTR3hvMmI=", 1, 9, 12, false], ["561031.7851397624", "eAEBeACH/2h6mUavQElHD6zeRovAZEbU1nlHh69eR525HUfmwwpHF137RnG+WkeV54BHQ/t1R5qvM0dY5xtH+/LSRijogEdpbb5GyLEjR9DzkUbmv1pGYN+rRtkQpEZoFRlHwL9aRkdwYkdsShxGhsojR0KAO0eLPoxGVDzQRpgCN2I=", 1, 9, 12, true], ["563766.7726899433", "eAEBeACH/xq3LkZSXmpHPOn+Rr2dIkb62ohH+IcQR28xw0ZPohZHIxj7Rv6SOkffhVlH0Z4MR+XMBEc4vS9Hqe/SRvTngEcEoAxH/ojCRihg6kbKMzhHriHLRsqBO0ZHwdpGuu9SR5sEekWgPxxGTbYJR2X6QUeGB81GvfDSRg/hN1s=", 4, 0, 3, false], ["558616.1918810098", "eAEBeACH/8RMlkYppT5HMJMxR6EPRUUQAHpHJV/qRsMy8kbxnxRHppHaRT/fK0cJ/VpHS59LR+iwM0cAQBxHK72VRmPHWEaiFMpG2qHARh1m6kYb6FlGQK+zRj30n0a3v9pGX35JR/aYekUUPhxG+w8kRzlQQ0fFuIZGN1tdR7/lMkA=", 4, 0, 3, true], ["568000", "eAEBeACH/8v42UU9QTFHAREjR8oL+0T3KT1HIS3qRi+FIUeLchRHHH2WRdPXK0fsD1RHPOwOR5S7Jkfz+GZHDqyIR/rL+UXlGrBGkfQjR86/DUetzwxGUTQBR+k3mUYgvCtHRd9aRtgBVUeFrB9GihUkR2S3gUfMzwRHXcZaR+35MpQ=", 3, 6, 12, false], ["567004.4150234804", "eAEBeACH/4StxkVD1UBHgtwbR1Bn+kT00TJHz2PqRsZbCEfubxRHH36eRpiZK0csQlNHx54MR8gFJEddZ2JHpriIR4DPGUa2//5G2gI/R6axhka7IgpG+TAjR2mJSEa3UilH2MBaRuW1YkfSOBxGeHUSR/6mgkch1QRHsIFbR7BWNKI=", 3, 6, 12, true], ["568000", "eAEBeACH/0ZZl0Zj2T5HdNNFR7VzTUUj/XlH6mnqRgm/CkcyJhVHzxLZRVHFK0cJ/VpH+BRMRxO0M0cAQBxHtD2+RmjgWkbI/slG2qHARtZuBkevKFlGSn6zRvzHoEa3v9pGX35JRyQUekWcEhxGYhI5R67xOUfFuIZGFNA+RwtcMx8=", 8, 10, 12, false], ["567950.4023301103", "eAEBeACH/34DjkbMX0BH3QYqR3PFAkVTI3pHNEfqRiLz8UaJpxRH0xbZRfikK0cbP1lHEP5IR9MCMEeChhxHO1xVRtg0SEZxG81G64HERsPn6UaVV2tGqtHIRrRioEY8gvZGX35JR9rUz0Wqdy9GmUEkR3pmQ0fWmIpG1Y2CR9vrNKo=", 8, 10, 12, true], ["568000", "eAEBeACH/3hNVkYRU2pHpFLcRrpwIkZy6INHtokQRx/51kakoxNHA3L6RruTKkechklHjlQYR72wDkc4vS9HU+TRRmT/gEf0TAxH/ojCRkST+0anlTtHriHLRigYY0arH9tGHNZSR2DzfUUg+xxGF58KR3IyREeGB81Gd7TZRkaGM6Q=", 7, 7, 9, false], ["567642.8950037787", "eAEBeACH/68ynEVSXmpH+mUXR72dIkZoJ5NHrbAQRxxXw0YTbkRHwmcAR9KSX0eKCFxH0Z4MR67bBEc4vS9HPOjSRqIJgUeejQxH/ojCRtE/6kbm10pHriHLRmCOO0ZZvtpGQexSR1D+eUVtChxGTbYJR9SnQkeGB81GbPTSRuG0M+E=", 7, 7, 9, true], ["568000", "eAEBeACH/4oIq0aDB+NGI1VKR2jug0bx9XlH8UZGRxF+VEfrEQBH33LsRj36UUc67IBHu66JR8GvM0dY5xtHBebSRlvlgEeSWbRGyLEjR+L2T0fuAVtGrt+rRtkQpEZoFRlHF75aRkdwYkdsShxGMxQkR2+VO0eLPoxGVDzQRrzyM50=", 6, 7, 9, false], ["568000", "eAEBeACH/yFfmUYKa1dH20HeRv2JZEbPiHhHkvZvR8KlDkf21RlHXPb9RhrHWkcL6IBHbbJkR1gHLUdY5xtHB/DSRsrjgEcgwtpGyLEjR+1YiUYuulpGK/yrRmQGpEZoFRlH37NaRkdwYkfXZBxG7LIVR7OSO0eLPoxGVDzQRgKoNas=", 6, 7, 9, true]], "turn": 48, "limit": 4611686018427387903, "reach": 0, "rival": null, "shift": 0.0, "stage": 1.0, "fewest": 0, "prices": "eAEBeACH/3hNVkYRU2pHpFLcRrpwIkZy6INHtokQRx/51kakoxNHA3L6RruTKkechklHjlQYR72wDkc4vS9HU+TRRmT/gEf0TAxH/ojCRkST+0anlTtHriHLRigYY0arH9tGHNZSR2DzfUUg+xxGF58KR3IyREeGB81Gd7TZRkaGM6Q=", "radius": -1, "stalls": 0, "in_hand": 13, "minimax": null, "clusters": "eAENw4cNACAMAKA66/r/XiFhRMT0mG67xWX1eW1+CBAATw==", "low_tree": [], "polished": true, "exhausted": false, "reference": null, "count_tree": []}	2026-12-24 19:47:43.472647+00	18.933333333333334	18.933333333333334	\N	\N	42	66	24.336369769603998	0.0274210678767983	0	\N	\N	1	64	\N	\N	\N	\N	\N	\N	\N	\N	\N	\N
15	1	1	97.91666666666666	302	212	0.21226415094339623	0.21226415094339623	302	1	f	t	0.0207917169996108	{"proof": 0.017, "routing": 0.01}	{"pins": [], "stall": -1, "trial": [], "forced": [], "allowed": "eJxLAAAAYQBh", "bracket": {"turn": 0, "doubts": [], "rounds": 0}, "optimal": false, "critical": [1], "frontier": 4611686018427387904, "polished": false, "witnesses": 1, "lower_bound": 302, "count_proven": true, "proven_levels": 1, "count_witnesses": 0}	2026-12-24 19:47:43.949944+00	\N	\N	\N	\N	302	302	227.84910129933178	0.003996681999849182	0	\N	\N	9	122	\N	\N	\N	\N	\N	\N	\N	\N	\N	\N
16	1	48	0	310	155	0.5	0.5	\N	0	f	t	0.02129250600000887	{"routing": 0.001, "local_search": 0.014}	{"low": 0, "caps": "eAH7/x8M7CHUf3sAgAgOcQ==", "peak": "-inf", "tree": [["0", null, -1, 0, 0, false]], "turn": 0, "limit": 4611686018427387904, "reach": 0, "rival": null, "shift": 0.0, "stage": 0.3333333333333333, "fewest": 0, "prices": null, "radius": -1, "stalls": 0, "in_hand": 0, "minimax": null, "clusters": "eAENwwUSgkAAAMAzEQOwUCzExPb/r2N3Zk8hhL2VO7ceXVtYuvHg2YtXv968+/Rh7duXf39+TM2cOjGxa8++Ldt2nLly7NCRuUtjI+cOXNgAGt4EmQ==", "low_tree": [], "polished": true, "exhausted": false, "reference": null, "count_tree": []}	2026-12-24 19:47:44.017695+00	0	0	\N	\N	310	310	192.23549715706602	0.0032258064516129032	0	9	[{"lat": 46.95397846345768, "lon": 9.012485078428204, "name": null, "near": "Ashford", "zone": "Town", "people": 9, "distance": 310.0, "point_id": "E5009N52000"}]	9	0	\N	\N	\N	\N	\N	\N	\N	\N	\N	\N
17	1	10	16.666666666666664	3703	2047.6666666666667	0.37626838135547236	0.37626838135547236	3703	1	f	t	0.011550058000011632	{"proof": 0.008, "routing": 0.0}	{"pins": [], "stall": -1, "trial": [], "forced": [], "allowed": "eJyr3wAAAbABMA==", "bracket": {"turn": 10, "doubts": [], "rounds": 0}, "optimal": false, "critical": [9, 8, 6, 11, 3, 4, 7, 10, 1, 2], "frontier": 3703000, "polished": false, "witnesses": 10, "lower_bound": 3703000, "count_proven": true, "proven_levels": 1, "count_witnesses": 0}	2026-12-24 19:47:44.067411+00	\N	\N	\N	\N	3535	3703	2345.9284118141013	0.0003323182830153521	0	\N	\N	1	3535	3703	2047.6666666666667	0	0	0	\N	\N	\N	\N	\N
18	1	1	91.66666666666666	4034	1694.9166666666667	0.5097882557320091	0.5097882557320091	4034	0	f	t	0.11536604599996281	{"proof": 0.015, "routing": 0.0, "local_search": 0.077}	{"low": 4034000, "lead": 4422544.320500438, "sets": [2, 4, 1, 9, 8, 11, "eAFjYGBgYAViRjQMAACkAAo=", "eAFjYGBgYAJiRjwYJA8AAQQADA=="], "step": 0.6, "turn": 3, "likely": [1, 2, 3, 7], "radius": 4034000, "stride": 0.15, "ceiling": -1, "clusters": "eAENw4cNACAAA6C61///CglJUqx2m9vlcXh9Tj8FEABD", "failures": 0, "polished": true}	2026-12-24 19:47:44.269595+00	\N	\N	\N	\N	3789	4034	2080.244036352838	0.00032195504004477074	0	\N	\N	1	3789	6476	2561.1	2	7	2	3	0	[{"lat": null, "lon": null, "name": null, "near": null, "zone": null, "people": 1, "distance": 3789.0, "point_id": "c11"}, {"lat": null, "lon": null, "name": null, "near": null, "zone": null, "people": 1, "distance": 1911.0, "point_id": "c7"}, {"lat": null, "lon": null, "name": null, "near": null, "zone": null, "people": 1, "distance": 4034.0, "point_id": "c9"}]	\N	\N
19	1	1	91.66666666666666	4034	1501.75	0.5447672160257477	0.5447672160257477	\N	0	f	t	0.13339730799998506	{"routing": 0.0, "local_search": 0.117}	{"low": 0, "caps": "eAH7/x8M7CHUf6rTAIogVqE=", "peak": "-inf", "tree": [["0", null, -1, 0, 0, false]], "turn": 0, "limit": 4611686018427387903, "reach": 0, "rival": null, "shift": 0.0, "stage": 1.0, "fewest": 0, "prices": null, "radius": -1, "stalls": 0, "in_hand": 0, "minimax": null, "clusters": "eAENw4cNACAMAKA66/r/XiGhREQ33S6bx+p1OH1+ByQATw==", "low_tree": [], "polished": false, "exhausted": false, "reference": null, "count_tree": []}	2026-12-24 19:47:44.44817+00	1501.75	0	\N	\N	3746	4034	1895.8059033912668	0.0003361582427293818	0	\N	\N	1	3746	\N	\N	\N	\N	\N	2	0	[{"lat": null, "lon": null, "name": null, "near": null, "zone": null, "people": 1, "distance": 3746.0, "point_id": "c2"}, {"lat": null, "lon": null, "name": null, "near": null, "zone": null, "people": 1, "distance": 3535.0, "point_id": "c0"}]	\N	\N
21	1	1	91.66666666666666	9545	5516.916666666667	0.32298007643158166	0.32298007643158166	0	0	f	t	0.005465027999889571	{"routing": 0.0}	{"best": [6], "alone": {"sites": [6], "state": {"pins": [], "stall": -1, "trial": [], "forced": [], "allowed": "eJz7/wEAAvAB8A==", "bracket": {"turn": 0, "doubts": [], "rounds": 0}, "optimal": false, "critical": [], "frontier": 4611686018427387904, "polished": false, "witnesses": 0, "lower_bound": 0, "count_proven": true, "proven_levels": 0, "count_witnesses": 0}, "finished": false, "witnesses": [], "lower_bound": 0}, "progress": {"job": 0, "chain": [[6], [2, 6, 10]], "known": [], "floors": [], "regret": 0, "was_cut": false, "added_to": [], "witnesses": [], "picked_from": []}}	2026-12-24 19:47:44.553146+00	\N	\N	\N	\N	8803	9545	6146.120137950716	0.00013591566681186334	0	\N	\N	1	8803	\N	\N	\N	\N	\N	\N	\N	\N	9545	\N
22	1	1	91.66666666666666	4034	1917.25	0.43110430158937135	0.43110430158937135	0	0	f	t	0.01417325600004915	{"routing": 0.0}	{"best": [2, 6, 10], "alone": {"sites": [2, 6, 10], "state": {"pins": [], "stall": -1, "trial": [], "forced": [], "allowed": "eJz7/wEAAvAB8A==", "bracket": {"turn": 0, "doubts": [], "rounds": 0}, "optimal": false, "critical": [], "frontier": 4611686018427387904, "polished": false, "witnesses": 0, "lower_bound": 0, "count_proven": true, "proven_levels": 0, "count_witnesses": 0}, "finished": false, "witnesses": [], "lower_bound": 0}, "earlier": [{"sites": [6], "state": {"pins": [], "stall": -1, "trial": [], "forced": [], "allowed": "eJz7/wEAAvAB8A==", "bracket": {"turn": 0, "doubts": [], "rounds": 0}, "optimal": false, "critical": [], "frontier": 4611686018427387904, "polished": false, "witnesses": 0, "lower_bound": 0, "count_proven": true, "proven_levels": 0, "count_witnesses": 0}, "finished": false, "witnesses": [], "lower_bound": 0}], "progress": {"job": 0, "chain": [[6], [2, 6, 10]], "known": [], "floors": [], "regret": 0, "was_cut": false, "added_to": [], "witnesses": [], "picked_from": []}}	2026-12-24 19:47:44.560489+00	\N	\N	\N	\N	3746	4034	2255.0961766259566	0.0003292227685355302	0	\N	\N	1	3746	\N	\N	\N	\N	\N	\N	\N	\N	4034	\N
21	2	11	8.333333333333337	9545	5516.916666666667	0.32298007643158166	0.32298007643158166	6718	0	f	t	0.03583733899995423	{"routing": 0.0}	{"best": [0], "alone": {"sites": [0], "state": {"pins": [], "stall": -1, "trial": [0], "forced": [0], "allowed": "eJw7rgAAAbAA6A==", "bracket": {"turn": 11, "doubts": [], "rounds": 0}, "optimal": true, "critical": [4, 2, 10, 1, 3, 9, 11, 8, 0, 7, 5], "frontier": 6718000, "polished": false, "witnesses": 11, "lower_bound": 6718000, "count_proven": true, "proven_levels": 12, "count_witnesses": 0}, "finished": true, "witnesses": [4, 2, 10, 1, 3, 9, 11, 8, 0, 7, 5], "lower_bound": 6718000}, "progress": {"job": 1, "chain": [[6], [2, 6, 10]], "known": [], "floors": [], "regret": 0, "was_cut": false, "added_to": [], "witnesses": [], "picked_from": []}}	2026-12-24 19:47:44.593449+00	\N	\N	\N	\N	8803	9545	6146.120137950716	0.00013591566681186334	0	\N	\N	1	8803	\N	\N	\N	\N	\N	\N	\N	\N	6718	\N
22	2	1	91.66666666666666	4034	1917.25	0.43110430158937135	0.43110430158937135	0	0	f	t	0.03763736499968218	{"proof": 0.019, "routing": 0.0}	{"best": [2, 6, 10], "alone": {"sites": [2, 6, 10], "state": {"pins": [], "stall": -1, "trial": [], "forced": [], "allowed": "eJz7/wEAAvAB8A==", "bracket": {"turn": 0, "doubts": [], "rounds": 0}, "optimal": false, "critical": [], "frontier": 4611686018427387904, "polished": false, "witnesses": 0, "lower_bound": 0, "count_proven": true, "proven_levels": 0, "count_witnesses": 0}, "finished": false, "witnesses": [], "lower_bound": 0}, "earlier": [{"sites": [0], "state": {"pins": [], "stall": -1, "trial": [0], "forced": [0], "allowed": "eJw7rgAAAbAA6A==", "bracket": {"turn": 11, "doubts": [], "rounds": 0}, "optimal": true, "critical": [4, 2, 10, 1, 3, 9, 11, 8, 0, 7, 5], "frontier": 6718000, "polished": false, "witnesses": 11, "lower_bound": 6718000, "count_proven": true, "proven_levels": 12, "count_witnesses": 0}, "finished": true, "witnesses": [4, 2, 10, 1, 3, 9, 11, 8, 0, 7, 5], "lower_bound": 6718000}], "progress": {"job": 1, "chain": [[6], [2, 6, 10]], "known": [], "floors": [], "regret": 0, "was_cut": false, "added_to": [], "witnesses": [], "picked_from": []}}	2026-12-24 19:47:44.602147+00	\N	\N	\N	\N	3746	4034	2255.0961766259566	0.0003292227685355302	0	\N	\N	1	3746	\N	\N	\N	\N	\N	\N	\N	\N	4034	\N
21	3	11	8.333333333333337	9545	5516.916666666667	0.32298007643158166	0.32298007643158166	6718	0	f	t	0.022523905000070954	{"routing": 0.0}	{"best": [0], "alone": {"sites": [0], "state": {"pins": [], "stall": -1, "trial": [0], "forced": [0], "allowed": "eJw7rgAAAbAA6A==", "bracket": {"turn": 11, "doubts": [], "rounds": 0}, "optimal": true, "critical": [4, 2, 10, 1, 3, 9, 11, 8, 0, 7, 5], "frontier": 6718000, "polished": false, "witnesses": 11, "lower_bound": 6718000, "count_proven": true, "proven_levels": 12, "count_witnesses": 0}, "finished": true, "witnesses": [4, 2, 10, 1, 3, 9, 11, 8, 0, 7, 5], "lower_bound": 6718000}, "progress": {"job": 2, "chain": [[6], [2, 6, 10]], "known": [], "floors": [], "regret": 0, "was_cut": false, "added_to": [], "witnesses": [], "picked_from": []}}	2026-12-24 19:47:44.621918+00	\N	\N	\N	\N	8803	9545	6146.120137950716	0.00013591566681186334	0	\N	\N	1	8803	\N	\N	\N	\N	\N	\N	\N	\N	6718	\N
22	3	11	8.333333333333337	4034	1917.25	0.43110430158937135	0.43110430158937135	3703	0	f	t	0.022965994000060164	{"proof": 0.009, "routing": 0.0}	{"best": [0, 1, 11], "alone": {"sites": [0, 1, 11], "state": {"pins": [], "stall": -1, "trial": [0, 1, 11], "forced": [0], "allowed": "eJz7sQEAAqIBqQ==", "bracket": {"turn": 9, "doubts": [], "rounds": 0}, "optimal": false, "critical": [9, 8, 0, 11, 3, 4, 7, 1, 5, 2, 10, 6], "frontier": 3214000, "polished": true, "witnesses": 11, "lower_bound": 3703000, "count_proven": true, "proven_levels": 3, "count_witnesses": 0}, "finished": true, "witnesses": [9, 8, 0, 11, 3, 4, 7, 1, 5, 2, 10], "lower_bound": 3703000}, "earlier": [{"sites": [0], "state": {"pins": [], "stall": -1, "trial": [0], "forced": [0], "allowed": "eJw7rgAAAbAA6A==", "bracket": {"turn": 11, "doubts": [], "rounds": 0}, "optimal": true, "critical": [4, 2, 10, 1, 3, 9, 11, 8, 0, 7, 5], "frontier": 6718000, "polished": false, "witnesses": 11, "lower_bound": 6718000, "count_proven": true, "proven_levels": 12, "count_witnesses": 0}, "finished": true, "witnesses": [4, 2, 10, 1, 3, 9, 11, 8, 0, 7, 5], "lower_bound": 6718000}], "progress": {"job": 2, "chain": [[6], [2, 6, 10]], "known": [], "floors": [], "regret": 0, "was_cut": false, "added_to": [], "witnesses": [], "picked_from": []}}	2026-12-24 19:47:44.628915+00	\N	\N	\N	\N	3746	4034	2255.0961766259566	0.0003292227685355302	0	\N	\N	1	3746	\N	\N	\N	\N	\N	\N	\N	\N	3703	\N
21	4	11	8.333333333333337	6718	4126.583333333334	0.27478173361066793	0.27478173361066793	6718	0	f	t	0.03268418700008624	{"routing": 0.0}	{"best": [0], "alone": {"sites": [0], "state": {"pins": [], "stall": -1, "trial": [0], "forced": [0], "allowed": "eJw7rgAAAbAA6A==", "bracket": {"turn": 11, "doubts": [], "rounds": 0}, "optimal": true, "critical": [4, 2, 10, 1, 3, 9, 11, 8, 0, 7, 5], "frontier": 6718000, "polished": false, "witnesses": 11, "lower_bound": 6718000, "count_proven": true, "proven_levels": 12, "count_witnesses": 0}, "finished": true, "witnesses": [4, 2, 10, 1, 3, 9, 11, 8, 0, 7, 5], "lower_bound": 6718000}, "progress": {"job": 3, "chain": [[0], [0, 1, 11]], "known": [0, 1, 11], "floors": [], "regret": 0, "was_cut": false, "added_to": [0], "witnesses": [], "picked_from": []}}	2026-12-24 19:47:44.659119+00	\N	\N	\N	\N	6667	6718	4513.4249796827835	0.00019420346255059434	0	\N	\N	1	6667	\N	\N	\N	\N	\N	\N	\N	\N	6718	\N
22	4	11	8.333333333333337	3703	1829.6666666666667	0.41558875326410394	0.41558875326410394	3703	0	f	t	0.03251407800007655	{"routing": 0.0, "local_search": 0.018}	{"best": [0, 1, 11], "alone": {"sites": [0, 1, 11], "state": {"pins": [], "stall": -1, "trial": [0, 1, 11], "forced": [0], "allowed": "eJz7sQEAAqIBqQ==", "bracket": {"turn": 9, "doubts": [], "rounds": 0}, "optimal": false, "critical": [9, 8, 0, 11, 3, 4, 7, 1, 5, 2, 10, 6], "frontier": 3214000, "polished": true, "witnesses": 11, "lower_bound": 3703000, "count_proven": true, "proven_levels": 3, "count_witnesses": 0}, "finished": true, "witnesses": [9, 8, 0, 11, 3, 4, 7, 1, 5, 2, 10], "lower_bound": 3703000}, "earlier": [{"sites": [0], "state": {"pins": [], "stall": -1, "trial": [0], "forced": [0], "allowed": "eJw7rgAAAbAA6A==", "bracket": {"turn": 11, "doubts": [], "rounds": 0}, "optimal": true, "critical": [4, 2, 10, 1, 3, 9, 11, 8, 0, 7, 5], "frontier": 6718000, "polished": false, "witnesses": 11, "lower_bound": 6718000, "count_proven": true, "proven_levels": 12, "count_witnesses": 0}, "finished": true, "witnesses": [4, 2, 10, 1, 3, 9, 11, 8, 0, 7, 5], "lower_bound": 6718000}], "progress": {"job": 3, "chain": [[0], [0, 1, 11]], "known": [0, 1, 11], "floors": [], "regret": 0, "was_cut": false, "added_to": [0], "witnesses": [], "picked_from": []}}	2026-12-24 19:47:44.666144+00	\N	\N	\N	\N	3231	3703	2140.063457482357	0.0003523551853247692	0	\N	\N	1	3231	\N	\N	\N	\N	\N	\N	\N	\N	3703	\N
21	5	11	8.333333333333337	6718	4126.583333333334	0.27478173361066793	0.27478173361066793	6718	0	f	t	0.027795119999609597	{"routing": 0.0}	{"best": [0], "alone": {"sites": [0], "state": {"pins": [], "stall": -1, "trial": [0], "forced": [0], "allowed": "eJw7rgAAAbAA6A==", "bracket": {"turn": 11, "doubts": [], "rounds": 0}, "optimal": true, "critical": [4, 2, 10, 1, 3, 9, 11, 8, 0, 7, 5], "frontier": 6718000, "polished": false, "witnesses": 11, "lower_bound": 6718000, "count_proven": true, "proven_levels": 12, "count_witnesses": 0}, "finished": true, "witnesses": [4, 2, 10, 1, 3, 9, 11, 8, 0, 7, 5], "lower_bound": 6718000}, "progress": {"job": 4, "chain": [[0], [0, 1, 11]], "known": [0, 1, 11], "floors": [], "regret": 0, "was_cut": false, "added_to": [0], "witnesses": [], "picked_from": [0, 1, 11]}}	2026-12-24 19:47:44.691889+00	\N	\N	\N	\N	6667	6718	4513.4249796827835	0.00019420346255059434	0	\N	\N	1	6667	\N	\N	\N	\N	\N	\N	\N	\N	6718	\N
22	5	11	8.333333333333337	3703	1829.6666666666667	0.41558875326410394	0.41558875326410394	3703	0	f	t	0.028663829000379337	{"routing": 0.0, "local_search": 0.014}	{"best": [0, 1, 11], "alone": {"sites": [0, 1, 11], "state": {"pins": [], "stall": -1, "trial": [0, 1, 11], "forced": [0], "allowed": "eJz7sQEAAqIBqQ==", "bracket": {"turn": 9, "doubts": [], "rounds": 0}, "optimal": false, "critical": [9, 8, 0, 11, 3, 4, 7, 1, 5, 2, 10, 6], "frontier": 3214000, "polished": true, "witnesses": 11, "lower_bound": 3703000, "count_proven": true, "proven_levels": 3, "count_witnesses": 0}, "finished": true, "witnesses": [9, 8, 0, 11, 3, 4, 7, 1, 5, 2, 10], "lower_bound": 3703000}, "earlier": [{"sites": [0], "state": {"pins": [], "stall": -1, "trial": [0], "forced": [0], "allowed": "eJw7rgAAAbAA6A==", "bracket": {"turn": 11, "doubts": [], "rounds": 0}, "optimal": true, "critical": [4, 2, 10, 1, 3, 9, 11, 8, 0, 7, 5], "frontier": 6718000, "polished": false, "witnesses": 11, "lower_bound": 6718000, "count_proven": true, "proven_levels": 12, "count_witnesses": 0}, "finished": true, "witnesses": [4, 2, 10, 1, 3, 9, 11, 8, 0, 7, 5], "lower_bound": 6718000}], "progress": {"job": 4, "chain": [[0], [0, 1, 11]], "known": [0, 1, 11], "floors": [], "regret": 0, "was_cut": false, "added_to": [0], "witnesses": [], "picked_from": [0, 1, 11]}}	2026-12-24 19:47:44.699068+00	\N	\N	\N	\N	3231	3703	2140.063457482357	0.0003523551853247692	0	\N	\N	1	3231	\N	\N	\N	\N	\N	\N	\N	\N	3703	\N
21	6	11	8.333333333333337	6718	4126.583333333334	0.27478173361066793	0.27478173361066793	6718	0	f	t	0.061747674999878654	{"routing": 0.0}	{"best": [0], "alone": {"sites": [0], "state": {"pins": [], "stall": -1, "trial": [0], "forced": [0], "allowed": "eJw7rgAAAbAA6A==", "bracket": {"turn": 11, "doubts": [], "rounds": 0}, "optimal": true, "critical": [4, 2, 10, 1, 3, 9, 11, 8, 0, 7, 5], "frontier": 6718000, "polished": false, "witnesses": 11, "lower_bound": 6718000, "count_proven": true, "proven_levels": 12, "count_witnesses": 0}, "finished": true, "witnesses": [4, 2, 10, 1, 3, 9, 11, 8, 0, 7, 5], "lower_bound": 6718000}, "progress": {"job": 5, "chain": [[0], [0, 1, 11]], "known": [0, 1, 11], "floors": [6718000, 3703000], "regret": 0, "was_cut": false, "added_to": [0], "witnesses": [12, 4, 21, 2, 1, 18, 16, 14, 20], "picked_from": [0, 1, 11]}}	2026-12-24 19:47:44.758246+00	\N	\N	\N	\N	6667	6718	4513.4249796827835	0.00019420346255059434	0	\N	\N	1	6667	\N	\N	\N	\N	\N	\N	\N	\N	6718	0
22	6	11	8.333333333333337	3703	1829.6666666666667	0.41558875326410394	0.41558875326410394	3703	0	f	t	0.06193551700016542	{"routing": 0.0, "local_search": 0.047}	{"best": [0, 1, 11], "alone": {"sites": [0, 1, 11], "state": {"pins": [], "stall": -1, "trial": [0, 1, 11], "forced": [0], "allowed": "eJz7sQEAAqIBqQ==", "bracket": {"turn": 9, "doubts": [], "rounds": 0}, "optimal": false, "critical": [9, 8, 0, 11, 3, 4, 7, 1, 5, 2, 10, 6], "frontier": 3214000, "polished": true, "witnesses": 11, "lower_bound": 3703000, "count_proven": true, "proven_levels": 3, "count_witnesses": 0}, "finished": true, "witnesses": [9, 8, 0, 11, 3, 4, 7, 1, 5, 2, 10], "lower_bound": 3703000}, "earlier": [{"sites": [0], "state": {"pins": [], "stall": -1, "trial": [0], "forced": [0], "allowed": "eJw7rgAAAbAA6A==", "bracket": {"turn": 11, "doubts": [], "rounds": 0}, "optimal": true, "critical": [4, 2, 10, 1, 3, 9, 11, 8, 0, 7, 5], "frontier": 6718000, "polished": false, "witnesses": 11, "lower_bound": 6718000, "count_proven": true, "proven_levels": 12, "count_witnesses": 0}, "finished": true, "witnesses": [4, 2, 10, 1, 3, 9, 11, 8, 0, 7, 5], "lower_bound": 6718000}], "progress": {"job": 5, "chain": [[0], [0, 1, 11]], "known": [0, 1, 11], "floors": [6718000, 3703000], "regret": 0, "was_cut": false, "added_to": [0], "witnesses": [12, 4, 21, 2, 1, 18, 16, 14, 20], "picked_from": [0, 1, 11]}}	2026-12-24 19:47:44.765301+00	\N	\N	\N	\N	3231	3703	2140.063457482357	0.0003523551853247692	0	\N	\N	1	3231	\N	\N	\N	\N	\N	\N	\N	\N	3703	0
21	7	11	8.333333333333337	6718	4126.583333333334	0.27478173361066793	0.27478173361066793	6718	0	f	t	0.03188152200027616	{"routing": 0.0}	{"best": [0], "alone": {"sites": [0], "state": {"pins": [], "stall": -1, "trial": [0], "forced": [0], "allowed": "eJw7rgAAAbAA6A==", "bracket": {"turn": 11, "doubts": [], "rounds": 0}, "optimal": true, "critical": [4, 2, 10, 1, 3, 9, 11, 8, 0, 7, 5], "frontier": 6718000, "polished": false, "witnesses": 11, "lower_bound": 6718000, "count_proven": true, "proven_levels": 12, "count_witnesses": 0}, "finished": true, "witnesses": [4, 2, 10, 1, 3, 9, 11, 8, 0, 7, 5], "lower_bound": 6718000}, "progress": {"job": 0, "chain": [[0], [0, 1, 11]], "known": [0, 1, 11], "floors": [6718000, 3703000], "regret": 0, "was_cut": false, "added_to": [0], "witnesses": [12, 4, 21, 2, 1, 18, 16, 14, 20], "picked_from": [0, 1, 11]}}	2026-12-24 19:47:44.794756+00	\N	\N	\N	\N	6667	6718	4513.4249796827835	0.00019420346255059434	0	\N	\N	1	6667	\N	\N	\N	\N	\N	\N	\N	\N	6718	0
22	7	11	8.333333333333337	3703	1829.6666666666667	0.41558875326410394	0.41558875326410394	3703	0	f	t	0.0326041780003834	{"routing": 0.0, "local_search": 0.017}	{"best": [0, 1, 11], "alone": {"sites": [0, 1, 11], "state": {"pins": [], "stall": -1, "trial": [0, 1, 11], "forced": [0], "allowed": "eJz7sQEAAqIBqQ==", "bracket": {"turn": 9, "doubts": [], "rounds": 0}, "optimal": false, "critical": [9, 8, 0, 11, 3, 4, 7, 1, 5, 2, 10, 6], "frontier": 3214000, "polished": true, "witnesses": 11, "lower_bound": 3703000, "count_proven": true, "proven_levels": 3, "count_witnesses": 0}, "finished": true, "witnesses": [9, 8, 0, 11, 3, 4, 7, 1, 5, 2, 10], "lower_bound": 3703000}, "earlier": [{"sites": [0], "state": {"pins": [], "stall": -1, "trial": [0], "forced": [0], "allowed": "eJw7rgAAAbAA6A==", "bracket": {"turn": 11, "doubts": [], "rounds": 0}, "optimal": true, "critical": [4, 2, 10, 1, 3, 9, 11, 8, 0, 7, 5], "frontier": 6718000, "polished": false, "witnesses": 11, "lower_bound": 6718000, "count_proven": true, "proven_levels": 12, "count_witnesses": 0}, "finished": true, "witnesses": [4, 2, 10, 1, 3, 9, 11, 8, 0, 7, 5], "lower_bound": 6718000}], "progress": {"job": 0, "chain": [[0], [0, 1, 11]], "known": [0, 1, 11], "floors": [6718000, 3703000], "regret": 0, "was_cut": false, "added_to": [0], "witnesses": [12, 4, 21, 2, 1, 18, 16, 14, 20], "picked_from": [0, 1, 11]}}	2026-12-24 19:47:44.802251+00	\N	\N	\N	\N	3231	3703	2140.063457482357	0.0003523551853247692	0	\N	\N	1	3231	\N	\N	\N	\N	\N	\N	\N	\N	3703	0
23	1	1	91.66666666666666	6800	3341.8333333333335	0.37355992219839407	0.37355992219839407	0	0	f	t	0.006042931000138196	{"routing": 0.0}	{"best": [3, 9], "alone": {"sites": [3, 9], "state": {"pins": [], "stall": -1, "trial": [], "forced": [], "allowed": "eJz7/wEAAvAB8A==", "bracket": {"turn": 0, "doubts": [], "rounds": 0}, "optimal": false, "critical": [], "frontier": 4611686018427387904, "polished": false, "witnesses": 0, "lower_bound": 0, "count_proven": true, "proven_levels": 0, "count_witnesses": 0}, "finished": false, "witnesses": [], "lower_bound": 0}, "progress": {"job": 0, "chain": [[3, 9], [1, 3, 4, 9]], "known": [], "floors": [], "regret": 0, "was_cut": false, "added_to": [], "witnesses": [], "picked_from": []}}	2026-12-24 19:47:44.889475+00	\N	\N	\N	\N	6654	6800	3834.6062900360503	0.00020914303549936786	0	\N	\N	1	6654	\N	\N	\N	\N	\N	\N	\N	\N	6800	\N
24	1	1	91.66666666666666	6800	2510.9166666666665	0.5419363225028486	0.5419363225028486	0	0	f	t	0.014464813999893522	{"routing": 0.0}	{"best": [1, 4, 7, 10], "alone": {"sites": [1, 4, 7, 10], "state": {"pins": [], "stall": -1, "trial": [], "forced": [], "allowed": "eJz7/wEAAvAB8A==", "bracket": {"turn": 0, "doubts": [], "rounds": 0}, "optimal": false, "critical": [], "frontier": 4611686018427387904, "polished": false, "witnesses": 0, "lower_bound": 0, "count_proven": true, "proven_levels": 0, "count_witnesses": 0}, "finished": false, "witnesses": [], "lower_bound": 0}, "earlier": [{"sites": [3, 9], "state": {"pins": [], "stall": -1, "trial": [], "forced": [], "allowed": "eJz7/wEAAvAB8A==", "bracket": {"turn": 0, "doubts": [], "rounds": 0}, "optimal": false, "critical": [], "frontier": 4611686018427387904, "polished": false, "witnesses": 0, "lower_bound": 0, "count_proven": true, "proven_levels": 0, "count_witnesses": 0}, "finished": false, "witnesses": [], "lower_bound": 0}], "progress": {"job": 0, "chain": [[3, 9], [1, 3, 4, 9]], "known": [], "floors": [], "regret": 0, "was_cut": false, "added_to": [], "witnesses": [], "picked_from": []}}	2026-12-24 19:47:44.896378+00	\N	\N	\N	\N	6654	6800	3164.782637376273	0.00020286700613119423	0	\N	\N	1	6654	\N	\N	\N	\N	\N	\N	\N	\N	4034	\N
25	1	1	91.66666666666666	500.5	250.25	0.5	0.5	\N	0	f	t	0.00980047699977149	{"routing": 0.0, "local_search": 0.003}	{"low": 0, "caps": "eAH7/x8M7CHUf6rTAIogVqE=", "peak": "-inf", "tree": [["0", null, -1, 0, 0, false]], "turn": 0, "limit": 4611686018427387903, "reach": 0, "rival": null, "shift": 0.0, "stage": 1.0, "fewest": 0, "prices": null, "radius": -1, "stalls": 0, "in_hand": 0, "minimax": null, "clusters": "eAENw4cNACAMAKA66/r/XiGhRES12R1O0+X2eH1+BeAATw==", "low_tree": [], "polished": false, "exhausted": false, "reference": null, "count_tree": []}	2026-12-24 19:47:45.065384+00	250.25	0	\N	\N	500.5	500.5	310.3673107326179	0.0019980019980019976	0	\N	\N	6000015	0	\N	\N	\N	\N	\N	\N	\N	\N	\N	\N
25	2	1	91.66666666666666	500.5	250.25	0.5	0.5	\N	0	f	t	0.03299979900020844	{"proof": 0.023, "routing": 0.0, "local_search": 0.0}	{"low": 0, "caps": "eAH7/x8M7CHUf6rTAIogVqE=", "peak": "3003007323128.3516", "tree": [["3003007507500", "eAHb/bvG/1GoguOzaWw/DlQZO6Y85y14CORv+swmAeILaM+/8ADIrwtgl9gP5O89ZvDxPpDvtZbdYh+Qn73rUCCIL8bFYbEXyJdiCy3irlR1fJjGcUP1pYEjAAfbJ1Y=", -1, 0, 0, false, "<f8"]], "turn": 7, "limit": 4611686018427387903, "reach": 0, "rival": null, "shift": 0.0, "stage": 1.0, "fewest": 0, "prices": "eAHLWs/kaXJttmcKkNYF0nFAWhVIRwBpOSAdBKTFgPSWE9qe0Z7tngDcYxN5", "radius": -1, "stalls": 2, "in_hand": 0, "minimax": null, "clusters": "eAENw4cNACAMAKA66/r/XiGhRES12R1O0+X2eH1+BeAATw==", "low_tree": [], "polished": true, "exhausted": false, "reference": null, "count_tree": []}	2026-12-24 19:47:45.103657+00	250.25	250.25	\N	\N	500.5	500.5	310.3673107326179	0.0019980019980019976	0	\N	\N	6000015	0	\N	\N	\N	\N	\N	\N	\N	\N	\N	\N
26	1	7	0	380	236.71428571428572	0.274851280282783	0.274851280282783	\N	0	f	t	0.015568823000194243	{"routing": 0.001, "local_search": 0.005}	{"low": 0, "caps": "eAH7/x8M7CHUf6JpALMHMok=", "peak": "-inf", "tree": [["0", null, -1, 0, 0, false]], "turn": 0, "limit": 4611686018427387904, "reach": 0, "rival": null, "shift": 0.0, "stage": 1.0, "fewest": 0, "prices": null, "radius": -1, "stalls": 0, "in_hand": 0, "minimax": null, "clusters": "eAFjZGBgYAJidiBmA2JWIGYGYhYgBgABuAAd", "low_tree": [], "polished": false, "exhausted": false, "reference": null, "count_tree": []}	2026-12-24 19:47:45.318616+00	1	7	\N	\N	380	380	258.58062237732935	0.0033579964697466203	0	6	[{"lat": 46.95397914226392, "lon": 9.00065710939892, "name": null, "near": "Twin (west)", "zone": "Twin (west)", "people": 1, "distance": 380.0, "point_id": "E5000N52000"}, {"lat": 46.953978825487674, "lon": 9.008542422137666, "name": null, "near": "Twin (east)", "zone": "Twin (east)", "people": 1, "distance": 357.0, "point_id": "E5006N52000"}, {"lat": 46.95397912717933, "lon": 9.001971328196232, "name": null, "near": "Twin (west)", "zone": "Twin (west)", "people": 1, "distance": 280.0, "point_id": "E5001N52000"}, {"lat": 46.953978915995165, "lon": 9.007228203358936, "name": null, "near": "Twin (east)", "zone": "Twin (east)", "people": 1, "distance": 280.0, "point_id": "E5005N52000"}, {"lat": 46.95397899141808, "lon": 9.005913984574365, "name": null, "near": "Twin (east)", "zone": "Twin (east)", "people": 1, "distance": 180.0, "point_id": "E5004N52000"}]	1	357	\N	\N	\N	\N	\N	\N	\N	\N	\N	\N
26	2	7	0	380	236.71428571428572	0.274851280282783	0.274851280282783	\N	0	f	t	0.02389188999995895	{"proof": 0.004, "routing": 0.0, "local_search": 0.007}	{"low": 0, "caps": "eAH7/x8M7CHUf6JpALMHMok=", "peak": "-inf", "tree": [["5.99999999992", "eAFjYGiwZ8CBAUeBBTo=", -1, 0, 0, false]], "turn": 1, "limit": 4611686018427387904, "reach": 0, "rival": null, "shift": 0.0, "stage": 1.0, "fewest": 0, "prices": "eAFjYGiwZ8CBAUeBBTo=", "radius": -1, "stalls": 0, "in_hand": 0, "minimax": null, "clusters": "eAFjZGBgYAJidiBmA2JWIGYGYhYgBgABuAAd", "low_tree": [], "polished": true, "exhausted": false, "reference": null, "count_tree": []}	2026-12-24 19:47:45.351151+00	1	1	\N	\N	380	380	258.58062237732935	0.0033579964697466203	0	6	[{"lat": 46.95397914226392, "lon": 9.00065710939892, "name": null, "near": "Twin (west)", "zone": "Twin (west)", "people": 1, "distance": 380.0, "point_id": "E5000N52000"}, {"lat": 46.953978825487674, "lon": 9.008542422137666, "name": null, "near": "Twin (east)", "zone": "Twin (east)", "people": 1, "distance": 357.0, "point_id": "E5006N52000"}, {"lat": 46.95397912717933, "lon": 9.001971328196232, "name": null, "near": "Twin (west)", "zone": "Twin (west)", "people": 1, "distance": 280.0, "point_id": "E5001N52000"}, {"lat": 46.953978915995165, "lon": 9.007228203358936, "name": null, "near": "Twin (east)", "zone": "Twin (east)", "people": 1, "distance": 280.0, "point_id": "E5005N52000"}, {"lat": 46.95397899141808, "lon": 9.005913984574365, "name": null, "near": "Twin (east)", "zone": "Twin (east)", "people": 1, "distance": 180.0, "point_id": "E5004N52000"}]	1	357	\N	\N	\N	\N	\N	\N	\N	\N	\N	\N
\.
COPY pgfairloc.adp (run_id, adp_id, parent_id, iteration, representative, members) FROM stdin;
1	1	\N	1	14	{14,22,23}
1	2	\N	1	12	{12}
1	3	\N	1	11	{11}
1	4	\N	1	0	{0}
1	5	\N	1	2	{2}
1	6	\N	1	5	{5}
1	7	\N	1	8	{8}
1	8	\N	1	6	{6}
1	9	\N	1	36	{36}
1	10	\N	1	40	{40}
1	11	\N	1	41	{41}
1	12	\N	1	46	{46}
1	13	\N	1	44	{44}
1	14	\N	1	35	{35}
1	15	\N	1	27	{27}
1	16	\N	1	26	{26}
1	17	\N	1	25	{25}
1	18	\N	1	29	{29}
1	19	\N	1	28	{28}
1	20	\N	1	15	{15}
1	21	\N	1	16	{16}
1	22	\N	1	32	{32}
1	23	\N	1	13	{13}
1	24	\N	1	19	{19}
1	25	\N	1	31	{31}
1	26	\N	1	10	{10}
1	27	\N	1	18	{18}
1	28	\N	1	30	{30,33,34,43,45}
1	29	\N	1	1	{1}
1	30	\N	1	17	{17}
1	31	\N	1	37	{37,38,39,42}
1	32	\N	1	3	{3,4,7,9}
1	33	\N	1	21	{20,21,24}
1	34	1	2	14	{14}
1	35	1	2	22	{22,23}
2	1	\N	1	28	{25,26,27,28,29,30,31,32,33,34,35,43,44,45,46}
2	2	\N	1	37	{2,3,4,5,6,7,8,9,36,37,38,39,40,41,42}
2	3	\N	1	13	{1,10,13,15,16,17,18,19}
2	4	\N	1	24	{0,11,12,14,20,21,22,23,24}
3	1	\N	1	0	{0}
3	2	\N	1	1	{1}
3	3	\N	1	2	{2}
3	4	\N	1	3	{3}
3	5	\N	1	4	{4}
3	6	\N	1	5	{5}
3	7	\N	1	6	{6}
3	8	\N	1	7	{7}
3	9	\N	1	8	{8}
3	10	\N	1	9	{9}
3	11	\N	1	10	{10}
3	12	\N	1	11	{11}
3	13	\N	1	12	{12}
3	14	\N	1	13	{13}
3	15	\N	1	14	{14}
3	16	\N	1	15	{15}
3	17	\N	1	16	{16}
3	18	\N	1	17	{17}
3	19	\N	1	18	{18}
3	20	\N	1	19	{19}
3	21	\N	1	20	{20}
3	22	\N	1	21	{21}
3	23	\N	1	22	{22}
3	24	\N	1	23	{23}
3	25	\N	1	24	{24}
3	26	\N	1	25	{25}
3	27	\N	1	26	{26}
3	28	\N	1	27	{27}
3	29	\N	1	28	{28}
3	30	\N	1	29	{29}
3	31	\N	1	30	{30}
3	32	\N	1	31	{31}
3	33	\N	1	32	{32}
3	34	\N	1	33	{33}
3	35	\N	1	34	{34}
3	36	\N	1	35	{35}
3	37	\N	1	36	{36}
3	38	\N	1	37	{37}
3	39	\N	1	38	{38}
3	40	\N	1	39	{39}
3	41	\N	1	40	{40}
3	42	\N	1	41	{41}
3	43	\N	1	42	{42}
3	44	\N	1	43	{43}
3	45	\N	1	44	{44}
3	46	\N	1	45	{45}
3	47	\N	1	46	{46}
4	1	\N	1	0	{0,6,11}
4	2	\N	1	1	{1}
4	3	\N	1	2	{2}
4	4	\N	1	3	{3}
4	5	\N	1	4	{4}
4	6	\N	1	5	{5}
4	7	\N	1	7	{7}
4	8	\N	1	8	{8}
4	9	\N	1	9	{9}
4	10	\N	1	10	{10}
4	11	1	3	0	{0,11}
4	12	1	3	6	{6}
5	1	\N	1	0	{0}
5	2	\N	1	1	{1}
5	3	\N	1	2	{2}
6	1	\N	1	0	{0,1}
6	2	1	2	0	{0}
6	3	1	2	1	{1}
7	1	\N	1	4	{4}
7	2	\N	1	5	{5}
7	3	\N	1	7	{7}
7	4	\N	1	0	{0}
7	5	\N	1	6	{6}
7	6	\N	1	2	{2}
7	7	\N	1	1	{1}
7	8	\N	1	8	{8,9,13}
7	9	\N	1	12	{10,11,12,14}
7	10	\N	1	3	{3}
8	1	\N	1	27	{27}
8	2	\N	1	25	{25,29}
8	3	\N	1	28	{28,32}
8	4	\N	1	31	{30,31}
8	5	\N	1	33	{33,34}
8	6	\N	1	43	{43,45}
8	7	\N	1	37	{37}
8	8	\N	1	42	{39,42}
8	9	\N	1	38	{7,38}
8	10	\N	1	9	{4,9}
8	11	\N	1	3	{1,3}
8	12	\N	1	10	{10,13}
8	13	\N	1	15	{15}
8	14	\N	1	0	{0,2,11}
8	15	\N	1	19	{19}
8	16	\N	1	5	{5,8}
8	17	\N	1	17	{17}
8	18	\N	1	6	{6}
8	19	\N	1	20	{20}
8	20	\N	1	40	{40}
8	21	\N	1	23	{23}
8	22	\N	1	14	{12,14}
8	23	\N	1	46	{46}
8	24	\N	1	44	{44}
8	25	\N	1	18	{18}
8	26	\N	1	41	{41}
8	27	\N	1	16	{16}
8	28	\N	1	36	{36}
8	29	\N	1	26	{26}
8	30	\N	1	22	{22}
8	31	\N	1	35	{35}
8	32	\N	1	24	{24}
8	33	\N	1	21	{21}
9	1	\N	1	0	{0,1,2,3,4,5,6,7,8,9,10,11,12,13,14,15,16,17,18,19,20,21,22,23,24,25,26,27,28,29,30,31,32,33,34,35,36,37,38,39,40,41,42,43,44,45,46}
10	1	\N	1	0	{0,1,2,3,4,5,6,7,8,9,10,11,12,13,14,15,16,17,18,19,20,21,22,23,24,25,26,27,28,29,30,31,32,33,34,35,36,37,38,39,40,41,42,43,44,45,46}
11	1	\N	1	33	{33}
11	2	\N	1	34	{34}
11	3	\N	1	30	{30}
11	4	\N	1	31	{31}
11	5	\N	1	32	{32}
11	6	\N	1	43	{43}
11	7	\N	1	45	{45}
11	8	\N	1	42	{42}
11	9	\N	1	38	{38}
11	10	\N	1	39	{39}
11	11	\N	1	37	{37}
11	12	\N	1	28	{28}
11	13	\N	1	29	{29}
11	14	\N	1	25	{25}
11	15	\N	1	26	{26}
11	16	\N	1	27	{27}
11	17	\N	1	35	{35}
11	18	\N	1	44	{44}
11	19	\N	1	46	{46}
11	20	\N	1	41	{41}
11	21	\N	1	40	{40}
11	22	\N	1	36	{36}
11	23	\N	1	6	{6}
11	24	\N	1	7	{7}
11	25	\N	1	9	{9}
11	26	\N	1	4	{4}
11	27	\N	1	3	{3}
11	28	\N	1	1	{1}
11	29	\N	1	10	{10}
11	30	\N	1	8	{8}
11	31	\N	1	5	{5}
11	32	\N	1	2	{2}
11	33	\N	1	0	{0}
11	34	\N	1	11	{11}
11	35	\N	1	12	{12}
11	36	\N	1	13	{13}
11	37	\N	1	15	{15}
11	38	\N	1	16	{16}
11	39	\N	1	19	{19}
11	40	\N	1	18	{18}
11	41	\N	1	17	{17}
11	42	\N	1	21	{21}
11	43	\N	1	20	{20}
11	44	\N	1	24	{24}
11	45	\N	1	14	{14}
11	46	\N	1	23	{23}
11	47	\N	1	22	{22}
12	1	\N	1	10	{10}
12	2	\N	1	11	{11}
12	3	\N	1	12	{12}
12	4	\N	1	14	{14}
12	5	\N	1	13	{13}
12	6	\N	1	8	{8}
12	7	\N	1	9	{9}
12	8	\N	1	6	{6}
12	9	\N	1	7	{7}
12	10	\N	1	4	{4}
12	11	\N	1	5	{5}
12	12	\N	1	0	{0}
12	13	\N	1	1	{1}
12	14	\N	1	3	{3}
12	15	\N	1	2	{2}
13	1	\N	1	6	{0,1,2,3,4,5,6,7,8,9,10,11}
14	1	\N	1	15	{0,1,2,3,4,5,6,7,8,9,10,11,12,13,14,15,16,17,18,19,20,21,22,23,24,25,26,27,28,29}
15	1	\N	1	38	{0,1,2,3,4,5,6,7,8,9,10,11,12,13,14,15,16,17,18,19,20,21,22,23,24,25,26,27,28,29,30,31,32,33,34,35,36,37,38,39,40,41,42,43,44,45,46,47}
16	1	\N	1	33	{33}
16	2	\N	1	34	{34}
16	3	\N	1	35	{35}
16	4	\N	1	30	{30}
16	5	\N	1	31	{31}
16	6	\N	1	32	{32}
16	7	\N	1	44	{44}
16	8	\N	1	46	{46}
16	9	\N	1	43	{43}
16	10	\N	1	39	{39}
16	11	\N	1	40	{40}
16	12	\N	1	38	{38}
16	13	\N	1	28	{28}
16	14	\N	1	29	{29}
16	15	\N	1	25	{25}
16	16	\N	1	26	{26}
16	17	\N	1	27	{27}
16	18	\N	1	36	{36}
16	19	\N	1	45	{45}
16	20	\N	1	47	{47}
16	21	\N	1	42	{42}
16	22	\N	1	41	{41}
16	23	\N	1	37	{37}
16	24	\N	1	6	{6}
16	25	\N	1	7	{7}
16	26	\N	1	9	{9}
16	27	\N	1	4	{4}
16	28	\N	1	3	{3}
16	29	\N	1	1	{1}
16	30	\N	1	10	{10}
16	31	\N	1	8	{8}
16	32	\N	1	5	{5}
16	33	\N	1	2	{2}
16	34	\N	1	0	{0}
16	35	\N	1	11	{11}
16	36	\N	1	12	{12}
16	37	\N	1	13	{13}
16	38	\N	1	15	{15}
16	39	\N	1	16	{16}
16	40	\N	1	19	{19}
16	41	\N	1	18	{18}
16	42	\N	1	17	{17}
16	43	\N	1	21	{21}
16	44	\N	1	20	{20}
16	45	\N	1	24	{24}
16	46	\N	1	14	{14}
16	47	\N	1	23	{23}
16	48	\N	1	22	{22}
17	1	\N	1	9	{0,5,9}
17	2	\N	1	8	{8}
17	3	\N	1	6	{6}
17	4	\N	1	11	{11}
17	5	\N	1	3	{3}
17	6	\N	1	4	{4}
17	7	\N	1	7	{7}
17	8	\N	1	10	{10}
17	9	\N	1	1	{1}
17	10	\N	1	2	{2}
18	1	\N	1	6	{0,1,2,3,4,5,6,7,8,9,10,11}
19	1	\N	1	6	{0,1,2,3,4,5,6,7,8,9,10,11}
20	1	\N	1	0	{0}
20	2	\N	1	1	{1}
20	3	\N	1	2	{2}
20	4	\N	1	3	{3}
20	5	\N	1	4	{4}
20	6	\N	1	5	{5}
20	7	\N	1	6	{6}
20	8	\N	1	7	{7}
20	9	\N	1	8	{8}
20	10	\N	1	9	{9}
20	11	\N	1	10	{10}
20	12	\N	1	11	{11}
21	1	\N	1	0	{0,1,2,3,4,5,6,7,8,9,10,11}
22	1	\N	1	0	{0,1,2,3,4,5,6,7,8,9,10,11}
21	2	1	2	0	{0,6}
21	3	1	2	4	{4}
21	4	1	2	2	{2}
21	5	1	2	10	{10}
21	6	1	2	1	{1}
21	7	1	2	3	{3}
21	8	1	2	9	{9}
21	9	1	2	11	{11}
21	10	1	2	8	{8}
21	11	1	2	7	{7}
21	12	1	2	5	{5}
22	2	1	3	0	{0,6}
22	3	1	3	9	{9}
22	4	1	3	8	{8}
22	5	1	3	11	{11}
22	6	1	3	3	{3}
22	7	1	3	4	{4}
22	8	1	3	7	{7}
22	9	1	3	1	{1}
22	10	1	3	5	{5}
22	11	1	3	2	{2}
22	12	1	3	10	{10}
23	1	\N	1	0	{0,1,2,3,4,5,6,7,8,9,10,11}
24	1	\N	1	0	{0,1,2,3,4,5,6,7,8,9,10,11}
25	1	\N	1	6	{0,1,2,3,4,5,6,7,8,9,10,11}
26	1	\N	1	0	{0}
26	2	\N	1	1	{1}
26	3	\N	1	5	{5}
26	4	\N	1	6	{6}
26	5	\N	1	4	{4}
26	6	\N	1	3	{3}
26	7	\N	1	2	{2}
\.
COPY pgfairloc.allocation (run_id, iteration, facility_id, points, people, distances) FROM stdin;
18	0	s0	{5,6,7}	{1,1,1}	{3214,3231,1321}
18	0	s1	{0,1,9,10}	{1,1,1,1}	{6476,0,4816,1085}
18	0	s2	{2,3,4}	{1,1,1}	{0,2762,2706}
18	1	s0	{0,8,11}	{1,1,1}	{0,3535,3789}
18	1	s2	{2,3,4}	{1,1,1}	{0,2762,2706}
18	1	s6	{5,6,7}	{1,1,1}	{517,0,1911}
18	1	s10	{1,9,10}	{1,1,1}	{1085,4034,0}
19	1	s3	{3,4,11}	{1,1,1}	{0,2150,1043}
19	1	s6	{5,6,7}	{1,1,1}	{517,0,1911}
19	1	s8	{0,2,8}	{1,1,1}	{3535,3746,0}
19	1	s10	{1,9,10}	{1,1,1}	{1085,4034,0}
20	1	s0	{5,6,7}	{1,1,1}	{3214,3231,1321}
20	1	s1	{0,1,9,10}	{1,1,1,1}	{6476,0,4816,1085}
20	1	s2	{2,4}	{1,1}	{0,2706}
\.
COPY pgfairloc.certificate (run_id, site_count, lower_bound, customers, crowds) FROM stdin;
1	3	880	{14,12,11,0,2,5,8,6,36,40,41,46,44,35,27,26,25,29,28,15,16,32,13,19,31,10,18,30,1,17,37,3,21}	\N
2	2	1581	{27,25,28,31,33,43,37,42,38,9,3,10,15,0,19,5,17,6,20,40,23,14,46,44,18,41,16,36,26,22,35,24,21}	\N
4	2	4000.001	{0,1,2,3,4,5,7,8,9,10}	\N
4	3	3703	{0,1,2,3,4,5,7,8,9,10}	\N
5	1	2	{2,0}	\N
6	2	0	{}	\N
7	2	1443	{4,5,7,0,6,2,1,8,12,3}	\N
8	2	1581	{27,25,28,31,33,43,37,42,38,9,3,10,15,0,19,5,17,6,20,40,23,14,46,44,18,41,16,36,26,22,35,24,21}	\N
9	2	1187	{27,15,0,25,19,10,5,28,17,3,37,6,31,20,9,40,23,38,33,14,46,42,43,16,12,11}	\N
15	1	302	{38}	\N
17	0	3703	{9,8,6,11,3,4,7,10,1,2}	\N
18	2	4034	{1}	{"sets": [1, "eAFjYGBgYAJiRjwYJA8AAQQADA=="], "clusters": "eAENw4cNACAAA6C61///CglJUqx2m9vlcXh9Tj8FEABD"}
21	1	6718	{4,2,10,1,3,9,11,8,0,7,5}	\N
22	3	3703	{9,8,0,11,3,4,7,1,5,2,10}	\N
\.
COPY pgfairloc.chain (region_id, chain_no, source, target, ticks, reverse_ticks) FROM stdin;
1	1	1	0	23009247387728	\N
1	2	1	0	23009169980787	23009169980787
3	1	0	1	1500000000000	\N
3	2	1	0	6000000000000	6000000000000
7	1	2	0	27611096865274	\N
7	2	1	0	18007249123845	18007249123845
7	3	1	0	117880614632328	117880614632328
7	4	1	2	9603754853110	9603754853110
9	1	0	\N	60024314956486	60024314956486
\.
COPY pgfairloc.chain_vertex (region_id, vertex, chain_no, step, from_source, to_source) FROM stdin;
1	25	1	1	600240092355	\N
1	26	1	2	1600640246280	\N
1	27	1	3	2601040400205	\N
1	28	1	4	3601440554130	\N
1	29	1	5	4601840708055	\N
1	30	1	6	5602240861980	\N
1	31	1	7	6602641015905	\N
1	32	1	8	7603041169830	\N
1	33	1	9	8603441323755	\N
1	34	1	10	9603841477680	\N
1	35	1	11	10604241631605	\N
1	36	1	12	11604641785530	\N
1	37	1	13	12605041939455	\N
1	38	1	14	13605442093380	\N
1	39	1	15	14605842247305	\N
1	40	1	16	15606342441245	\N
1	41	1	17	16606742595170	\N
1	42	1	18	17607142749095	\N
1	43	1	19	18607542903020	\N
1	44	1	20	19607943056945	\N
1	45	1	21	20608343210870	\N
1	46	1	22	21608743364795	\N
1	24	2	1	600206751357	600206751357
1	23	2	2	1600606895528	1600606895528
1	22	2	3	2601007039699	2601007039699
1	21	2	4	3601407183870	3601407183870
1	20	2	5	4601807328041	4601807328041
1	19	2	6	5602207472212	5602207472212
1	18	2	7	6602607616383	6602607616383
1	17	2	8	7603007760554	7603007760554
1	16	2	9	8603407904725	8603407904725
1	15	2	10	9603808048896	9603808048896
1	14	2	11	10604208193067	10604208193067
1	13	2	12	11604608337238	11604608337238
1	12	2	13	12605008481409	12605008481409
1	11	2	14	13605408625580	13605408625580
1	10	2	15	14605808769751	14605808769751
1	9	2	16	15606208913922	15606208913922
1	8	2	17	16606609058093	16606609058093
1	7	2	18	17607009202264	17607009202264
1	6	2	19	18607409346435	18607409346435
1	5	2	20	19607809490606	19607809490606
1	4	2	21	20608209634777	20608209634777
1	3	2	22	21608609778948	21608609778948
1	2	2	23	22609009923119	22609009923119
3	2	2	1	2000000000000	2000000000000
7	29	1	1	720288110826	\N
7	30	1	2	1920768295536	\N
7	31	1	3	3121248480246	\N
7	32	1	4	4321728664956	\N
7	33	1	5	5522208849666	\N
7	34	1	6	6722689034376	\N
7	35	1	7	7923169219086	\N
7	36	1	8	9123649403796	\N
7	37	1	9	10324129588506	\N
7	38	1	10	11524609773216	\N
7	39	1	11	12725089957926	\N
7	40	1	12	13925570142636	\N
7	41	1	13	15126050327346	\N
7	42	1	14	16326530512056	\N
7	43	1	15	17527010696766	\N
7	44	1	16	18727610929494	\N
7	45	1	17	19928091114204	\N
7	46	1	18	21128571298914	\N
7	47	1	19	22329051483624	\N
7	48	1	20	23529531668334	\N
7	49	1	21	24730011853044	\N
7	50	1	22	25930492037754	\N
7	20	2	1	720334520555	720334520555
7	19	2	2	1920814701339	1920814701339
7	18	2	3	3121294882123	3121294882123
7	17	2	4	4321775062907	4321775062907
7	16	2	5	5522255243691	5522255243691
7	15	2	6	6722735424475	6722735424475
7	14	2	7	7923215605259	7923215605259
7	13	2	8	9123695786043	9123695786043
7	12	2	9	10324175966827	10324175966827
7	11	2	10	11524656147611	11524656147611
7	10	2	11	12725136328395	12725136328395
7	9	2	12	13925616509179	13925616509179
7	8	2	13	15126096689963	15126096689963
7	7	2	14	16326576870747	16326576870747
7	6	2	15	17527057051531	17527057051531
7	4	3	1	45000018000000	45000018000000
7	5	3	2	72040285360829	72040285360829
7	3	3	3	117040303360829	117040303360829
7	51	3	4	117160326517070	117160326517070
7	21	4	1	480192063368	480192063368
7	22	4	2	1680672221789	1680672221789
7	23	4	3	2881152380210	2881152380210
7	24	4	4	4081632538631	4081632538631
7	25	4	5	5282112697052	5282112697052
7	26	4	6	6482592855473	6482592855473
7	27	4	7	7683073013894	7683073013894
7	28	4	8	8883553172315	8883553172315
9	2	1	1	4001600634052	4001600634052
9	3	1	2	14005602219182	14005602219182
9	4	1	3	24009603804312	24009603804312
9	5	1	4	34013605389442	34013605389442
9	6	1	5	44017606974572	44017606974572
9	7	1	6	54021608559702	54021608559702
9	1	1	7	60024314956486	60024314956486
\.
COPY pgfairloc.edge (region_id, edge_no, source, target, cost, reverse_cost, usable, geom, road, is_seasonal) FROM stdin;
1	1	13	14	100.04001441711856	100.04001441711856	t	0102000020787F0000020000007F245DFE77961E413F462C8022D653417D245DFE07981E4116A82E8022D65341	residential	f
1	2	27	28	100.04001539250172	-1	t	0102000020787F0000020000000DBD84FD07981E413925D87FEAD653412BBD84FD77961E41A3D9E17FEAD65341	residential	f
1	3	11	12	100.04001441711856	100.04001441711856	t	0102000020787F00000200000083245DFE57931E419182278022D6534181245DFEE7941E4168E4298022D65341	residential	f
1	4	29	30	100.04001539250169	-1	t	0102000020787F0000020000004ABD84FDE7941E410E8EEB7FEAD6534168BD84FD57931E417842F57FEAD65341	residential	f
1	5	12	13	100.04001441711856	100.04001441711856	t	0102000020787F00000200000081245DFEE7941E4168E4298022D653417F245DFE77961E413F462C8022D65341	residential	f
1	6	28	29	100.04001539250174	-1	t	0102000020787F0000020000002BBD84FD77961E41A3D9E17FEAD653414ABD84FDE7941E410E8EEB7FEAD65341	residential	f
1	7	30	31	100.04001539250174	-1	t	0102000020787F00000200000068BD84FD57931E417842F57FEAD6534186BD84FDC7911E41E3F6FE7FEAD65341	residential	f
1	8	10	11	100.04001441711856	100.04001441711856	t	0102000020787F00000200000085245DFEC7911E41BA20258022D6534183245DFE57931E419182278022D65341	residential	f
1	9	9	10	100.04001441711856	100.04001441711856	t	0102000020787F00000200000087245DFE37901E41E3BE228022D6534185245DFEC7911E41BA20258022D65341	residential	f
1	10	31	32	100.04001539250169	-1	t	0102000020787F00000200000086BD84FDC7911E41E3F6FE7FEAD65341A4BD84FD37901E414DAB0880EAD65341	residential	f
1	11	14	15	100.04001441711856	100.04001441711856	t	0102000020787F0000020000007D245DFE07981E4116A82E8022D653417C245DFE97991E41ED09318022D65341	residential	f
1	12	26	27	100.04001539250172	-1	t	0102000020787F000002000000EFBC84FD97991E41CF70CE7FEAD653410DBD84FD07981E413925D87FEAD65341	residential	f
1	13	15	16	100.04001441711856	100.04001441711856	t	0102000020787F0000020000007C245DFE97991E41ED09318022D653417A245DFE279B1E41C46B338022D65341	residential	f
1	14	25	26	100.04001539250172	-1	t	0102000020787F000002000000D1BC84FD279B1E4164BCC47FEAD65341EFBC84FD97991E41CF70CE7FEAD65341	residential	f
1	15	1	25	60.02400923550103	-1	t	0102000020787F000002000000BFBC84FD179C1E41BEE9BE7FEAD65341D1BC84FD279B1E4164BCC47FEAD65341	residential	f
1	16	16	17	100.04001441711856	100.04001441711856	t	0102000020787F0000030000007A245DFE279B1E41C46B338022D65341D79F5202189C1E41B1D9348022D65341AA221502189C1E41FA81F57F2CD65341	residential	f
1	17	17	18	100.04001441711856	100.04001441711856	t	0102000020787F000002000000AA221502189C1E41FA81F57F2CD65341ED657B01189C1E41F981F57F45D65341	residential	f
1	18	18	19	100.04001441711856	100.04001441711856	t	0102000020787F000002000000ED657B01189C1E41F981F57F45D653412FA9E100189C1E41F781F57F5ED65341	residential	f
1	19	19	20	100.04001441711856	100.04001441711856	t	0102000020787F0000020000002FA9E100189C1E41F781F57F5ED6534171EC4700189C1E41F581F57F77D65341	residential	f
1	20	21	22	100.04001441711856	100.04001441711856	t	0102000020787F000002000000B42FAEFF179C1E41F381F57F90D65341F67214FF179C1E41F181F57FA9D65341	residential	f
1	21	20	21	100.04001441711856	100.04001441711856	t	0102000020787F00000200000071EC4700189C1E41F581F57F77D65341B42FAEFF179C1E41F381F57F90D65341	residential	f
1	22	22	23	100.04001441711856	100.04001441711856	t	0102000020787F000002000000F67214FF179C1E41F181F57FA9D6534138B67AFE179C1E41EF81F57FC2D65341	residential	f
1	23	23	24	100.04001441711856	100.04001441711856	t	0102000020787F00000200000038B67AFE179C1E41EF81F57FC2D653417BF9E0FD179C1E41ED81F57FDBD65341	residential	f
1	24	24	1	60.02067513570086	60.02067513570086	t	0102000020787F0000020000007BF9E0FD179C1E41ED81F57FDBD65341BFBC84FD179C1E41BEE9BE7FEAD65341	residential	f
1	25	46	0	140.05040229332073	-1	t	0102000020787F000002000000EEA11FFEA7841E41A116B57F45D6534194245DFEA7841E41121E118022D65341	residential	f
1	26	0	2	40.01600576684743	40.01600576684743	t	0102000020787F00000200000094245DFEA7841E41121E118022D6534193245DFE47851E410212128022D65341	residential	f
1	27	44	45	100.04001539250181	-1	t	0102000020787F000002000000D2C1C7FDA7841E41A116B57F77D65341E0B1F3FDA7841E41A116B57F5ED65341	residential	f
1	28	45	46	100.04001539250181	-1	t	0102000020787F000002000000E0B1F3FDA7841E41A116B57F5ED65341EEA11FFEA7841E41A116B57F45D65341	residential	f
1	29	41	42	100.04001539250156	-1	t	0102000020787F000002000000A7F143FDA7841E41A016B57FC2D65341B5E16FFDA7841E41A016B57FA9D65341	residential	f
1	30	42	43	100.04001539250181	-1	t	0102000020787F000002000000B5E16FFDA7841E41A016B57FA9D65341C3D19BFDA7841E41A016B57F90D65341	residential	f
1	31	43	44	100.04001539250181	-1	t	0102000020787F000002000000C3D19BFDA7841E41A016B57F90D65341D2C1C7FDA7841E41A116B57F77D65341	residential	f
1	32	39	40	100.05001939404085	-1	t	0102000020787F00000300000077BE84FD47851E41369A4C80EAD65341B2A3FDFCA7841E41FD7B5080EAD65341990118FDA7841E41A016B57FDBD65341	residential	f
1	33	40	41	100.04001539250181	-1	t	0102000020787F000002000000990118FDA7841E41A016B57FDBD65341A7F143FDA7841E41A016B57FC2D65341	residential	f
1	34	2	3	100.04001441711856	100.04001441711856	t	0102000020787F00000200000093245DFE47851E410212128022D6534191245DFED7861E41D973148022D65341	residential	f
1	35	38	39	100.04001539250181	-1	t	0102000020787F00000200000059BE84FDD7861E41CBE54280EAD6534177BE84FD47851E41369A4C80EAD65341	residential	f
1	36	37	38	100.04001539250181	-1	t	0102000020787F0000020000003BBE84FD67881E4161313980EAD6534159BE84FDD7861E41CBE54280EAD65341	residential	f
1	37	3	4	100.04001441711856	100.04001441711856	t	0102000020787F00000200000091245DFED7861E41D973148022D6534190245DFE67881E41B0D5168022D65341	residential	f
1	38	8	9	100.04001441711856	100.04001441711856	t	0102000020787F00000200000088245DFEA78E1E410C5D208022D6534187245DFE37901E41E3BE228022D65341	residential	f
1	39	32	33	100.04001539250169	-1	t	0102000020787F000002000000A4BD84FD37901E414DAB0880EAD65341C2BD84FDA78E1E41B75F1280EAD65341	residential	f
1	40	33	34	100.04001539250181	-1	t	0102000020787F000002000000C2BD84FDA78E1E41B75F1280EAD65341E0BD84FD178D1E4122141C80EAD65341	residential	f
1	41	7	8	100.04001441711856	100.04001441711856	t	0102000020787F0000020000008A245DFE178D1E4135FB1D8022D6534188245DFEA78E1E410C5D208022D65341	residential	f
1	42	6	7	100.04001441711856	100.04001441711856	t	0102000020787F0000020000008C245DFE878B1E415E991B8022D653418A245DFE178D1E4135FB1D8022D65341	residential	f
1	43	34	35	100.04001539250169	-1	t	0102000020787F000002000000E0BD84FD178D1E4122141C80EAD65341FEBD84FD878B1E418CC82580EAD65341	residential	f
1	44	35	36	100.04001539250181	-1	t	0102000020787F000002000000FEBD84FD878B1E418CC82580EAD653411DBE84FDF7891E41F67C2F80EAD65341	residential	f
1	45	5	6	100.04001441711856	100.04001441711856	t	0102000020787F0000020000008E245DFEF7891E418737198022D653418C245DFE878B1E415E991B8022D65341	residential	f
1	46	4	5	100.04001441711856	100.04001441711856	t	0102000020787F00000200000090245DFE67881E41B0D5168022D653418E245DFEF7891E418737198022D65341	residential	f
1	47	36	37	100.04001539250156	-1	t	0102000020787F0000020000001DBE84FDF7891E41F67C2F80EAD653413BBE84FD67881E4161313980EAD65341	residential	f
3	1	0	1	1.5	-1	t	\N	\N	\N
3	2	1	2	2	2	t	\N	\N	\N
3	3	2	0	4	4	t	\N	\N	\N
7	1	17	18	12.004801807837968	12.004801807837968	t	0102000020787F0000020000007F245DFE77961E413F462C8022D653417D245DFE07981E4116A82E8022D65341	residential	f
7	2	31	32	12.004801847100207	-1	t	0102000020787F0000020000000DBD84FD07981E413925D87FEAD653412BBD84FD77961E41A3D9E17FEAD65341	residential	f
7	3	15	16	12.004801807837968	12.004801807837968	t	0102000020787F00000200000083245DFE57931E419182278022D6534181245DFEE7941E4168E4298022D65341	residential	f
7	4	33	34	12.004801847100204	-1	t	0102000020787F0000020000004ABD84FDE7941E410E8EEB7FEAD6534168BD84FD57931E417842F57FEAD65341	residential	f
7	5	16	17	12.004801807837987	12.004801807837987	t	0102000020787F00000200000081245DFEE7941E4168E4298022D653417F245DFE77961E413F462C8022D65341	residential	f
7	6	32	33	12.004801847100211	-1	t	0102000020787F0000020000002BBD84FD77961E41A3D9E17FEAD653414ABD84FDE7941E410E8EEB7FEAD65341	residential	f
7	7	34	35	12.004801847100211	-1	t	0102000020787F00000200000068BD84FD57931E417842F57FEAD6534186BD84FDC7911E41E3F6FE7FEAD65341	residential	f
7	8	14	15	12.004801807837968	12.004801807837968	t	0102000020787F00000200000085245DFEC7911E41BA20258022D6534183245DFE57931E419182278022D65341	residential	f
7	9	5	4	270.4026736082872	270.4026736082872	f	0102000020787F0000020000007BE57BFEA7841E41D50C330011D65341D79F5202189C1E41B1D9348022D65341	ferry	f
7	10	13	14	12.004801807837978	12.004801807837978	t	0102000020787F00000200000087245DFE37901E41E3BE228022D6534185245DFEC7911E41BA20258022D65341	residential	f
7	11	35	36	12.004801847100204	-1	t	0102000020787F00000200000086BD84FDC7911E41E3F6FE7FEAD65341A4BD84FD37901E414DAB0880EAD65341	residential	f
7	12	18	19	12.004801807837987	12.004801807837987	t	0102000020787F0000020000007D245DFE07981E4116A82E8022D653417C245DFE97991E41ED09318022D65341	residential	f
7	13	30	31	12.004801847100207	-1	t	0102000020787F000002000000EFBC84FD97991E41CF70CE7FEAD653410DBD84FD07981E413925D87FEAD65341	residential	f
7	14	19	20	12.004801807837968	12.004801807837968	t	0102000020787F0000020000007C245DFE97991E41ED09318022D653417A245DFE279B1E41C46B338022D65341	residential	f
7	15	29	30	12.004801847100207	-1	t	0102000020787F000002000000D1BC84FD279B1E4164BCC47FEAD65341EFBC84FD97991E41CF70CE7FEAD65341	residential	f
7	16	2	29	7.202881108260125	-1	t	0102000020787F000002000000BFBC84FD179C1E41BEE9BE7FEAD65341D1BC84FD279B1E4164BCC47FEAD65341	residential	f
7	17	20	1	7.203345205545752	7.203345205545752	t	0102000020787F0000020000007A245DFE279B1E41C46B338022D65341D79F5202189C1E41B1D9348022D65341	residential	f
7	18	21	22	12.004801584208016	12.004801584208016	t	0102000020787F00000200000025211502189C1E41B0D934802CD6534167647B01189C1E41AED9348045D65341	residential	f
7	19	1	4	450.00018	450.00018	f	0102000020787F000002000000D79F5202189C1E41B1D9348022D65341D79F5202189C1E41B1D9348022D65341	landing	f
7	20	1	21	4.801920633683206	4.801920633683206	t	0102000020787F000002000000D79F5202189C1E41B1D9348022D6534125211502189C1E41B0D934802CD65341	residential	f
7	21	22	23	12.004801584208014	12.004801584208014	t	0102000020787F00000200000067647B01189C1E41AED9348045D65341A9A7E100189C1E41ADD934805ED65341	residential	f
7	22	23	24	12.00480158420802	12.00480158420802	t	0102000020787F000002000000A9A7E100189C1E41ADD934805ED65341ECEA4700189C1E41ABD9348077D65341	residential	f
7	23	25	26	12.004801584208014	12.004801584208014	t	0102000020787F0000020000002E2EAEFF179C1E41A9D9348090D65341707114FF179C1E41A7D93480A9D65341	residential	f
7	24	24	25	12.004801584208014	12.004801584208014	t	0102000020787F000002000000ECEA4700189C1E41ABD9348077D653412E2EAEFF179C1E41A9D9348090D65341	residential	f
7	25	26	27	12.004801584208014	12.004801584208014	t	0102000020787F000002000000707114FF179C1E41A7D93480A9D65341B3B47AFE179C1E41A5D93480C2D65341	residential	f
7	26	27	28	12.004801584208014	12.004801584208014	t	0102000020787F000002000000B3B47AFE179C1E41A5D93480C2D65341F5F7E0FD179C1E41A3D93480DBD65341	residential	f
7	27	28	2	7.202016807946919	7.202016807946919	t	0102000020787F000002000000F5F7E0FD179C1E41A3D93480DBD65341BFBC84FD179C1E41BEE9BE7FEAD65341	residential	f
7	28	50	0	16.80604827519849	-1	t	0102000020787F000002000000EEA11FFEA7841E41A116B57F45D6534194245DFEA7841E41121E118022D65341	residential	f
7	29	0	51	7.202881152576354	7.202881152576354	t	0102000020787F00000200000094245DFEA7841E41121E118022D65341FB8077FEA7841E41121E118013D65341	residential	f
7	30	3	5	450.00018	450.00018	f	0102000020787F0000020000007BE57BFEA7841E41D50C330011D653417BE57BFEA7841E41D50C330011D65341	landing	f
7	31	51	3	1.2002315624096598	1.2002315624096598	t	0102000020787F000002000000FB8077FEA7841E41121E118013D653417BE57BFEA7841E41D50C330011D65341	residential	f
7	32	0	6	4.80192072313519	4.80192072313519	t	0102000020787F00000200000094245DFEA7841E41121E118022D6534193245DFE47851E410212128022D65341	residential	f
7	33	48	49	12.004801847100218	-1	t	0102000020787F000002000000D2C1C7FDA7841E41A116B57F77D65341E0B1F3FDA7841E41A116B57F5ED65341	residential	f
7	34	49	50	12.004801847100218	-1	t	0102000020787F000002000000E0B1F3FDA7841E41A116B57F5ED65341EEA11FFEA7841E41A116B57F45D65341	residential	f
7	35	45	46	12.004801847100188	-1	t	0102000020787F000002000000A7F143FDA7841E41A016B57FC2D65341B5E16FFDA7841E41A016B57FA9D65341	residential	f
7	36	46	47	12.004801847100218	-1	t	0102000020787F000002000000B5E16FFDA7841E41A016B57FA9D65341C3D19BFDA7841E41A016B57F90D65341	residential	f
7	37	47	48	12.004801847100218	-1	t	0102000020787F000002000000C3D19BFDA7841E41A016B57F90D65341D2C1C7FDA7841E41A116B57F77D65341	residential	f
7	38	43	44	12.006002327284904	-1	t	0102000020787F00000300000077BE84FD47851E41369A4C80EAD65341B2A3FDFCA7841E41FD7B5080EAD65341990118FDA7841E41A016B57FDBD65341	residential	f
7	39	44	45	12.004801847100218	-1	t	0102000020787F000002000000990118FDA7841E41A016B57FDBD65341A7F143FDA7841E41A016B57FC2D65341	residential	f
7	40	6	7	12.004801807837975	12.004801807837975	t	0102000020787F00000200000093245DFE47851E410212128022D6534191245DFED7861E41D973148022D65341	residential	f
7	41	42	43	12.004801847100218	-1	t	0102000020787F00000200000059BE84FDD7861E41CBE54280EAD6534177BE84FD47851E41369A4C80EAD65341	residential	f
7	42	41	42	12.004801847100218	-1	t	0102000020787F0000020000003BBE84FD67881E4161313980EAD6534159BE84FDD7861E41CBE54280EAD65341	residential	f
7	43	7	8	12.004801807837975	12.004801807837975	t	0102000020787F00000200000091245DFED7861E41D973148022D6534190245DFE67881E41B0D5168022D65341	residential	f
7	44	12	13	12.004801807837978	12.004801807837978	t	0102000020787F00000200000088245DFEA78E1E410C5D208022D6534187245DFE37901E41E3BE228022D65341	residential	f
7	45	36	37	12.004801847100204	-1	t	0102000020787F000002000000A4BD84FD37901E414DAB0880EAD65341C2BD84FDA78E1E41B75F1280EAD65341	residential	f
7	46	37	38	12.004801847100218	-1	t	0102000020787F000002000000C2BD84FDA78E1E41B75F1280EAD65341E0BD84FD178D1E4122141C80EAD65341	residential	f
7	47	11	12	12.004801807837978	12.004801807837978	t	0102000020787F0000020000008A245DFE178D1E4135FB1D8022D6534188245DFEA78E1E410C5D208022D65341	residential	f
7	48	10	11	12.004801807837978	12.004801807837978	t	0102000020787F0000020000008C245DFE878B1E415E991B8022D653418A245DFE178D1E4135FB1D8022D65341	residential	f
7	49	38	39	12.004801847100204	-1	t	0102000020787F000002000000E0BD84FD178D1E4122141C80EAD65341FEBD84FD878B1E418CC82580EAD65341	residential	f
7	50	39	40	12.004801847100218	-1	t	0102000020787F000002000000FEBD84FD878B1E418CC82580EAD653411DBE84FDF7891E41F67C2F80EAD65341	residential	f
7	51	9	10	12.004801807837973	12.004801807837973	t	0102000020787F0000020000008E245DFEF7891E418737198022D653418C245DFE878B1E415E991B8022D65341	residential	f
7	52	8	9	12.004801807837973	12.004801807837973	t	0102000020787F00000200000090245DFE67881E41B0D5168022D653418E245DFEF7891E418737198022D65341	residential	f
7	53	40	41	12.004801847100188	-1	t	0102000020787F0000020000001DBE84FDF7891E41F67C2F80EAD653413BBE84FD67881E4161313980EAD65341	residential	f
9	1	0	2	40.01600634051947	40.01600634051947	t	0102000020787F00000200000094245DFEA7841E41121E118022D6534190245DFE47851E415CC20E8022D65341	residential	t
9	2	2	3	100.04001585129865	100.04001585129865	t	0102000020787F00000200000090245DFE47851E415CC20E8022D6534184245DFED7861E4116DD088022D65341	residential	t
9	3	3	4	100.04001585129865	100.04001585129865	t	0102000020787F00000200000084245DFED7861E4116DD088022D6534179245DFE67881E41D0F7028022D65341	residential	t
9	4	7	1	60.02706396783952	60.02706396783952	t	0102000020787F00000200000058245DFE178D1E41FE47F17F22D6534178877D01088E1E4162BEED7F22D65341	residential	t
9	5	6	7	100.04001585129868	100.04001585129868	t	0102000020787F00000200000063245DFE878B1E41442DF77F22D6534158245DFE178D1E41FE47F17F22D65341	residential	t
9	6	5	6	100.0400158512986	100.0400158512986	t	0102000020787F0000020000006E245DFEF7891E418A12FD7F22D6534163245DFE878B1E41442DF77F22D65341	residential	t
9	7	4	5	100.0400158512987	100.0400158512987	t	0102000020787F00000200000079245DFE67881E41D0F7028022D653416E245DFEF7891E418A12FD7F22D65341	residential	t
\.
COPY pgfairloc.facility (run_id, iteration, facility_id, site_no, name, is_existing, place, geom, facility_key, near, capacity) FROM stdin;
1	1	clinic	0	\N	t	(,,46,0.8300164143034839,29.998485596882222)	0101000020787F000000000000B4891E41FFFFFFFF29D65341	1	Town	\N
1	1	E5015N52001	20	\N	f	(19,18,,,39.998552713998194)	0101000020787F000000000000B89C1E410000008045D65341	2	Town	\N
1	1	E5000N52005	30	\N	f	(29,42,,,40.002502900429846)	0101000020787F00000000000048851E4100000080A9D65341	3	Town	\N
1	1	E5006N52008	37	\N	f	(36,33,,,39.99887856073066)	0101000020787F000000000000A88E1E4100000080F4D65341	4	Town	\N
1	2	clinic	0	\N	t	(,,46,0.8300164143034839,29.998485596882222)	0101000020787F000000000000B4891E41FFFFFFFF29D65341	5	Town	\N
1	2	E5015N52001	20	\N	f	(19,18,,,39.998552713998194)	0101000020787F000000000000B89C1E410000008045D65341	6	Town	\N
1	2	E5000N52005	30	\N	f	(29,42,,,40.002502900429846)	0101000020787F00000000000048851E4100000080A9D65341	7	Town	\N
1	2	E5006N52008	37	\N	f	(36,33,,,39.99887856073066)	0101000020787F000000000000A88E1E4100000080F4D65341	8	Town	\N
2	1	E5009N52000	4	\N	f	(4,11,,,39.997588497628826)	0101000020787F00000000000058931E41000000802CD65341	9	Town	\N
2	1	E5000N52004	28	\N	f	(28,43,,,40.00233529129562)	0101000020787F00000000000048851E410000008090D65341	10	Town	\N
3	1	clinic	0	\N	f	(,,46,0.8300164143034839,29.998485596882222)	0101000020787F000000000000B4891E41FFFFFFFF29D65341	11	Town	\N
4	1	s0	0	\N	f	(12,12,,,0)	\N	12	\N	\N
4	1	s1	1	\N	f	(13,13,,,0)	\N	13	\N	\N
4	1	s11	11	\N	f	(23,23,,,0)	\N	14	\N	\N
4	2	s0	0	\N	f	(12,12,,,0)	\N	15	\N	\N
4	2	s1	1	\N	f	(13,13,,,0)	\N	16	\N	\N
4	2	s11	11	\N	f	(23,23,,,0)	\N	17	\N	\N
4	3	s0	0	\N	f	(12,12,,,0)	\N	18	\N	\N
4	3	s1	1	\N	f	(13,13,,,0)	\N	19	\N	\N
4	3	s11	11	\N	f	(23,23,,,0)	\N	20	\N	\N
5	1	02	1	\N	f	(1,1,,,0)	\N	21	\N	\N
6	1	1	0	\N	f	(2,2,,,0)	\N	22	\N	\N
6	1	2	1	\N	f	(3,3,,,0)	\N	23	\N	\N
6	2	1	0	\N	f	(2,2,,,0)	\N	24	\N	\N
6	2	2	1	\N	f	(3,3,,,0)	\N	25	\N	\N
7	1	clinic	0	\N	t	(,,,,0)	0101000020787F000000000000B4891E41FFFFFFFF29D65341	26	\N	\N
7	1	p78	4	\N	f	(3,3,,,0)	0101000020787F00000200000090E31E41FFFFFF7FA8D65341	27	\N	\N
7	1	p54	5	\N	f	(4,4,,,0)	0101000020787F00000200000010B21E41000000807ED65341	28	\N	\N
8	1	E5007N52008	6	\N	f	(6,32,,,39.999470891201355)	0101000020787F00000000000038901E4100000080F4D65341	29	Town	\N
8	1	E5000N52000	33	\N	f	(33,2,,,39.99889707197006)	0101000020787F00000000000048851E41000000802CD65341	30	Town	\N
9	1	clinic	0	\N	t	(,,46,0.8300164143034839,29.998485596882222)	0101000020787F000000000000B4891E41FFFFFFFF29D65341	31	Town	\N
9	1	E5012N52008	12	\N	f	(11,27,,,40.002432545417456)	0101000020787F00000000000008981E4100000080F4D65341	32	Town	\N
9	1	E5000N52008	28	\N	f	(27,39,,,39.99532457511255)	0101000020787F00000000000048851E4100000080F4D65341	33	Town	\N
10	1	clinic	0	\N	t	(,,46,0.8300164143034839,29.998485596882222)	0101000020787F000000000000B4891E41FFFFFFFF29D65341	34	Town	\N
10	1	E5015N52001	20	\N	f	(19,18,,,39.998552713998194)	0101000020787F000000000000B89C1E410000008045D65341	35	Town	\N
10	1	E5002N52008	45	\N	f	(44,37,,,39.996509236985254)	0101000020787F00000000000068881E4100000080F4D65341	36	Town	\N
11	1	clinic	0	\N	t	(,,46,0.8300164143034839,29.998485596882222)	0101000020787F000000000000B4891E41FFFFFFFF29D65341	37	Town	\N
11	1	E5015N52001	20	\N	f	(19,18,,,39.998552713998194)	0101000020787F000000000000B89C1E410000008045D65341	38	Town	\N
11	1	E5002N52008	45	\N	f	(44,37,,,39.996509236985254)	0101000020787F00000000000068881E4100000080F4D65341	39	Town	\N
12	1	p66	0	\N	f	(0,0,,,0)	0101000020787F00000100000090C81E410100008093D65341	40	\N	\N
12	1	p84	2	\N	f	(2,2,,,0)	0101000020787F000001000000C0F21E4100000000B3D65341	41	\N	\N
12	1	p48	7	\N	f	(7,7,,,0)	0101000020787F00000100000080A81E410000000074D65341	42	\N	\N
12	1	p24	13	\N	f	(13,13,,,0)	0101000020787F000001000000808D1E41FFFFFFFF49D65341	43	\N	\N
12	2	p66	0	\N	f	(0,0,,,0)	0101000020787F00000100000090C81E410100008093D65341	44	\N	\N
12	2	p84	2	\N	f	(2,2,,,0)	0101000020787F000001000000C0F21E4100000000B3D65341	45	\N	\N
12	2	p48	7	\N	f	(7,7,,,0)	0101000020787F00000100000080A81E410000000074D65341	46	\N	\N
12	2	p24	13	\N	f	(13,13,,,0)	0101000020787F000001000000808D1E41FFFFFFFF49D65341	47	\N	\N
13	1	s3	3	\N	f	(15,15,,,0)	\N	48	\N	\N
13	1	s7	7	\N	f	(19,19,,,0)	\N	49	\N	\N
13	2	s3	3	\N	f	(15,15,,,0)	\N	50	\N	\N
13	2	s7	7	\N	f	(19,19,,,0)	\N	51	\N	\N
14	1	s5	5	\N	f	(35,35,,,0)	\N	52	\N	\N
14	1	s10	10	\N	f	(40,40,,,0)	\N	53	\N	\N
14	1	s11	11	\N	f	(41,41,,,0)	\N	54	\N	\N
14	2	s5	5	\N	f	(35,35,,,0)	\N	55	\N	\N
14	2	s10	10	\N	f	(40,40,,,0)	\N	56	\N	\N
14	2	s11	11	\N	f	(41,41,,,0)	\N	57	\N	\N
15	1	way/6	0	School	t	(,9,,,21.601821969621366)	0101000020787F000060E05EFFF7891E4147AD42002AD65341	58	Ashford	\N
15	1	E5003N52000	2	\N	f	(46,9,,,28.798891833976548)	0101000020787F000000000000F8891E41000000802CD65341	59	Ashford	\N
16	1	E5006N52003	38	\N	f	(38,12,,,244.79857777569242)	0101000020787F000000000000A88E1E410000008077D65341	60	Ashford	\N
17	1	s0	0	\N	t	(12,12,,,0)	\N	61	\N	\N
17	1	s1	1	\N	t	(13,13,,,0)	\N	62	\N	\N
17	1	s2	2	\N	t	(14,14,,,0)	\N	63	\N	\N
18	1	s0	0	\N	t	(12,12,,,0)	\N	64	\N	3
18	1	s2	2	\N	t	(14,14,,,0)	\N	65	\N	3
18	1	s6	6	\N	f	(18,18,,,0)	\N	66	\N	3
18	1	s10	10	\N	f	(22,22,,,0)	\N	67	\N	3
19	1	s3	3	\N	f	(15,15,,,0)	\N	68	\N	3
19	1	s6	6	\N	f	(18,18,,,0)	\N	69	\N	3
19	1	s8	8	\N	f	(20,20,,,0)	\N	70	\N	3
19	1	s10	10	\N	f	(22,22,,,0)	\N	71	\N	3
20	1	s0	0	\N	f	(12,12,,,0)	\N	72	\N	3
20	1	s1	1	\N	f	(13,13,,,0)	\N	73	\N	4
20	1	s2	2	\N	f	(14,14,,,0)	\N	74	\N	2
21	1	s6	6	\N	f	(18,18,,,0)	\N	75	\N	\N
22	1	s2	2	\N	f	(14,14,,,0)	\N	76	\N	\N
22	1	s6	6	\N	f	(18,18,,,0)	\N	77	\N	\N
22	1	s10	10	\N	f	(22,22,,,0)	\N	78	\N	\N
21	2	s6	6	\N	f	(18,18,,,0)	\N	79	\N	\N
22	2	s2	2	\N	f	(14,14,,,0)	\N	80	\N	\N
22	2	s6	6	\N	f	(18,18,,,0)	\N	81	\N	\N
22	2	s10	10	\N	f	(22,22,,,0)	\N	82	\N	\N
21	3	s6	6	\N	f	(18,18,,,0)	\N	83	\N	\N
22	3	s2	2	\N	f	(14,14,,,0)	\N	84	\N	\N
22	3	s6	6	\N	f	(18,18,,,0)	\N	85	\N	\N
22	3	s10	10	\N	f	(22,22,,,0)	\N	86	\N	\N
21	4	s0	0	\N	f	(12,12,,,0)	\N	87	\N	\N
22	4	s0	0	\N	f	(12,12,,,0)	\N	88	\N	\N
22	4	s1	1	\N	f	(13,13,,,0)	\N	89	\N	\N
22	4	s11	11	\N	f	(23,23,,,0)	\N	90	\N	\N
21	5	s0	0	\N	f	(12,12,,,0)	\N	91	\N	\N
22	5	s0	0	\N	f	(12,12,,,0)	\N	92	\N	\N
22	5	s1	1	\N	f	(13,13,,,0)	\N	93	\N	\N
22	5	s11	11	\N	f	(23,23,,,0)	\N	94	\N	\N
21	6	s0	0	\N	f	(12,12,,,0)	\N	95	\N	\N
22	6	s0	0	\N	f	(12,12,,,0)	\N	96	\N	\N
22	6	s1	1	\N	f	(13,13,,,0)	\N	97	\N	\N
22	6	s11	11	\N	f	(23,23,,,0)	\N	98	\N	\N
21	7	s0	0	\N	f	(12,12,,,0)	\N	99	\N	\N
22	7	s0	0	\N	f	(12,12,,,0)	\N	100	\N	\N
22	7	s1	1	\N	f	(13,13,,,0)	\N	101	\N	\N
22	7	s11	11	\N	f	(23,23,,,0)	\N	102	\N	\N
23	1	s3	3	\N	f	(15,15,,,0)	\N	103	\N	\N
23	1	s9	9	\N	f	(21,21,,,0)	\N	104	\N	\N
24	1	s1	1	\N	f	(13,13,,,0)	\N	105	\N	\N
24	1	s3	3	\N	f	(15,15,,,0)	\N	106	\N	\N
24	1	s4	4	\N	f	(16,16,,,0)	\N	107	\N	\N
24	1	s9	9	\N	f	(21,21,,,0)	\N	108	\N	\N
25	1	s1	1	\N	f	(13,13,,,0)	\N	109	\N	\N
25	1	s3	3	\N	f	(15,15,,,0)	\N	110	\N	\N
25	1	s5	5	\N	f	(17,17,,,0)	\N	111	\N	\N
25	1	s7	7	\N	f	(19,19,,,0)	\N	112	\N	\N
25	1	s9	9	\N	f	(21,21,,,0)	\N	113	\N	\N
25	1	s11	11	\N	f	(23,23,,,0)	\N	114	\N	\N
25	2	s1	1	\N	f	(13,13,,,0)	\N	115	\N	\N
25	2	s3	3	\N	f	(15,15,,,0)	\N	116	\N	\N
25	2	s5	5	\N	f	(17,17,,,0)	\N	117	\N	\N
25	2	s7	7	\N	f	(19,19,,,0)	\N	118	\N	\N
25	2	s9	9	\N	f	(21,21,,,0)	\N	119	\N	\N
25	2	s11	11	\N	f	(23,23,,,0)	\N	120	\N	\N
26	1	E5003N52000	6	\N	f	(6,5,,,40.000178690327395)	0101000020787F000000000000F8891E41000000802CD65341	121	Twin (east)	\N
26	2	E5003N52000	6	\N	f	(6,5,,,40.000178690327395)	0101000020787F000000000000F8891E41000000802CD65341	122	Twin (east)	\N
\.
COPY pgfairloc.facility_people (run_id, iteration, facility_id, people) FROM stdin;
1	2	clinic	15
1	2	E5015N52001	14
1	2	E5000N52005	9
1	2	E5006N52008	9
2	1	E5009N52000	28
2	1	E5000N52004	19
3	1	clinic	47
4	3	s0	5
4	3	s1	2
4	3	s11	5
5	1	02	3
6	1	1	1
6	1	2	1
7	1	clinic	7
7	1	p78	3
7	1	p54	5
8	1	E5007N52008	16
8	1	E5000N52000	31
9	1	clinic	23
9	1	E5012N52008	12
9	1	E5000N52008	12
10	1	clinic	20
10	1	E5015N52001	14
10	1	E5002N52008	13
11	1	clinic	20
11	1	E5015N52001	14
11	1	E5002N52008	13
12	2	p66	3
12	2	p84	2
12	2	p48	3
12	2	p24	7
13	2	s3	6
13	2	s7	6
14	2	s5	12
14	2	s10	9
14	2	s11	9
15	1	way/6	18
15	1	E5003N52000	0
16	1	E5006N52003	18
17	1	s0	6
17	1	s1	2
17	1	s2	4
18	1	s0	3
18	1	s2	3
18	1	s6	3
18	1	s10	3
19	1	s3	3
19	1	s6	3
19	1	s8	3
19	1	s10	3
20	1	s0	3
20	1	s1	4
20	1	s2	2
21	7	s0	12
22	7	s0	5
22	7	s1	2
22	7	s11	5
23	1	s3	5
23	1	s9	7
24	1	s1	2
24	1	s3	3
24	1	s4	2
24	1	s9	5
25	2	s1	2000000
25	2	s3	2000002
25	2	s5	2000004
25	2	s7	2000006
25	2	s9	2000008
25	2	s11	2000010
26	2	E5003N52000	7
\.
COPY pgfairloc.feature (region_id, key, value, osm_id, name, repeats, in_area, geom, feature_key, not_open) FROM stdin;
7	amenity	school	way/6	School	{}	t	0101000020787F000060E05EFFF7891E4147AD42002AD65341	1	\N
9	amenity	school	node/3	\N	{}	t	0101000020787F0000F06D86FF47851E41F095290025D65341	2	disused=yes
\.
COPY pgfairloc.matrix_row (region_id, point_no, sites, costs) FROM stdin;
2	0	{12,13,14,15,16,17,18,19,20,21,22,23}	{0,6476,6667,4607,6718,3214,3231,1321,3535,3703,6258,3789}
2	1	{12,13,14,15,16,17,18,19,20,21,22,23}	{6476,0,11831,9101,10471,7750,8166,7068,9755,4816,1085,8912}
2	2	{12,13,14,15,16,17,18,19,20,21,22,23}	{6667,11831,0,2762,2706,9100,8803,7418,3746,7099,11126,3015}
2	3	{12,13,14,15,16,17,18,19,20,21,22,23}	{4607,9101,2762,0,2150,7563,7397,5673,3181,4340,8371,1043}
2	4	{12,13,14,15,16,17,18,19,20,21,22,23}	{6718,10471,2706,2150,0,9713,9545,7819,5070,5675,9607,3147}
2	5	{12,13,14,15,16,17,18,19,20,21,22,23}	{3214,7750,9100,7563,9713,0,517,1932,5408,6654,7969,6606}
2	6	{12,13,14,15,16,17,18,19,20,21,22,23}	{3231,8166,8803,7397,9545,517,0,1911,5079,6800,8340,6414}
2	7	{12,13,14,15,16,17,18,19,20,21,22,23}	{1321,7068,7418,5673,7819,1932,1911,0,3894,4959,7032,4752}
2	8	{12,13,14,15,16,17,18,19,20,21,22,23}	{3535,9755,3746,3181,5070,5408,5079,3894,0,5758,9333,2197}
2	9	{12,13,14,15,16,17,18,19,20,21,22,23}	{3703,4816,7099,4340,5675,6654,6800,4959,5758,0,4034,4336}
2	10	{12,13,14,15,16,17,18,19,20,21,22,23}	{6258,1085,11126,8371,9607,7969,8340,7032,9333,4034,0,8282}
2	11	{12,13,14,15,16,17,18,19,20,21,22,23}	{3789,8912,3015,1043,3147,6606,6414,4752,2197,4336,8282,0}
4	0	{2,3}	{9,0}
4	1	{2,3}	{0,2}
6	0	{30,31,32,33,34,35,36,37,38,39,40,41}	{84,63,50,26,30,4,7,1,17,80,64,90}
6	1	{30,31,32,33,34,35,36,37,38,39,40,41}	{49,60,96,72,62,53,55,92,27,80,66,0}
6	2	{30,31,32,33,34,35,36,37,38,39,40,41}	{39,84,54,3,75,72,83,17,8,85,2,53}
6	3	{30,31,32,33,34,35,36,37,38,39,40,41}	{7,29,47,41,39,2,0,12,0,66,52,64}
6	4	{30,31,32,33,34,35,36,37,38,39,40,41}	{25,60,75,37,45,98,79,97,37,67,94,64}
6	5	{30,31,32,33,34,35,36,37,38,39,40,41}	{83,68,69,38,86,13,57,71,83,52,37,30}
6	6	{30,31,32,33,34,35,36,37,38,39,40,41}	{41,48,71,88,7,92,52,35,66,56,25,31}
6	7	{30,31,32,33,34,35,36,37,38,39,40,41}	{71,58,49,33,75,38,32,88,26,22,70,61}
6	8	{30,31,32,33,34,35,36,37,38,39,40,41}	{4,8,37,82,39,77,31,23,78,86,7,5}
6	9	{30,31,32,33,34,35,36,37,38,39,40,41}	{66,33,56,14,85,44,88,78,69,22,75,5}
6	10	{30,31,32,33,34,35,36,37,38,39,40,41}	{56,40,98,19,93,8,61,57,88,29,89,66}
6	11	{30,31,32,33,34,35,36,37,38,39,40,41}	{88,19,75,93,4,36,63,10,50,62,75,91}
6	12	{30,31,32,33,34,35,36,37,38,39,40,41}	{40,43,46,94,19,49,4,42,93,61,34,98}
6	13	{30,31,32,33,34,35,36,37,38,39,40,41}	{59,93,1,45,82,75,40,49,41,52,22,77}
6	14	{30,31,32,33,34,35,36,37,38,39,40,41}	{7,41,27,72,74,70,91,92,18,11,13,72}
6	15	{30,31,32,33,34,35,36,37,38,39,40,41}	{96,91,66,95,86,1,11,85,8,97,81,94}
6	16	{30,31,32,33,34,35,36,37,38,39,40,41}	{35,14,51,96,36,88,37,81,22,47,32,23}
6	17	{30,31,32,33,34,35,36,37,38,39,40,41}	{88,79,13,91,96,26,42,53,65,43,14,92}
6	18	{30,31,32,33,34,35,36,37,38,39,40,41}	{68,4,80,72,18,60,49,2,91,71,30,1}
6	19	{30,31,32,33,34,35,36,37,38,39,40,41}	{9,75,14,50,88,91,26,6,48,83,61,6}
6	20	{30,31,32,33,34,35,36,37,38,39,40,41}	{64,34,22,42,86,95,13,55,75,25,26,23}
6	21	{30,31,32,33,34,35,36,37,38,39,40,41}	{20,87,21,22,12,12,77,28,79,58,84,54}
6	22	{30,31,32,33,34,35,36,37,38,39,40,41}	{75,80,6,55,45,28,44,40,48,80,81,62}
6	23	{30,31,32,33,34,35,36,37,38,39,40,41}	{70,94,63,36,8,54,22,58,2,83,93,14}
6	24	{30,31,32,33,34,35,36,37,38,39,40,41}	{81,40,4,90,93,4,58,81,78,41,85,82}
6	25	{30,31,32,33,34,35,36,37,38,39,40,41}	{11,0,10,36,10,7,25,64,51,27,94,69}
6	26	{30,31,32,33,34,35,36,37,38,39,40,41}	{62,93,77,12,3,85,40,5,47,37,42,42}
6	27	{30,31,32,33,34,35,36,37,38,39,40,41}	{31,48,48,96,68,76,0,30,97,26,50,85}
6	28	{30,31,32,33,34,35,36,37,38,39,40,41}	{63,87,16,50,62,34,56,98,72,31,6,18}
6	29	{30,31,32,33,34,35,36,37,38,39,40,41}	{26,87,26,80,27,66,52,94,56,91,95,74}
8	0	{12,13,14,15,16,17,18,19,20,21,22,23}	{0,500.5,50000,50500.5,100000,100500.5,150000,150500.5,200000,200500.5,250000,250500.5}
8	1	{12,13,14,15,16,17,18,19,20,21,22,23}	{500.5,0,49499.5,50000,99499.5,100000,149499.5,150000,199499.5,200000,249499.5,250000}
8	2	{12,13,14,15,16,17,18,19,20,21,22,23}	{50000,49499.5,0,500.5,50000,50500.5,100000,100500.5,150000,150500.5,200000,200500.5}
8	3	{12,13,14,15,16,17,18,19,20,21,22,23}	{50500.5,50000,500.5,0,49499.5,50000,99499.5,100000,149499.5,150000,199499.5,200000}
8	4	{12,13,14,15,16,17,18,19,20,21,22,23}	{100000,99499.5,50000,49499.5,0,500.5,50000,50500.5,100000,100500.5,150000,150500.5}
8	5	{12,13,14,15,16,17,18,19,20,21,22,23}	{100500.5,100000,50500.5,50000,500.5,0,49499.5,50000,99499.5,100000,149499.5,150000}
8	6	{12,13,14,15,16,17,18,19,20,21,22,23}	{150000,149499.5,100000,99499.5,50000,49499.5,0,500.5,50000,50500.5,100000,100500.5}
8	7	{12,13,14,15,16,17,18,19,20,21,22,23}	{150500.5,150000,100500.5,100000,50500.5,50000,500.5,0,49499.5,50000,99499.5,100000}
8	8	{12,13,14,15,16,17,18,19,20,21,22,23}	{200000,199499.5,150000,149499.5,100000,99499.5,50000,49499.5,0,500.5,50000,50500.5}
8	9	{12,13,14,15,16,17,18,19,20,21,22,23}	{200500.5,200000,150500.5,150000,100500.5,100000,50500.5,50000,500.5,0,49499.5,50000}
8	10	{12,13,14,15,16,17,18,19,20,21,22,23}	{250000,249499.5,200000,199499.5,150000,149499.5,100000,99499.5,50000,49499.5,0,500.5}
8	11	{12,13,14,15,16,17,18,19,20,21,22,23}	{250500.5,250000,200500.5,200000,150500.5,150000,100500.5,100000,50500.5,50000,500.5,0}
\.
COPY pgfairloc.outline (region_id, outline_no, kind, geom) FROM stdin;
7	1	lake	0103000020787F0000010000000500000039AB02FE6F8F1E41D3C2A5FF9CD6534124A4020390921E410720F1FF9CD65341C45F450390921E4184892F00CFD65341BD0059FD6F8F1E41CB24E4FFCED6534139AB02FE6F8F1E41D3C2A5FF9CD65341
\.
COPY pgfairloc.point (region_id, point_no, weight, access_cost, vertex, component, zone_no, is_demand, is_candidate, point_id, name, geom, has_building, is_built_up, track_metres, by_ferry, people_moved, moved_metres, source_has_homes) FROM stdin;
1	0	1	40.00184021494677	28	1	1	t	t	E5011N52008	\N	0101000020787F00000000000078961E4100000080F4D65341	f	f	0	f	\N	\N	\N
1	1	1	39.99729770333077	13	1	1	t	t	E5011N52000	\N	0101000020787F00000000000078961E41000000802CD65341	f	f	0	f	\N	\N	\N
1	2	1	40.00124788354475	29	1	1	t	t	E5010N52008	\N	0101000020787F000000000000E8941E4100000080F4D65341	f	f	0	f	\N	\N	\N
1	3	1	39.9974431004798	12	1	1	t	t	E5010N52000	\N	0101000020787F000000000000E8941E41000000802CD65341	f	f	0	f	\N	\N	\N
1	4	1	39.997588497628826	11	1	1	t	t	E5009N52000	\N	0101000020787F00000000000058931E41000000802CD65341	f	f	0	f	\N	\N	\N
1	5	1	40.00065555307406	30	1	1	t	t	E5009N52008	\N	0101000020787F00000000000058931E4100000080F4D65341	f	f	0	f	\N	\N	\N
1	6	1	39.999470891201355	32	1	1	t	t	E5007N52008	\N	0101000020787F00000000000038901E4100000080F4D65341	f	f	0	f	\N	\N	\N
1	7	1	39.99787929192688	9	1	1	t	t	E5007N52000	\N	0101000020787F00000000000038901E41000000802CD65341	f	f	0	f	\N	\N	\N
1	8	1	40.00006322167205	31	1	1	t	t	E5008N52008	\N	0101000020787F000000000000C8911E4100000080F4D65341	f	f	0	f	\N	\N	\N
1	9	1	39.99773389477785	10	1	1	t	t	E5008N52000	\N	0101000020787F000000000000C8911E41000000802CD65341	f	f	0	f	\N	\N	\N
1	10	1	39.997152306181746	14	1	1	t	t	E5012N52000	\N	0101000020787F00000000000008981E41000000802CD65341	f	f	0	f	\N	\N	\N
1	11	1	40.002432545417456	27	1	1	t	t	E5012N52008	\N	0101000020787F00000000000008981E4100000080F4D65341	f	f	0	f	\N	\N	\N
1	12	1	40.003024875888144	26	1	1	t	t	E5013N52008	\N	0101000020787F00000000000098991E4100000080F4D65341	f	f	0	f	\N	\N	\N
1	13	1	39.99700690903272	15	1	1	t	t	E5013N52000	\N	0101000020787F00000000000098991E41000000802CD65341	f	f	0	f	\N	\N	\N
1	14	1	40.00361720729016	25	1	1	t	t	E5014N52008	\N	0101000020787F000000000000289B1E4100000080F4D65341	f	f	0	f	\N	\N	\N
1	15	1	39.996861511883694	16	1	1	t	t	E5014N52000	\N	0101000020787F000000000000289B1E41000000802CD65341	f	f	0	f	\N	\N	\N
1	16	1	39.99796625289699	17	1	1	t	t	E5015N52000	\N	0101000020787F000000000000B89C1E41000000802CD65341	f	f	0	f	\N	\N	\N
1	17	1	39.99972563631702	20	1	1	t	t	E5015N52003	\N	0101000020787F000000000000B89C1E410000008077D65341	f	f	0	f	\N	\N	\N
1	18	1	39.99913917515761	19	1	1	t	t	E5015N52002	\N	0101000020787F000000000000B89C1E41000000805ED65341	f	f	0	f	\N	\N	\N
1	19	1	39.998552713998194	18	1	1	t	t	E5015N52001	\N	0101000020787F000000000000B89C1E410000008045D65341	f	f	0	f	\N	\N	\N
1	20	1	40.00089855857763	22	1	1	t	t	E5015N52005	\N	0101000020787F000000000000B89C1E4100000080A9D65341	f	f	0	f	\N	\N	\N
1	21	1	40.00031209741822	21	1	1	t	t	E5015N52004	\N	0101000020787F000000000000B89C1E410000008090D65341	f	f	0	f	\N	\N	\N
1	22	1	56.573065108712456	1	1	1	t	t	E5015N52008	\N	0101000020787F000000000000B89C1E4100000080F4D65341	f	f	0	f	\N	\N	\N
1	23	1	40.00207148083825	24	1	1	t	t	E5015N52007	\N	0101000020787F000000000000B89C1E4100000080DBD65341	f	f	0	f	\N	\N	\N
1	24	1	40.00148501973704	23	1	1	t	t	E5015N52006	\N	0101000020787F000000000000B89C1E4100000080C2D65341	f	f	0	f	\N	\N	\N
1	25	1	40.00267050950586	41	1	1	t	t	E5000N52006	\N	0101000020787F00000000000048851E4100000080C2D65341	f	f	0	f	\N	\N	\N
1	26	1	40.00283811858188	40	1	1	t	t	E5000N52007	\N	0101000020787F00000000000048851E4100000080DBD65341	f	f	0	f	\N	\N	\N
1	27	1	39.99532457511255	39	1	1	t	t	E5000N52008	\N	0101000020787F00000000000048851E4100000080F4D65341	f	f	0	f	\N	\N	\N
1	28	1	40.00233529129562	43	1	1	t	t	E5000N52004	\N	0101000020787F00000000000048851E410000008090D65341	f	f	0	f	\N	\N	\N
1	29	1	40.002502900429846	42	1	1	t	t	E5000N52005	\N	0101000020787F00000000000048851E4100000080A9D65341	f	f	0	f	\N	\N	\N
1	30	1	40.00183246400937	46	1	1	t	t	E5000N52001	\N	0101000020787F00000000000048851E410000008045D65341	f	f	0	f	\N	\N	\N
1	31	1	40.00200007314359	45	1	1	t	t	E5000N52002	\N	0101000020787F00000000000048851E41000000805ED65341	f	f	0	f	\N	\N	\N
1	32	1	40.00216768221961	44	1	1	t	t	E5000N52003	\N	0101000020787F00000000000048851E410000008077D65341	f	f	0	f	\N	\N	\N
1	33	1	39.99889707197006	2	1	1	t	t	E5000N52000	\N	0101000020787F00000000000048851E41000000802CD65341	f	f	0	f	\N	\N	\N
1	34	1	39.99875167482104	3	1	1	t	t	E5001N52000	\N	0101000020787F000000000000D8861E41000000802CD65341	f	f	0	f	\N	\N	\N
1	35	1	39.99591690651456	38	1	1	t	t	E5001N52008	\N	0101000020787F000000000000D8861E4100000080F4D65341	f	f	0	f	\N	\N	\N
1	36	1	39.99887856073066	33	1	1	t	t	E5006N52008	\N	0101000020787F000000000000A88E1E4100000080F4D65341	f	f	0	f	\N	\N	\N
1	37	1	339.9980246884617	8	1	1	t	t	E5006N52003	\N	0101000020787F000000000000A88E1E410000008077D65341	t	f	0	f	\N	\N	\N
1	38	1	39.998024689075905	8	1	1	t	t	E5006N52000	\N	0101000020787F000000000000A88E1E41000000802CD65341	f	f	0	f	\N	\N	\N
1	39	1	39.99817008622493	7	1	1	t	t	E5005N52000	\N	0101000020787F000000000000188D1E41000000802CD65341	f	f	0	f	\N	\N	\N
1	40	1	39.99828622932865	34	1	1	t	t	E5005N52008	\N	0101000020787F000000000000188D1E4100000080F4D65341	f	f	0	f	\N	\N	\N
1	41	1	39.99769389885795	35	1	1	t	t	E5004N52008	\N	0101000020787F000000000000888B1E4100000080F4D65341	f	f	0	f	\N	\N	\N
1	42	1	39.99831548337396	6	1	1	t	t	E5004N52000	\N	0101000020787F000000000000888B1E41000000802CD65341	f	f	0	f	\N	\N	\N
1	43	1	39.99860627767201	4	1	1	t	t	E5002N52000	\N	0101000020787F00000000000068881E41000000802CD65341	f	f	0	f	\N	\N	\N
1	44	1	39.996509236985254	37	1	1	t	t	E5002N52008	\N	0101000020787F00000000000068881E4100000080F4D65341	f	f	0	f	\N	\N	\N
1	45	1	39.998460880522984	5	1	1	t	t	E5003N52000	\N	0101000020787F000000000000F8891E41000000802CD65341	f	f	0	f	\N	\N	\N
1	46	1	39.99710156745594	36	1	1	t	t	E5003N52008	\N	0101000020787F000000000000F8891E4100000080F4D65341	f	f	0	f	\N	\N	\N
2	0	1	0	0	1	\N	t	f	c0	\N	\N	\N	\N	\N	\N	\N	\N	\N
2	1	1	0	1	1	\N	t	f	c1	\N	\N	\N	\N	\N	\N	\N	\N	\N
2	2	1	0	2	1	\N	t	f	c2	\N	\N	\N	\N	\N	\N	\N	\N	\N
2	3	1	0	3	1	\N	t	f	c3	\N	\N	\N	\N	\N	\N	\N	\N	\N
2	4	1	0	4	1	\N	t	f	c4	\N	\N	\N	\N	\N	\N	\N	\N	\N
2	5	1	0	5	1	\N	t	f	c5	\N	\N	\N	\N	\N	\N	\N	\N	\N
2	6	1	0	6	1	\N	t	f	c6	\N	\N	\N	\N	\N	\N	\N	\N	\N
2	7	1	0	7	1	\N	t	f	c7	\N	\N	\N	\N	\N	\N	\N	\N	\N
2	8	1	0	8	1	\N	t	f	c8	\N	\N	\N	\N	\N	\N	\N	\N	\N
2	9	1	0	9	1	\N	t	f	c9	\N	\N	\N	\N	\N	\N	\N	\N	\N
2	10	1	0	10	1	\N	t	f	c10	\N	\N	\N	\N	\N	\N	\N	\N	\N
2	11	1	0	11	1	\N	t	f	c11	\N	\N	\N	\N	\N	\N	\N	\N	\N
2	12	0	0	12	1	\N	f	t	s0	\N	\N	\N	\N	\N	\N	\N	\N	\N
2	13	0	0	13	1	\N	f	t	s1	\N	\N	\N	\N	\N	\N	\N	\N	\N
2	14	0	0	14	1	\N	f	t	s2	\N	\N	\N	\N	\N	\N	\N	\N	\N
2	15	0	0	15	1	\N	f	t	s3	\N	\N	\N	\N	\N	\N	\N	\N	\N
2	16	0	0	16	1	\N	f	t	s4	\N	\N	\N	\N	\N	\N	\N	\N	\N
2	17	0	0	17	1	\N	f	t	s5	\N	\N	\N	\N	\N	\N	\N	\N	\N
2	18	0	0	18	1	\N	f	t	s6	\N	\N	\N	\N	\N	\N	\N	\N	\N
2	19	0	0	19	1	\N	f	t	s7	\N	\N	\N	\N	\N	\N	\N	\N	\N
2	20	0	0	20	1	\N	f	t	s8	\N	\N	\N	\N	\N	\N	\N	\N	\N
2	21	0	0	21	1	\N	f	t	s9	\N	\N	\N	\N	\N	\N	\N	\N	\N
2	22	0	0	22	1	\N	f	t	s10	\N	\N	\N	\N	\N	\N	\N	\N	\N
2	23	0	0	23	1	\N	f	t	s11	\N	\N	\N	\N	\N	\N	\N	\N	\N
3	0	1	0	0	0	\N	t	t	01	\N	\N	\N	\N	\N	\N	\N	\N	\N
3	1	1	0	1	0	\N	t	t	02	\N	\N	\N	\N	\N	\N	\N	\N	\N
3	2	1	0	2	0	\N	t	t	03	\N	\N	\N	\N	\N	\N	\N	\N	\N
4	0	1	0	0	1	\N	t	f	1	\N	010100000000000000000000000000000000000000	\N	\N	\N	\N	\N	\N	\N
4	1	1	0	1	1	\N	t	f	2	\N	010100000000000000000014400000000000000000	\N	\N	\N	\N	\N	\N	\N
4	2	0	0	2	1	\N	f	t	1	\N	\N	\N	\N	\N	\N	\N	\N	\N
4	3	0	0	3	1	\N	f	t	2	\N	\N	\N	\N	\N	\N	\N	\N	\N
5	0	1	0	0	1	\N	t	t	p66	\N	0101000020787F00000100000090C81E410100008093D65341	\N	\N	\N	\N	\N	\N	\N
5	1	1	0	1	1	\N	t	t	p72	\N	0101000020787F00000000000080D51E41000000009ED65341	\N	\N	\N	\N	\N	\N	\N
5	2	1	0	2	1	\N	t	t	p84	\N	0101000020787F000001000000C0F21E4100000000B3D65341	\N	\N	\N	\N	\N	\N	\N
5	3	1	0	3	1	\N	t	t	p78	\N	0101000020787F00000200000090E31E41FFFFFF7FA8D65341	\N	\N	\N	\N	\N	\N	\N
5	4	1	0	4	1	\N	t	t	p54	\N	0101000020787F00000200000010B21E41000000807ED65341	\N	\N	\N	\N	\N	\N	\N
5	5	1	0	5	1	\N	t	t	p60	\N	0101000020787F000001000000C0BC1E41FFFFFFFF88D65341	\N	\N	\N	\N	\N	\N	\N
5	6	1	0	6	1	\N	t	t	p42	\N	0101000020787F00000000000010A01E410000008069D65341	\N	\N	\N	\N	\N	\N	\N
5	7	1	0	7	1	\N	t	t	p48	\N	0101000020787F00000100000080A81E410000000074D65341	\N	\N	\N	\N	\N	\N	\N
5	8	1	0	8	1	\N	t	t	p30	\N	0101000020787F0000FFFFFFFF8F921E410100008054D65341	\N	\N	\N	\N	\N	\N	\N
5	9	1	0	9	1	\N	t	t	p36	\N	0101000020787F0000FFFFFFFFBF981E41000000005FD65341	\N	\N	\N	\N	\N	\N	\N
5	10	1	0	10	1	\N	t	t	p0	\N	0101000020787F00000000000080841E410000000020D65341	\N	\N	\N	\N	\N	\N	\N
5	11	1	0	11	1	\N	t	t	p6	\N	0101000020787F00000000000010851E41000000802AD65341	\N	\N	\N	\N	\N	\N	\N
5	12	1	0	12	1	\N	t	t	p12	\N	0101000020787F0000FFFFFFFFBF861E410100000035D65341	\N	\N	\N	\N	\N	\N	\N
5	13	1	0	13	1	\N	t	t	p24	\N	0101000020787F000001000000808D1E41FFFFFFFF49D65341	\N	\N	\N	\N	\N	\N	\N
5	14	1	0	14	1	\N	t	t	p18	\N	0101000020787F00000000000090891E41000000803FD65341	\N	\N	\N	\N	\N	\N	\N
6	0	1	0	0	1	\N	t	f	c0	\N	\N	\N	\N	\N	\N	\N	\N	\N
6	1	1	0	1	1	\N	t	f	c1	\N	\N	\N	\N	\N	\N	\N	\N	\N
6	2	1	0	2	1	\N	t	f	c2	\N	\N	\N	\N	\N	\N	\N	\N	\N
6	3	1	0	3	1	\N	t	f	c3	\N	\N	\N	\N	\N	\N	\N	\N	\N
6	4	1	0	4	1	\N	t	f	c4	\N	\N	\N	\N	\N	\N	\N	\N	\N
6	5	1	0	5	1	\N	t	f	c5	\N	\N	\N	\N	\N	\N	\N	\N	\N
6	6	1	0	6	1	\N	t	f	c6	\N	\N	\N	\N	\N	\N	\N	\N	\N
6	7	1	0	7	1	\N	t	f	c7	\N	\N	\N	\N	\N	\N	\N	\N	\N
6	8	1	0	8	1	\N	t	f	c8	\N	\N	\N	\N	\N	\N	\N	\N	\N
6	9	1	0	9	1	\N	t	f	c9	\N	\N	\N	\N	\N	\N	\N	\N	\N
6	10	1	0	10	1	\N	t	f	c10	\N	\N	\N	\N	\N	\N	\N	\N	\N
6	11	1	0	11	1	\N	t	f	c11	\N	\N	\N	\N	\N	\N	\N	\N	\N
6	12	1	0	12	1	\N	t	f	c12	\N	\N	\N	\N	\N	\N	\N	\N	\N
6	13	1	0	13	1	\N	t	f	c13	\N	\N	\N	\N	\N	\N	\N	\N	\N
6	14	1	0	14	1	\N	t	f	c14	\N	\N	\N	\N	\N	\N	\N	\N	\N
6	15	1	0	15	1	\N	t	f	c15	\N	\N	\N	\N	\N	\N	\N	\N	\N
6	16	1	0	16	1	\N	t	f	c16	\N	\N	\N	\N	\N	\N	\N	\N	\N
6	17	1	0	17	1	\N	t	f	c17	\N	\N	\N	\N	\N	\N	\N	\N	\N
6	18	1	0	18	1	\N	t	f	c18	\N	\N	\N	\N	\N	\N	\N	\N	\N
6	19	1	0	19	1	\N	t	f	c19	\N	\N	\N	\N	\N	\N	\N	\N	\N
6	20	1	0	20	1	\N	t	f	c20	\N	\N	\N	\N	\N	\N	\N	\N	\N
6	21	1	0	21	1	\N	t	f	c21	\N	\N	\N	\N	\N	\N	\N	\N	\N
6	22	1	0	22	1	\N	t	f	c22	\N	\N	\N	\N	\N	\N	\N	\N	\N
6	23	1	0	23	1	\N	t	f	c23	\N	\N	\N	\N	\N	\N	\N	\N	\N
6	24	1	0	24	1	\N	t	f	c24	\N	\N	\N	\N	\N	\N	\N	\N	\N
6	25	1	0	25	1	\N	t	f	c25	\N	\N	\N	\N	\N	\N	\N	\N	\N
6	26	1	0	26	1	\N	t	f	c26	\N	\N	\N	\N	\N	\N	\N	\N	\N
6	27	1	0	27	1	\N	t	f	c27	\N	\N	\N	\N	\N	\N	\N	\N	\N
6	28	1	0	28	1	\N	t	f	c28	\N	\N	\N	\N	\N	\N	\N	\N	\N
6	29	1	0	29	1	\N	t	f	c29	\N	\N	\N	\N	\N	\N	\N	\N	\N
6	30	0	0	30	1	\N	f	t	s0	\N	\N	\N	\N	\N	\N	\N	\N	\N
6	31	0	0	31	1	\N	f	t	s1	\N	\N	\N	\N	\N	\N	\N	\N	\N
6	32	0	0	32	1	\N	f	t	s2	\N	\N	\N	\N	\N	\N	\N	\N	\N
6	33	0	0	33	1	\N	f	t	s3	\N	\N	\N	\N	\N	\N	\N	\N	\N
6	34	0	0	34	1	\N	f	t	s4	\N	\N	\N	\N	\N	\N	\N	\N	\N
6	35	0	0	35	1	\N	f	t	s5	\N	\N	\N	\N	\N	\N	\N	\N	\N
6	36	0	0	36	1	\N	f	t	s6	\N	\N	\N	\N	\N	\N	\N	\N	\N
6	37	0	0	37	1	\N	f	t	s7	\N	\N	\N	\N	\N	\N	\N	\N	\N
6	38	0	0	38	1	\N	f	t	s8	\N	\N	\N	\N	\N	\N	\N	\N	\N
6	39	0	0	39	1	\N	f	t	s9	\N	\N	\N	\N	\N	\N	\N	\N	\N
6	40	0	0	40	1	\N	f	t	s10	\N	\N	\N	\N	\N	\N	\N	\N	\N
6	41	0	0	41	1	\N	f	t	s11	\N	\N	\N	\N	\N	\N	\N	\N	\N
7	0	0	28.80132495476167	32	1	1	t	t	E5011N52008	\N	0101000020787F00000000000078961E4100000080F4D65341	f	f	0	f	0	0	\N
7	1	0	28.798054346398157	17	1	1	t	t	E5011N52000	\N	0101000020787F00000000000078961E41000000802CD65341	f	f	0	f	0	0	\N
7	2	0	28.80089847615222	33	1	1	t	t	E5010N52008	\N	0101000020787F000000000000E8941E4100000080F4D65341	f	f	0	f	0	0	\N
7	3	0	28.798159032345456	16	1	1	t	t	E5010N52000	\N	0101000020787F000000000000E8941E41000000802CD65341	f	f	0	f	0	0	\N
7	4	9	28.798263718292752	15	1	1	t	t	E5009N52000	\N	0101000020787F00000000000058931E41000000802CD65341	t	t	0	f	0	0	\N
7	5	0	28.80047199821332	34	1	1	t	t	E5009N52008	\N	0101000020787F00000000000058931E4100000080F4D65341	f	f	0	f	0	0	\N
7	6	0	28.799619041664975	36	1	1	t	t	E5007N52008	\N	0101000020787F00000000000038901E4100000080F4D65341	f	f	0	f	0	0	\N
7	7	0	28.79847309018735	13	1	1	t	t	E5007N52000	\N	0101000020787F00000000000038901E41000000802CD65341	f	f	0	f	0	0	\N
7	8	0	28.800045519603874	35	1	1	t	t	E5008N52008	\N	0101000020787F000000000000C8911E4100000080F4D65341	f	f	0	f	0	0	\N
7	9	0	28.79836840424005	14	1	1	t	t	E5008N52000	\N	0101000020787F000000000000C8911E41000000802CD65341	f	f	0	f	0	0	\N
7	10	0	28.797949660450858	18	1	1	t	t	E5012N52000	\N	0101000020787F00000000000008981E41000000802CD65341	f	f	0	f	0	0	\N
7	11	0	28.801751432700566	31	1	1	t	t	E5012N52008	\N	0101000020787F00000000000008981E4100000080F4D65341	f	f	0	f	0	0	\N
7	12	0	28.80217791063946	30	1	1	t	t	E5013N52008	\N	0101000020787F00000000000098991E4100000080F4D65341	f	f	0	f	0	0	\N
7	13	0	28.79784497450356	19	1	1	t	t	E5013N52000	\N	0101000020787F00000000000098991E41000000802CD65341	f	f	0	f	0	0	\N
7	14	0	28.802604389248916	29	1	1	t	t	E5014N52008	\N	0101000020787F000000000000289B1E4100000080F4D65341	f	f	0	f	0	0	\N
7	15	0	28.79774028855626	20	1	1	t	t	E5014N52000	\N	0101000020787F000000000000289B1E41000000802CD65341	f	f	0	f	0	0	\N
7	16	0	28.79853570208583	21	1	1	t	t	E5015N52000	\N	0101000020787F000000000000B89C1E41000000802CD65341	f	f	0	f	0	0	\N
7	17	0	28.79980245814825	24	1	1	t	t	E5015N52003	\N	0101000020787F000000000000B89C1E410000008077D65341	f	f	0	f	0	0	\N
7	18	0	28.799380206113476	23	1	1	t	t	E5015N52002	\N	0101000020787F000000000000B89C1E41000000805ED65341	f	f	0	f	0	0	\N
7	19	0	28.7989579540787	22	1	1	t	t	E5015N52001	\N	0101000020787F000000000000B89C1E410000008045D65341	f	f	0	f	0	0	\N
7	20	0	28.800646962175893	26	1	1	t	t	E5015N52005	\N	0101000020787F000000000000B89C1E4100000080A9D65341	f	f	0	f	0	0	\N
7	21	0	28.800224710141116	25	1	1	t	t	E5015N52004	\N	0101000020787F000000000000B89C1E410000008090D65341	f	f	0	f	0	0	\N
7	22	0	40.73260687827297	2	1	1	t	t	E5015N52008	\N	0101000020787F000000000000B89C1E4100000080F4D65341	f	f	0	f	0	0	\N
7	23	0	28.801491466203537	28	1	1	t	t	E5015N52007	\N	0101000020787F000000000000B89C1E4100000080DBD65341	f	f	0	f	0	0	\N
7	24	0	28.801069214210667	27	1	1	t	t	E5015N52006	\N	0101000020787F000000000000B89C1E4100000080C2D65341	f	f	0	f	0	0	\N
7	25	0	28.801922766844218	45	1	1	t	t	E5000N52006	\N	0101000020787F00000000000048851E4100000080C2D65341	f	f	0	f	0	0	\N
7	26	0	28.80204344537895	44	1	1	t	t	E5000N52007	\N	0101000020787F00000000000048851E4100000080DBD65341	f	f	0	f	0	0	\N
7	27	0	28.796633694081034	43	1	1	t	t	E5000N52008	\N	0101000020787F00000000000048851E4100000080F4D65341	f	f	0	f	0	0	\N
7	28	0	28.801681409732847	47	1	1	t	t	E5000N52004	\N	0101000020787F00000000000048851E410000008090D65341	f	f	0	f	0	0	\N
7	29	0	28.801802088309486	46	1	1	t	t	E5000N52005	\N	0101000020787F00000000000048851E4100000080A9D65341	f	f	0	f	0	0	\N
7	30	0	28.801319374086745	50	1	1	t	t	E5000N52001	\N	0101000020787F00000000000048851E410000008045D65341	f	f	0	f	0	0	\N
7	31	0	28.801440052663384	49	1	1	t	t	E5000N52002	\N	0101000020787F00000000000048851E41000000805ED65341	f	f	0	f	0	0	\N
7	32	0	28.801560731198116	48	1	1	t	t	E5000N52003	\N	0101000020787F00000000000048851E410000008077D65341	f	f	0	f	0	0	\N
7	33	0	28.801078021627323	51	1	1	t	t	E5000N51999	\N	0101000020787F00000000000048851E410000008013D65341	f	f	0	f	0	0	\N
7	34	0	28.799205891818445	6	1	1	t	t	E5000N52000	\N	0101000020787F00000000000048851E41000000802CD65341	f	f	0	f	0	0	\N
7	35	0	28.799101205871146	7	1	1	t	t	E5001N52000	\N	0101000020787F000000000000D8861E41000000802CD65341	f	f	0	f	0	0	\N
7	36	0	28.797060172690482	42	1	1	t	t	E5001N52008	\N	0101000020787F000000000000D8861E4100000080F4D65341	f	f	0	f	0	0	\N
7	37	0	28.799192563726074	37	1	1	t	t	E5006N52008	\N	0101000020787F000000000000A88E1E4100000080F4D65341	f	f	0	f	0	0	\N
7	38	9	244.79857777569242	12	1	1	t	t	E5006N52003	\N	0101000020787F000000000000A88E1E410000008077D65341	t	f	0	f	0	0	\N
7	39	0	28.79857777613465	12	1	1	t	t	E5006N52000	\N	0101000020787F000000000000A88E1E41000000802CD65341	f	f	0	f	0	0	\N
7	40	0	28.79868246208195	11	1	1	t	t	E5005N52000	\N	0101000020787F000000000000188D1E41000000802CD65341	f	f	0	f	0	0	\N
7	41	0	28.798766085116625	38	1	1	t	t	E5005N52008	\N	0101000020787F000000000000188D1E4100000080F4D65341	f	f	0	f	0	0	\N
7	42	0	28.798339607177727	39	1	1	t	t	E5004N52008	\N	0101000020787F000000000000888B1E4100000080F4D65341	f	f	0	f	0	0	\N
7	43	0	28.79878714802925	10	1	1	t	t	E5004N52000	\N	0101000020787F000000000000888B1E41000000802CD65341	f	f	0	f	0	0	\N
7	44	0	28.798996519923847	8	1	1	t	t	E5002N52000	\N	0101000020787F00000000000068881E41000000802CD65341	f	f	0	f	0	0	\N
7	45	0	28.79748665062938	41	1	1	t	t	E5002N52008	\N	0101000020787F00000000000068881E4100000080F4D65341	f	f	0	f	0	0	\N
7	46	0	28.798891833976548	9	1	1	t	t	E5003N52000	\N	0101000020787F000000000000F8891E41000000802CD65341	t	t	0	f	0	0	\N
7	47	0	28.79791312856828	40	1	1	t	t	E5003N52008	\N	0101000020787F000000000000F8891E4100000080F4D65341	f	f	0	f	0	0	\N
8	0	1000000	0	0	1	\N	t	f	c0	\N	\N	\N	\N	\N	\N	\N	\N	\N
8	1	1000000	0	1	1	\N	t	f	c1	\N	\N	\N	\N	\N	\N	\N	\N	\N
8	2	1000001	0	2	1	\N	t	f	c2	\N	\N	\N	\N	\N	\N	\N	\N	\N
8	3	1000001	0	3	1	\N	t	f	c3	\N	\N	\N	\N	\N	\N	\N	\N	\N
8	4	1000002	0	4	1	\N	t	f	c4	\N	\N	\N	\N	\N	\N	\N	\N	\N
8	5	1000002	0	5	1	\N	t	f	c5	\N	\N	\N	\N	\N	\N	\N	\N	\N
8	6	1000003	0	6	1	\N	t	f	c6	\N	\N	\N	\N	\N	\N	\N	\N	\N
8	7	1000003	0	7	1	\N	t	f	c7	\N	\N	\N	\N	\N	\N	\N	\N	\N
8	8	1000004	0	8	1	\N	t	f	c8	\N	\N	\N	\N	\N	\N	\N	\N	\N
8	9	1000004	0	9	1	\N	t	f	c9	\N	\N	\N	\N	\N	\N	\N	\N	\N
8	10	1000005	0	10	1	\N	t	f	c10	\N	\N	\N	\N	\N	\N	\N	\N	\N
8	11	1000005	0	11	1	\N	t	f	c11	\N	\N	\N	\N	\N	\N	\N	\N	\N
8	12	0	0	12	1	\N	f	t	s0	\N	\N	\N	\N	\N	\N	\N	\N	\N
8	13	0	0	13	1	\N	f	t	s1	\N	\N	\N	\N	\N	\N	\N	\N	\N
8	14	0	0	14	1	\N	f	t	s2	\N	\N	\N	\N	\N	\N	\N	\N	\N
8	15	0	0	15	1	\N	f	t	s3	\N	\N	\N	\N	\N	\N	\N	\N	\N
8	16	0	0	16	1	\N	f	t	s4	\N	\N	\N	\N	\N	\N	\N	\N	\N
8	17	0	0	17	1	\N	f	t	s5	\N	\N	\N	\N	\N	\N	\N	\N	\N
8	18	0	0	18	1	\N	f	t	s6	\N	\N	\N	\N	\N	\N	\N	\N	\N
8	19	0	0	19	1	\N	f	t	s7	\N	\N	\N	\N	\N	\N	\N	\N	\N
8	20	0	0	20	1	\N	f	t	s8	\N	\N	\N	\N	\N	\N	\N	\N	\N
8	21	0	0	21	1	\N	f	t	s9	\N	\N	\N	\N	\N	\N	\N	\N	\N
8	22	0	0	22	1	\N	f	t	s10	\N	\N	\N	\N	\N	\N	\N	\N	\N
8	23	0	0	23	1	\N	f	t	s11	\N	\N	\N	\N	\N	\N	\N	\N	\N
9	0	1	39.999099173842055	2	1	1	t	t	E5000N52000	\N	0101000020787F00000000000048851E41000000802CD65341	f	f	0	f	\N	\N	\N
9	1	1	39.9994590126705	3	1	1	t	t	E5001N52000	\N	0101000020787F000000000000D8861E41000000802CD65341	f	f	0	f	\N	\N	\N
9	2	1	56.56830130089991	1	1	2	t	t	E5006N52000	\N	0101000020787F000000000000A88E1E41000000802CD65341	f	f	0	f	\N	\N	\N
9	3	1	40.000898367984284	7	1	2	t	t	E5005N52000	\N	0101000020787F000000000000188D1E41000000802CD65341	f	f	0	f	\N	\N	\N
9	4	1	40.00053852915584	6	1	2	t	t	E5004N52000	\N	0101000020787F000000000000888B1E41000000802CD65341	f	f	0	f	\N	\N	\N
9	5	1	39.999818851498944	4	1	1	t	t	E5002N52000	\N	0101000020787F00000000000068881E41000000802CD65341	f	f	0	f	\N	\N	\N
9	6	1	40.000178690327395	5	1	2	t	t	E5003N52000	\N	0101000020787F000000000000F8891E41000000802CD65341	f	f	0	f	\N	\N	\N
\.
COPY pgfairloc.run_site (run_id, site_no, site_id, name, is_existing, place, geom, capacity, is_fixed) FROM stdin;
1	0	clinic	\N	t	(,,46,0.8300164143034839,29.998485596882222)	0101000020787F000000000000B4891E41FFFFFFFF29D65341	\N	f
3	0	clinic	\N	f	(,,46,0.8300164143034839,29.998485596882222)	0101000020787F000000000000B4891E41FFFFFFFF29D65341	\N	f
7	0	clinic	\N	t	(,,,,0)	0101000020787F000000000000B4891E41FFFFFFFF29D65341	\N	f
9	0	clinic	\N	t	(,,46,0.8300164143034839,29.998485596882222)	0101000020787F000000000000B4891E41FFFFFFFF29D65341	\N	f
10	0	clinic	\N	t	(,,46,0.8300164143034839,29.998485596882222)	0101000020787F000000000000B4891E41FFFFFFFF29D65341	\N	f
11	0	clinic	\N	t	(,,46,0.8300164143034839,29.998485596882222)	0101000020787F000000000000B4891E41FFFFFFFF29D65341	\N	f
15	0	way/6	School	t	(,9,,,21.601821969621366)	0101000020787F000060E05EFFF7891E4147AD42002AD65341	\N	f
15	1	E5009N52000	\N	f	(4,15,,,28.798263718292752)	0101000020787F00000000000058931E41000000802CD65341	\N	f
15	2	E5003N52000	\N	f	(46,9,,,28.798891833976548)	0101000020787F000000000000F8891E41000000802CD65341	\N	f
17	0	s0	\N	t	(12,12,,,0)	\N	\N	t
17	1	s1	\N	t	(13,13,,,0)	\N	\N	f
17	2	s2	\N	t	(14,14,,,0)	\N	\N	f
18	0	s0	\N	t	(12,12,,,0)	\N	3	t
18	1	s1	\N	t	(13,13,,,0)	\N	4	f
18	2	s2	\N	t	(14,14,,,0)	\N	\N	f
20	0	s0	\N	f	(12,12,,,0)	\N	3	f
20	1	s1	\N	f	(13,13,,,0)	\N	4	f
20	2	s2	\N	f	(14,14,,,0)	\N	\N	f
\.
COPY pgfairloc.search_cache (entry_id, region_id, backward, start, radius, bytes, junctions, ticks, targets) FROM stdin;
\.
COPY pgfairloc.settlement (region_id, settlement_no, name, kind, population, zone_no, geom) FROM stdin;
7	1	Ashford	village	\N	1	0101000020787F00008EE6A1FCDF8D1E41E00322006BD65341
\.
COPY pgfairloc.street (region_id, street_no, name, geom) FROM stdin;
7	1	Quay	0102000020787F00000200000094245DFEA7841E41121E118022D653417BE57BFEA7841E41D50C330011D65341
\.
COPY pgfairloc.worst_place (run_id, iteration, place_no, point_no, distance, deciding, near) FROM stdin;
1	1	1	14	880	1	Town
1	1	2	40	880	1	Town
1	1	3	28	833	0	Town
1	1	4	12	780	0	Town
1	1	5	41	780	0	Town
1	2	1	14	880	1	Town
1	2	2	40	880	1	Town
1	2	3	28	833	0	Town
1	2	4	12	780	0	Town
1	2	5	41	780	0	Town
2	1	1	14	1881	1	Town
2	1	2	12	1781	1	Town
2	1	3	11	1681	0	Town
2	1	4	0	1581	0	Town
2	1	5	2	1481	0	Town
3	1	1	30	4209	1	Town
3	1	2	31	4109	1	Town
3	1	3	32	4009	0	Town
3	1	4	28	3909	0	Town
3	1	5	29	3809	0	Town
4	1	1	9	3703	1	\N
4	1	2	6	3231	0	\N
4	1	3	5	3214	0	\N
4	1	4	4	3147	0	\N
4	1	5	2	3015	0	\N
4	2	1	9	3703	1	\N
4	2	2	6	3231	0	\N
4	2	3	5	3214	0	\N
4	2	4	4	3147	0	\N
4	2	5	2	3015	0	\N
4	3	1	9	3703	1	\N
4	3	2	6	3231	0	\N
4	3	3	5	3214	0	\N
4	3	4	4	3147	0	\N
4	3	5	2	3015	0	\N
5	1	1	2	2	1	\N
5	1	2	0	1.5	0	\N
5	1	3	1	0	0	\N
6	1	1	0	0	1	\N
6	1	2	1	0	1	\N
7	1	1	0	1443	1	\N
7	1	2	6	1156	0	\N
7	1	3	9	986	0	\N
7	1	4	2	973	0	\N
7	1	5	1	901	0	\N
8	1	1	16	1581	1	Town
8	1	2	36	1561	1	Town
8	1	3	19	1501	0	Town
8	1	4	15	1481	0	Town
8	1	5	40	1461	0	Town
9	1	1	15	1187	1	Town
9	1	2	0	1180	1	Town
9	1	3	26	1133	0	Town
9	1	4	16	1100	0	Town
9	1	5	13	1087	0	Town
10	1	1	35	1334	1	Town
10	1	2	14	1280	1	Town
10	1	3	27	1233	0	Town
10	1	4	12	1180	0	Town
10	1	5	26	1133	0	Town
11	1	1	35	1334	1	Town
11	1	2	14	1280	1	Town
11	1	3	27	1233	0	Town
11	1	4	12	1180	0	Town
11	1	5	26	1133	0	Town
12	1	1	3	973	1	\N
12	1	2	1	829	0	\N
12	1	3	5	757	0	\N
12	1	4	9	725	0	\N
12	1	5	4	614	0	\N
12	2	1	3	973	1	\N
12	2	2	1	829	0	\N
12	2	3	5	757	0	\N
12	2	4	9	725	0	\N
12	2	5	4	614	0	\N
13	1	1	1	7068	1	\N
13	1	2	10	7032	0	\N
13	1	3	9	4340	0	\N
13	1	4	8	3181	0	\N
13	1	5	2	2762	0	\N
13	2	1	1	7068	1	\N
13	2	2	10	7032	0	\N
13	2	3	9	4340	0	\N
13	2	4	8	3181	0	\N
13	2	5	2	2762	0	\N
14	1	1	29	66	1	\N
14	1	2	4	64	0	\N
14	1	3	27	50	0	\N
14	1	4	26	42	0	\N
14	1	5	7	38	0	\N
14	2	1	29	66	1	\N
14	2	2	4	64	0	\N
14	2	3	27	50	0	\N
14	2	4	26	42	0	\N
14	2	5	7	38	0	\N
15	1	1	38	302	9	Ashford
15	1	2	4	122	0	Ashford
16	1	1	4	310	9	Ashford
16	1	2	38	0	0	Ashford
17	1	1	9	3703	1	\N
17	1	2	8	3535	0	\N
17	1	3	6	3231	0	\N
17	1	4	5	3214	0	\N
17	1	5	11	3015	0	\N
18	1	1	9	4034	1	\N
18	1	2	11	3789	0	\N
18	1	3	8	3535	0	\N
18	1	4	3	2762	0	\N
18	1	5	4	2706	0	\N
19	1	1	9	4034	1	\N
19	1	2	2	3746	0	\N
19	1	3	0	3535	0	\N
19	1	4	4	2150	0	\N
19	1	5	7	1911	0	\N
20	1	1	0	6476	1	\N
20	1	2	9	4816	0	\N
20	1	3	6	3231	0	\N
20	1	4	5	3214	0	\N
20	1	5	4	2706	0	\N
21	1	1	4	9545	1	\N
21	1	2	2	8803	0	\N
21	1	3	10	8340	0	\N
21	1	4	1	8166	0	\N
21	1	5	3	7397	0	\N
22	1	1	9	4034	1	\N
22	1	2	8	3746	0	\N
22	1	3	0	3231	0	\N
22	1	4	11	3015	0	\N
22	1	5	3	2762	0	\N
21	2	1	4	9545	1	\N
21	2	2	2	8803	0	\N
21	2	3	10	8340	0	\N
21	2	4	1	8166	0	\N
21	2	5	3	7397	0	\N
22	2	1	9	4034	1	\N
22	2	2	8	3746	0	\N
22	2	3	0	3231	0	\N
22	2	4	11	3015	0	\N
22	2	5	3	2762	0	\N
21	3	1	4	9545	1	\N
21	3	2	2	8803	0	\N
21	3	3	10	8340	0	\N
21	3	4	1	8166	0	\N
21	3	5	3	7397	0	\N
22	3	1	9	4034	1	\N
22	3	2	8	3746	0	\N
22	3	3	0	3231	0	\N
22	3	4	11	3015	0	\N
22	3	5	3	2762	0	\N
21	4	1	4	6718	1	\N
21	4	2	2	6667	0	\N
21	4	3	1	6476	0	\N
21	4	4	10	6258	0	\N
21	4	5	3	4607	0	\N
22	4	1	9	3703	1	\N
22	4	2	6	3231	0	\N
22	4	3	5	3214	0	\N
22	4	4	4	3147	0	\N
22	4	5	2	3015	0	\N
21	5	1	4	6718	1	\N
21	5	2	2	6667	0	\N
21	5	3	1	6476	0	\N
21	5	4	10	6258	0	\N
21	5	5	3	4607	0	\N
22	5	1	9	3703	1	\N
22	5	2	6	3231	0	\N
22	5	3	5	3214	0	\N
22	5	4	4	3147	0	\N
22	5	5	2	3015	0	\N
21	6	1	4	6718	1	\N
21	6	2	2	6667	0	\N
21	6	3	1	6476	0	\N
21	6	4	10	6258	0	\N
21	6	5	3	4607	0	\N
22	6	1	9	3703	1	\N
22	6	2	6	3231	0	\N
22	6	3	5	3214	0	\N
22	6	4	4	3147	0	\N
22	6	5	2	3015	0	\N
21	7	1	4	6718	1	\N
21	7	2	2	6667	0	\N
21	7	3	1	6476	0	\N
21	7	4	10	6258	0	\N
21	7	5	3	4607	0	\N
22	7	1	9	3703	1	\N
22	7	2	6	3231	0	\N
22	7	3	5	3214	0	\N
22	7	4	4	3147	0	\N
22	7	5	2	3015	0	\N
23	1	1	6	6800	1	\N
23	1	2	5	6654	0	\N
23	1	3	7	4959	0	\N
23	1	4	1	4816	0	\N
23	1	5	10	4034	0	\N
24	1	1	6	6800	1	\N
24	1	2	5	6654	0	\N
24	1	3	7	4959	0	\N
24	1	4	0	3703	0	\N
24	1	5	8	3181	0	\N
25	1	1	0	500.5	1000000	\N
25	1	2	2	500.5	1000001	\N
25	1	3	4	500.5	1000002	\N
25	1	4	6	500.5	1000003	\N
25	1	5	8	500.5	1000004	\N
25	2	1	0	500.5	1000000	\N
25	2	2	2	500.5	1000001	\N
25	2	3	4	500.5	1000002	\N
25	2	4	6	500.5	1000003	\N
25	2	5	8	500.5	1000004	\N
26	1	1	0	380	1	Twin (west)
26	1	2	2	357	0	Twin (east)
26	1	3	1	280	0	Twin (west)
26	1	4	3	280	0	Twin (east)
26	1	5	4	180	0	Twin (east)
26	2	1	0	380	1	Twin (west)
26	2	2	2	357	0	Twin (east)
26	2	3	1	280	0	Twin (west)
26	2	4	3	280	0	Twin (east)
26	2	5	4	180	0	Twin (east)
\.
COPY pgfairloc.zone (region_id, zone_no, name, geom, shared_name) FROM stdin;
1	1	Town	0103000020787F00000100000007000000CB757900F0821E418B74B2FF00D75341EED2E3FEEF821E41840DECFF06D653411BE71A0100911E4190637AFB06D65341DF0D5B03109F1E41153BB9FF06D65341C540CAFF0F9F1E412CEC360001D75341418A1D0000911E41B4179CFB00D75341CB757900F0821E418B74B2FF00D75341	\N
7	1	Town	0103000020787F00000100000007000000CB757900F0821E418B74B2FF00D75341EED2E3FEEF821E41840DECFF06D653411BE71A0100911E4190637AFB06D65341DF0D5B03109F1E41153BB9FF06D65341C540CAFF0F9F1E412CEC360001D75341418A1D0000911E41B4179CFB00D75341CB757900F0821E418B74B2FF00D75341	\N
9	1	Twin (west)	0103000020787F00000100000005000000EED2E3FEEF821E41840DECFF06D653414986540330891E4123E8590007D65341BEC6D20030891E41EB14DFFF38D65341D3AC5202F0821E41384A270039D65341EED2E3FEEF821E41840DECFF06D65341	Twin
9	2	Twin (east)	0103000020787F000001000000050000004986540330891E4123E8590007D653419BD2FBFF6F8F1E41EEE3A6FF06D6534166E853FF6F8F1E41192BE2FF38D65341BEC6D20030891E41EB14DFFF38D653414986540330891E4123E8590007D65341	Twin
\.
SELECT pg_catalog.setval('pgfairloc.facility_facility_key_seq', 122, true);
SELECT pg_catalog.setval('pgfairloc.feature_feature_key_seq', 2, true);
SELECT pg_catalog.setval('pgfairloc.region_region_id_seq', 9, true);
SELECT pg_catalog.setval('pgfairloc.run_run_id_seq', 26, true);
SELECT pg_catalog.setval('pgfairloc.search_cache_entry_id_seq', 148, true);
