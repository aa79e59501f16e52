exercise: coast
mode: multiscan
frame: {period_s: 1}
region: {east_m: [-20000, 20000], north_m: [-20000, 20000], height_m: [500, 9000]}
