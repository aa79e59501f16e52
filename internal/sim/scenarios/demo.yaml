description: Radars, passive sensors and a patrol aircraft, none in step, track crossing flights through clutter
exercise: demo
mode: multiscan
seed: 1
origin: {lat_deg: 54.6, lon_deg: 8.2, alt_m: 0}
frame: {period_s: 1}
score: {cutoff_m: 500, settle_s: 10}
region:
  east_m: [-20000, 20000]
  north_m: [-14000, 14000]
  height_m: [300, 10000]
  expected_targets: 30

platforms:
  - id: patrol
    attitude: heading
    speed_mps: 140
    circuit: true
    waypoints:
      - position_m: [-9000, 16500, 5000]
      - position_m: [9000, 16500, 5000]
      - position_m: [9000, 22000, 5000]
      - position_m: [-9000, 22000, 5000]

sensors:
  - id: hill-3d
    kind: radar3d
    position_m: [-23000, -9000, 140]
    sigma: {range_m: 30, azimuth_deg: 0.2, elevation_deg: 0.35}
    detection_probability: 0.9
    false_alarms_per_scan: 8
    coverage: {range_m: [400, 55000], elevation_deg: [-2, 60]}
    scan_period_s: 1.5
    identity: true
  - id: harbour-2d
    kind: radar2d
    position_m: [22000, -11000, 20]
    sigma: {range_m: 20, azimuth_deg: 0.25}
    detection_probability: 0.85
    false_alarms_per_scan: 10
    coverage: {range_m: [400, 55000], elevation_deg: [-2, 60]}
    scan_period_s: 2
    phase_s: 0.3
  - &passive
    id: east-passive
    kind: passive
    position_m: [24000, 9000, 10]
    sigma: {azimuth_deg: 0.08, elevation_deg: 0.08}
    detection_probability: 0.85
    false_alarms_per_scan: 3
    coverage: {range_m: [400, 50000], azimuth_deg: [185, 320], elevation_deg: [-2, 60]}
    scan_period_s: 1.1
    phase_s: 0.2
  - <<: *passive
    id: south-passive
    position_m: [-2000, -19000, 15]
    coverage: {range_m: [400, 42000], azimuth_deg: [280, 80], elevation_deg: [-2, 65]}
    scan_period_s: 1.3
    phase_s: 0.7
  - id: patrol-radar
    kind: radar3d
    platform: patrol
    sigma: {range_m: 35, azimuth_deg: 0.3, elevation_deg: 0.4, range_rate_mps: 3}
    detection_probability: 0.85
    false_alarms_per_scan: 5
    coverage: {range_m: [400, 36000], elevation_deg: [-45, 45]}
    scan_period_s: 1.7
    phase_s: 0.5

targets:
  # Two pairs on mirrored circuits, which cross near the centre some 12 s after the start, and again on every lap.
  - id: viper
    callsign: VIPER
    speed_mps: 250
    turn_rate_deg_s: 4
    circuit: true
    formation: {count: 2, spacing_m: 900, shape: line}
    waypoints:
      - position_m: [-2400, -1800, 5000]
      - position_m: [10000, 7500, 5000]
      - position_m: [-10000, -7500, 5000]
  - id: cobra
    callsign: COBRA
    speed_mps: 250
    turn_rate_deg_s: 4
    circuit: true
    formation: {count: 2, spacing_m: 900, shape: line}
    waypoints:
      - position_m: [2400, -1800, 5300]
      - position_m: [-10000, 7500, 5300]
      - position_m: [10000, -7500, 5300]
  # A tanker in orbit, and an aircraft that circles the other way below it.
  - {id: tanker, callsign: TANKER, position_m: [-16000, 3000, 7500], speed_mps: 180, legs: [{turn_rate_deg_s: 2.5}]}
  - {id: trainer, callsign: TRAINER, position_m: [-9000, 1000, 3000], speed_mps: 150, legs: [{turn_rate_deg_s: -4}]}
  # Airliners on an airway, one every 50 s. Three are under way at the start.
  - id: airway
    from_s: -130
    every_s: 50
    speed_mps: 230
    waypoints:
      - position_m: [-20000, 11000, 9500]
      - position_m: [2000, 10000, 9500]
      - position_m: [19000, 1000, 8500]
  # A wedge of five that patrols the south.
  - id: wedge
    callsign: ARROW
    speed_mps: 200
    circuit: true
    formation: {count: 5, spacing_m: 900}
    waypoints:
      - position_m: [9000, -10000, 2500]
      - position_m: [-12000, -10000, 3500]
      - position_m: [-4000, -2500, 3500]
      - position_m: [13000, -2000, 2500]

traffic:
  - {count: 14, height_m: [1000, 9000], speed_mps: [90, 240], climb_mps: 10, straight_s: 40}
