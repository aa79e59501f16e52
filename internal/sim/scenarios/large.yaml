description: Six sensors, 1,000 targets and 600 false alarms a second
exercise: large
mode: centralized
seed: 1
duration_s: 30
frame: {period_s: 1}
score: {cutoff_m: 2000}
region:
  east_m: [-100000, 100000]
  north_m: [-100000, 100000]
  height_m: [600, 12000]
  expected_targets: 1000

sensors:
  - &radar3d
    id: radar3d-1
    kind: radar3d
    position_m: [24500, 105500, 15]
    sigma: {range_m: 30, azimuth_deg: 0.15, elevation_deg: 0.3}
    detection_probability: 0.9
    false_alarms_per_scan: 100
    coverage: {range_m: [400, 270000], elevation_deg: [-3, 50]}
  - &radar2d
    id: radar2d-1
    kind: radar2d
    position_m: [121000, 12500, 50]
    sigma: {range_m: 20, azimuth_deg: 0.2}
    detection_probability: 0.9
    false_alarms_per_scan: 100
    coverage: {range_m: [400, 270000], elevation_deg: [-3, 50]}
  - &passive
    id: passive-1
    kind: passive
    position_m: [84000, -78500, 85]
    sigma: {azimuth_deg: 0.06, elevation_deg: 0.06}
    detection_probability: 0.9
    false_alarms_per_scan: 100
    coverage: {range_m: [400, 270000], elevation_deg: [-3, 50]}
  - {<<: *radar3d, id: radar3d-2, position_m: [-44000, -99000, 30]}
  - {<<: *radar2d, id: radar2d-2, position_m: [-116500, -35500, 65]}
  - {<<: *passive, id: passive-2, position_m: [-67500, 93000, 100]}

traffic:
  - count: 1000
