description: Cameras at 10 Hz around a field 100 m across
seed: 1
duration_s: 20
frame: {period_s: 0.5}
score: {cutoff_m: 3, settle_s: 2}
region: {east_m: [-50, 50], north_m: [-50, 50], height_m: [0, 50], expected_targets: 6, max_speed_mps: 15}
traffic: [{count: 6, speed_mps: [2, 12], climb_mps: 2, turn_rate_deg_s: 30, straight_s: 3, east_m: [-50, 50], north_m: [-50, 50], height_m: [5, 45]}]
sensors:
  - &camera
    id: a
    kind: passive
    position_m: [0, -80, 1]
    sigma: {azimuth_deg: 0.2, elevation_deg: 0.2}
    detection_probability: 0.85
    false_alarms_per_scan: 1
    coverage: {range_m: [1, 300]}
    scan_period_s: 0.1
  - {<<: *camera, id: b, position_m: [80, 40, 1], phase_s: 0.03}
  - {<<: *camera, id: c, position_m: [-80, 40, 1], phase_s: 0.06}
