format_version: 1
name: agents
model: free_flyer
body:
  mass: 2.0
  inertia: 0.1
  center_of_mass: [0.0, 0.0]
  outline:
  - [-0.2, -0.2]
  - [0.2, -0.2]
  - [0.2, 0.2]
  - [-0.2, 0.2]
  radius: 0.4
channels:
- position: [-0.2, 0.1]
  direction: [1.0, 0.0]
  max_force: 2.0
  bidirectional: false
- position: [-0.2, -0.1]
  direction: [1.0, 0.0]
  max_force: 2.0
  bidirectional: false
- position: [0.0, -0.2]
  direction: [0.0, 1.0]
  max_force: 2.0
  bidirectional: false
- position: [0.2, -0.1]
  direction: [-1.0, 0.0]
  max_force: 2.0
  bidirectional: false
- position: [0.2, 0.1]
  direction: [-1.0, 0.0]
  max_force: 2.0
  bidirectional: false
- position: [0.0, 0.2]
  direction: [0.0, -1.0]
  max_force: 2.0
  bidirectional: false
active_channels: 2
agents: {attach_time: 0.2, speed: 2.0, radius: 0.03}
obstacles:
- outline:
  - [1.2, 1.2]
  - [1.5, 1.2]
  - [1.5, 1.5]
  - [1.2, 1.5]
keep_in:
- outline:
  - [-1.8, -1.8]
  - [1.8, -1.8]
  - [1.8, 1.8]
  - [-1.8, 1.8]
map: map.yaml
limits: {speed: 0.5, angular_speed: 1.0}
actuators: {type: proportional, min_on_time: 0.0}
start:
  position: [0.0, 0.0]
  yaw: 0.0
goal:
  position: [-0.3, 0.1]
  yaw: 0.0
tolerance: {position: 0.01, angle: 0.01}
controller: {law: default, rate: 10.0, time_factor: 1.5, detect_failures: true}
simulation:
  duration: 3.0
  seed: 0
  physics: ideal
  noise: {position: 0.0, angle: 0.0, velocity: 0.0, angular_velocity: 0.0}
  pose_only: false
  latency: 0.0
  mass_scale: 1.0
  failures:
  - {time: 2.5, agent: 2}
