# The built-in demo scenario. Its sensors announce themselves.
exercise: demo
mode: multiscan
origin: {lat_deg: 54.6, lon_deg: 8.2, alt_m: 0}
frame: {period_s: 1}
region:
  east_m: [-20000, 20000]
  north_m: [-14000, 14000]
  height_m: [300, 10000]
  expected_targets: 30
