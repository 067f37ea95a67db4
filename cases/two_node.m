function mpc = two_node
mpc.version = '2';
mpc.baseMVA = 100;

%	number	kind	p_load	q_load	g_shunt	b_shunt	area	vm	va	base_kv	zone	v_max	v_min
mpc.bus = [
	1	3	0	0	0	0	1	1	0	0	1	1	1;
	2	2	90	0	0	0	1	1	0	0	1	1.1	0.9;
];

%	bus	p	q	q_max	q_min	v_set	machine_mva	in_service	p_max	p_min	capability_p1	capability_p2	capability_q1_min	capability_q1_max	capability_q2_min	capability_q2_max	ramp_agc	ramp_10	ramp_30	ramp_q	participation
mpc.gen = [
	1	0	0	0	0	1	100	1	10	0	0	0	0	0	0	0	0	0	0	0	0;
	1	0	0	0	0	1	100	1	100	0	0	0	0	0	0	0	0	0	0	0	0;
	2	90	0	100	-100	1	100	1	100	0	0	0	0	0	0	0	0	0	0	0	0;
];

mpc.gen_name = {
	'A';
	'B';
	'C';
};

%	from_bus	to_bus	r	x	charging	rating	rating_b	rating_c	tap	shift	in_service	angle_min	angle_max
mpc.branch = [
	1	2	0.05	0.1	0	0	0	0	0	0	1	-360	360;
];

%	model	startup	shutdown	n	values
mpc.gencost = [
	2	0	0	3	0	29.5	0;
	2	0	0	3	0	29.75	0;
	2	0	0	3	0	30	0;
];
