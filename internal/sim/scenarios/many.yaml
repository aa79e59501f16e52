description: Eighteen sensors of all three kinds watch 100 targets
exercise: many
mode: centralized
seed: 1
duration_s: 30
frame: {period_s: 1}
score: {cutoff_m: 1000}
region:
  east_m: [-30000, 30000]
  north_m: [-30000, 30000]
  height_m: [600, 12000]
  expected_targets: 100

sensors:
  - &radar3d
    id: radar3d-1
    kind: radar3d
    position_m: [11500, 41500, 15]
    sigma: {range_m: 30, azimuth_deg: 0.15, elevation_deg: 0.3}
    detection_probability: 0.8
    false_alarms_per_scan: 10
    coverage: {range_m: [400, 100000], elevation_deg: [-3, 50]}
  - &radar2d
    id: radar2d-1
    kind: radar2d
    position_m: [31000, 37500, 50]
    sigma: {range_m: 20, azimuth_deg: 0.2}
    detection_probability: 0.8
    false_alarms_per_scan: 10
    coverage: {range_m: [400, 100000], elevation_deg: [-3, 50]}
  - &passive
    id: passive-1
    kind: passive
    position_m: [38000, 26000, 85]
    sigma: {azimuth_deg: 0.06, elevation_deg: 0.06}
    detection_probability: 0.8
    false_alarms_per_scan: 10
    coverage: {range_m: [400, 100000], elevation_deg: [-3, 50]}
  - {<<: *radar3d, id: radar3d-2, position_m: [42500, 8000, 30]}
  - {<<: *radar2d, id: radar2d-2, position_m: [48500, -5000, 65]}
  - {<<: *passive, id: passive-2, position_m: [40000, -22500, 100]}
  - {<<: *radar3d, id: radar3d-3, position_m: [30000, -31000, 45]}
  - {<<: *radar2d, id: radar2d-3, position_m: [17000, -45500, 80]}
  - {<<: *passive, id: passive-3, position_m: [3500, -46000, 25]}
  - {<<: *radar3d, id: radar3d-4, position_m: [-14500, -41000, 60]}
  - {<<: *radar2d, id: radar2d-4, position_m: [-28500, -39500, 95]}
  - {<<: *passive, id: passive-4, position_m: [-39500, -23500, 40]}
  - {<<: *radar3d, id: radar3d-5, position_m: [-42000, -10500, 75]}
  - {<<: *radar2d, id: radar2d-5, position_m: [-48000, 8000, 20]}
  - {<<: *passive, id: passive-5, position_m: [-41500, 20000, 55]}
  - {<<: *radar3d, id: radar3d-6, position_m: [-28000, 33000, 90]}
  - {<<: *radar2d, id: radar2d-6, position_m: [-20000, 44500, 35]}
  - {<<: *passive, id: passive-6, position_m: [-500, 46000, 70]}

traffic:
  - count: 100
