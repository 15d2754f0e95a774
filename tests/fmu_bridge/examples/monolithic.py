"""The example systems, each as one set of differential equations with no coupling step.

Each function returns columns by their names in the CSV output, with a row at every multiple of `every`.
"""
import numpy as np


def integrate(slope, state, end, every, parts, setting=lambda time: None):
    """Classical Runge-Kutta. `setting` gives what is piecewise constant, and jumps only between steps."""
    h = every / parts
    rows = [x := np.array(state, dtype=float)]
    for step in range(round(end / h)):
        t = step * h
        held = setting(t + h / 2)
        k1 = slope(t, x, held)
        k2 = slope(t + h / 2, x + h / 2 * k1, held)
        k3 = slope(t + h / 2, x + h / 2 * k2, held)
        k4 = slope(t + h, x + h * k3, held)
        x = x + h / 6 * (k1 + 2 * k2 + 2 * k3 + k4)
        if (step + 1) % parts == 0:
            rows.append(x)
    return np.array(rows).T


def house(every, setpoint=21):
    air_capacity, fabric_capacity = np.array([2e5, 1.2e5]), np.array([2e6, 1.2e6])
    conductance, swing, warmest = np.array([45, 35]), np.array([5, 3]), np.array([15, 13])

    def slope(t, x, target):
        air, fabric, integral = x.reshape(3, 2)
        outside = 2 + swing * np.cos(2 * np.pi * (t / 3600 - warmest) / 24)
        heating = np.clip(400 * (target - air) + integral, 0, 2000)
        stored = 150 * (air - fabric)
        gained = heating + conductance * (outside - air) + 60 * (air[::-1] - air) - stored
        return np.concatenate([gained / air_capacity, stored / fabric_capacity, (heating - integral) / 1800])

    def target(t):
        return setpoint if 6 <= t / 3600 < 22 else setpoint - 4

    x = integrate(slope, [16, 13, 16, 13, 0, 0], 86400, every, round(every / 30), target)
    names = [f"room{room}.{name}" for name in ("temperature", "fabric_temperature") for room in (1, 2)]
    return dict(zip(names, x))


def ship(every):
    """With the set-points of scenario.json."""
    mass = np.array([1.1e6, 1.7e6, 3e8])
    linear, quadratic = np.array([1e4, 4e4, 1e7]), np.array([4e3, 6e4, 3e8])
    layout = np.array([[1, 1, 0, 0], [0, 0, 1, 1], [4, -4, 22, -22]])
    allocation, limits = np.linalg.pinv(layout), np.array([1e5, 1e5, 6e4, 6e4])

    def rotation(heading):
        c, s = np.cos(heading), np.sin(heading)
        return np.array([[c, -s, 0], [s, c, 0], [0, 0, 1]])

    def slope(t, x, setpoint):
        (position, velocity, path, rate, integral), thrust = x[:15].reshape(5, 3), x[15:]
        turn, pole = rotation(position[2]), 0.08
        pull = turn.T @ (3 * pole**2 * (path - position) + pole**3 * integral)
        demand = mass * (pull + 3 * pole * (rotation(path[2]).T @ rate - velocity))
        wind = (12 + 2 * np.sin(2 * np.pi * t / 40)) * -np.array([np.cos(0.8), np.sin(0.8), 0])
        ahead, across, _ = turn.T @ wind - velocity
        drag = 1.225 / 2 * np.hypot(ahead, across) * np.array([110 * ahead, 320 * across, 1600 * across])
        p, q, _ = mass * velocity
        coriolis = np.array([[0, 0, -q], [0, 0, p], [q, -p, 0]]) @ velocity
        force = layout @ thrust + drag - coriolis - (linear + quadratic * abs(velocity)) * velocity
        return np.concatenate(
            [
                turn @ velocity,
                force / mass,
                rate,
                0.06**2 * (setpoint - path) - 2 * 0.06 * rate,
                path - position,
                np.clip(allocation @ demand, -limits, limits) - thrust,
            ]
        )

    def setpoint(t):
        return np.array([20, 10, 0.8]) * (t > np.array([20, 80, 140]))

    x = integrate(slope, np.zeros(19), 300, every, round(every / 0.5), setpoint)
    return {
        **{f"vessel.position.{axis}": x[i] for i, axis in enumerate(("north", "east", "heading"))},
        **{
            f"thrusters.thrust.{name}": x[15 + i]
            for i, name in enumerate(("port", "starboard", "bow", "stern"))
        },
    }


GAS, GAMMA = 287, 4 / 3
CV = GAS / (GAMMA - 1)
BORE, CRANK, ROD = 0.086, 0.043, 0.145
PISTON = np.pi * BORE**2 / 4
SPEED = 100 * np.pi
VALVE = np.radians(220)
METAL = np.array([450.0, 500.0, 400.0])


