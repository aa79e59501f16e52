description: Two 2D radars, which barely see height
seed: 1
duration_s: 120
frame: {period_s: 2}
score: {cutoff_m: 10000, settle_s: 20}
region: {east_m: [-40000, 40000], north_m: [-40000, 40000], height_m: [1000, 11000], expected_targets: 10}
traffic: [{count: 10, speed_mps: [100, 280]}]
sensors:
  - &radar
    id: a
    kind: radar2d
    position_m: [0, -60000, 0]
    sigma: {range_m: 30, azimuth_deg: 0.15}
    detection_probability: 0.85
    false_alarms_per_scan: 10
    coverage: {range_m: [100, 150000], elevation_deg: [-5, 90]}
    scan_period_s: 2
  - {<<: *radar, id: b, position_m: [60000, 0, 0], scan_period_s: 2.7}
