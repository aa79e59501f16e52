description: Two each of 3D radar, 2D radar and passive sensor watch 50 targets
exercise: mixed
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

sensors:
  - &radar3d
    id: radar3d-1
    kind: radar3d
    position_m: [9500, 42000, 15]
    sigma: {range_m: 30, azimuth_deg: 0.15, elevation_deg: 0.3}
    detection_probability: 0.9
    false_alarms_per_scan: 10
    coverage: {range_m: [400, 100000], elevation_deg: [-3, 50]}
  - &radar2d
    id: radar2d-1
    kind: radar2d
    position_m: [48500, 5000, 50]
    sigma: {range_m: 20, azimuth_deg: 0.2}
    detection_probability: 0.9
    false_alarms_per_scan: 10
    coverage: {range_m: [400, 100000], elevation_deg: [-3, 50]}
  - &passive
    id: passive-1
    kind: passive
    position_m: [33500, -31500, 85]
    sigma: {azimuth_deg: 0.06, elevation_deg: 0.06}
    detection_probability: 0.9
    false_alarms_per_scan: 10
    coverage: {range_m: [400, 100000], elevation_deg: [-3, 50]}
  - {<<: *radar3d, id: radar3d-2, position_m: [-17500, -39500, 30]}
  - {<<: *radar2d, id: radar2d-2, position_m: [-46500, -14500, 65]}
  - {<<: *passive, id: passive-2, position_m: [-27000, 37000, 100]}

traffic:
  - count: 50
