description: Sensors on aircraft that turn and bank
seed: 1
duration_s: 120
frame: {period_s: 2}
score: {cutoff_m: 1000, settle_s: 20}
region: {east_m: [-40000, 40000], north_m: [-40000, 40000], height_m: [1000, 11000], expected_targets: 10}
traffic: [{count: 10, speed_mps: [100, 280]}]
platforms:
  - {id: west, attitude: banked, position_m: [-50000, 0, 8000], speed_mps: 200, legs: [{turn_rate_deg_s: 2}]}
  - {id: south, attitude: banked, position_m: [0, -50000, 6000], heading_deg: 90, speed_mps: 200, legs: [{turn_rate_deg_s: -1}]}
sensors:
  - id: a
    kind: radar3d
    platform: west
    sigma: {range_m: 30, azimuth_deg: 0.15, elevation_deg: 0.3, range_rate_mps: 2}
    detection_probability: 0.85
    false_alarms_per_scan: 10
    coverage: {range_m: [100, 150000]}
    scan_period_s: 2
  - id: b
    kind: passive
    platform: south
    sigma: {azimuth_deg: 0.06, elevation_deg: 0.06}
    detection_probability: 0.85
    false_alarms_per_scan: 10
    coverage: {range_m: [100, 150000]}
    scan_period_s: 1.3
