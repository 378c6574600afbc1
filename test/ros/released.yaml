# The released ROS interface. Others' programs rely on it: add to it, and change nothing.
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
  msg/Agent.msg:
  - string ATTACHED=attached
  - string TRAVELLING=travelling
  - string ATTACHING=attaching
  - string FAILED=failed
  - uint32 channel
  - string state
  - geometry_msgs/Point position
  msg/Agents.msg:
  - std_msgs/Header header
  - Agent[] agents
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
  msg/ControllerDetails.msg:
  - std_msgs/Header header
  - bool planned
  - float64[] plan_times
  - float64[] plan_poses
  - string[] marks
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
  msg/Obstacle.msg:
  - geometry_msgs/Point[] outline
  - geometry_msgs/Point[<=2] box
  msg/Obstacles.msg:
  - std_msgs/Header header
  - Obstacle[] obstacles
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
  srv/SetAgentAvailable.srv:
  - uint32 agent
  - bool available
  - '---'
  - bool success
  - string message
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
    nodes: [switching_controller, milp_solver, plant_simulator, calibrator, px4_bridge]
    live: false
  active_channels:
    default: 0
    nodes: [switching_controller, milp_solver, plant_simulator, calibrator, px4_bridge]
    bounds: [0, 10000]
    live: false
  rate:
    default: 0.0
    nodes: [switching_controller, milp_solver, plant_simulator, calibrator, px4_bridge]
    bounds: [0.0, 10000.0]
    live: false
  time_factor:
    default: 0.0
    nodes: [switching_controller, milp_solver, plant_simulator]
    bounds: [0.0, 100.0]
    live: true
  out:
    default: ''
    nodes: [switching_controller, plant_simulator, calibrator]
    live: false
  autostart:
    default: true
    nodes: [switching_controller, calibrator]
    live: false
  first_goal:
    default: scenario
    nodes: [switching_controller]
    choices: [scenario, hold]
    live: false
  world_frame:
    default: ''
    nodes: [switching_controller, calibrator, plant_simulator, px4_bridge]
    live: false
  body_frame:
    default: ''
    nodes: [switching_controller, calibrator, plant_simulator, px4_bridge]
    live: false
  state_source:
    default: auto
    nodes: [switching_controller, calibrator]
    choices: [auto, odom, pose, pose_with_covariance, tf]
    live: false
  twist_frame:
    default: auto
    nodes: [switching_controller, calibrator]
    choices: [auto, body, world, mixed]
    live: true
  state_timeout:
    default: 0.5
    nodes: [switching_controller, calibrator]
    bounds: [0.001, 3600.0]
    live: true
  lost_timeout:
    default: 5.0
    nodes: [switching_controller]
    bounds: [0.001, 3600.0]
    live: true
  tf_timeout:
    default: 2.0
    nodes: [switching_controller]
    bounds: [0.0, 3600.0]
    live: true
  robot_namespaces:
    default: ''
    nodes: [switching_controller, plant_simulator]
    live: false
  cmd_vel_type:
    default: auto
    nodes: [switching_controller, plant_simulator]
    live: false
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
    nodes: [plant_simulator, px4_bridge]
    bounds: [0.001, 3600.0]
    live: true
  publish_clock:
    default: true
    nodes: [plant_simulator]
    live: false
  px4_namespace:
    default: ''
    nodes: [px4_bridge]
    live: false
  use_sim_time:
    default: false
    nodes: [switching_controller, milp_solver, plant_simulator, calibrator, px4_bridge, event_trigger]
    live: false
launch_files:  # Each takes the parameters of its nodes, and these arguments.
  calibrate:
    nodes: [calibrator]
    arguments: [namespace, params_file, log_level, shutdown_on_exit]
  carry_sim:
    nodes: [milp_solver, event_trigger, switching_controller, plant_simulator]
    arguments: [rviz, namespace, params_file, log_level, shutdown_on_exit]
  controller:
    nodes: [milp_solver, event_trigger, switching_controller]
    arguments: [rviz, namespace, params_file, log_level, shutdown_on_exit]
  cube_sim:
    nodes: [milp_solver, event_trigger, switching_controller, plant_simulator]
    arguments: [rviz, namespace, params_file, log_level, shutdown_on_exit]
  push_sim:
    nodes: [milp_solver, event_trigger, switching_controller, plant_simulator]
    arguments: [rviz, namespace, params_file, log_level, shutdown_on_exit, robots]
  px4:
    nodes: [milp_solver, event_trigger, switching_controller, px4_bridge]
    arguments: [rviz, namespace, params_file, log_level, shutdown_on_exit]
  sim:
    nodes: [milp_solver, event_trigger, switching_controller, plant_simulator]
    arguments: [rviz, namespace, params_file, log_level, shutdown_on_exit]
  square_sim:
    nodes: [milp_solver, event_trigger, switching_controller, plant_simulator]
    arguments: [rviz, namespace, params_file, log_level, shutdown_on_exit]
