# Format 1: a body in water, with every fault. Never edit this file.
model: free_flyer
body:
  mass: 4
  inertia: [0.2, 0.3, 0.4]
  added_mass: [1, 2, 3, 0.1, 0.1, 0.1]
  drag: {linear: [1, 1, 1, 0.1, 0.1, 0.1], quadratic: [2, 2, 2, 0.2, 0.2, 0.2]}
  buoyancy: {force: 39.3, center: [0, 0, 0.001]}
channels:
  - &x {position: [0, 0.2, 0], direction: [1, 0, 0], max_force: 5, bidirectional: true, min_force: 0.05}
  - {<<: *x, position: [0, -0.2, 0]}
  - &y {<<: *x, position: [0, 0, 0.2], direction: [0, 1, 0]}
  - {<<: *y, position: [0, 0, -0.2]}
  - &z {<<: *x, position: [0.2, 0, 0], direction: [0, 0, 1]}
  - {<<: *z, position: [-0.2, 0, 0]}
active_channels: 3
goal: {position: [0.2, 0, 0.5]}
controller: {rate: 10}
simulation:
  duration: 2
  current: [0.02, 0, 0]
  faults:
    channels:
      - {position: [0, 0.21, 0], direction: [1, 0.05, 0], max_force: 4.5}
      - {position: [0, -0.2, 0], direction: [1, 0, 0], max_force: 5}
      - {position: [0, 0, 0.2], direction: [0, 1, 0], max_force: 5}
      - {position: [0, 0, -0.2], direction: [0, 1, 0], max_force: 5}
      - {position: [0.2, 0, 0], direction: [0, 0, 1], max_force: 5}
      - {position: [-0.2, 0, 0], direction: [0, 0, 1], max_force: 5}
    wiring: [1, 2, 4, 3, 5, 6]
    reversed: [3]
    armed_at: 0.1
    stuck: [{time: 1.5, channel: 1, share: 0.1, duration: 0.2}]
    weak: [{time: 1, channel: 2, share: 0.8, duration: 0.5}]
    valve_delay: 0.01
    dead_band: 0.06
    center_of_mass: [0.001, 0, 0]
    added_mass: [1.1, 2, 3, 0.1, 0.1, 0.1]
    linear_drag: [1.2, 1, 1, 0.1, 0.1, 0.1]
    quadratic_drag: [2.3, 2, 2, 0.2, 0.2, 0.2]
    buoyancy: 39.4
    center_of_buoyancy: [0, 0, 0.002]
    shoves: [{time: 1.2, twist: [0.01, 0, 0, 0, 0, 0]}]
    sensor: [{kind: pose_offset, time: 1.7, duration: 0, offset: [1, 0, 0, 0, 0, 0]}]
