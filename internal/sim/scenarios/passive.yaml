description: Five passive sensors, bearings only, and 60 targets
exercise: passive
mode: centralized
seed: 1
duration_s: 60
frame: {period_s: 1}
score: {cutoff_m: 500}
region:
  east_m: [-30000, 30000]
  north_m: [-30000, 30000]
  height_m: [600, 12000]
  expected_targets: 60

sensors:
  - &passive
    id: passive-1
    kind: passive
    position_m: [9500, 42000, 15]
    sigma: {azimuth_deg: 0.06, elevation_deg: 0.06}
    detection_probability: 0.85
    false_alarms_per_scan: 20
    coverage: {range_m: [400, 100000], elevation_deg: [-3, 50]}
  - {<<: *passive, id: passive-2, position_m: [48500, -5000, 50]}
  - {<<: *passive, id: passive-3, position_m: [18000, -42500, 85]}
  - {<<: *passive, id: passive-4, position_m: [-37500, -21500, 30]}
  - {<<: *passive, id: passive-5, position_m: [-42000, 25000, 65]}

traffic:
  - count: 60
