"""Every key of a scenario file: its type, bounds, default and documentation."""

from math import inf

from multichannel_ctrl.model import scenario as model
from multichannel_ctrl.model.channels import Channel
from multichannel_ctrl.scenario import limits
from multichannel_ctrl.scenario.curve import CURVE
from multichannel_ctrl.scenario.faults import FAULTS
from multichannel_ctrl.scenario.kinds import Flag, Integer, ListOf, Number, Tensor, Text, Word
from multichannel_ctrl.scenario.section import Key, Section

FREE_FLYER, PUSHING = MODELS = ("free_flyer", "pushing")

_POSITIVE = Number(limits.SMALLEST)
_NOT_NEGATIVE = Number(0.0)
_VECTOR = ListOf(Number(), "numbers", 2, 3)
_POINT = ListOf(Number(), "numbers", 2, 2)
_OUTLINE = ListOf(_POINT, "points [x, y]", 3, limits.MAX_CORNERS)
_CHANNEL_NUMBER = Integer(1, limits.MAX_CHANNELS, offset=1)
_GAIN = Tensor("a number, a diagonal or a symmetric matrix, of size 3 (planar) or 6 (spatial)")
_PER_AXIS = ListOf(_NOT_NEGATIVE, "numbers", 3, 6)
_AXES = "For x, y and yaw, or x, y, z, roll, pitch and yaw, of the body frame"

_DRAG = Section(
    model.Drag,
    linear=Key(_PER_AXIS, f"{_AXES}, in N s/m and N m s.", "none"),
    quadratic=Key(_PER_AXIS, "Likewise, in N s²/m² and N m s².", "none"),
)

_BUOYANCY = Section(
    model.Buoyancy,
    force=Key(_NOT_NEGATIVE, "The whole upward force, in N. The weight acts against it."),
    center=Key(_VECTOR, "Where it acts, in the body frame, in m.", "the centre of mass"),
)

_BODY = Section(
    model.Body,
    mass=Key(_POSITIVE, "In kg."),
    inertia=Key(
        Tensor("a number, 3 numbers or a 3×3 matrix"),
        "About the centre of mass, in kg m², positive definite. A planar body uses the zz entry.",
        needed=FREE_FLYER,
    ),
    center_of_mass=Key(
        _VECTOR, "In the body frame, in m.", "the origin; for pushing, the outline's centroid"
    ),
    outline=Key(
        _OUTLINE,
        "A simple polygon in the body frame, in m, in either winding. "
        "For a planar free-flyer, what agents go round and what is drawn.",
        "the hull of the channels",
        needed=PUSHING,
    ),
    friction=Key(_POSITIVE, "The coefficient on the floor.", only=PUSHING, needed=PUSHING),
    friction_radius=Key(
        _POSITIVE, "Largest friction torque over force, in m.", "from the outline", only=PUSHING
    ),
    radius=Key(
        _NOT_NEGATIVE,
        "The body is kept clear as a disc or ball of this radius about its origin, in m.",
        "to the farthest channel or corner",
        only=FREE_FLYER,
    ),
    added_mass=Key(_PER_AXIS, f"Of water. {_AXES}, in kg and kg m².", "none", only=FREE_FLYER),
    drag=Key(_DRAG, "Of water or air, against the motion through it.", "none", only=FREE_FLYER),
    buoyancy=Key(_BUOYANCY, "For a spatial body under water.", "weightless", only=FREE_FLYER),
)

_CHANNEL = Section(
    Channel,
    position=Key(_VECTOR, "Where the force acts, in the body frame, in m."),
    direction=Key(
        ListOf(Number(-inf, inf), "numbers", 2, 3),
        "Of the force on the body (opposite to the exhaust), in the body frame. Any length but 0.",
    ),
    max_force=Key(_POSITIVE, "The force limit, in N.", "`robots.max_force`", needed=FREE_FLYER),
    min_force=Key(
        _NOT_NEGATIVE,
        "Below this the channel gives nothing, so it is never commanded. In N.",
        only=FREE_FLYER,
        quiet=True,
    ),
    bidirectional=Key(Flag(), "Whether the force may also be negative. Robots cannot pull."),
    name=Key(Text(), "A label for messages and figures.", "none"),
)

