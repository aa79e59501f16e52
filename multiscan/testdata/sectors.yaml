description: Antennas that send 32 sectors a turn
seed: 1
duration_s: 120
frame: {period_s: 2}
score: {cutoff_m: 1000, settle_s: 20}
region: {east_m: [-40000, 40000], north_m: [-40000, 40000], height_m: [1000, 11000], expected_targets: 10}
traffic: [{count: 10, speed_mps: [100, 280]}]
sensors:
  - &radar
    id: a
    kind: radar3d
    position_m: [0, -20000, 0]
    sigma: {range_m: 30, azimuth_deg: 0.15, elevation_deg: 0.3}
    detection_probability: 0.85
    false_alarms_per_scan: 10
    coverage: {range_m: [100, 150000], elevation_deg: [-5, 90]}
    scan_period_s: 4
    rotating: true
    sectors: 32
  - {<<: *radar, id: b, position_m: [30000, 20000, 0], scan_period_s: 5}
