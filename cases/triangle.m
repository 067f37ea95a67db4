function mpc = triangle
mpc.version = '2';
mpc.baseMVA = 100;

%	number	kind	p_load	q_load	g_shunt	b_shunt	area	vm	va	base_kv	zone	v_max	v_min
mpc.bus = [
	1	3	0	0	0	0	1	1	0	0	1	1.1	0.9;
	2	2	0	0	0	0	1	1	0	0	1	1.1	0.9;
	3	1	150	0	0	0	1	1	0	0	1	1.1	0.9;
];

%	bus	p	q	q_max	q_min	v_set	machine_mva	in_service	p_max	p_min	capability_p1	capability_p2	capability_q1_min	capability_q1_max	capability_q2_min	capability_q2_max	ramp_agc	ramp_10	ramp_30	ramp_q	participation
mpc.gen = [
	1	90	0	200	-200	1	100	1	200	0	0	0	0	0	0	0	0	0	0	0	0;
	2	60	0	200	-200	1	100	1	200	0	0	0	0	0	0	0	0	0	0	0	0;
];

%	from_bus	to_bus	r	x	charging	rating	rating_b	rating_c	tap	shift	in_service	angle_min	angle_max
mpc.branch = [
	1	2	0	0.1	0	0	0	0	0	0	1	-360	360;
	1	3	0	0.1	0	80	0	0	0	0	1	-360	360;
	2	3	0	0.1	0	0	0	0	0	0	1	-360	360;
];

%	model	startup	shutdown	n	values
mpc.gencost = [
	2	0	0	3	0	10	0;
	2	0	0	3	0	30	0;
];