_ROBOTS = Section(
    model.Robots,
    count=Key(Integer(1, limits.MAX_ROBOTS), "How many robots push."),
    radius=Key(_POSITIVE, "Each is a disc of this radius, in m."),
    max_force=Key(_POSITIVE, "The most that one robot pushes with, in N."),
    max_speed=Key(_POSITIVE, "In m/s."),
    max_acceleration=Key(_POSITIVE, "The most that the limit-surface model asks for, in m/s²."),
    friction=Key(_NOT_NEGATIVE, "The coefficient between a robot and the object."),
    start=Key(
        ListOf(_VECTOR, "places [x, y] or [x, y, yaw]", 1, limits.MAX_ROBOTS),
        "One for each robot, in the world frame, in m and rad.",
        "at the initial channels",
    ),
    drive=Key(
        Word(("holonomic", "differential")),
        "A differential robot cannot move sideways, and pushes going forwards.",
        quiet=True,
    ),
    max_turn_rate=Key(_POSITIVE, "In rad/s.", "`max_speed` over `radius`"),
)

_AGENTS = Section(
    model.Agents,
    attach_time=Key(_NOT_NEGATIVE, "From reaching a channel until it gives force, in s."),
    speed=Key(_POSITIVE, "Round the body, in m/s.", "the way takes no time"),
    radius=Key(_NOT_NEGATIVE, "Each is a disc or ball of this radius, in m.", "derived"),
)

_LIMITS = Section(
    model.Limits,
    speed=Key(_POSITIVE, "In m/s.", "none"),
    angular_speed=Key(_POSITIVE, "In rad/s.", "none"),
)

ZONE = Section(
    None,
    outline=Key(_OUTLINE, "For a planar body: a simple polygon in the world frame, in m.", "a box"),
    box=Key(
        ListOf(_VECTOR, "corners", 2, 2),
        "Two opposite corners in the world frame, in any order, in m.",
        "an outline",
    ),
)
_OBSTACLES = ListOf(ZONE, "obstacles", 0, limits.MAX_OBSTACLES)

_ACTUATORS = Section(
    model.Actuators,
    type=Key(Word(("proportional", "on_off")), "A valve (`on_off`) gives full force or none."),
    min_on_time=Key(_NOT_NEGATIVE, "A valve's shortest pulse, in s. Only `on_off` uses it."),
    curve=Key(
        CURVE,
        "The force at each throttle, as a share of `max_force`. See [thrusters](#thrusters).",
        "the share is the throttle",
        only=FREE_FLYER,
    ),
    lag=Key(
        _NOT_NEGATIVE,
        "The time constant with which the force follows its command, in s.",
        only=FREE_FLYER,
        quiet=True,
    ),
)

POSE = Section(
    None,
    position=Key(_VECTOR, "Of the body frame's origin, in the world frame, in m."),
    yaw=Key(Number(), "About z, in rad. Give at most one of `yaw`, `rpy` and `quaternion`.", "0"),
    rpy=Key(ListOf(Number(), "numbers", 3, 3), "Roll, pitch, yaw in rad: R = Rz Ry Rx.", "none"),
    quaternion=Key(ListOf(Number(), "numbers", 4, 4), "x, y, z, w. It is normalised.", "none"),
)

_TOLERANCE = Section(
    model.Tolerance,
    position=Key(_POSITIVE, "Distance from the goal, in m."),
    angle=Key(_POSITIVE, "Angle from the goal, in rad."),
)

_CONTROLLER = Section(
    model.ControllerSettings,
    law=Key(
        Word(("default", "paper")),
        "`paper` is the paper's law as written, kept within the force limits.",
    ),
    rate=Key(Number(0.01, 100_000), "Control steps a second, in Hz."),
    k_q=Key(
        _GAIN,
        "Gain on the pose error, in 1/s. Eigenvalues above 1/2; for pushing, above 0. "
        "With gains given, V is the paper's unweighted V.",
        "derived",
    ),
    k_v=Key(
        _GAIN,
        "Gain on the velocity error, in 1/s. Eigenvalues above 1/2.",
        "derived",
        only=FREE_FLYER,
    ),
    decay_rate=Key(
        _POSITIVE,
        "The rate c_d at which V must fall, in 1/s. Below 2λ − 1, where λ is the least "
        "eigenvalue of the gains; for pushing, below 2λ.",
        "derived",
    ),
    initial_channels=Key(
        ListOf(_CHANNEL_NUMBER, "channel numbers", 1, limits.MAX_CHANNELS),
        "The channels that are active at the start.",
        "the first n_a",
    ),
    time_factor=Key(
        Number(1.0, 100.0),
        "A move takes about this many times the least possible time, on as little impulse as "
        "that allows. 1 is fastest. Given gains set the speed in its place.",
        "[a balance](default-law.md)",
        only=FREE_FLYER,
    ),
    dwell_time=Key(
        _NOT_NEGATIVE,
        "The default law's least time between switches, in s.",
        "none",
        only=FREE_FLYER,
    ),
    detect_failures=Key(
        Flag(),
        "Whether the default law takes a channel out of use when test pulses show that it gives "
        "no force, or is stuck on.",
        only=FREE_FLYER,
    ),
    contact_model=Key(
        Word(("ideal", "limit_surface")),
        "How the controller expects the object to move: `ideal` is the paper's model, with speed "
        "proportional to force; `limit_surface` is for real friction and real robots.",
        "`limit_surface` in MuJoCo, else `ideal`",
        only=PUSHING,
    ),
)

