description: Passive sensors that never look at the same instant
seed: 1
duration_s: 120
frame: {period_s: 2}
score: {cutoff_m: 1000, settle_s: 20}
region: {east_m: [-40000, 40000], north_m: [-40000, 40000], height_m: [1000, 11000], expected_targets: 10}
traffic: [{count: 10, speed_mps: [100, 280]}]
sensors:
  - &eye
    id: a
    kind: passive
    position_m: [0, -50000, 0]
    sigma: {azimuth_deg: 0.06, elevation_deg: 0.06}
    detection_probability: 0.85
    false_alarms_per_scan: 10
    coverage: {range_m: [100, 150000], elevation_deg: [-5, 90]}
    scan_period_s: 2
  - {<<: *eye, id: b, position_m: [50000, 20000, 0], phase_s: 0.7}
  - {<<: *eye, id: c, position_m: [-50000, 20000, 0], phase_s: 1.4}
