# The second scenario of Battistelli et al., "Multiscan association as a multi-commodity flow optimization problem". The
# radar's numbers are the paper's. It shows the trajectories only as a picture, so these are our own: three slow
# vehicles that weave along the line of sight, and meet at the paper's times, 160 s and 270 s.
description: "Battistelli's second scenario: three manoeuvring targets that cross twice, seen by one 2D radar with range rate"
exercise: weaving
mode: multiscan
seed: 1
duration_s: 400
frame: {period_s: 2}
score: {cutoff_m: 500, settle_s: 30}
region:
  east_m: [-7500, 7500]
  north_m: [1000, 10000]
  height_m: [0, 1]
  expected_targets: 3
  max_speed_mps: 22

sensors:
  - id: radar
    kind: radar2d
    position_m: [0, 0, 0]
    sigma: {range_m: 20, azimuth_deg: 0.5, range_rate_mps: 1}
    detection_probability: 0.8
    false_alarms_per_scan: 20
    coverage: {range_m: [1000, 10000], azimuth_deg: [310, 50]}
    scan_period_s: 2

targets:
  - id: left
    position_m: [-395, 2345, 0]
    speed_mps: 15
    legs:
      - {duration_s: 100}
      - {duration_s: 15, turn_rate_deg_s: 2}
      - {duration_s: 85}
      - {duration_s: 30, turn_rate_deg_s: -2}
      - {duration_s: 80}
      - {duration_s: 15, turn_rate_deg_s: 2}
  - id: right
    position_m: [395, 2345, 0]
    speed_mps: 15
    legs:
      - {duration_s: 100}
      - {duration_s: 15, turn_rate_deg_s: -2}
      - {duration_s: 85}
      - {duration_s: 30, turn_rate_deg_s: 2}
      - {duration_s: 80}
      - {duration_s: 15, turn_rate_deg_s: -2}
  - id: middle
    position_m: [0, 2828, 0]
    speed_mps: 11.4
    legs:
      - {duration_s: 205}
      - {duration_s: 20, acceleration_mps2: 0.2}
