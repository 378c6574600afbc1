# Three agents carry a crate in free fall. They can only push, and only at two points on each
# face, so they go round it to steer and to brake. It drifts on while they do.
# The figures are invented.
# Units are SI and angles radians. After an edit, run `multichannel-ctrl check FILE --draw`.
model: free_flyer

body:
  mass: 15.0  # kg
  inertia: [0.51, 0.81, 0.93]  # kg m^2; or a 3x3 matrix.

# One line for each contact point, in the body frame. `direction` is that of the push.
# Agents go round the convex hull of these points.
channels:
  - {position: [-0.35, 0.17, 0.13],   direction: [1, 0, 0],  max_force: 1.0}  # 1
  - {position: [-0.35, -0.17, -0.13], direction: [1, 0, 0],  max_force: 1.0}  # 2
  - {position: [0.35, 0.17, -0.13],   direction: [-1, 0, 0], max_force: 1.0}  # 3
  - {position: [0.35, -0.17, 0.13],   direction: [-1, 0, 0], max_force: 1.0}  # 4
  - {position: [0.25, -0.25, 0.13],   direction: [0, 1, 0],  max_force: 1.0}  # 5
  - {position: [-0.25, -0.25, -0.13], direction: [0, 1, 0],  max_force: 1.0}  # 6
  - {position: [-0.25, 0.25, 0.13],   direction: [0, -1, 0], max_force: 1.0}  # 7
  - {position: [0.25, 0.25, -0.13],   direction: [0, -1, 0], max_force: 1.0}  # 8
  - {position: [0.25, 0.17, -0.2],    direction: [0, 0, 1],  max_force: 1.0}  # 9
  - {position: [-0.25, -0.17, -0.2],  direction: [0, 0, 1],  max_force: 1.0}  # 10
  - {position: [0.25, -0.17, 0.2],    direction: [0, 0, -1], max_force: 1.0}  # 11
  - {position: [-0.25, 0.17, 0.2],    direction: [0, 0, -1], max_force: 1.0}  # 12
active_channels: 3  # How many agents there are.

agents:
  attach_time: 1.0  # s
  speed: 0.6  # m/s round the body. Left out, only attaching takes time.
  radius: 0.06  # m

start: {position: [0, 0, 0], rpy: [0, 0, 0]}
goal: {position: [1.8, 0.8, 0.6], rpy: [0.6, -0.4, 1.5708]}  # Or `quaternion: [x, y, z, w]`.
tolerance: {position: 0.02, angle: 0.035}

controller:
  rate: 10  # Hz

simulation:
  duration: 45  # s
  seed: 0
  pose_only: true
  noise: {position: 0.001, angle: 0.002}  # Standard deviations of the measurement.