_SENSOR_ERRORS = {
    "position": Key(_NOT_NEGATIVE, "In m."),
    "angle": Key(_NOT_NEGATIVE, "In rad."),
    "velocity": Key(_NOT_NEGATIVE, "In m/s."),
    "angular_velocity": Key(_NOT_NEGATIVE, "In rad/s."),
}
_CORRELATION_TIME = Key(_POSITIVE, "After this time the correlation has fallen to 1/e, in s.")

_NOISE = Section(
    model.Noise,
    **_SENSOR_ERRORS,
    tail_index=Key(
        Number(2.1),  # At 2 and below, Student's t has no standard deviation.
        "Gives heavy tails: the noise follows Student's t with this many degrees of freedom, and "
        "keeps its standard deviations. 3 is very heavy, and 30 nearly Gaussian.",
        "Gaussian",
    ),
    wander=Key(
        Section(model.SensorWander, **_SENSOR_ERRORS, correlation_time=_CORRELATION_TIME),
        "Standard deviations of a further error of the body's state, which changes slowly.",
        "none",
        quiet=True,
    ),
)

_SAMPLING = Section(
    model.Sampling,
    position_rate=Key(_POSITIVE, "Of the position and the velocity, in Hz.", "the control rate"),
    attitude_rate=Key(_POSITIVE, "Of the attitude and the spin, in Hz.", "the control rate"),
    gap=Key(_NOT_NEGATIVE, "For how long nothing is renewed, now and then, in s."),
    gap_interval=Key(_POSITIVE, "The mean time from the end of one gap to the next, in s."),
)

_WAVES = Section(
    model.Waves,
    speed=Key(_NOT_NEGATIVE, "The amplitude of the water's velocity at the body, in m/s."),
    period=Key(_POSITIVE, "In s."),
    heading=Key(Number(), "The yaw of the direction in which they travel, in rad."),
)

_LOAD_WANDER = Section(
    model.LoadWander,
    force=Key(_NOT_NEGATIVE, "In N."),
    torque=Key(_NOT_NEGATIVE, "In N m."),
    correlation_time=_CORRELATION_TIME,
)

_DISTURBANCE = Section(
    model.Disturbance,
    force=Key(_VECTOR, "At the centre of mass, in N.", "none"),
    torque=Key(Tensor("a number (planar) or 3 numbers (spatial)"), "In N m.", "none"),
    wander=Key(
        _LOAD_WANDER,
        "Standard deviations of a further push that varies, on each axis.",
        "none",
        only=FREE_FLYER,
        quiet=True,
    ),
)

_FAILURE = Section(
    model.Failure,
    time=Key(_NOT_NEGATIVE, "When it stops working, in s."),
    channel=Key(_CHANNEL_NUMBER, "The thruster that dies.", "an agent", only=FREE_FLYER),
    agent=Key(_CHANNEL_NUMBER, "The agent that fails.", "a channel", only=FREE_FLYER),
    robot=Key(
        Integer(1, limits.MAX_ROBOTS, offset=1),
        "The robot that stops.",
        only=PUSHING,
        needed=PUSHING,
    ),
    duration=Key(_POSITIVE, "After this many seconds it works again.", "for good", only=PUSHING),
)

_RADIO = Section(
    model.Radio,
    delay=Key(Number(0.0, 60.0), "The least age of a command when a robot gets it, in s."),
    jitter=Key(Number(0.0, 60.0), "The most by which it is older, at random, in s."),
    loss=Key(Number(0.0, 1.0), "The share of commands that never arrive."),
    dropout=Key(_NOT_NEGATIVE, "For how long a robot now and then is cut off both ways, in s."),
    dropout_interval=Key(_POSITIVE, "The mean time between one robot's dropouts, in s."),
)

