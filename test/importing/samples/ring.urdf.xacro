<?xml version="1.0"?>
<robot name="ring" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <xacro:arg name="radius" default="0.25"/>
  <xacro:property name="radius" value="$(arg radius)"/>
  <xacro:macro name="propellers" params="count">
    <xacro:if value="${count > 0}">
      <xacro:propellers count="${count - 1}"/>
      <xacro:property name="angle" value="${radians(120 * (count - 1))}"/>
      <link name="propeller${count}"/>
      <joint name="propeller${count}_joint" type="continuous">
        <parent link="base_link"/><child link="propeller${count}"/>
        <origin xyz="${radius * cos(angle)} ${radius * sin(angle)} 0" rpy="0 0 ${angle + pi / 2}"/>
      </joint>
    </xacro:if>
  </xacro:macro>
  <link name="base_link">
    <inertial>
      <mass value="3.5"/>
      <inertia ixx="0.1" iyy="0.1" izz="${3.5 * radius ** 2}"/>
    </inertial>
    <visual><geometry><mesh filename="file://$(find absent)/ring.dae"/></geometry></visual>
  </link>
  <xacro:propellers count="3"/>
</robot>
