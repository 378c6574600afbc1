<mujoco model="two probes">
  <compiler eulerseq="zYx"/>
  <option gravity="0 0 0"/>
  <default>
    <motor ctrlrange="0 1"/>
    <geom density="400"/>
    <default class="boom">
      <site euler="10 20 30"/>
      <geom type="capsule" size="0.02 0.1"/>
      <default class="both"><motor ctrlrange="-2 2" gear="0 0 3"/></default>
    </default>
  </default>
  <worldbody>
    <body name="first" pos="1 2 3" euler="40 0 10">
      <freejoint/>
      <geom type="box" size="0.1 0.2 0.15" pos="0.01 0 0.02" quat="1 2 3 4"/>
      <geom size="0.05" pos="0 0.2 0" mass="1.5"/>
      <site name="a" pos="0.1 0 0" zaxis="1 1 0"/>
      <site name="b" pos="0 0.2 0" axisangle="0 1 1 70"/>
      <body name="boom" pos="0 0 0.3" xyaxes="0 1 0 0 1 1" childclass="boom">
        <geom fromto="0 0 0 0.2 0.1 0"/>
        <geom type="cylinder" size="0.04"/>
        <site name="c" pos="0.2 0.1 0"/>
        <frame pos="0 0.1 0" euler="0 45 0">
          <geom type="ellipsoid" size="0.03 0.04 0.05"/>
          <site name="d" xyaxes="0 0 1 1 0 0"/>
        </frame>
        <body pos="0.1 0 0">
          <inertial pos="0 0.01 0" mass="0.7" fullinertia="0.02 0.03 0.04 0.001 0.002 0.003"/>
          <geom/>
        </body>
      </body>
    </body>
    <body name="second">
      <freejoint/>
      <inertial pos="0 0 0" mass="2.5" diaginertia="0.1 0.2 0.25"/>
      <site name="e" pos="0 0.1 0"/>
    </body>
  </worldbody>
  <actuator>
    <motor name="one" site="b" gear="0 2 0 0 0 0"/>
    <motor name="wheel" site="a" gear="0 0 0 0 0 1"/>
    <motor name="two" site="a" gear="0 0 1.5 0 0 0"/>
    <motor name="three" site="c" class="both"/>
    <general name="four" site="d" gear="1 1 0 0 0 0" gainprm="4" forcerange="0 3"/>
    <motor name="push" site="e" gear="0 0 1 0 0 0" ctrllimited="false"/>
    <motor name="pull" site="e" gear="0 0 -1 0 0 0" ctrllimited="false"/>
  </actuator>
</mujoco>
