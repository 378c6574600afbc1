format_version: 1
name: wheels
model: pushing
body:
  mass: 2.0
  center_of_mass: [0.0, 0.0]
  outline:
  - [-0.3, -0.2]
  - [0.3, -0.2]
  - [0.3, 0.2]
  - [-0.3, 0.2]
  friction: 0.3
  friction_radius: 0.1936212200267389
channels:
- position: [-0.15, -0.2]
  direction: [0.0, 1.0]
  max_force: 10.0
  bidirectional: false
- position: [0.15, -0.2]
  direction: [0.0, 1.0]
  max_force: 10.0
  bidirectional: false
- position: [0.3, 0.0]
  direction: [-1.0, 0.0]
  max_force: 10.0
  bidirectional: false
- position: [0.15, 0.2]
  direction: [0.0, -1.0]
  max_force: 10.0
  bidirectional: false
- position: [-0.15, 0.2]
  direction: [0.0, -1.0]
  max_force: 10.0
  bidirectional: false
- position: [-0.3, 0.0]
  direction: [1.0, 0.0]
  max_force: 10.0
  bidirectional: false
active_channels: 2
robots:
  count: 2
  radius: 0.05
  max_force: 10.0
  max_speed: 0.5
  max_acceleration: 4.0
  friction: 0.4
  start:
  - [-0.15, -0.4, 1.5]
  - [0.15, -0.4, 1.5]
  drive: differential
  max_turn_rate: 3.0
actuators: {type: proportional, min_on_time: 0.0}
start:
  position: [0.0, 0.0]
  yaw: 0.0
goal:
  position: [0.0, 0.3]
  yaw: 0.0
tolerance: {position: 0.01, angle: 0.01}
controller:
  law: default
  rate: 10.0
  initial_channels: [3, 6]
simulation:
  duration: 3.0
  seed: 0
  physics: ideal
  noise: {position: 0.0, angle: 0.0, velocity: 0.0, angular_velocity: 0.0}
  pose_only: false
  latency: 0.0
  mass_scale: 1.0
  friction_scale: 1.0
  radio: {delay: 0.02, jitter: 0.01, loss: 0.01, dropout: 0.1, dropout_interval: 30.0}
  unlisted_obstacles:
  - outline:
    - [2.0, 2.0]
    - [3.0, 2.0]
    - [3.0, 3.0]
    - [2.0, 3.0]
  failures:
  - {time: 0.0, robot: 2, duration: 2.5}
