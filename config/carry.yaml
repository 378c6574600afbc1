# Two agents carry a floating panel round a pillar. They can only push, and only at its eight
# contact points, so they go round it to steer and to brake. It drifts on while they do.
# The figures are invented.
# Units are SI and angles radians. After an edit, run `multichannel-ctrl check FILE --draw`.
model: free_flyer

body:
  mass: 20.0  # kg
  inertia: 1.5  # kg m^2
  outline: [[-0.4, -0.25], [0.4, -0.25], [0.4, 0.25], [-0.4, 0.25]]  # What agents go round.
  radius: 0.7  # What is kept clear of obstacles: the body, with its agents.

# One line for each contact point, in the body frame. `direction` is that of the push.
channels:
  - {position: [-0.4, 0.17],  direction: [1, 0],  max_force: 2.0}  # 1
  - {position: [-0.4, -0.17], direction: [1, 0],  max_force: 2.0}  # 2
  - {position: [-0.3, -0.25], direction: [0, 1],  max_force: 2.0}  # 3
  - {position: [0.3, -0.25],  direction: [0, 1],  max_force: 2.0}  # 4
  - {position: [0.4, -0.17],  direction: [-1, 0], max_force: 2.0}  # 5
  - {position: [0.4, 0.17],   direction: [-1, 0], max_force: 2.0}  # 6
  - {position: [0.3, 0.25],   direction: [0, -1], max_force: 2.0}  # 7
  - {position: [-0.3, 0.25],  direction: [0, -1], max_force: 2.0}  # 8
active_channels: 2  # How many agents there are.

agents:
  attach_time: 1.0  # s
  speed: 0.6  # m/s round the body. Left out, only attaching takes time.
  radius: 0.07  # m

start: {position: [0, 0], yaw: 0}
goal: {position: [3.6, 0.4], yaw: 1.5708}
tolerance: {position: 0.02, angle: 0.035}
obstacles:
  - box: [[1.6, -0.9], [2.0, -0.2]]

controller:
  rate: 10  # Hz

simulation:
  duration: 55  # s
  seed: 0
  pose_only: true
  noise: {position: 0.001, angle: 0.002}  # Standard deviations of the measurement.
  # More that the controller is not told:
  # mass_scale: 1.2
  # failures: [{time: 5, agent: 2}]
