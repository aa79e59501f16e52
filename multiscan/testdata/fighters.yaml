description: Turns of 5 g, and hard changes of speed and climb
seed: 1
duration_s: 120
frame: {period_s: 2}
score: {cutoff_m: 1000, settle_s: 20}
region: {east_m: [-40000, 40000], north_m: [-40000, 40000], height_m: [1000, 11000], expected_targets: 10}
targets:
  - position_m: [-20000, 0, 5000]
    speed_mps: 280
    legs: [{duration_s: 30}, {duration_s: 18, turn_rate_deg_s: 10}, {duration_s: 20}, {duration_s: 9, turn_rate_deg_s: -10}, {duration_s: 9, turn_rate_deg_s: 10}]
  - position_m: [20000, 0, 3000]
    speed_mps: 120
    legs: [{duration_s: 30}, {duration_s: 20, acceleration_mps2: 10}, {duration_s: 30, climb_mps: 60}, {duration_s: 15, acceleration_mps2: -10}]
sensors:
  - id: a
    kind: radar3d
    position_m: [0, -10000, 0]
    sigma: {range_m: 30, azimuth_deg: 0.15, elevation_deg: 0.3}
    detection_probability: 0.85
    false_alarms_per_scan: 10
    coverage: {range_m: [100, 150000], elevation_deg: [-5, 90]}
    scan_period_s: 2
