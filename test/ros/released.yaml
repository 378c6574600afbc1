# The ROS interface of release 0.1.0. Others' programs rely on it: add to it, and change nothing.
definitions:
  action/MoveToPose.action:
  - geometry_msgs/PoseStamped pose
  - float64 timeout
  - '---'
  - uint16 NONE=0
  - uint16 INVALID_GOAL=1
  - uint16 WRONG_FRAME=2
  - uint16 INACTIVE=3
  - uint16 PREEMPTED=4
  - uint16 CANCELED=5
  - uint16 TIMEOUT=6
  - uint16 STALE_STATE=7
  - uint16 UNREACHABLE=8
  - uint16 error_code
  - string error_msg
  - float64 position_error
  - float64 angle_error
  - '---'
  - geometry_msgs/PoseStamped current_pose
  - float64 position_error
  - float64 angle_error
  - float64 lyapunov
  - string mode
  msg/Assignment.msg:
  - std_msgs/Header header
  - string cause
  - uint8[] delta
  - float64 rho
  - float64[] plan
  msg/ChannelCommand.msg:
  - std_msgs/Header header
  - float64[] force
  - uint8[] delta
  msg/ControllerState.msg:
  - std_msgs/Header header
  - string mode
  - float64[] goal
  - float64[] error
  - float64 lyapunov
  - float64 envelope
  - float64 demand
  - float64[] scores
  - bool at_goal
  - bool finished
  - string problem_report
  - float64[] active_scores
  - float64[] active_limits
  - bool hold
  - string request
  - SwitchProblem[<=1] problem
  - SwitchEvent[<=1] event
  - PlannedPath[] paths
  - string[] notices
  msg/Lockstep.msg:
  - std_msgs/Header header
  - float64 time
  - float64[] pose
  - float64[] twist
  msg/PlannedPath.msg:
  - float64[] x
  - float64[] y
  msg/SwitchEvent.msg:
  - string cause
  - uint32[] old_channels
  - uint32[] new_channels
  - float64 rho
  msg/SwitchProblem.msg:
  - float64[] scores
  - uint32 count
  - float64[] limits
  - float64 demand
  - bool[] bidirectional
  - bool[] available
  - uint32[] exclusions
  - float64[] costs
  - float64[] context
  - float64 seconds
  srv/SetChannelAvailable.srv:
  - uint32 channel
  - bool available
  - '---'
  - bool success
  - string message
  srv/SolveSwitching.srv:
  - SwitchProblem problem
  - '---'
  - bool success
  - string message
  - uint32[] channels
  - uint8[] delta
  - float64 rho
  - float64[] plan
parameters:
  scenario:
    default: ''
    nodes: [switching_controller, milp_solver, plant_simulator]
    live: false
  active_channels:
    default: 0
    nodes: [switching_controller, milp_solver, plant_simulator]
    bounds: [0, 10000]
    live: false
  rate:
    default: 0.0
    nodes: [switching_controller, milp_solver, plant_simulator]
    bounds: [0.0, 10000.0]
    live: false
  out:
    default: ''
    nodes: [switching_controller, plant_simulator]
    live: false
  autostart:
    default: true
    nodes: [switching_controller]
    live: false
  first_goal:
    default: scenario
    nodes: [switching_controller]
    choices: [scenario, hold]
    live: false
  world_frame:
    default: ''
    nodes: [switching_controller, plant_simulator]
    live: false
  twist_frame:
    default: auto
    nodes: [switching_controller]
    choices: [auto, body, world, mixed]
    live: true
  state_timeout:
    default: 0.5
    nodes: [switching_controller]
    bounds: [0.001, 3600.0]
    live: true
  lost_timeout:
    default: 5.0
    nodes: [switching_controller]
    bounds: [0.001, 3600.0]
    live: true
  solver_timeout:
    default: 0.2
    nodes: [switching_controller]
    bounds: [0.001, 60.0]
    live: true
  wait_for_switch:
    default: true
    nodes: [switching_controller]
    live: true
  lockstep:
    default: true
    nodes: [plant_simulator]
    live: false
  real_time_factor:
    default: 1.0
    nodes: [plant_simulator]
    bounds: [0.0, 1000.0]
    live: true
  duration:
    default: 0.0
    nodes: [plant_simulator]
    bounds: [0.0, 1000000000.0]
    live: false
  command_timeout:
    default: 0.5
    nodes: [plant_simulator]
    bounds: [0.001, 3600.0]
    live: true
launch_files:  # With their arguments beside the parameters.
  controller: [rviz, namespace, params_file]
  cube_sim: [rviz, namespace, params_file]
  push_sim: [rviz, namespace, params_file, robots]
  sim: [rviz, namespace, params_file]
  square_sim: [rviz, namespace, params_file]
nodes:  # Each is also an executable. These are the names in a push by two robots.
  switching_controller:
    publishes:
      /channel_command: multichannel_ctrl_interfaces/msg/ChannelCommand
      /controller_state: multichannel_ctrl_interfaces/msg/ControllerState
      /diagnostics: diagnostic_msgs/msg/DiagnosticArray
      /forces: std_msgs/msg/Float64MultiArray
      /markers: visualization_msgs/msg/MarkerArray
      /move_to_pose/_action/feedback: multichannel_ctrl_interfaces/action/MoveToPose_FeedbackMessage
      /robot2/cmd_vel: geometry_msgs/msg/TwistStamped
    subscribes:
      /assignment: multichannel_ctrl_interfaces/msg/Assignment
      /goal_pose: geometry_msgs/msg/PoseStamped
      /lockstep: multichannel_ctrl_interfaces/msg/Lockstep
      /odom: nav_msgs/msg/Odometry
      /pose: geometry_msgs/msg/PoseStamped
      /robot2/odom: nav_msgs/msg/Odometry
      /switching_heartbeat: std_msgs/msg/Empty
      /trajectory: trajectory_msgs/msg/MultiDOFJointTrajectory
      /twist: geometry_msgs/msg/TwistStamped
    serves:
      /set_channel_available: multichannel_ctrl_interfaces/srv/SetChannelAvailable
      /switching_controller/change_state: lifecycle_msgs/srv/ChangeState
  event_trigger:
    publishes:
      /assignment: multichannel_ctrl_interfaces/msg/Assignment
      /switching_heartbeat: std_msgs/msg/Empty
    subscribes:
      /controller_state: multichannel_ctrl_interfaces/msg/ControllerState
  milp_solver:
    serves:
      /solve_switching: multichannel_ctrl_interfaces/srv/SolveSwitching
  plant_simulator:
    publishes:
      /clock: rosgraph_msgs/msg/Clock
      /lockstep: multichannel_ctrl_interfaces/msg/Lockstep
      /odom: nav_msgs/msg/Odometry
      /robot2/odom: nav_msgs/msg/Odometry
    subscribes:
      /channel_command: multichannel_ctrl_interfaces/msg/ChannelCommand
      /robot2/cmd_vel: geometry_msgs/msg/TwistStamped
