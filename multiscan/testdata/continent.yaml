description: Radars with reported heights, 1,400 km apart on the round Earth
seed: 1
duration_s: 300
frame: {period_s: 5}
score: {cutoff_m: 2000, settle_s: 40}
origin: {lat_deg: 45, lon_deg: 10, alt_m: 0}
region: {east_m: [-700000, 700000], north_m: [-100000, 100000], height_m: [8000, 12000], expected_targets: 20}
traffic: [{count: 20, speed_mps: [200, 280]}]
sensors:
  - &radar
    id: a
    kind: radar2d
    site: {lat_deg: 45, lon_deg: 3, alt_m: 800}
    sigma: {range_m: 30, azimuth_deg: 0.15, height_m: 30}
    detection_probability: 0.85
    false_alarms_per_scan: 10
    coverage: {range_m: [500, 400000], elevation_deg: [-1, 90]}
    scan_period_s: 5
  - {<<: *radar, id: b, site: {lat_deg: 45, lon_deg: 10, alt_m: 800}, scan_period_s: 4}
  - {<<: *radar, id: c, site: {lat_deg: 45, lon_deg: 17, alt_m: 800}, scan_period_s: 6}
