# Two TurtleBot-sized robots take a crate off a wall and through a door, over Wi-Fi.
# It needs the `mujoco` extra. docs/pushing-guide.md takes this file to real robots.
# Units are SI and angles radians. After an edit, run `multichannel-ctrl check FILE --draw`.
model: pushing

body:
  mass: 5.0  # kg
  friction: 0.3  # The coefficient on the floor: it takes 14.7 N to slide.
  outline: [[-0.5, -0.3], [0.5, -0.3], [0.5, 0.3], [-0.5, 0.3]]

robots:
  count: 2
  drive: differential
  radius: 0.17  # m
  max_force: 20.0  # N, before the wheels slip.
  max_speed: 0.31  # m/s
  max_turn_rate: 1.9  # rad/s
  max_acceleration: 0.9  # m/s²
  start: [[-1.2, 0.6, 0], [-1.2, 1.3, 0]]  # x, y and yaw

# Two rooms and a door of 0.9 m. For a building, give `map: building.yaml` instead.
keep_in:
  - box: [[-2.0, -0.35], [2.5, 3.0]]
  - box: [[2.5, 0.9], [2.65, 1.8]]
  - box: [[2.65, -0.35], [6.5, 3.0]]

start: {position: [0, 0], yaw: 0}  # 5 cm from the wall.
goal: {position: [4.8, 1.0], yaw: -0.5}
tolerance: {position: 0.03, angle: 0.052}

controller:
  rate: 20  # Hz
  contact_model: limit_surface

simulation:
  duration: 300  # s. The run ends sooner, once the crate rests at its goal.
  physics: mujoco
  noise: {position: 0.001, angle: 0.002}
  radio: {delay: 0.05, jitter: 0.08, loss: 0.02}
