description: Three aircraft, each with a 2D radar and a passive sensor, circle 50 targets
exercise: platforms
mode: centralized
seed: 1
duration_s: 60
frame: {period_s: 1}
score: {cutoff_m: 1000}
region:
  east_m: [-30000, 30000]
  north_m: [-30000, 30000]
  height_m: [600, 12000]
  expected_targets: 50

platforms:
  - {id: alpha, position_m: [15000, 42000, 3500], heading_deg: 110, speed_mps: 170, attitude: level, legs: [{turn_rate_deg_s: 0.217}]}
  - {id: bravo, position_m: [29000, -34000, 5000], heading_deg: 220, speed_mps: 170, attitude: heading, legs: [{turn_rate_deg_s: 0.217}]}
  - {id: charlie, position_m: [-44000, -8000, 2500], heading_deg: 350, speed_mps: 170, attitude: banked, legs: [{turn_rate_deg_s: 0.217}]}

sensors:
  - &radar2d
    id: alpha-radar2d
    kind: radar2d
    platform: alpha
    sigma: {range_m: 20, azimuth_deg: 0.2}
    detection_probability: 0.85
    false_alarms_per_scan: 10
    coverage: {range_m: [400, 100000], elevation_deg: [-35, 35]}
  - &passive
    id: alpha-passive
    kind: passive
    platform: alpha
    sigma: {azimuth_deg: 0.06, elevation_deg: 0.06}
    detection_probability: 0.85
    false_alarms_per_scan: 10
    coverage: {range_m: [400, 100000], elevation_deg: [-35, 35]}
  - {<<: *radar2d, id: bravo-radar2d, platform: bravo}
  - {<<: *passive, id: bravo-passive, platform: bravo}
  - {<<: *radar2d, id: charlie-radar2d, platform: charlie}
  - {<<: *passive, id: charlie-passive, platform: charlie}

traffic:
  - count: 50
