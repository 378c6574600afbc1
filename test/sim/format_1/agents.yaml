# Format 1: agents, zones, a map and limits. Never edit this file.
model: free_flyer
body: {mass: 2, inertia: 0.1, outline: [[-0.2, -0.2], [0.2, -0.2], [0.2, 0.2], [-0.2, 0.2]], radius: 0.4}
channels:
  - {position: [-0.2, 0.1], direction: [1, 0], max_force: 2}
  - {position: [-0.2, -0.1], direction: [1, 0], max_force: 2}
  - {position: [0, -0.2], direction: [0, 1], max_force: 2}
  - {position: [0.2, -0.1], direction: [-1, 0], max_force: 2}
  - {position: [0.2, 0.1], direction: [-1, 0], max_force: 2}
  - {position: [0, 0.2], direction: [0, -1], max_force: 2}
active_channels: 2
agents: {attach_time: 0.2, speed: 2, radius: 0.03}
obstacles: [{box: [[1.2, 1.2], [1.5, 1.5]]}]
keep_in: [{outline: [[-1.8, -1.8], [1.8, -1.8], [1.8, 1.8], [-1.8, 1.8]]}]
map: room.yaml
limits: {speed: 0.5, angular_speed: 1}
goal: {position: [-0.3, 0.1], yaw: 0}
controller: {rate: 10, time_factor: 1.5}
simulation: {duration: 3, failures: [{time: 2.5, agent: 2}]}
