description: Targets straight over a 2D radar with reported heights
seed: 1
duration_s: 120
frame: {period_s: 2}
score: {cutoff_m: 1000, settle_s: 20}
region: {east_m: [-40000, 40000], north_m: [-40000, 40000], height_m: [1000, 11000], expected_targets: 10}
targets:
  - {position_m: [0, -12000, 3000], heading_deg: 0, speed_mps: 200}
  - {position_m: [-12000, 20000, 5000], heading_deg: 90, speed_mps: 200}
  - {position_m: [9000, 30, 7000], heading_deg: 270, speed_mps: 120}
sensors:
  - id: a
    kind: radar2d
    position_m: [0, 0, 0]
    sigma: {range_m: 30, azimuth_deg: 0.15, height_m: 30}
    detection_probability: 0.85
    false_alarms_per_scan: 10
    coverage: {range_m: [100, 150000], elevation_deg: [-5, 90]}
    scan_period_s: 2
