# The body of atmos.yaml on a table with two walls, under a speed limit.
# Units are SI and angles radians. After an edit, run `multichannel-ctrl check FILE --draw`.
model: free_flyer

body:
  mass: 17.8  # kg
  inertia: 0.315  # kg m^2
  radius: 0.2  # m. The disc that is kept clear.

# One line for each thruster, in the body frame. `direction` is that of the force on the body,
# opposite to the exhaust.
channels:
  - {position: [-0.12, 0.12],  direction: [1, 0],  max_force: 1.5}  # 1
  - {position: [0.12, 0.12],   direction: [-1, 0], max_force: 1.5}  # 2
  - {position: [-0.12, -0.12], direction: [1, 0],  max_force: 1.5}  # 3
  - {position: [0.12, -0.12],  direction: [-1, 0], max_force: 1.5}  # 4
  - {position: [0.12, 0.12],   direction: [0, -1], max_force: 1.5}  # 5
  - {position: [0.12, -0.12],  direction: [0, 1],  max_force: 1.5}  # 6
  - {position: [-0.12, 0.12],  direction: [0, -1], max_force: 1.5}  # 7
  - {position: [-0.12, -0.12], direction: [0, 1],  max_force: 1.5}  # 8
active_channels: 2  # How many act at once.

actuators:
  type: on_off  # Or `proportional`.
  min_on_time: 0.01  # s

limits: {speed: 0.2, angular_speed: 0.5}
keep_in:  # The table. A zone is a `box`, by two opposite corners, or an `outline`.
  - box: [[-0.6, -0.6], [3.6, 2.2]]
obstacles:
  - box: [[0.7, -0.6], [0.85, 1.2]]
  - box: [[2.0, 0.4], [2.15, 2.2]]

start: {position: [0, 0], yaw: 0}
goal: {position: [3, 1.5], yaw: 1.5708}
tolerance: {position: 0.02, angle: 0.035}

controller:
  rate: 10  # Hz
  # time_factor: 1  # The fastest. A greater one takes less impulse.

simulation:
  duration: 90  # s
  seed: 0
  noise: {position: 0.001, angle: 0.002}  # Standard deviations of the measurement.
