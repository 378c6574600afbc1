format_version: 1
name: water
model: free_flyer
body:
  mass: 4.0
  inertia:
  - [0.2, 0.0, 0.0]
  - [0.0, 0.3, 0.0]
  - [0.0, 0.0, 0.4]
  center_of_mass: [0.0, 0.0, 0.0]
  added_mass: [1.0, 2.0, 3.0, 0.1, 0.1, 0.1]
  drag:
    linear: [1.0, 1.0, 1.0, 0.1, 0.1, 0.1]
    quadratic: [2.0, 2.0, 2.0, 0.2, 0.2, 0.2]
  buoyancy:
    force: 39.3
    center: [0.0, 0.0, 0.001]
channels:
- position: [0.0, 0.2, 0.0]
  direction: [1.0, 0.0, 0.0]
  max_force: 5.0
  min_force: 0.05
  bidirectional: true
- position: [0.0, -0.2, 0.0]
  direction: [1.0, 0.0, 0.0]
  max_force: 5.0
  min_force: 0.05
  bidirectional: true
- position: [0.0, 0.0, 0.2]
  direction: [0.0, 1.0, 0.0]
  max_force: 5.0
  min_force: 0.05
  bidirectional: true
- position: [0.0, 0.0, -0.2]
  direction: [0.0, 1.0, 0.0]
  max_force: 5.0
  min_force: 0.05
  bidirectional: true
- position: [0.2, 0.0, 0.0]
  direction: [0.0, 0.0, 1.0]
  max_force: 5.0
  min_force: 0.05
  bidirectional: true
- position: [-0.2, 0.0, 0.0]
  direction: [0.0, 0.0, 1.0]
  max_force: 5.0
  min_force: 0.05
  bidirectional: true
active_channels: 3
actuators: {type: proportional, min_on_time: 0.0}
start:
  position: [0.0, 0.0, 0.0]
  quaternion: [0.0, 0.0, 0.0, 1.0]
goal:
  position: [0.2, 0.0, 0.5]
  quaternion: [0.0, 0.0, 0.0, 1.0]
tolerance: {position: 0.01, angle: 0.01}
controller: {law: default, rate: 10.0, detect_failures: true}
simulation:
  duration: 2.0
  seed: 0
  physics: ideal
  noise: {position: 0.0, angle: 0.0, velocity: 0.0, angular_velocity: 0.0}
  pose_only: false
  latency: 0.0
  mass_scale: 1.0
  current: [0.02, 0.0, 0.0]
  faults:
    channels:
    - position: [0.0, 0.21, 0.0]
      direction: [1.0, 0.05, 0.0]
      max_force: 4.5
    - position: [0.0, -0.2, 0.0]
      direction: [1.0, 0.0, 0.0]
      max_force: 5.0
    - position: [0.0, 0.0, 0.2]
      direction: [0.0, 1.0, 0.0]
      max_force: 5.0
    - position: [0.0, 0.0, -0.2]
      direction: [0.0, 1.0, 0.0]
      max_force: 5.0
    - position: [0.2, 0.0, 0.0]
      direction: [0.0, 0.0, 1.0]
      max_force: 5.0
    - position: [-0.2, 0.0, 0.0]
      direction: [0.0, 0.0, 1.0]
      max_force: 5.0
    wiring: [1, 2, 4, 3, 5, 6]
    reversed: [3]
    armed_at: 0.1
    stuck:
    - {time: 1.5, channel: 1, share: 0.1, duration: 0.2}
    weak:
    - {time: 1.0, channel: 2, share: 0.8, duration: 0.5}
    valve_delay: 0.01
    dead_band: 0.06
    center_of_mass: [0.001, 0.0, 0.0]
    added_mass: [1.1, 2.0, 3.0, 0.1, 0.1, 0.1]
    linear_drag: [1.2, 1.0, 1.0, 0.1, 0.1, 0.1]
    quadratic_drag: [2.3, 2.0, 2.0, 0.2, 0.2, 0.2]
    buoyancy: 39.4
    center_of_buoyancy: [0.0, 0.0, 0.002]
    shoves:
    - time: 1.2
      twist: [0.01, 0.0, 0.0, 0.0, 0.0, 0.0]
    sensor:
    - kind: pose_offset
      time: 1.7
      duration: 0.0
      offset: [1.0, 0.0, 0.0, 0.0, 0.0, 0.0]
