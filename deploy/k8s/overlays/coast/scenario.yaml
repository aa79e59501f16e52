exercise: coast
mode: multiscan
frame: {period_s: 1}
region: {east_m: [-20000, 20000], north_m: [-20000, 20000], height_m: [500, 9000]}
sensors:
  - {id: hill, kind: radar3d, position_m: [-25000, 0, 150], sigma: {range_m: 30, azimuth_deg: 0.15, elevation_deg: 0.3}}
  - {id: port, kind: radar2d, position_m: [25000, -5000, 20], sigma: {range_m: 20, azimuth_deg: 0.2}}
  - {id: mast, kind: passive, position_m: [0, -25000, 40], sigma: {azimuth_deg: 0.06, elevation_deg: 0.06}}
traffic:
  - count: 20
