# The first scenario of Battistelli et al., "Multiscan association as a multi-commodity flow optimization problem". The
# radar's numbers are the paper's. It shows the trajectories only as a picture, so these are our own: ground vehicles
# in five pairs. Each pair crosses at a shallow angle with nearly one range rate, and the pairs cross one another.
description: "Battistelli's first scenario: ten straight targets that cross, seen by one 2D radar with range rate"
exercise: crossing
mode: multiscan
seed: 1
duration_s: 300
frame: {period_s: 5}
score: {cutoff_m: 500, settle_s: 30}
region:
  east_m: [-4000, 4000]
  north_m: [10000, 18000]
  height_m: [0, 1]
  expected_targets: 10
  max_speed_mps: 30

sensors:
  - id: radar
    kind: radar2d
    position_m: [0, 0, 0]
    sigma: {range_m: 15, azimuth_deg: 0.25, range_rate_mps: 1}
    detection_probability: 0.8
    false_alarms_per_scan: 10
    coverage: {range_m: [10000, 18000], azimuth_deg: [340, 20]}
    scan_period_s: 5

targets:
  - {id: a1, position_m: [387, 12448, 0], heading_deg: 346, speed_mps: 16}
  - {id: a2, position_m: [-387, 12448, 0], heading_deg: 14, speed_mps: 16}
  - {id: b1, position_m: [-140, 15566, 0], heading_deg: 166, speed_mps: 14}
  - {id: b2, position_m: [740, 15566, 0], heading_deg: 194, speed_mps: 14}
  - {id: c1, position_m: [-451, 11913, 0], heading_deg: 6, speed_mps: 15}
  - {id: c2, position_m: [-1542, 12310, 0], heading_deg: 34, speed_mps: 15}
  - {id: d1, position_m: [-1706, 16278, 0], heading_deg: 146, speed_mps: 17}
  - {id: d2, position_m: [-238, 16812, 0], heading_deg: 174, speed_mps: 17}
  - {id: e1, position_m: [1387, 11599, 0], heading_deg: 331, speed_mps: 13}
  - {id: e2, position_m: [50, 11240, 0], heading_deg: 359, speed_mps: 13}
