# BlueROV2 Heavy: eight bidirectional thrusters.
# The layout, mass and inertia are from Robotic-Decision-Making-Lab/blue. The origin here is the
# centre of mass, 11 mm above that description's base_link. To feed poses of base_link, add 0.011
# to the z of each position below, and set `center_of_mass: [0, 0, 0.011]`.
# The water's figures are an example, not measured on a vehicle.
# Units are SI and angles radians. After an edit, run `multichannel-ctrl check FILE --draw`.
model: free_flyer

body:
  mass: 13.0  # kg
  inertia: [0.26, 0.23, 0.37]  # kg m^2; or a 3x3 matrix.
  # The water, for x, y, z, roll, pitch and yaw. Remove these three keys to fly in a vacuum.
  added_mass: [6.36, 7.12, 18.68, 0.189, 0.135, 0.222]  # kg and kg m^2
  drag: {linear: [13.7, 0, 33, 0, 0.8, 0], quadratic: [141, 217, 190, 1.19, 0.47, 1.5]}
  buoyancy: {force: 130, center: [0, 0, 0.01]}  # N: 2.5 more than the weight.

# One line for each thruster, in the body frame. `direction` is that of the force on the body,
# opposite to the exhaust.
channels:
  - {position: [0.14, -0.092, -0.011],  direction: [-0.707107, -0.707107, 0], max_force: 40.0, bidirectional: true}  # 1
  - {position: [0.14, 0.092, -0.011],   direction: [-0.707107, 0.707107, 0],  max_force: 40.0, bidirectional: true}  # 2
  - {position: [-0.15, -0.092, -0.011], direction: [0.707107, -0.707107, 0],  max_force: 40.0, bidirectional: true}  # 3
  - {position: [-0.15, 0.092, -0.011],  direction: [0.707107, 0.707107, 0],   max_force: 40.0, bidirectional: true}  # 4
  - {position: [0.118, -0.215, 0.053],  direction: [0, 0, -1],                max_force: 40.0, bidirectional: true}  # 5
  - {position: [0.118, 0.215, 0.053],   direction: [0, 0, -1],                max_force: 40.0, bidirectional: true}  # 6
  - {position: [-0.118, -0.215, 0.053], direction: [0, 0, -1],                max_force: 40.0, bidirectional: true}  # 7
  - {position: [-0.118, 0.215, 0.053],  direction: [0, 0, -1],                max_force: 40.0, bidirectional: true}  # 8
active_channels: 3  # How many act at once.

start: {position: [0, 0, 0], rpy: [0, 0, 0]}
goal: {position: [0.5, -0.3, 0.2], rpy: [0.5, 1.5708, -2]}  # Or `quaternion: [x, y, z, w]`.
tolerance: {position: 0.02, angle: 0.035}

controller:
  rate: 100  # Hz. With no gains given, they are derived from the body.

simulation:
  duration: 30  # s
  seed: 0
  noise: {position: 0.001, angle: 0.002}  # Standard deviations of the measurement.
  # current: [0.2, 0, 0]  # m/s. The controller is not told.
