description: Twelve groups of four, spaced at about the sensors' resolution
exercise: formation
mode: centralized
seed: 1
duration_s: 60
frame: {period_s: 1}
score: {cutoff_m: 300}
region:
  east_m: [-30000, 30000]
  north_m: [-30000, 30000]
  height_m: [600, 12000]
  expected_targets: 48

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
    position_m: [48500, -5000, 50]
    sigma: {range_m: 20, azimuth_deg: 0.2}
    detection_probability: 0.9
    false_alarms_per_scan: 10
    coverage: {range_m: [400, 100000], elevation_deg: [-3, 50]}
  - &passive
    id: passive-1
    kind: passive
    position_m: [18000, -42500, 85]
    sigma: {azimuth_deg: 0.06, elevation_deg: 0.06}
    detection_probability: 0.9
    false_alarms_per_scan: 10
    coverage: {range_m: [400, 100000], elevation_deg: [-3, 50]}
  - {<<: *radar3d, id: radar3d-2, position_m: [-37500, -21500, 30]}
  - {<<: *radar2d, id: radar2d-2, position_m: [-42000, 25000, 65]}

traffic:
  - {count: 4, formation: {count: 4, spacing_m: 250, shape: wedge}}
  - {count: 4, formation: {count: 4, spacing_m: 250, shape: line}}
  - {count: 4, formation: {count: 4, spacing_m: 250, shape: box}}