_SIMULATION = Section(
    model.Simulation,
    duration=Key(_POSITIVE, "In s. A pushing run ends sooner, once the object rests at its goal."),
    seed=Key(Integer(0, 2**64 - 1), "Of the noise, and of all else that is random."),
    physics=Key(
        Word(("ideal", "mujoco", "gazebo")),
        "`mujoco` is for pushing, and `gazebo` for a free-flyer. Each must be installed.",
    ),
    noise=Key(_NOISE, "Standard deviations of the measurement, on each axis."),
    pose_only=Key(Flag(), "Whether the controller gets no velocity."),
    latency=Key(Number(0.0, 60.0), "The age of each measurement, in s."),
    latency_jitter=Key(
        Number(0.0, 60.0), "The most by which a measurement is older, at random, in s.", quiet=True
    ),
    sampling=Key(
        _SAMPLING, "When the measurement is renewed.", "every period", only=FREE_FLYER, quiet=True
    ),
    mass_scale=Key(_POSITIVE, "The true mass and inertia over the stated ones."),
    friction_scale=Key(_POSITIVE, "The true friction over the stated one.", only=PUSHING),
    disturbance=Key(_DISTURBANCE, "A steady push, in the world frame."),
    current=Key(
        _VECTOR, "The water's velocity in the world frame, in m/s.", "none", only=FREE_FLYER
    ),
    waves=Key(_WAVES, "The water's oscillation, on top of `current`.", "none", only=FREE_FLYER),
    radio=Key(_RADIO, "The link to the robots.", "perfect", only=PUSHING, quiet=True),
    unlisted_obstacles=Key(
        _OBSTACLES, "Like `obstacles`, but the controller is not told.", "none", only=PUSHING
    ),
    failures=Key(
        ListOf(_FAILURE, "failures", 0, limits.MAX_CHANNELS), "What breaks, unannounced.", "none"
    ),
    faults=Key(FAULTS, "How the body differs from its file.", "none", only=FREE_FLYER, quiet=True),
)

SCENARIO = Section(
    model.Scenario,
    format_version=Key(
        Integer(1, limits.FORMAT_VERSION), "The version of this format that the file uses.", "1"
    ),
    name=Key(Text(), "A title for the report.", "the file's name"),
    model=Key(Word(MODELS), "A body with thrusters, or an object that robots push over a floor."),
    body=Key(_BODY, "What is moved."),
    channels=Key(
        ListOf(_CHANNEL, "channels", 1, limits.MAX_CHANNELS),
        "The thrusters, or the places where robots may push. Numbered from 1.",
        "derived from the outline",
        needed=FREE_FLYER,
    ),
    active_channels=Key(
        Integer(1, limits.MAX_CHANNELS),
        "How many channels act at once: n_a.",
        "`robots.count`",
        needed=FREE_FLYER,
    ),
    agents=Key(
        _AGENTS,
        "The n_a channels in use are agents, which must get to them. "
        "They start attached at `controller.initial_channels`.",
        "switches take no time",
        only=FREE_FLYER,
    ),
    robots=Key(_ROBOTS, "The robots, all alike.", only=PUSHING, needed=PUSHING),
    obstacles=Key(
        _OBSTACLES,
        "What the body, and the robots that push it, must go round.",
        "none",
    ),
    keep_in=Key(
        ListOf(ZONE, "zones", 0, limits.MAX_OBSTACLES),
        "They stay inside the union of these, which may overlap or only touch. "
        "A zone has the keys of an obstacle.",
        "anywhere",
    ),
    map=Key(
        Text(),
        "For a planar body: a [Nav2 map](#maps)'s YAML file, absolute or relative to this file.",
        "none",
    ),
    limits=Key(_LIMITS, "The most speed and turn rate, as norms.", "none", only=FREE_FLYER),
    actuators=Key(_ACTUATORS, "How a channel turns a command into force."),
    start=Key(
        POSE, "Where the simulated body starts, at rest. It has the keys of `goal`.", "the origin"
    ),
    goal=Key(POSE, "Where the body should go."),
    tolerance=Key(_TOLERANCE, "How near the goal counts as there."),
    controller=Key(_CONTROLLER, "The law and its gains."),
    simulation=Key(_SIMULATION, "The simulated world. No controller reads what follows `physics`."),
)
