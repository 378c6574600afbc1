<?xml version="1.0"?>
<!-- An air-bearing sled with two valves, one of them on a bracket. -->
<robot name="sled">
  <link name="footprint"/>
  <link name="base_link">
    <inertial>
      <origin xyz="0.03 0 0" rpy="1.5707963267948966 0 0"/>
      <mass value="4.5"/>
      <inertia ixx="0.1" ixy="0" ixz="0" iyy="0.25" iyz="0" izz="0.2"/>
    </inertial>
  </link>
  <link name="bracket"/>
  <link name="left"/>
  <link name="right"/>
  <joint name="lift" type="fixed">
    <parent link="footprint"/><child link="base_link"/>
    <origin xyz="1 0 0.3" rpy="0 0 0.7"/>
  </joint>
  <joint name="bracket_joint" type="fixed">
    <parent link="base_link"/><child link="bracket"/>
    <origin xyz="0.1 0 0" rpy="0 0 1.5707963267948966"/>
  </joint>
  <joint name="left_joint" type="fixed">
    <parent link="bracket"/><child link="left"/>
    <origin xyz="0.2 0 0" rpy="0 1.5707963267948966 0"/>
  </joint>
  <joint name="right_joint" type="fixed">
    <parent link="base_link"/><child link="right"/>
    <origin xyz="0 -0.2 0" rpy="0 -1.5707963267948966 0"/>
  </joint>
  <gazebo>
    <plugin filename="gz-sim-spacecraft-thruster-model-system" name="gz::sim::systems::SpacecraftThrusterModel">
      <link_name>left</link_name>
      <actuator_number>1</actuator_number>
      <duty_cycle_frequency>20</duty_cycle_frequency>
      <max_thrust>0.8</max_thrust>
    </plugin>
    <plugin filename="gz-sim-spacecraft-thruster-model-system" name="gz::sim::systems::SpacecraftThrusterModel">
      <link_name>right</link_name>
      <actuator_number>0</actuator_number>
      <duty_cycle_frequency>20</duty_cycle_frequency>
      <max_thrust>1.2</max_thrust>
    </plugin>
  </gazebo>
</robot>