def nozzle(area, p1, t1, p2, t2):
    """Mass flow from side 1 to side 2, and the temperature that it carries."""
    high, upstream = np.maximum(p1, p2), np.where(p1 >= p2, t1, t2)
    ratio = np.minimum(p1, p2) / high
    r = np.clip(ratio, (2 / (GAMMA + 1)) ** (GAMMA / (GAMMA - 1)), 0.98)
    shape = np.sqrt(2 * GAMMA / (GAMMA - 1) * (r ** (2 / GAMMA) - r ** (1 + 1 / GAMMA)))
    taper = np.minimum(1, (1 - ratio) / 0.02)
    return np.sign(p1 - p2) * area * high / np.sqrt(GAS * upstream) * shape * taper, upstream


def crank_train(angle):
    """The volume, and its derivative by the angle."""
    root = np.sqrt(ROD**2 - (CRANK * np.sin(angle)) ** 2)
    volume = PISTON * (2 * CRANK / 9 + CRANK + ROD - CRANK * np.cos(angle) - root)
    return volume, PISTON * CRANK * np.sin(angle) * (1 + CRANK * np.cos(angle) / root)


def engine(end, every):
    """The controller is continuous, and each coating has a coarse grid that widens inwards."""
    phases = np.pi * np.array([0, 1, 3, 2])
    gaps = 1.12 ** np.arange(10)
    gaps *= 150e-6 / gaps.sum()
    cells = (gaps + np.concatenate([[0], gaps[:-1]])) / 2
    behind = np.tile(METAL[:, None], (4, 1, 1))
    height = 2 * CRANK * 10 / 9
    areas = np.array([PISTON, PISTON, np.pi * BORE * height])
    ignition = np.full(4, np.radians(340))

    def lift(since):
        return np.sin(np.pi * np.clip(since / VALVE, 0, 1))

    def slope(t, x, _):
        (intake, exhaust, mean_torque, integral), mass, temperature = x[:12].reshape(3, 4)
        walls = x[12:].reshape(4, 3, -1)
        angle = (phases + SPEED * t) % (4 * np.pi)
        volume, growth = crank_train(angle)
        pressure = mass * GAS * temperature / volume
        throttle = min(max(integral + (120 - mean_torque) / 600, 0.01), 1)
        ignition[angle < VALVE] = np.radians(360 - 28 + 12 * integral)

        drawn, drawn_at = nozzle(6e-4 * lift(angle), intake, 300, pressure, temperature)
        lost, lost_at = nozzle(5e-4 * lift(angle + VALVE - 4 * np.pi), pressure, temperature, exhaust, 1000)
        (admitted, vented), _ = nozzle(
            np.array([6e-4 * throttle, 7e-4]),
            np.array([1e5, exhaust]),
            [300, 1000],
            [intake, 1e5],
            [300, 1000],
        )

        progress = np.maximum(angle - ignition, 0) / np.radians(55)
        burning = 2.2e6 * mass * 15 * progress**2 * np.exp(-5 * progress**3) * SPEED / np.radians(55)
        transfer = 130 * volume**-0.06 * (pressure / 1e5) ** 0.8 * temperature**-0.4 * (8.6 + 1.4) ** 0.8
        flux = transfer[:, None] * (temperature[:, None] - walls[:, :, 0])
        flux[:, 2] *= volume / (PISTON * height)
        inner = np.concatenate([walls[:, :, 1:], behind], axis=2)
        conducted = (0.6 + 2e-4 * (walls + inner)) * (walls - inner) / gaps
        entering = np.concatenate([flux[:, :, None], conducted[:, :, :-1]], axis=2)

        power = GAMMA * CV * (drawn * drawn_at - lost * lost_at) + burning - flux @ areas
        power -= pressure * growth * SPEED
        return np.concatenate(
            [
                [
                    GAS * 300 / 3e-3 * (admitted - drawn.sum()),
                    GAS * 1000 / 5e-3 * (lost.sum() - vented),
                    ((pressure - 1e5) @ growth - mean_torque) / 0.03,
                    (throttle - integral) / 0.06,
                ],
                drawn - lost,
                (power / CV - temperature * (drawn - lost)) / mass,
                ((entering - conducted) / (1.5e6 * cells)).ravel(),
            ]
        )

    charge = 1e5 * crank_train(phases)[0] / (GAS * 300)
    start = [1e5, 1e5, 0, 0.15, *charge, *[300] * 4, *np.repeat(behind, len(gaps))]
    x = integrate(slope, start, end, every, round(every / 50e-6))
    volumes = crank_train(phases[:, None] + SPEED * every * np.arange(x.shape[1]))[0]
    columns = dict(
        zip(("air_path.intake_pressure", "air_path.exhaust_pressure", "controller.mean_torque"), x)
    )
    for i in range(4):
        columns[f"cylinder{i + 1}.pressure"] = x[4 + i] * GAS * x[8 + i] / volumes[i]
        columns[f"cylinder{i + 1}.temperature"] = x[8 + i]
        columns[f"cylinder{i + 1}.head_temperature"] = x[12 + 3 * len(gaps) * i]
    return columns
