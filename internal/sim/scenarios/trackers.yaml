description: Five trackers of unequal quality follow 60 turning targets, some in formation; one drops out and one renumbers
exercise: trackers
mode: tracklevel
seed: 1
duration_s: 120
frame: {period_s: 1}
score: {cutoff_m: 500, settle_s: 5}
region:
  east_m: [-30000, 30000]
  north_m: [-30000, 30000]
  height_m: [600, 12000]
  expected_targets: 60

sensors:
  - &tracker
    id: north
    kind: tracks
    position_m: [4000, 52000, 20]
    sigma: {range_m: 20, azimuth_deg: 0.1, elevation_deg: 0.15}
    detection_probability: 0.9
    false_alarms_per_scan: 0.1
    coverage: {range_m: [400, 120000], elevation_deg: [-3, 50]}
  - <<: *tracker
    id: east
    position_m: [50000, 14000, 35]
    sigma: {range_m: 30, azimuth_deg: 0.15, elevation_deg: 0.2}
    outages: [{from_s: 40, to_s: 60}]
  - <<: *tracker
    id: south-east
    position_m: [29000, -44000, 60]
    sigma: {range_m: 40, azimuth_deg: 0.2, elevation_deg: 0.3}
    tracker: {renumber_every_s: 45}
  - <<: *tracker
    id: south-west
    position_m: [-33000, -41000, 45]
    sigma: {range_m: 25, azimuth_deg: 0.12, elevation_deg: 0.2}
    tracker: {position_only: true}
  - <<: *tracker
    id: west
    position_m: [-51000, 19000, 80]
    sigma: {range_m: 60, azimuth_deg: 0.3, elevation_deg: 0.4}

traffic:
  - count: 36
  - {count: 3, formation: {count: 4, spacing_m: 300, shape: wedge}}
  - {count: 3, formation: {count: 4, spacing_m: 300, shape: line}}
