# Format 1: differential robots on a poor radio. Never edit this file.
model: pushing
body: {mass: 2, friction: 0.3, outline: [[-0.3, -0.2], [0.3, -0.2], [0.3, 0.2], [-0.3, 0.2]]}
channels:
  - {position: [-0.15, -0.2], direction: [0, 1]}
  - {position: [0.15, -0.2], direction: [0, 1]}
  - {position: [0.3, 0], direction: [-1, 0]}
  - {position: [0.15, 0.2], direction: [0, -1]}
  - {position: [-0.15, 0.2], direction: [0, -1]}
  - {position: [-0.3, 0], direction: [1, 0]}
robots:
  count: 2
  radius: 0.05
  max_force: 10
  max_speed: 0.5
  drive: differential
  max_turn_rate: 3
  start: [[-0.15, -0.4, 1.5], [0.15, -0.4, 1.5]]
goal: {position: [0, 0.3], yaw: 0}
controller: {rate: 10, initial_channels: [3, 6]}
simulation:
  duration: 3
  radio: {delay: 0.02, jitter: 0.01, loss: 0.01, dropout: 0.1, dropout_interval: 30}
  unlisted_obstacles: [{box: [[2, 2], [3, 3]]}]
  failures: [{time: 0, robot: 2, duration: 2.5}]