nodes:  # By scenario. Each is also an executable. PX4's own topics are pinned by test/ros/px4.
  push_2_robots:
    milp_solver:
      serves:
        /solve_switching: multichannel_ctrl_interfaces/srv/SolveSwitching
    event_trigger:
      publishes:
        /assignment: multichannel_ctrl_interfaces/msg/Assignment
        /switching_heartbeat: std_msgs/msg/Empty
      subscribes:
        /controller_state: multichannel_ctrl_interfaces/msg/ControllerState
    switching_controller:
      publishes:
        /channel_command: multichannel_ctrl_interfaces/msg/ChannelCommand
        /controller_details: multichannel_ctrl_interfaces/msg/ControllerDetails
        /controller_state: multichannel_ctrl_interfaces/msg/ControllerState
        /diagnostics: diagnostic_msgs/msg/DiagnosticArray
        /forces: std_msgs/msg/Float64MultiArray
        /map_in_use: nav_msgs/msg/OccupancyGrid
        /markers: visualization_msgs/msg/MarkerArray
        /move_to_pose/_action/feedback: multichannel_ctrl_interfaces/action/MoveToPose_FeedbackMessage
        /plan: nav_msgs/msg/Path
        /robot1/cmd_vel: geometry_msgs/msg/TwistStamped
        /robot2/cmd_vel: geometry_msgs/msg/TwistStamped
      subscribes:
        /assignment: multichannel_ctrl_interfaces/msg/Assignment
        /goal_pose: geometry_msgs/msg/PoseStamped
        /goal_pose_2d: geometry_msgs/msg/PoseStamped
        /lockstep: multichannel_ctrl_interfaces/msg/Lockstep
        /map: nav_msgs/msg/OccupancyGrid
        /obstacles: multichannel_ctrl_interfaces/msg/Obstacles
        /odom: nav_msgs/msg/Odometry
        /pose: geometry_msgs/msg/PoseStamped
        /pose_with_covariance: geometry_msgs/msg/PoseWithCovarianceStamped
        /robot1/odom: nav_msgs/msg/Odometry
        /robot2/odom: nav_msgs/msg/Odometry
        /switching_heartbeat: std_msgs/msg/Empty
        /trajectory: trajectory_msgs/msg/MultiDOFJointTrajectory
        /twist: geometry_msgs/msg/TwistStamped
      serves:
        /move_to_pose/_action/get_result: multichannel_ctrl_interfaces/action/MoveToPose_GetResult
        /move_to_pose/_action/send_goal: multichannel_ctrl_interfaces/action/MoveToPose_SendGoal
        /resume: std_srvs/srv/Trigger
        /set_agent_available: multichannel_ctrl_interfaces/srv/SetAgentAvailable
        /set_channel_available: multichannel_ctrl_interfaces/srv/SetChannelAvailable
        /switching_controller/change_state: lifecycle_msgs/srv/ChangeState
        /switching_controller/get_state: lifecycle_msgs/srv/GetState
    plant_simulator:
      publishes:
        /clock: rosgraph_msgs/msg/Clock
        /lockstep: multichannel_ctrl_interfaces/msg/Lockstep
        /odom: nav_msgs/msg/Odometry
        /robot1/odom: nav_msgs/msg/Odometry
        /robot2/odom: nav_msgs/msg/Odometry
      subscribes:
        /channel_command: multichannel_ctrl_interfaces/msg/ChannelCommand
        /robot1/cmd_vel: geometry_msgs/msg/TwistStamped
        /robot2/cmd_vel: geometry_msgs/msg/TwistStamped
  carry:
    switching_controller:
      publishes:
        /agents: multichannel_ctrl_interfaces/msg/Agents
    plant_simulator:
      publishes:
        /pose: geometry_msgs/msg/PoseStamped
      subscribes:
        /agents: multichannel_ctrl_interfaces/msg/Agents
  atmos:
    calibrator:
      publishes:
        /channel_command: multichannel_ctrl_interfaces/msg/ChannelCommand
        /controller_details: multichannel_ctrl_interfaces/msg/ControllerDetails
        /controller_state: multichannel_ctrl_interfaces/msg/ControllerState
        /forces: std_msgs/msg/Float64MultiArray
      subscribes:
        /lockstep: multichannel_ctrl_interfaces/msg/Lockstep
        /odom: nav_msgs/msg/Odometry
        /pose: geometry_msgs/msg/PoseStamped
        /pose_with_covariance: geometry_msgs/msg/PoseWithCovarianceStamped
        /twist: geometry_msgs/msg/TwistStamped
      serves:
        /calibrator/change_state: lifecycle_msgs/srv/ChangeState
        /calibrator/get_state: lifecycle_msgs/srv/GetState
    px4_bridge:
      publishes:
        /odom: nav_msgs/msg/Odometry
        /pose: geometry_msgs/msg/PoseStamped
      subscribes:
        /channel_command: multichannel_ctrl_interfaces/msg/ChannelCommand
